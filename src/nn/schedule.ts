import { warnOfUnknown } from '../input/options.js'

/** A learning rate for each step, counted from 0. */
export type Schedule = (step: number) => number

export interface CosineOptions {
  readonly from: number
  /** Zero by default. */
  readonly to?: number
  /** The step at which `to` is reached, and after which it is kept. */
  readonly steps: number
  /** Steps of a straight rise to `from`, which count toward `steps`. None by default. */
  readonly warmup?: number
}

/**
 * Half a cosine wave.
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
