import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { alongEdges, discOf, renumbered, slicesOf } from './curve-inputs.js'
import { median, milliseconds, printTable, race, secondsOf, times } from './measure.js'
import { runPeer, Task } from './peer.js'
import type { Setting } from './setting.js'
import { standardMeshes } from './workload.js'

const [ROUNDS, LEVELS, SYMMETRY] = [5, 20, 4]
/** As multiples of √area. They give about 70, 1,100 and 11,000 points. */
const RADII = [0.1, 0.025, 0.008]
/** The segments round the tubes of three tori, each with ten times the faces of the one before. */
const TUBES = [50, 158, 500]

interface Contest<Result = unknown> {
  readonly name: string
  readonly mesh: Mesh.Mesh
  readonly task: Task
  readonly numbers?: ArrayLike<number>
  /** Whether it factors a matrix, which a second call might find already done. */
  readonly factors?: boolean
  run(mesh: Mesh.Mesh): Result
  /** The number that the peer reports of its own result. */
  measure(result: Result, mesh: Mesh.Mesh): number
}

const lengthOf = (paths: readonly G.Path[]): number =>
  paths.reduce((sum, path) => sum + T.toNumber(C.length(path)), 0)

const isolines = (mesh: Mesh.Mesh, count: number): Contest<G.Path[]> => {
  const { field, levels } = slicesOf(mesh, count)
  return {
    name: count > 1 ? `isolines, ${count} levels` : 'isolines, 1 level',
    mesh,
    task: Task.Isolines,
    numbers: [...T.toArray(field), ...levels],
    run: (own) => C.isolines(own, field, levels),
    measure: lengthOf,
  }
}

/** The loop is the slice with the most edges among those that do not shrink to a point. */
const tighten = (mesh: Mesh.Mesh): Contest<G.Path>[] => {
  const { field, levels } = slicesOf(mesh, LEVELS)
  const tightened = (own: Mesh.Mesh, loop: number[]): G.Path =>
    C.tighten({ points: G.atVertices(own, loop), closed: true } as G.Path)
  const loop = C.isolines(mesh, field, levels)
    .map(alongEdges)
    .sort((a, b) => b.length - a.length)
    .find((own) => own.length > 3 && !tightened(mesh, own).collapsed)
  if (!loop) return []
  return [
    {
      name: `tighten, ${loop.length - 1} edges`,
      mesh,
      task: Task.Tighten,
      numbers: loop,
      run: (own) => tightened(own, loop),
      measure: (path) => lengthOf([path]),
    },
  ]
}

const poissonDisk = (mesh: Mesh.Mesh, share: number): Contest<G.Points> => {
  const radius = share * Math.sqrt(Mesh.area(mesh))
  return {
    name: `Poisson disk, ${share} √area`,
    mesh,
    task: Task.PoissonDisk,
    numbers: [radius],
    run: (own) => G.poissonDisk(own, radius, { seed: 1 }),
    measure: ({ count }) => count,
  }
}

const flatten = (mesh: Mesh.Mesh): Contest<T.Tensor> => ({
  name: 'conformal flattening',
  mesh: discOf(mesh),
  task: Task.Flatten,
  factors: true,
  run: (own) => S.flatten(own, { steps: 0 }),
  measure: (flat, own) => {
    const [largest, smallest] = T.unstack(S.stretch(own, flat), 1)
    return median(T.toArray(T.abs(T.div(largest, smallest))))
  },
})

const directions = (mesh: Mesh.Mesh, task: Task): Contest<S.DirectionField> => ({
  name: task === Task.Directions ? 'smoothest field' : 'the same, peer by Cholesky',
  mesh,
  task,
  numbers: [SYMMETRY],
  factors: true,
  run: (own) => S.directionField(own, { symmetry: SYMMETRY }),
  measure: ({ singularities }) => singularities.length,
})

let shift = 0

/** One turn of each side. Ours is timed from arrays, and then on a prepared mesh. */
const roundOf = (contest: Contest, peer?: string): { ours: number[]; theirs: number[] } => {
  const { task, numbers, factors } = contest
  const arrays = (): Mesh.MeshArrays => renumbered(contest.mesh, factors ? ++shift : 0)
  const first = arrays()
  let [mesh, result]: [Mesh.Mesh, unknown] = [contest.mesh, undefined]
  const fromArrays = secondsOf(() => contest.run((mesh = Mesh.orThrow(Mesh.fromArrays(first)))))
  if (factors) mesh = Mesh.orThrow(Mesh.fromArrays(arrays()))
  const ray = { points: G.atVertices(mesh, [0]), v: T.zeros([1, 3]) }
  // A trace makes the mesh find its connectivity, which the peer has from building its own.
  if (factors) G.exp(ray.points, ray.v)
  const ours = [secondsOf(() => (result = contest.run(mesh))), fromArrays, contest.measure(result, mesh)]
  if (peer === undefined) return { ours, theirs: [] }
  const { prepareSeconds, traceSeconds, ends } = runPeer(peer, { ...ray, numbers }, task, 1)
  return { ours, theirs: [traceSeconds, prepareSeconds + traceSeconds, T.toArray(ends)[0]] }
}

const contestRow = (contest: Contest, peer?: string): string[] => {
  roundOf(contest)
  const rounds = Array.from({ length: ROUNDS }, () => roundOf(contest, peer))
  const ours = (k: number): number => median(rounds.map((round) => round.ours[k]))
  const theirs = (k: number): number => median(rounds.map((round) => round.theirs[k]))
  const shown = (result: number): string => String(Number(result.toPrecision(6)))
  return [
    contest.name,
    ...[0, 1].flatMap((k) => [
      milliseconds(ours(k)),
      ...(peer ? [milliseconds(theirs(k)), times(theirs(k) / ours(k))] : ['', '']),
    ]),
    shown(ours(2)),
    peer ? shown(theirs(2)) : '',
  ]
}

const contestsOn = (mesh: Mesh.Mesh): Contest[] => [
  ...[1, LEVELS].map((count) => isolines(mesh, count)),
  ...tighten(mesh),
  ...RADII.map((share) => poissonDisk(mesh, share)),
  flatten(mesh),
  ...[Task.Directions, Task.DirectionsByCholesky].map((task) => directions(mesh, task)),
]

const growthRows = (): string[][] => {
  const tori = TUBES.map((tube) => Mesh.torus({ segments: [2 * tube, tube] }))
  const works = tori.map((mesh) => {
    const { field, levels } = slicesOf(mesh, LEVELS)
    const paths = C.isolines(mesh, field, levels)
    return [(): unknown => C.isolines(mesh, field, levels), (): unknown => C.cut(mesh, paths)]
  })
  const columns = [0, 1].map((k) =>
    race(
      works.map((own) => own[k]),
      5,
      1,
    ),
  )
  return tori.map(({ faceCount }, i) => [
    faceCount.toLocaleString('en'),
    ...columns.flatMap((seconds) => [milliseconds(seconds[i]), i ? times(seconds[i] / seconds[i - 1]) : '']),
  ])
}

export const curves = ({ peer, threadCounts }: Setting): void => {
  T.setThreads(1)
  printTable(
    'Curves, samples, patterns and direction fields on one thread',
    [
      'mesh',
      'task',
      'ms',
      'peer, ms',
      'speed-up',
      'from arrays, ms',
      'peer, ms',
      'speed-up',
      'result',
      "peer's",
    ],
    standardMeshes().flatMap(([name, mesh]) =>
      contestsOn(mesh).map((contest) => [name, ...contestRow(contest, peer)]),
    ),
  )
  printTable(
    `${LEVELS} levels on a torus, and the cut along them`,
    ['faces', 'isolines, ms', 'growth', 'cut, ms', 'growth'],
    growthRows(),
  )
  T.setThreads(Math.max(...threadCounts))
}
