// Compiles a formula into WebAssembly: loops over its axes, with SIMD along the last. Read this file, `terms.ts`, and then
// `functions.ts` and `lanes.ts`.
import type { DType } from '../../backend.js'
import { inOrder, type Formula } from '../../kernel/formula.js'
import { Fold } from '../../kernel/opcodes.js'
import {
  get,
  I32,
  int,
  isBelow,
  least,
  loop,
  plus,
  set,
  setWord,
  simd,
  times,
  V128,
  when,
  word,
  Writer,
  type Code,
} from '../../wasm/encode.js'
import { lanesOf, load, memberOf, promoted, store, upperHalf, type Lanes, type Run } from './lanes.js'
import { watchedTerms, writeTerms, type Written } from './terms.js'

/** What the code must know of an input, or of a column of an output. */
export interface Stream {
  readonly dtype: DType
  /** Its bytes a step along the last axis, unless that is left to the job. */
  readonly step: number | undefined
  /** For a column that is folded into f64 totals. */
  readonly fold?: Fold
}

/**
 * All that a kernel is compiled for. The rest is in its job, whose words are a task's share of the first axis, the lengths,
 * for each stream its address, its bytes a task and its bytes a step along each axis, and last a flag that asks for a careful run.
 */
export interface Layout {
  readonly isSingle: boolean
  /** Whether `mulOrZero` and `divOrZero` are written out. If not, the kernel sets the flag where they might have mattered. */
  readonly isCareful: boolean
  readonly rank: number
  /** How many vectors a step along the last axis takes, and whether that leaves elements over. */
  readonly vectors: number
  readonly hasRest: boolean
  /** The inputs, and then the columns of the outputs. */
  readonly streams: readonly Stream[]
}

export const neutralOf = (fold: Fold): number =>
  fold === Fold.Sum ? 0 : fold === Fold.Max ? -Infinity : Infinity

const [JOB, TASK] = [get(0), get(1)]
const [OR, ANY_TRUE] = [0x50, 0x53]

const combine = (doubles: Lanes, fold: Fold, a: Code, b: Code): Code =>
  doubles[fold === Fold.Sum ? 'add' : fold === Fold.Max ? 'max' : 'min']([a], [b])

/** One run along the last axis, from `first` to before `end`. `bases` are the streams' addresses at its index zero. */
const writeRow = (
  v: Lanes,
  formula: Formula,
  layout: Layout,
  [first, end]: Code[],
  bases: Code[],
  steps: Code[],
): void => {
  const { writer, isSingle } = v
  const [doubles, roots, index] = [lanesOf(writer, false), formula.outputs.flat(), writer.local(I32)]
  const terms = inOrder(roots)
  // A NaN that is folded shows in the totals, where the caller looks for it.
  const stored = roots.filter((_, column) => layout.streams[formula.arity + column].fold === undefined)
  const [watched, nans] = [layout.isCareful ? [] : watchedTerms(terms, stored), writer.local(V128)]
  const runOf = (stream: number, count: number, skipped = 0): Run => {
    const { dtype, step = steps[stream] } = layout.streams[stream]
    const offset = times(
      skipped ? plus(get(index), int(skipped)) : get(index),
      typeof step === 'number' ? int(step) : step,
    )
    return {
      address: step === 0 ? bases[stream] : writer.bind(plus(bases[stream], offset), I32),
      step,
      dtype,
      count,
    }
  }
  const foldInto = (run: Run, fold: Fold, value: Code): void =>
    store(writer, run, combine(doubles, fold, load(run, false), value), false)
  const constant = writeTerms(
    v,
    terms,
    new Map(),
    (input) => (layout.streams[input].step === 0 ? [load(runOf(input, 1), isSingle)] : undefined),
    layout.isCareful,
  )
  // A total along this axis stays in registers, one for each pair of lanes.
  const totals = layout.streams.map(({ fold, step }) =>
    fold === undefined || step !== 0 ? [] : Array.from({ length: v.count / 2 }, () => writer.local(V128)),
  )
  totals.forEach((locals, i) =>
    locals.forEach((local) =>
      writer.add(set(local, doubles.bundle(neutralOf(layout.streams[i].fold as Fold)))),
    ),
  )

  const writeResult = (stream: number, value: Code, count: number, skipped: number): void => {
    const { fold } = layout.streams[stream]
    if (fold === undefined) return store(writer, runOf(stream, count, skipped), value, isSingle)
    const pairs = isSingle
      ? [promoted(value), promoted(upperHalf(value))].slice(0, Math.ceil(count / 2))
      : [value]
    pairs.forEach((pair, half) => {
      const total = totals[stream][half]
      if (total === undefined || count === 1)
        foldInto(runOf(stream, Math.min(count, 2), skipped + 2 * half), fold, pair)
      else writer.add(set(total, combine(doubles, fold, get(total), pair)))
    })
  }
  const writeLoop = (vectors: number, count: number): void => {
    const skips = Array.from({ length: vectors }, (_, i) => i * count)
    const body = writer.block(() => {
      const written = writeTerms(
        v,
        terms,
        new Map(constant),
        (input) => skips.map((skipped) => load(runOf(input, count, skipped), isSingle)),
        layout.isCareful,
      )
      for (const term of watched) {
        const { value } = written.get(term) as Written
        for (const mask of v.ne(value, value)) writer.add(set(nans, simd(OR, get(nans), mask)))
      }
      roots.forEach((root, column) => {
        const values = written.get(root)?.value ?? v.bundle(root as number)
        skips.forEach((skipped, i) =>
          writeResult(formula.arity + column, memberOf(values, i), count, skipped),
        )
      })
      writer.add(set(index, plus(get(index), int(vectors * count))))
    })
    writer.add(loop(isBelow(get(index), plus(end, int(1 - vectors * count))), body))
  }

  writer.add(set(index, first))
  if (layout.vectors > 0) writeLoop(layout.vectors, v.count)
  if (layout.hasRest) writeLoop(1, 1)
  const flag = 1 + layout.rank + layout.streams.length * (2 + layout.rank)
  if (watched.length > 0) writer.add(when(simd(ANY_TRUE, get(nans)), setWord(JOB, flag, int(1))))
  totals.forEach((locals, stream) => {
    const fold = layout.streams[stream].fold as Fold
    if (locals.length === 0) return
    const pair = locals.map(get).reduce((a, b) => combine(doubles, fold, a, b))
    foldInto(runOf(stream, 1), fold, combine(doubles, fold, pair, upperHalf(pair)))
  })
}

/** A module whose `run(job, task)` does one task. */
export const compile = (formula: Formula, layout: Layout, isShared: boolean): Uint8Array<ArrayBuffer> => {
  const { rank, streams } = layout
  const writer = new Writer()
  const v = lanesOf(writer, layout.isSingle)
  const number = (code: Code): Code => writer.bind(code, I32)
  const streamWord = (stream: number, index: number): Code =>
    word(JOB, 1 + rank + stream * (2 + rank) + index)

  const writeAxis = (axis: number, bases: Code[]): void => {
    const first = axis > 0 ? int(0) : number(times(TASK, word(JOB, 0)))
    const end = number(axis > 0 ? word(JOB, 1 + axis) : least(plus(first, word(JOB, 0)), word(JOB, 1)))
    const steps = streams.map((_, stream) => streamWord(stream, 2 + axis))
    if (axis === rank - 1) return writeRow(v, formula, layout, [first, end], bases, steps)
    const index = writer.local(I32)
    const body = writer.block(() => {
      writeAxis(
        axis + 1,
        bases.map((base, stream) => number(plus(base, times(get(index), steps[stream])))),
      )
      writer.add(set(index, plus(get(index), int(1))))
    })
    writer.add([set(index, first), loop(isBelow(get(index), end), body)])
  }
  writeAxis(
    0,
    streams.map((_, stream) => number(plus(streamWord(stream, 0), times(TASK, streamWord(stream, 1))))),
  )
  return writer.module(isShared)
}
