// Runs a formula's bytecode a block at a time, so that intermediate values stay in the first cache.
import { Element, Op } from '../../kernel/opcodes'
import { apply } from './operations'

const REGISTER_BYTES: usize = 1024

/** Followed by the shape, the inputs, the instructions and the results, as `map.ts` writes them. */
@unmanaged
class Job {
  rank: i32
  inputs: i32
  constants: i32
  instructions: i32
  results: i32
  registers: i32
  workspace: usize
  constantValues: usize
}

function word(list: usize, index: i32): i32 {
  return load<i32>(list + <usize>index * 4)
}

function copyStrided<From, To>(from: usize, fromStride: i32, to: usize, toStride: i32, count: i32): void {
  if (sizeof<From>() == sizeof<To>() && isFloat<From>() == isFloat<To>() && toStride == 1 && count >= 8) {
    // The last vector overlaps the one before it, because what lies beyond the run may be in use.
    const last = <usize>count * sizeof<To>() - 16
    if (fromStride == 1) {
      for (let i: usize = 0; i < last; i += 16) v128.store(to + i, v128.load(from + i))
      return v128.store(to + last, v128.load(from + last))
    }
    if (fromStride == 0) {
      const value = v128.load_splat<From>(from)
      for (let i: usize = 0; i < last; i += 16) v128.store(to + i, value)
      return v128.store(to + last, value)
    }
  }
  const fromStep = <usize>fromStride * sizeof<From>(),
    toStep = <usize>toStride * sizeof<To>()
  for (; count >= 4; count -= 4, from += 4 * fromStep, to += 4 * toStep) {
    store<To>(to, <To>load<From>(from))
    store<To>(to + toStep, <To>load<From>(from + fromStep))
    store<To>(to + 2 * toStep, <To>load<From>(from + 2 * fromStep))
    store<To>(to + 3 * toStep, <To>load<From>(from + 3 * fromStep))
  }
  for (; count > 0; count--, from += fromStep, to += toStep) store<To>(to, <To>load<From>(from))
}

/** Reads elements `start` to `start + count` of a strided input, one run along the last axis at a time. */
function loadBlock<From, T>(input: usize, shape: usize, rank: i32, start: i32, count: i32, to: usize): void {
  const strides = input + 8
  const runLength = word(shape, rank - 1)
  const stride = word(strides, rank - 1)
  const runsInPlane = rank > 1 ? word(shape, rank - 2) : 1
  const runStride = rank > 1 ? word(strides, rank - 2) : 0
  while (count > 0) {
    let column = start % runLength
    let offset = 0
    for (let axis = rank - 2, rest = start / runLength; axis >= 0; axis--) {
      offset += (rest % word(shape, axis)) * word(strides, axis)
      rest /= word(shape, axis)
    }
    for (let run = (start / runLength) % runsInPlane; run < runsInPlane && count > 0; run++) {
      const taken = min(runLength - column, count)
      const from = load<usize>(input) + <usize>(offset + column * stride) * sizeof<From>()
      copyStrided<From, T>(from, stride, to, 1, taken)
      to += <usize>taken * sizeof<T>()
      start += taken
      count -= taken
      offset += runStride
      column = 0
    }
  }
}

/** 1 for an input that is read in storage order, 0 for one that is a single value, else -1. */
function evenStride(input: usize, shape: usize, rank: i32): i32 {
  const step = word(input + 8, rank - 1)
  for (let axis = rank - 1, expected = step; axis >= 0; expected *= word(shape, axis--)) {
    if (word(input + 8, axis) != expected) return -1
  }
  return step == 0 || step == 1 ? step : -1
}

function evaluate<T>(job: Job, total: i32): void {
  const own = sizeof<T>() == 4 ? Element.F32 : Element.F64
  const block = <i32>(REGISTER_BYTES / sizeof<T>())
  const rank = job.rank
  const shape = changetype<usize>(job) + offsetof<Job>()
  const inputs = shape + <usize>rank * 4
  const inputBytes = <usize>(2 + rank) * 4
  const instructions = inputs + <usize>job.inputs * inputBytes
  const results = instructions + <usize>job.instructions * 20
  // Registers are reached through this table, so that one can point straight at an input.
  const table = job.workspace + <usize>job.registers * REGISTER_BYTES

  for (let i = 0; i < job.registers; i++) store<usize>(table + i * 4, job.workspace + i * REGISTER_BYTES)
  for (let i = 0; i < job.constants; i++) {
    copyStrided<f64, T>(job.constantValues + i * 8, 0, word(table, job.inputs + i), 1, min(block, total))
  }

  for (let start = 0; start < total; start += block) {
    const count = min(block, total - start)
    for (let i = 0; i < job.inputs; i++) {
      const input = inputs + i * inputBytes
      const element = word(input, 1)
      const step = evenStride(input, shape, rank)
      const to = job.workspace + i * REGISTER_BYTES
      if (step == 0 && start > 0) continue
      if (step == 1 && element == own) store<usize>(table + i * 4, load<usize>(input) + start * sizeof<T>())
      else if (element == Element.F32) loadBlock<f32, T>(input, shape, rank, start, count, to)
      else if (element == Element.F64) loadBlock<f64, T>(input, shape, rank, start, count, to)
      else loadBlock<i32, T>(input, shape, rank, start, count, to)
    }
    for (let at = instructions; at < results; at += 20) {
      const to = <usize>word(table, word(at, 1))
      const a = <usize>word(table, word(at, 2))
      const b = <usize>word(table, word(at, 3))
      const c = <usize>word(table, word(at, 4))
      apply<T>(<Op>word(at, 0), to, a, b, c, <usize>count * sizeof<T>())
    }
    for (let i = 0; i < job.results; i++) {
      const result = results + i * 16
      const element = word(result, 1)
      const stride = word(result, 2)
      const from = <usize>word(table, word(result, 3))
      const to = load<usize>(result) + <usize>(start * stride) * (element == Element.F64 ? 8 : 4)
      if (element == Element.F32) copyStrided<T, f32>(from, 1, to, stride, count)
      else if (element == Element.F64) copyStrided<T, f64>(from, 1, to, stride, count)
      else copyStrided<T, i32>(from, 1, to, stride, count)
    }
  }
}

export function evaluateF32(job: Job, total: i32): void {
  evaluate<f32>(job, total)
}

export function evaluateF64(job: Job, total: i32): void {
  evaluate<f64>(job, total)
}
