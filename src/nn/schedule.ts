import { warnOfUnknown } from '../input/options.js'

/** A learning rate schedule: a function that returns the learning rate for a step number, counted from 0. */
export type Schedule = (step: number) => number

/** The options of `cosineSchedule`. */
export interface CosineOptions {
  /** The learning rate at the start of the decay, after any warm-up. */
  readonly from: number
  /**
   * The final learning rate.
   * @defaultValue `0`
   */
  readonly to?: number
  /** The step at which the rate reaches `to`. It stays there afterwards. */
  readonly steps: number
  /**
   * The number of initial steps in which the rate rises linearly toward `from`. They count toward `steps`.
   * @defaultValue `0`
   */
  readonly warmup?: number
}

/**
 * Returns a cosine decay schedule: the learning rate falls along half a cosine wave from `from` to `to` (0 by default), which it reaches
 * at step `steps` and then keeps.
 *
 * With `warmup`, the rate first rises linearly toward `from` for that many of the steps.
 * @throws If a rate is not finite, `warmup` is negative, or `steps` is not greater than `warmup`.
 * @example NN.adam({ learningRate: NN.cosineSchedule({ from: 1e-3, to: 1e-5, steps: 1000 }) })
 */
export const cosineSchedule = (options: CosineOptions): Schedule => {
  const {
    from,
    to = 0,
    steps,
    warmup = 0,
  } = warnOfUnknown('cosineSchedule', options, ['from', 'to', 'steps', 'warmup'])
  if (!(Number.isFinite(from + to) && warmup >= 0 && steps > warmup)) {
    throw new RangeError(
      `cosineSchedule: expected finite rates and steps > warmup ≥ 0, got from ${from}, to ${to}, steps ${steps}, warmup ${warmup}`,
    )
  }
  return (step) => {
    if (step < warmup) return (from * (step + 1)) / (warmup + 1)
    return to + ((from - to) * (1 + Math.cos(Math.PI * Math.min((step - warmup) / (steps - warmup), 1)))) / 2
  }
}
