import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { median, milliseconds, printTable, race, times } from './measure.js'
import { runPeer, Task } from './peer.js'
import type { Setting } from './setting.js'
import { largestMesh, onGpu, STANDARD_COUNT, standardMeshes, standardWorkload } from './workload.js'

/** The standard workload: the whole `G.exp` call, up to the end positions in an array. */
export const tracing = ({ peer, gpu, threadCounts }: Setting): void => {
  const largest = largestMesh()
  const rows = [...standardMeshes(), largest].flatMap(([name, mesh]) => {
    const isLargest = mesh === largest[1]
    const { points, v } = standardWorkload(mesh)
    // The peer's time is a median of as many runs, and is from arrays too.
    const firstTrace = (): unknown =>
      G.exp(G.points(Mesh.orThrow(Mesh.fromArrays(mesh)), [0], T.tensor([[1, 0, 0]])), T.ones([1, 3]))
    const [prepare] = race([firstTrace], isLargest ? 1 : 3, 0)
    const other = peer === undefined ? undefined : runPeer(peer, { points, v }, Task.Trace, isLargest ? 1 : 3)

    const tracers = [
      ...threadCounts.map((threads) => ({
        label: `CPU, ${threads} thread${threads > 1 ? 's' : ''}`,
        preparation: milliseconds(prepare),
        trace: () => (T.setThreads(threads), G.positions(G.exp(points, v))),
      })),
      ...(gpu
        ? [{ label: `gpu.js, ${gpu.mode}`, preparation: '', trace: () => onGpu(gpu, { points, v }) }]
        : []),
    ]
    const seconds = race(
      tracers.map(
        ({ trace }) =>
          () =>
            T.toArray(trace()),
      ),
      isLargest ? 5 : 15,
    )
    const ours = tracers.map(({ label, preparation, trace }, i) => {
      const row = [name, label, preparation, milliseconds(seconds[i])]
      if (!other) return [...row, '', '']
      const gap = median(T.toArray(T.norm(T.sub(T.to(trace(), T.cpu), other.ends))))
      return [
        ...row,
        times(other.traceSeconds / seconds[i]),
        (gap / Math.sqrt(Mesh.area(mesh))).toExponential(0),
      ]
    })
    const peers = other
      ? [[name, 'peer', milliseconds(other.prepareSeconds), milliseconds(other.traceSeconds), '', '']]
      : []
    return [...peers, ...ours]
  })
  printTable(
    `Standard workload, ${STANDARD_COUNT} traces`,
    ['mesh', 'tracer', 'prepare, ms', 'trace, ms', 'speed-up', 'median gap / √area'],
    rows,
  )
}
