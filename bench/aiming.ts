// Mesh-LBFGS against gradient descent on losses through `exp`, for the table of docs/optimizers.md.
import { gradientDescent, lbfgs, type Minimized } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { median, printTable } from './measure.js'
import { paperMesh } from './workload.js'

type Aim = (
  mesh: Mesh.Mesh,
  seed: number,
  gradient: G.GradientScheme,
) => { objective: (points: G.Points) => T.Tensor; start: G.Points }

const [GEODESICS, RUNS, EVALUATIONS] = [256, 10, 150]
const RATES = [0.01, 0.03, 0.1, 0.3]

/** Vectors as long as this fraction of the root of the area. */
const vectors = (points: G.Points, seed: number, length: number): T.Tensor =>
  T.mul(G.randomDirections(points, { seed }), length * Math.sqrt(Mesh.area(points.mesh)))
const miss = (ends: G.Points, targets: G.Points): T.Tensor =>
  T.sum(T.square(T.sub(G.positions(ends), G.positions(targets))))

/** The starts move, with their vectors held. */
const movingStarts =
  (targetsOf: (ends: G.Points, seed: number) => G.Points): Aim =>
  (mesh, seed, gradient) => {
    const start = G.sample(mesh, GEODESICS, { seed })
    const v = vectors(start, seed, 0.15)
    const targets = targetsOf(G.exp(start, v), seed + RUNS)
    return { objective: (points) => miss(G.exp(points, v, { gradient }), targets), start }
  }

export const AIMS: Record<string, Aim> = {
  starts: movingStarts((ends, seed) => G.exp(ends, vectors(ends, seed, 0.05))),
  // Each geodesic is fired through a point that moves, and goes on as far again.
  sights: (mesh, seed, gradient) => {
    const from = G.sample(mesh, GEODESICS, { seed })
    const targets = G.exp(from, vectors(from, seed, 0.15))
    const fired = (sights: G.Points): G.Points =>
      G.exp(from, T.mul(T.sub(G.positions(sights), G.positions(from)), 2), { gradient })
    return {
      objective: (sights) => miss(fired(sights), targets),
      start: G.exp(from, vectors(from, seed + RUNS, 0.03)),
    }
  },
  'far targets': movingStarts(({ mesh }, seed) => G.sample(mesh, GEODESICS, { seed })),
}

const within = (budget: number, run: (options: Parameters<typeof lbfgs>[2]) => Minimized): number =>
  run({ iterations: budget, onProgress: ({ evaluations }) => evaluations < budget }).history.findLast(
    ({ evaluations }) => evaluations <= budget,
  )?.value ?? NaN

export const aiming = (): void => {
  const mesh = paperMesh('bunny') ?? Mesh.torus()
  const rows = Object.entries(AIMS).flatMap(([name, aim]) =>
    (['gfd', 'jacobi'] as const).map((gradient) => {
      const ratios = Array.from({ length: RUNS }, (_, run) => {
        const { objective, start } = aim(mesh, 101 + run, gradient)
        const ours = within(EVALUATIONS / 3, (options) => lbfgs(objective, start, options))
        const [searched, ...fixed] = [undefined, ...RATES].map((learningRate) =>
          within(EVALUATIONS, (options) => gradientDescent(objective, start, { ...options, learningRate })),
        )
        return [ours / searched, ours / Math.min(...fixed)]
      })
      const cells = [0, 1]
        .map((i) => ratios.map((pair) => pair[i]))
        .map((all) => `${all.filter((ratio) => ratio <= 1).length} (${median(all).toFixed(2)})`)
      return [name, gradient, ...cells]
    }),
  )
  printTable(
    `Runs of ${RUNS} at or below gradient descent's loss (median ratio)`,
    ['what moves', 'scheme', 'with its line search', 'at its best fixed rate'],
    rows,
  )
}
