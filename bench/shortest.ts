import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { median, milliseconds, printTable, race, secondsOf, times } from './measure.js'
import { runPeer, Task } from './peer.js'
import type { Setting } from './setting.js'
import { paperMesh, standardMeshes } from './workload.js'

const METHODS = [
  { name: 'default', exact: false, task: Task.LocalPaths, pairs: 1000 },
  { name: 'exact', exact: true, task: Task.ExactPaths, pairs: 40 },
]
const ROUNDS = 3
const NEIGHBOURS = 20

const meshes = (): [string, Mesh.Mesh][] => {
  const bunny = paperMesh('bunny')
  return bunny ? [['bunny', bunny], ...standardMeshes()] : standardMeshes()
}

const endsOf = (points: G.Points): G.Points[] =>
  [0, 1].map((side) => G.gather(points, T.arange(side, points.count, 2)))

/** The first call on a new copy of the mesh, for the tracer and for each method. The pair is far apart, so all is built. */
const preparations = (mesh: Mesh.Mesh): number[] => {
  const points = G.sample(mesh, 200, { seed: 1 })
  const lengths = G.distance(G.gather(points, [0]), points)
  const [near, far] = [0, T.toNumber(T.argmax(lengths))].map((row) => G.gather(points, [row]))
  const calls = [
    (a: G.Points): unknown => G.exp(a, T.ones([1, 3])),
    (a: G.Points, b: G.Points): unknown => G.distance(a, b),
    (a: G.Points): unknown => G.distance(a, a, { exact: true }),
  ]
  const rounds = Array.from({ length: 7 }, () =>
    calls.map((call) => {
      const fresh = Mesh.orThrow(Mesh.fromArrays(mesh))
      const [a, b] = [near, far].map(({ faces, barycentric }) => G.points(fresh, faces, barycentric))
      return secondsOf(() => call(a, b))
    }),
  )
  return calls.map((_, i) => median(rounds.map((round) => round[i])))
}

const pairRows = ({ peer, threadCounts }: Setting, name: string, mesh: Mesh.Mesh): string[][] => {
  T.setThreads(1)
  const [tracer, ...prepared] = preparations(mesh)
  return METHODS.map(({ name: method, exact, task, pairs }, m) => {
    const points = G.sample(mesh, 2 * pairs, { seed: 2 })
    const [a, b] = endsOf(points)
    // The peer takes its turn between ours, so that a slow spell of the machine falls on both.
    const rounds = Array.from({ length: ROUNDS }, () => ({
      ours: race(
        threadCounts.map((threads) => () => (T.setThreads(threads), G.distance(a, b, { exact }))),
        3,
        1,
      ),
      other: peer === undefined ? undefined : runPeer(peer, { points, v: T.zeros([2 * pairs, 3]) }, task, 1),
    }))
    const middle = (of: (round: (typeof rounds)[number]) => number | undefined): number =>
      median(rounds.map((round) => of(round) ?? NaN))
    const { other } = rounds[0]
    if (other && exact) {
      const lengths = T.slice(T.reshape(other.ends, [-1]), 0, null, 6)
      const gap = T.toNumber(T.max(T.abs(T.sub(T.div(lengths, G.distance(a, b, { exact })), 1))))
      if (!(gap < 1e-6)) console.log(`On ${name}, the peer's exact lengths differ from ours by up to ${gap}.`)
    }
    return [
      name,
      method,
      milliseconds(middle(({ ours }) => ours[0]) / pairs),
      other ? milliseconds(middle((round) => round.other?.traceSeconds) / pairs) : '',
      other ? times(middle((round) => (round.other?.traceSeconds ?? NaN) / round.ours[0])) : '',
      times(middle(({ ours }) => ours[0] / ours[ours.length - 1])),
      milliseconds(prepared[m]),
      times(prepared[m] / tracer),
    ]
  })
}

/** How much longer the default's paths are than the exact ones. */
const excessRow = (name: string, mesh: Mesh.Mesh): string[] => {
  const [a, b] = endsOf(G.sample(mesh, 1000, { seed: 3 }))
  const excess = T.sub(T.div(G.distance(a, b), G.distance(a, b, { exact: true })), 1)
  const percent = (x: T.Tensor, digits: number): string => `${(100 * T.toNumber(x)).toFixed(digits)}%`
  return [
    name,
    percent(T.mean(T.cast(T.less(excess, 1e-9), 'f64')), 0),
    percent(T.mean(excess), 3),
    percent(T.max(excess), 1),
  ]
}

const neighbourRow = (name: string, mesh: Mesh.Mesh): string[] => {
  const counts = [500, 5000]
  const [few, many] = race(
    counts.map((count) => {
      const points = G.sample(mesh, count, { seed: 4 })
      const radius = Math.sqrt((NEIGHBOURS * Mesh.area(mesh)) / (Math.PI * count))
      return () => G.distances(points, points, { radius })
    }),
    3,
    1,
  ).map((seconds, i) => seconds / counts[i])
  return [name, milliseconds(few), milliseconds(many), times(many / few)]
}

export const shortest = (setting: Setting): void => {
  const all = meshes()
  printTable(
    'Shortest paths between random pairs',
    ['mesh', 'method', 'ms a pair', 'peer, ms', 'speed-up', 'all threads', 'prepare, ms', "of the tracer's"],
    all.flatMap(([name, mesh]) => pairRows(setting, name, mesh)),
  )
  printTable(
    'The default against the exact method, 500 pairs',
    ['mesh', 'equal', 'mean excess', 'worst'],
    all.map(([name, mesh]) => excessRow(name, mesh)),
  )
  T.setThreads(1)
  printTable(
    `G.distances with about ${NEIGHBOURS} neighbours, ms a point on one thread`,
    ['mesh', '500 points', '5,000 points', 'ratio'],
    all.map(([name, mesh]) => neighbourRow(name, mesh)),
  )
  T.setThreads(Math.max(...setting.threadCounts))
}
