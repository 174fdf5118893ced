// Chains of Exp steps: the flow of a vector field, and Brownian motion.
import { isFollowed, primitive, stopGradient } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { checkMemory, LimitError, named, onBehalfOf } from '../../input/limits.js'
import { atLeast, checkOptions, type Rule } from '../../input/options.js'
import * as T from '../../tensor/index.js'
import { checkSeed } from '../../tensor/ops/random.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { asTensor, type Tensor } from '../../tensor/tensor.js'
import { checkPoints, type Points } from '../points/points.js'
import { shoot, type Details } from './exp.js'
import { RULES, settingsOf, type ExpOptions } from './options.js'
import { transportBack } from './transport.js'

/**
 * A time-dependent vector field for {@link flow}: returns the `[n, 3]` velocities of n points at a time. Each velocity is projected onto
 * its point's face.
 */
export type VectorField = (points: Points, time: number) => Tensor

/**
 * The options of {@link flow}. They include those of `exp`, but here `gradient` defaults to `'jacobi'`, because finite differences miss the
 * curvature over short steps. As for `exp`, it defaults to `'polyhedral'` on a deformed mesh and to `'gfd'` with `method: 'projection'`.
 */
export interface FlowOptions extends ExpOptions {
  /**
   * The number of equal time steps.
   * @defaultValue `16`
   */
  readonly steps?: number
  /**
   * The time at which the integration ends. It starts at time zero, and runs backward if `time` is negative.
   * @defaultValue `1`
   */
  readonly time?: number
}

/** The options of {@link brownian}. `steps` and the options of `exp` have the same defaults as in {@link FlowOptions}. */
export interface BrownianOptions extends Omit<FlowOptions, 'time'> {
  /** The seed of the random steps. */
  readonly seed: number
  /**
   * The duration of the walk, which is its total variance along each tangent axis. It is one value for all points, or an `[n]` tensor.
   * @defaultValue `1`
   */
  readonly time?: T.Operand
}

const STEPS = 16
/** More would take months. */
const MOST_STEPS = 1e11
/** What a tape keeps of one step, beside its values. */
const TAPED_BYTES = { flow: 12_000, brownian: 5000 }
const FLOW_RULES = { ...RULES, steps: atLeast(1), time: ['a finite number', Number.isFinite] as Rule }
const BROWNIAN_RULES = { ...FLOW_RULES, time: undefined, seed: undefined }

/** Only the first step's end shows whether a tape is keeping the steps. */
const checkSteps = (operation: keyof typeof TAPED_BYTES, steps: number, end: Points): void => {
  if (steps > MOST_STEPS)
    throw new LimitError(`${operation}: ${steps} steps are more than the limit of ${MOST_STEPS}`)
  if (isFollowed(end.positions))
    checkMemory(operation, steps, 'steps on a tape', TAPED_BYTES[operation], 'heap')
}

/**
 * Integrates a vector field over the surface, and returns the points to which it carries `points`.
 *
 * The integrator is the explicit midpoint rule, with Exp steps in the place of additions. It is of second order, and calls `field` twice
 * per step. See [Flows](../../../docs/geodesics.md#flows).
 * @gradient Passes to `points`, to every tensor that `field` uses and to the vertices of a deformed mesh, as for `exp`.
 * @throws If `field` does not return a finite `[n, 3]` tensor.
 * @example G.flow(points, (p) => T.cross(T.tensor([0, 0, 1]), G.positions(p)), { time: 0.5, steps: 8 })
 */
export const flow = (points: Points, field: VectorField, options: FlowOptions = {}): Points => {
  const { steps = STEPS, time = 1, ...others } = checkOptions('flow', options, FLOW_RULES)
  const shape = [checkPoints('flow', points).count, 3]
  if (typeof field !== 'function')
    throw new TypeError(
      `flow: expected a function from Points to their velocities, got ${describeValue(field)}`,
    )
  const velocities = (at: Points, now: number): Tensor => {
    const v = field(at, now)
    if (T.isTensor(v) && sameShape(v.shape, shape)) return v
    throw new TypeError(
      `flow: the field must give a tensor of shape ${showShape(shape)}, got ${describeValue(v)}`,
    )
  }
  const [settings, dt] = [settingsOf('flow', points, others, 'jacobi'), time / steps]
  let at = points
  for (let i = 0; i < steps; i++) {
    const first = velocities(at, i * dt)
    const half = onBehalfOf('flow', () => shoot(at, T.mul(first, dt / 2), settings, true))
    const midway = velocities(half.end, (i + 0.5) * dt)
    at = onBehalfOf(
      'flow',
      () => shoot(at, T.mul(transportBack(half.details as Details, midway), dt), settings).end,
    )
    if (i === 0) checkSteps('flow', steps, at)
  }
  return at
}

const checkTimes = primitive({
  name: 'brownian',
  forward: (times: Tensor, count: number): void => {
    const fits = times.size === 1 || sameShape(times.shape, [count])
    if (fits && T.toArray(times).every((t) => t >= 0 && t < Infinity)) return
    throw new RangeError(
      `brownian: time must be finite and not negative, and one value or ${showShape([count])}, got ${describeValue(times.size === 1 ? T.toNumber(times) : times)}`,
    )
  },
})

/**
 * Simulates Brownian motion on the surface by a geodesic random walk with Gaussian steps, and returns the points at which it ends.
 *
 * A single point is broadcast over an `[n]` tensor of times. See [Flows](../../../docs/geodesics.md#flows).
 * @gradient Passes to `points`, `options.time` and the vertices of a deformed mesh, as for `exp`, with the noise held fixed (the
 * reparameterisation trick). The derivative in `time` is infinite at zero.
 * @throws If a time is negative or not finite, or if `time` is neither one value nor `[n]`.
 * @example G.brownian(points, { time: 0.1, seed: 1 })
 */
export const brownian = /* @__PURE__ */ named(
  'brownian',
  (points: Points, options: BrownianOptions): Points => {
    const { steps = STEPS, time = 1, seed, ...others } = checkOptions('brownian', options, BROWNIAN_RULES)
    checkSeed('brownian', seed)
    const { positions } = checkPoints('brownian', points)
    const times =
      typeof time === 'number' ? T.cast(T.tensor(time), positions.dtype) : asTensor('brownian', time)
    const count = points.count === 1 && times.shape.length === 1 ? times.size : points.count
    checkTimes(stopGradient(times), count)
    const spread = T.reshape(T.sqrt(T.div(times, steps)), [-1, 1])
    const settings = settingsOf('brownian', points, others, 'jacobi')
    let at = points
    for (const [i, ownSeed] of T.splitSeed(seed, steps).entries()) {
      const noise = T.randomNormal([count, 3], { seed: ownSeed, dtype: positions.dtype })
      at = shoot(at, T.mul(T.to(noise, positions.device), spread), settings).end
      if (i === 0) checkSteps('brownian', steps, at)
    }
    return at
  },
)
