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

export const gather = (x: Stored, indices: Stored, { outer, length, inner }: Around, dtype: DType): Stored =>
  operateInPlace([x, indices], { dtype, length: outer * indices.length * inner }, ([from, places], to) => {
    for (let block = 0, at = 0; block < outer; block++) {
      // Rows of three are most of geometry.
      if (inner === 3)
        for (let i = 0; i < places.length; i++, at += 3) {
          const start = 3 * (block * length + places[i])
          to[at] = from[start]
          to[at + 1] = from[start + 1]
          to[at + 2] = from[start + 2]
        }
      else
        for (let i = 0; i < places.length; i++, at += inner)
          copyRun(from, (block * length + places[i]) * inner, to, at, inner)
    }
  })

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
