import { MeshFlow } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import { assign } from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { milliseconds, printTable, race, times } from './measure.js'
import { runScipy } from './scipy.js'
import { paperMesh } from './workload.js'

const SIZE = 1024

/** MeshFlow's couplings: from uniform points, as at the start of training, and from points like the targets, as at its end. */
export const assignment = (): void => {
  T.setThreads(1)
  const mesh = paperMesh('bunny') ?? Mesh.torus()
  const rows = [10, 100].flatMap((k) => {
    const [targets, alike] = [1, 2].map((seed) => MeshFlow.eigenfunctionTarget(mesh, k, SIZE, { seed }))
    return Object.entries({ uniform: G.sample(mesh, SIZE, { seed: 3 }), alike }).map(([name, points]) => {
      const costs = S.biharmonicDistances(points, targets, { squared: true })
      const [seconds] = race([() => assign(costs)])
      const other = runScipy('assignment', { costs: T.toArray(costs) })
      const isSame = assign(costs).every((column, row) => column === other?.result[row])
      return [
        `k = ${k}, ${name}`,
        milliseconds(seconds),
        ...(other
          ? [milliseconds(other.seconds), times(other.seconds / seconds), isSame ? 'yes' : 'no']
          : ['no SciPy', '', '']),
      ]
    })
  })
  printTable(
    `Assignment of ${SIZE} points`,
    ['costs', 'geotape, ms', 'SciPy, ms', 'speed-up', 'same pairs'],
    rows,
  )
}
