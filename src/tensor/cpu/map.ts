// Runs a formula on the CPU: chooses the layout of its loops, and shares them among the threads.
import { allocateUnset, bytesOf, type DType, type Outcome, type Shape, type View } from '../backend.js'
import { cached } from '../cached.js'
import { COPY, formula as formulaOf, substituted, type Formula } from '../kernel/formula.js'
import { Element, type Fold } from '../kernel/opcodes.js'
import { SHORT_AXIS, sizeOf, stridesOf } from '../shape.js'
import { heap, scratch, stageWords } from '../wasm/memory.js'
import { exportsOf } from '../wasm/program.js'
import { runTasks } from '../wasm/threads.js'
import { copyInto, dtypeIn, LARGEST_BLOCK, operate, release, valuesIn, type Stored } from './blocks.js'
import { kernelsOf, programFor } from './compile/kernels.js'
import { neutralOf, type Stream } from './compile/loops.js'
import { program } from './program.generated.js'

/** A step of up to so many elements is compiled in. */
const LONGEST_KNOWN_STEP = 16
const WORK_PER_TASK = 100_000
const INTERLEAVED = 4
const MOST_TASKS = 64
/** Each task of a fold along the first axis has totals of its own, which is worth it for so many elements a total. */
const ELEMENTS_PER_TOTAL = 32
const ELEMENTS = { f32: Element.F32, f64: Element.F64, i32: Element.I32 }

type Mapper = (
  formula: Formula,
  views: readonly View<Stored>[],
  shape: Shape,
  outcomes: readonly Outcome[],
  isSingle: boolean,
) => Stored[]

const writtenOut = cached<Formula, Formula[]>(() => [])

/** The formula for so many neighbouring indices at once. Its inputs are each old one's, index after index. */
const repeated = (formula: Formula, count: number): Formula =>
  (writtenOut(formula)[count] ??= formulaOf(formula.arity * count, (...inputs) => {
    const copies = Array.from({ length: count }, (_, index) =>
      substituted((input) => inputs[input * count + index]),
    )
    return formula.outputs.map((terms) => copies.flatMap((copy) => terms.map(copy)))
  }))

const withLastAxisWrittenOut: Mapper = (formula, views, shape, outcomes, isSingle) => {
  const count = shape[shape.length - 1]
  const columns = views.flatMap(({ storage, offset, strides }) =>
    Array.from({ length: count }, (_, index) => ({
      storage,
      offset: offset + index * strides[shape.length - 1],
      strides: strides.slice(0, -1),
    })),
  )
  const inRows = outcomes.map((outcome) => ({
    ...outcome,
    strides: outcome.strides?.slice(0, -1).map((stride) => stride / count),
  }))
  return sized(repeated(formula, count), columns, shape.slice(0, -1), inRows, isSingle)
}

/** How many rows an outcome has. */
const rowsOf = ({ strides }: Outcome, shape: Shape): number =>
  strides ? strides.reduce((last, stride, axis) => last + stride * (shape[axis] - 1), 1) : sizeOf(shape)

/** How much of the first axis a task takes. It depends on the work alone, and so do the totals. A row is split at whole steps. */
const shareOf = (formula: Formula, shape: Shape, outcomes: readonly Outcome[], step: number): number => {
  const size = sizeOf(shape)
  let tasks = Math.min(MOST_TASKS, (size * kernelsOf(formula).work) / WORK_PER_TASK)
  for (const outcome of outcomes)
    if (outcome.strides?.[0] === 0)
      tasks = Math.min(tasks, size / (ELEMENTS_PER_TOTAL * rowsOf(outcome, shape)))
  const grain = shape.length === 1 ? Math.max(step, 16) : 1
  return grain * Math.ceil(shape[0] / (grain * Math.max(Math.floor(tasks), 1)))
}

/** A long chain of arithmetic is done on several vectors in turn, so that the processor need not wait for each result. */
const vectorsFor = (formula: Formula, inRow: number, size: number): number => {
  const { work, hasFunctions } = kernelsOf(formula)
  const isWorthIt =
    work >= 24 &&
    work <= 1500 &&
    size * work >= WORK_PER_TASK &&
    (inRow >= 16 * INTERLEAVED || inRow % INTERLEAVED === 0)
  if (!isWorthIt) return Math.min(Math.floor(inRow), 1)
  // Twice as many pay on long rows, unless the code of functions makes the loop too large.
  return inRow >= 256 * INTERLEAVED && work <= 250 && !hasFunctions ? 2 * INTERLEAVED : INTERLEAVED
}

const run: Mapper = (formula, views, shape, outcomes, isSingle) => {
  const [rank, lanes, last] = [shape.length, isSingle ? 4 : 2, shape[shape.length - 1]]
  const vectors = vectorsFor(formula, last / lanes, sizeOf(shape))
  const share = shareOf(formula, shape, outcomes, vectors * lanes)
  const tasks = Math.ceil(shape[0] / share)
  const results = outcomes.map((outcome, i) => ({
    dtype: outcome.dtype,
    length: rowsOf(outcome, shape) * formula.outputs[i].length,
  }))
  const inputs = views.map(({ storage }) => storage)
  return operate(inputs, results, (from, to) => {
    const [streams, words, totals] = [[] as Stream[], [share, ...shape], [] as Parameters<typeof finish>[]]
    const addStream = (
      dtype: Stream['dtype'],
      address: number,
      strides: Shape,
      fold?: Fold,
      taskBytes = 0,
    ): void => {
      const [bytes, step] = [bytesOf(dtype), strides[rank - 1]]
      streams.push({ dtype, step: step >= 0 && step <= LONGEST_KNOWN_STEP ? step * bytes : undefined, fold })
      words.push(address, taskBytes)
      for (const stride of strides) words.push(stride * bytes)
    }
    views.forEach(({ storage, offset, strides }, i) => {
      const dtype = dtypeIn(storage)
      addStream(dtype, from[i] + offset * bytesOf(dtype), strides)
    })
    outcomes.forEach(({ dtype, fold, strides }, i) => {
      const [columns, { length }] = [formula.outputs[i].length, results[i]]
      if (fold === undefined || !strides) {
        const even = stridesOf([...shape, columns]).slice(0, -1)
        for (let column = 0; column < columns; column++)
          addStream(dtype, to[i] + column * bytesOf(dtype), even)
        return
      }
      const copies = strides[0] === 0 ? tasks : 1
      const address = scratch(8 * copies * length)
      for (let column = 0; column < columns; column++)
        addStream(
          'f64',
          address + (8 * column * length) / columns,
          strides,
          fold,
          copies > 1 ? 8 * length : 0,
        )
      totals.push([fold, address, copies, columns, length / columns, to[i], ELEMENTS[dtype]])
    })
    const flag = words.push(0) - 1
    const [job, hasRest] = [stageWords(words), vectors === 0 || last % (vectors * lanes) > 0]
    // The plain form comes first, and is nearly always all that is needed.
    for (let isCareful = false; ; isCareful = true) {
      for (const [fold, address, copies, columns, rows] of totals)
        heap().f64.fill(neutralOf(fold), address / 8, address / 8 + copies * columns * rows)
      runTasks(
        programFor(formula, { isSingle, isCareful, rank, vectors, hasRest, streams }),
        'run',
        job,
        tasks,
        true,
      )
      if (isCareful || !kernelsOf(formula).keepsZeros) break
      if (heap().i32[job / 4 + flag] === 0 && totals.every(areFinite)) break
    }
    for (const total of totals) finish(...total)
  })
}

const areFinite = ([, address, copies, columns, rows]: number[]): boolean =>
  Boolean(exportsOf(program).areFinite(address, copies * columns * rows, 8))

const finish = (...args: number[]): number => exportsOf(program).finishTotals(...args)

/** From the first element that a view reads to the one after its last. */
const spanOf = ({ offset, strides }: View<Stored>, shape: Shape): [low: number, high: number] => {
  const reaches = strides.map((stride, axis) => stride * (shape[axis] - 1))
  return [
    reaches.reduce((low, reach) => low + Math.min(reach, 0), offset),
    reaches.reduce((high, reach) => high + Math.max(reach, 0), offset + 1),
  ]
}

const PIECE_SIZE = 2 ** 17

/** Tensors too large to stay in Wasm memory pass through it some rows at a time. */
const inPieces: Mapper = (formula, views, shape, outcomes, isSingle) => {
  const rowSize = sizeOf(shape) / shape[0]
  const rows = Math.ceil(PIECE_SIZE / rowSize)
  const results = outcomes.map(({ dtype }, i) =>
    allocateUnset(dtype, sizeOf(shape) * formula.outputs[i].length),
  )
  const inputs = views.map(({ storage }) => valuesIn(storage))
  for (let row = 0; row < shape[0]; row += rows) {
    const piece = shape.with(0, Math.min(rows, shape[0] - row))
    const parts = views.map((view, i) => {
      const offset = view.offset + row * view.strides[0]
      const [low, high] = spanOf({ ...view, offset }, piece)
      return { ...view, storage: inputs[i].subarray(low, high), offset: offset - low }
    })
    const found = run(formula, parts, piece, outcomes, isSingle)
    found.forEach(
      (part, i) => (copyInto(part, results[i], row * rowSize * formula.outputs[i].length), release(part)),
    )
  }
  return results
}

export const map: Mapper = (formula, views, shape, outcomes, isSingle) => {
  const [rank, size] = [shape.length, sizeOf(shape)]
  if (
    rank > 1 &&
    shape[rank - 1] <= SHORT_AXIS &&
    size > 256 &&
    outcomes.every(({ strides }) => strides?.[rank - 1] !== 0) &&
    formula.arity <= 16
  )
    return withLastAxisWrittenOut(formula, views, shape, outcomes, isSingle)
  return sized(formula, views, shape, outcomes, isSingle)
}

const sized: Mapper = (formula, views, shape, outcomes, isSingle) => {
  const isHuge =
    8 * sizeOf(shape) > LARGEST_BLOCK || views.some(({ storage }) => storage.byteLength > LARGEST_BLOCK)
  // Rows that overlap in memory, as a transpose's do, would be copied again for every piece.
  const isApart = (view: View<Stored>): boolean => {
    const [low, high] = spanOf(view, shape.with(0, 1))
    return high - low <= Math.max(Math.abs(view.strides[0]), PIECE_SIZE)
  }
  const canCut = isHuge && outcomes.every(({ fold }) => fold === undefined) && views.every(isApart)
  return (canCut ? inPieces : run)(formula, views, shape, outcomes, isSingle)
}

export const castTo = (x: Stored, dtype: DType): Stored => {
  if (dtypeIn(x) === dtype) return x
  const [cast] = map(COPY, [{ storage: x, offset: 0, strides: [1] }], [x.length], [{ dtype }], false)
  return cast
}
