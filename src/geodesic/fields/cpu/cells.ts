// Runs `assembly/cells`, which integrates over the Voronoi cells of some seeds.
import { fansOf } from '../../../mesh/topology/fans.js'
import { surfaceOf } from '../../../mesh/topology/surface.js'
import { heap, read, scratch, stage, stageWords } from '../../../tensor/wasm/memory.js'
import { SourceColumn } from './constants.js'
import { chunkOf, type FieldRequest } from './run.js'

export interface Cells {
  readonly energy: Float64Array
  /** By seed: one number, and three. */
  readonly masses: Float64Array
  readonly gradient: Float64Array
  /** By vertex. */
  readonly owners: Int32Array
  readonly distances: Float64Array
}

const ARRIVAL_BYTES = 40

/** Each seed must be given as two equal sources. The density is by vertex. */
export const integrateCells = (request: FieldRequest, density?: ArrayLike<number>): Cells => {
  const { mesh } = request
  const [{ corners }, { firstCorners }] = [surfaceOf(mesh), fansOf(mesh)]
  const [seeds, fans] = [request.sources.length / SourceColumn.All / 2, firstCorners.length]
  const [energy, masses, gradient, distances] = [1, seeds, 3 * seeds, mesh.vertexCount].map(
    (length) => new Float64Array(length),
  )
  const results = [energy, masses, gradient, new Int32Array(mesh.vertexCount)] as const
  // A cell and its margin hold about this many vertices. Crowded seeds need more.
  for (let room = Math.ceil(2 * fans + 16 * Math.sqrt(fans * seeds) + 64 * seeds); ; room *= 4) {
    const { rows, run } = chunkOf(request, 0, 1, true)
    const densities = density ? stage(Float64Array.from(firstCorners, (h) => density[corners[h]])) : 0
    const addresses = results.map(({ byteLength }) => scratch(byteLength))
    const working = [
      8 * fans,
      8 * fans,
      4 * fans,
      4 * fans,
      4 * fans,
      4 * seeds,
      12 * seeds,
      ARRIVAL_BYTES * room,
    ].map(scratch)
    const words = [densities, ...addresses, ...working, room, 0]
    const more = stageWords(words)
    run('cellsTask', 1, { more })
    if (heap().i32[more / 4 + words.length - 1]) continue
    results.forEach((values, i) => read(addresses[i], values))
    read(rows, distances)
    return { energy, masses, gradient, owners: results[3], distances }
  }
}
