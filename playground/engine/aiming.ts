// The optimiser of the Aim scene: gradient descent on each geodesic's miss, with restarts.
// On a polyhedron, Exp jumps where a geodesic sweeps over a vertex, so descent alone stalls. Behind a saddle vertex there is also a wedge
// that no nearby straightest geodesic from a given start enters, so the later restarts may move the start a little.
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { restarted, stepped } from '../shown/aim.js'

/** A geodesic has arrived when its miss is below this, which is less than a pixel at the first zoom. */
export const TOLERANCE = 0.003
/** A geodesic has stalled after this many steps in a row that each gain less than a tenth of its miss and less than `LEAST_GAIN`. */
const [PATIENCE, LEAST_GAIN] = [3, 0.02]
/** For each restart in turn, the noise in the vector and the furthest that the start may move. After the last, a geodesic is stuck. */
const RESTARTS = [
  { noise: 0.015, shift: 0 },
  { noise: 0.04, shift: 0 },
  { noise: 0.01, shift: 0.025 },
  { noise: 0.01, shift: 0.05 },
  { noise: 0, shift: 0.1 },
  { noise: 0.1, shift: 0.1 },
  { noise: 0.03, shift: 0.1 },
]
/** A restart takes the best of this many random candidates. */
const CANDIDATES = 48

export interface Launch {
  readonly starts: G.Points
  readonly v: T.Tensor
}

/** The best launch so far of each geodesic. */
export interface Progress extends Launch {
  /** The distance along the surface from each geodesic's end to the goal. */
  readonly misses: readonly number[]
  readonly isFinished: boolean
}

const missesOf = ({ starts, v }: Launch, goal: G.Points): number[] =>
  Array.from(T.toArray(G.distance(G.exp(starts, v), goal)))

const rowsOf = ({ starts, v }: Launch, rows: number[]): Launch => ({
  starts: G.gather(starts, rows),
  v: T.gather(v, rows),
})

/** Returns `launch` with the rows whose indices are `rows` replaced by the rows of `others`, in order. */
const withRows = (launch: Launch, rows: readonly number[], others: Launch): Launch => {
  const { count } = launch.starts
  return rowsOf(
    { starts: G.concat([launch.starts, others.starts]), v: T.concat([launch.v, others.v]) },
    Array.from({ length: count }, (_, i) => (rows.includes(i) ? count + rows.indexOf(i) : i)),
  )
}

const restartFrom = (home: G.Points, goal: G.Points, attempt: number, seed: number): Launch => {
  const { noise, shift } = RESTARTS[attempt]
  const homes = G.gather(home, new Int32Array(CANDIDATES))
  const shifts = T.mul(T.expandDims(T.linspace(0, 1, CANDIDATES), 1), shift)
  const starts = shift > 0 ? G.exp(homes, T.mul(G.randomDirections(homes, { seed }), shifts)) : homes
  const v = restarted(starts, goal, T.mul(T.randomNormal([CANDIDATES, 3], { seed: seed + 1 }), noise))
  // The candidates are in the order of their shifts, so the first that arrives has moved least.
  const misses = missesOf({ starts, v }, goal).map((miss) => (miss < TOLERANCE ? 0 : miss))
  return rowsOf({ starts, v }, [misses.indexOf(Math.min(...misses))])
}

/** Yields the progress before each step, until every geodesic has arrived or is stuck. A path must join each start to the goal. */
export function* aiming(
  first: Launch,
  goal: G.Points,
  gradient: G.GradientScheme,
  device: T.Device,
): Generator<Progress> {
  const rays = Array.from({ length: first.starts.count }, (_, row) => ({
    row,
    least: Infinity,
    leastSinceRestart: Infinity,
    idleSteps: 0,
    restarts: 0,
  }))
  for (let [current, best, seed] = [first, first, 0]; ;) {
    const misses = missesOf(current, goal)
    const improved = rays.filter(({ row, least }) => misses[row] < least).map(({ row }) => row)
    best = withRows(best, improved, rowsOf(current, improved))
    for (const ray of rays) {
      const miss = misses[ray.row]
      ray.least = Math.min(ray.least, miss)
      if (miss + Math.min(miss / 9, LEAST_GAIN) < ray.leastSinceRestart)
        Object.assign(ray, { leastSinceRestart: miss, idleSteps: 0 })
      else ray.idleSteps++
    }
    const active = rays.filter(
      ({ least, idleSteps, restarts }) =>
        least >= TOLERANCE && (idleSteps < PATIENCE || restarts < RESTARTS.length),
    )
    yield { ...best, misses: rays.map(({ least }) => least), isFinished: active.length === 0 }
    if (active.length === 0) return

    const rows = active.map(({ row }) => row)
    const { starts, v } = rowsOf(current, rows)
    const next = stepped(T.to(v, device), starts, goal, { gradient })
    current = withRows(current, rows, { starts, v: T.cast(T.to(next, T.cpu), v.dtype) })
    for (const ray of active.filter(({ idleSteps }) => idleSteps >= PATIENCE)) {
      const home = G.gather(first.starts, [ray.row])
      current = withRows(current, [ray.row], restartFrom(home, goal, ray.restarts++, (seed += 2)))
      Object.assign(ray, { leastSinceRestart: Infinity, idleSteps: 0 })
    }
  }
}
