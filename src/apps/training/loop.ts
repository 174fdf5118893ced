// The loop that MeshFlow and segmentation share: a budget, progress reports, stopping and resuming.
// `model-file.ts` has what their files share.
import * as t from 'io-ts/lib/index.js'
import { atLeast, COUNT, POSITIVE } from '../../check/index.js'
import type { Device } from '../../tensor/index.js'

/** How far a model's training has got. */
export interface Progress {
  /** The number of optimizer steps that have been taken. */
  steps: number
  /** The wall-clock time that has been used, including that of earlier runs that were resumed. */
  seconds: number
  /** The fraction of the budget that is spent, from 0 to 1. */
  fraction: number
}

export const Progress: t.Type<Progress> = t.type({ steps: t.number, seconds: t.number, fraction: t.number })

export const NO_PROGRESS: Progress = { steps: 0, seconds: 0, fraction: 0 }

/** The options that `MeshFlow.train` and `Segmentation.train` share. Give exactly one of `minutes` and `steps`. */
export interface TrainOptions<Model> {
  /**
   * A budget of wall-clock time, which includes preparation and any earlier runs that are resumed. The learning rate's schedule follows
   * the time that is spent.
   * @defaultValue None: give either `minutes` or `steps`.
   */
  readonly minutes?: number
  /**
   * A budget of optimizer steps, which includes those of earlier runs that are resumed. The result then does not depend on the machine's
   * speed or on interruptions.
   * @defaultValue None: give either `minutes` or `steps`.
   */
  readonly steps?: number
  /**
   * The seed of all random choices, a whole number.
   * @defaultValue `1`
   */
  readonly seed?: number
  /**
   * A model to continue training, on the same data. Its hyperparameters and seed are kept.
   * @defaultValue A new model is trained.
   */
  readonly resume?: Model
  /**
   * The device on which the network runs.
   * @defaultValue `T.cpu`
   */
  readonly device?: Device
  /**
   * When this signal aborts, training stops, and resolves with a model that can be resumed.
   * @defaultValue No signal.
   */
  readonly signal?: AbortSignal
  /**
   * Called with the current model and its latest training loss whenever the model could be saved. Training awaits its result.
   * @defaultValue No callback.
   */
  readonly onProgress?: (model: Model, loss: number) => unknown
}

export const TRAIN_RULES = {
  minutes: POSITIVE,
  steps: atLeast(1),
  seed: COUNT,
  resume: undefined,
  device: undefined,
  signal: undefined,
  onProgress: undefined,
}

/** A run's view of its budget. */
export interface Clock {
  /** The fraction spent, with so many steps taken. */
  fractionAt(steps: number): number
  progressAt(steps: number): Progress
}

export const startClock = (
  operation: string,
  { minutes, steps }: Pick<TrainOptions<never>, 'minutes' | 'steps'>,
  before: Progress = NO_PROGRESS,
): Clock => {
  if ((minutes === undefined) === (steps === undefined))
    throw new TypeError(`${operation}: give a budget of either minutes or steps`)
  const start = performance.now()
  const seconds = (): number => before.seconds + (performance.now() - start) / 1000
  const fractionAt = (taken: number): number =>
    Math.min(minutes === undefined ? taken / (steps as number) : seconds() / (60 * minutes), 1)
  return {
    fractionAt,
    progressAt: (taken) => ({ steps: taken, seconds: seconds(), fraction: fractionAt(taken) }),
  }
}

/**
 * Throws if the given settings or data differ from the saved ones. A setting that is not given, or that an older format did not save, is
 * not compared.
 */
export const checkResumable = (
  operation: string,
  saved: Record<string, unknown>,
  given: Record<string, unknown>,
): void => {
  const changed = Object.keys(given).filter(
    (key) =>
      given[key] !== undefined && key in saved && JSON.stringify(given[key]) !== JSON.stringify(saved[key]),
  )
  if (changed.length > 0)
    throw new RangeError(
      `${operation}: cannot resume, because these are not as they were: ${changed.join(', ')}`,
    )
}

/** Training yields to the event loop once so much time has passed, so that signals and page events are handled. */
const BREATH_MILLISECONDS = 40

type Advanced<Model> = [next: Model, loss: number]

/** Calls `advance` until the budget is spent. */
export const runTraining = async <Model extends { readonly progress: Progress }>(
  operation: string,
  first: Model,
  { signal, onProgress }: TrainOptions<Model>,
  advance: (model: Model) => Advanced<Model> | Promise<Advanced<Model>>,
): Promise<Model> => {
  if (first.progress.steps === 0 && first.progress.fraction === 1)
    throw new RangeError(`${operation}: the preparation used up all the time; allow more minutes`)
  let [model, breathed] = [first, -Infinity]
  while (model.progress.fraction < 1) {
    if (performance.now() - breathed > BREATH_MILLISECONDS) {
      await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve))
      breathed = performance.now()
    }
    if (signal?.aborted) break
    const [next, loss] = await advance(model)
    if (!Number.isFinite(loss))
      throw new RangeError(
        `${operation}: the loss became ${loss} at step ${next.progress.steps}; try a lower learning rate`,
      )
    model = next
    await onProgress?.(model, loss)
  }
  return model
}

/** Seeds for one step that depend on nothing else, so that a resumed run draws what an unbroken one would. */
export const seedAt = (seed: number, step: number): number =>
  (seed % 2 ** 20) * 2 ** 32 + ((step + Math.floor(seed / 2 ** 20) * 7919) % 2 ** 32)

/** As a spread does, except that an `undefined` keeps the default, and that lists are copied. */
export const withDefaults = <Options extends object>(
  defaults: Options,
  given: Partial<Options>,
): Options => ({
  ...defaults,
  ...Object.fromEntries(
    Object.entries(given)
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => [key, Array.isArray(value) ? [...value] : value]),
  ),
})
