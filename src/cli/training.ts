// What the training commands share: the budget, a progress bar, checkpoints, Ctrl-C and resuming.
import { Option, type Command } from 'commander'
import * as t from 'io-ts/lib/index.js'
import { constants, copyFileSync, existsSync, readFileSync, statSync } from 'node:fs'
import { Progress, type TrainOptions } from '../apps/training/loop.js'
import { orThrow } from '../mesh/index.js'
import { decodeCheckpoint } from '../nn/index.js'
import { readWith, type Decode } from '../node/files.js'
import { positiveNumber, wholeNumber } from './arguments.js'
import { printJson, type DeviceOptions } from './device.js'
import { save } from './files.js'
import { progressBar } from './progress.js'

export interface TrainingOptions extends DeviceOptions {
  readonly minutes: number
  readonly steps?: number
  readonly out: string
  readonly resume?: boolean
  readonly saveEvery: number
  readonly seed?: number
}

export interface Trainee<Model> {
  readonly resume: Model | undefined
  readonly encode: (model: Model) => Uint8Array
  /** `showWork` says what else is going on, until it is called again. */
  readonly train: (options: TrainOptions<Model>, showWork: (note: string) => void) => Promise<Model>
  /** More to show beside the loss. */
  readonly facts?: (model: Model) => Record<string, number>
}

/** Time kept back for the last round and for saving. */
const RESERVE = { seconds: 1.5, fraction: 0.05 }

/** No progress is shown for loading that takes less than this. */
const QUIET_MILLISECONDS = 2000

export const withTrainingOptions = (command: Command, minutes: number): Command =>
  command
    .requiredOption('--out <model>', 'required: the model file to write, which is also the checkpoint')
    .option(
      '--minutes <m>',
      'the time limit in minutes, including loading and preprocessing',
      positiveNumber,
      minutes,
    )
    .addOption(
      new Option(
        '--steps <n>',
        'train for this many steps instead of --minutes, which gives the same model on every run',
      )
        .argParser(wholeNumber(1))
        .conflicts('minutes'),
    )
    .option('--resume', 'continue training the model in --out, if that file exists')
    .option('--save-every <seconds>', 'the time between checkpoints', positiveNumber, 20)
    .option(
      '--seed <n>',
      "the seed of the random number generator (default: 1, or the resumed model's seed)",
      wholeNumber(0),
    )

/** The one file that a command both reads and writes. */
export const resumedModel = async <Model>(
  { resume, out }: TrainingOptions,
  decode: Decode<Model>,
): Promise<Model | undefined> =>
  resume && existsSync(out) ? orThrow(await readWith(out, decode)()) : undefined

/** Copies an unfinished model of any kind to a name that is free, and gives that name. */
const keepUnfinished = (path: string): string | undefined => {
  if (!existsSync(path) || !statSync(path).isFile()) return undefined
  const saved = decodeCheckpoint(readFileSync(path), { metadata: t.type({ progress: Progress }) })
  if (saved._tag === 'Left' || saved.right.metadata.progress.fraction === 1) return undefined
  let number = 1
  while (existsSync(`${path}.unfinished-${number}`)) number++
  copyFileSync(path, `${path}.unfinished-${number}`, constants.COPYFILE_EXCL)
  return `${path}.unfinished-${number}`
}

export const trainCommand = async <Model extends { readonly progress: Progress }>(
  options: TrainingOptions,
  trainee: Trainee<Model>,
): Promise<void> => {
  const { out, steps, seed, json } = options
  const { resume } = trainee
  let [hasSaved, kept] = [resume !== undefined, undefined as string | undefined]
  const checkpoint = async (latest: Model): Promise<void> => {
    if (!hasSaved) kept = keepUnfinished(out)
    if (!hasSaved && kept && !json) console.error(`${out} held an unfinished model, which is kept as ${kept}`)
    hasSaved = true
    await save(out, trainee.encode(latest))
  }
  const allowed = 60 * options.minutes
  const left = allowed - performance.now() / 1000 - Math.min(RESERVE.seconds, RESERVE.fraction * allowed)

  const interruption = new AbortController()
  const interrupt = (): void => interruption.abort()
  const bar = progressBar(json)
  const factsOf = (model: Model): Record<string, number> => trainee.facts?.(model) ?? {}
  const shown = (facts: Record<string, number>): string =>
    Object.entries(facts)
      .map(([name, value]) => `, ${name} ${value.toPrecision(3)}`)
      .join('')
  let [savedAt, loss, work] = [performance.now(), NaN, '']
  const showWork = (note: string): void => {
    work = note
    if (Number.isNaN(loss) && note && performance.now() > QUIET_MILLISECONDS) bar.show(0, note)
  }
  const model = await trainee
    .train(
      {
        ...(steps === undefined ? { minutes: Math.max(left, Number.EPSILON) / 60 } : { steps }),
        seed,
        resume,
        device: options.device,
        signal: interruption.signal,
        onProgress: async (latest, value) => {
          // Until there is something to save, a signal may simply end the process.
          if (Number.isNaN(loss)) process.once('SIGINT', interrupt).once('SIGTERM', interrupt)
          loss = Number.isNaN(loss) ? value : loss + (value - loss) / 20
          bar.show(
            latest.progress.fraction,
            `step ${latest.progress.steps}${shown({ loss, ...factsOf(latest) })}${work && `, ${work}`}`,
          )
          if (performance.now() - savedAt < 1000 * options.saveEvery) return
          await checkpoint(latest)
          savedAt = performance.now()
        },
      },
      showWork,
    )
    .finally(bar.close)
  const { progress } = model
  const finished = progress.fraction === 1
  await checkpoint(model)
  if (json)
    printJson(options, {
      out,
      steps: progress.steps,
      seconds: progress.seconds,
      loss,
      ...factsOf(model),
      finished,
      kept,
    })
  else
    console.log(
      `Saved ${out} after ${progress.steps} steps in ${progress.seconds.toFixed(0)} s${shown(factsOf(model))}${finished ? '' : '; add --resume to go on'}`,
    )
  if (!finished) process.exitCode = 130
}
