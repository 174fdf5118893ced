// Operations that only move values. Staging their inputs in Wasm memory would cost more than the work.
import { allocateUnset, dtypeOf, type Around, type DType, type Values } from '../backend.js'
import { operateInPlace, type Stored } from './blocks.js'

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

/** Four-byte values are seen as words, so that the loop meets only two kinds of array and stays quick. */
const unitsOf = (values: Values): Values =>
  values instanceof Float32Array ? new Int32Array(values.buffer, values.byteOffset, values.length) : values

const gatherUnits = (
  from: Values,
  places: Int32Array,
  to: Values,
  { outer, length, inner }: Around,
): void => {
  for (let block = 0, at = 0; block < outer; block++)
    for (let i = 0; i < places.length; i++, at += inner) {
      const start = (block * length + places[i]) * inner
      if (inner > SHORT) to.set(from.subarray(start, start + inner), at)
      else for (let j = 0; j < inner; j++) to[at + j] = from[start + j]
    }
}

export const gather = (x: Stored, indices: Stored, around: Around, dtype: DType): Stored =>
  operateInPlace(
    [x, indices],
    { dtype, length: around.outer * indices.length * around.inner },
    ([from, places], to) => gatherUnits(unitsOf(from), places as Int32Array, unitsOf(to), around),
  )

export const concat = (parts: readonly Stored[], outer: number, dtype: DType): Stored =>
  operateInPlace(
    parts,
    { dtype, length: parts.reduce((sum, part) => sum + part.length, 0) },
    (sources, to) => {
      const rowLength = to.length / outer
      let column = 0
      for (const from of sources) {
        const share = from.length / outer
        for (let row = 0; row < outer; row++) copyRun(from, row * share, to, row * rowLength + column, share)
        column += share
      }
    },
  )
