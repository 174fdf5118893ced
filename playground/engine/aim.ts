import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import type { Job, Marks, Units } from '../protocol.js'
import { aiming, TOLERANCE, type Launch, type Progress } from './aiming.js'
import { dots, paths, pause, pointsAt, type Scene } from './scene.js'
import { lengthText } from './units.js'

const [GEODESICS, RING, CHARTED_STEPS] = [28, 0.5, 300]
const NAMES = { jacobi: 'Jacobi', gfd: 'GFD', ep: 'EP', polyhedral: 'Polyhedral' }

interface Run extends Launch {
  readonly job: Extract<Job, { kind: 'aim' }>
  /** The mean miss at each step, in the file's units. */
  readonly history: readonly number[]
}

/** The latest run, which a dragged target continues. A worker has one mesh for all its life. */
let latest: Run | undefined

/** Scatters the starts round the goal, and points the geodesics in random directions. */
const scattered = (goal: G.Points): Launch => {
  const goals = G.gather(goal, new Int32Array(GEODESICS))
  const distances = T.randomUniform([GEODESICS, 1], { seed: 2, min: RING / 2, max: RING })
  const starts = G.exp(goals, T.mul(G.randomDirections(goals, { seed: 1 }), distances))
  return { starts, v: T.mul(G.randomDirections(starts, { seed: 3 }), RING / 2) }
}

/** A run goes on only if the target alone has moved, and is still on the connected component that has the starts. */
const continues = ({ job, starts }: Run, { target, gradient }: Run['job'], goal: G.Points): boolean =>
  job.gradient === gradient &&
  job.target.some((part, axis) => part !== target[axis]) &&
  T.toNumber(T.max(G.distance(starts, goal))) < Infinity

const marksOf = ({ starts, v, misses, isFinished }: Progress, goal: G.Points): Marks[] => {
  const all = G.trace(starts, v, { paths: true }).paths ?? []
  const isStuck = (ray: number): boolean => isFinished && misses[ray] >= TOLERANCE
  return [
    paths({ paths: all.filter((_, ray) => !isStuck(ray)) }, ['#4fd6ff', '#ffffff'], 2),
    paths({ paths: all.filter((_, ray) => isStuck(ray)) }, ['#ff5d7e'], 2),
    dots(G.positions(starts), '#4fd6ff', 8),
    dots(G.positions(goal), '#ffc24a', 18),
  ]
}

const statusOf = ({ starts, misses, isFinished }: Progress, homes: G.Points, units: Units): string => {
  const missing = misses.filter((miss) => miss >= TOLERANCE).length
  const arrived = `${GEODESICS - missing} of ${GEODESICS} have arrived.`
  if (!isFinished) return arrived
  const shifts = Array.from(T.toArray(G.distance(starts, homes))).filter((shift) => shift > 1e-9)
  return [
    arrived,
    missing > 0 &&
      `${missing} ${missing > 1 ? 'are' : 'is'} stuck (in red), up to ${lengthText(Math.max(...misses), units)} from the target along the surface.`,
    shifts.length > 0 &&
      `Restarts moved ${shifts.length} of the starts, by up to ${lengthText(Math.max(...shifts), units)}.`,
  ]
    .filter(Boolean)
    .join(' ')
}

export const aim: Scene<'aim'> = async (job, { mesh, units, device, show, signal }) => {
  const goal = pointsAt(mesh, job.target, 1)
  const first = latest && continues(latest, job, goal) ? latest : { ...scattered(goal), history: [] }
  let { history } = first
  for (const progress of aiming(first, goal, job.gradient, device)) {
    const mean = progress.misses.reduce((sum, miss) => sum + miss) / GEODESICS
    history = [...history, mean * units.scale].slice(-CHARTED_STEPS)
    // The next run begins from the first starts, so that they do not drift from drag to drag.
    latest = { job, starts: first.starts, v: progress.v, history }
    show({
      marks: marksOf(progress, goal),
      status: statusOf(progress, first.starts, units),
      curve: {
        name: NAMES[job.gradient],
        caption: 'Mean miss by step',
        points: history.map((miss, step) => [step, miss]),
      },
    })
    // The signal is read after a step, so that the geodesics advance even while a drag keeps interrupting them.
    if (signal.aborted || progress.isFinished) return
    await pause(40)
  }
}
