// The nearest of some seeds to each vertex. `seeds.ts` starts each seed's distance, and `fronts.ts` spreads it into `arrivals.ts`.
import type { Mesh } from '../../mesh/mesh.js'
import { renumbered } from '../../mesh/search/renumber.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { valuesOf } from '../../tensor/tensor.js'
import type { Points } from '../points/points.js'
import { Field, type Arrivals } from './arrivals.js'
import { arrivalsFrom } from './fronts.js'

/** On the renumbered mesh. */
export const arrivalsOf = (seeds: Points): Arrivals => {
  const { mesh, faceNumbers } = renumbered(seeds.mesh)
  const faces = Int32Array.from(valuesOf(seeds.faceIndices), (face) => faceNumbers[face])
  return arrivalsFrom(mesh, faces, valuesOf(seeds.weights))
}

/** By vertex of the user's mesh: the nearest seed, and the distance to it. */
export const nearestOf = (given: Mesh, { heads, records, seeds }: Arrivals): [Int32Array, Float64Array] => {
  const { mesh, vertices } = renumbered(given)
  const cells = new Int32Array(given.vertexCount).fill(-1)
  const squares = new Float64Array(given.vertexCount).fill(Infinity)
  const joined = collapsedCorners(mesh)
  for (let h = 0; h < joined.length; h++) {
    const vertex = vertices[mesh.faces[h]]
    for (let at = cells[vertex] < 0 ? heads[joined[h]] : -1; at >= 0; at = records[at + Field.Next]) {
      const square = records[at + Field.Square],
        seed = seeds[records[at + Field.Turn]]
      if (square > squares[vertex] || (square === squares[vertex] && seed > cells[vertex])) continue
      squares[vertex] = square
      cells[vertex] = seed
    }
  }
  return [cells, squares.map(Math.sqrt)]
}
