// Operations that only move values. Staging their inputs in Wasm memory would cost more than the work.
import { allocateUnset, dtypeOf, type Around, type DType, type Values } from '../backend.js'

/** Below this many elements a loop beats making a subarray. */
const SHORT = 32

export const converted = (values: Values, dtype: DType): Values => {
  if (dtypeOf(values) === dtype) return values
  const result = allocateUnset(dtype, values.length)
  result.set(values)
  return result
}

const copyRun = (from: Values, start: number, to: Values, at: number, count: number): void => {
  if (count > SHORT) to.set(from.subarray(start, start + count), at)
  else for (let i = 0; i < count; i++) to[at + i] = from[start + i]
}

export const gather = (
  x: Values,
  indices: Values,
  { outer, length, inner }: Around,
  dtype: DType,
): Values => {
  const result = allocateUnset(dtype, outer * indices.length * inner)
  for (let block = 0, at = 0; block < outer; block++) {
    // Rows of three are most of geometry.
    if (inner === 3)
      for (let i = 0; i < indices.length; i++, at += 3) {
        const start = 3 * (block * length + indices[i])
        result[at] = x[start]
        result[at + 1] = x[start + 1]
        result[at + 2] = x[start + 2]
      }
    else
      for (let i = 0; i < indices.length; i++, at += inner)
        copyRun(x, (block * length + indices[i]) * inner, result, at, inner)
  }
  return result
}

export const concat = (parts: readonly Values[], outer: number, dtype: DType): Values => {
  const result = allocateUnset(
    dtype,
    parts.reduce((sum, part) => sum + part.length, 0),
  )
  const rowLength = result.length / outer
  let column = 0
  for (const part of parts) {
    const share = part.length / outer
    for (let row = 0; row < outer; row++) copyRun(part, row * share, result, row * rowLength + column, share)
    column += share
  }
  return result
}
