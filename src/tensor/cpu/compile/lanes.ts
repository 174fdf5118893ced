// WebAssembly's SIMD instructions, for four f32 or two f64.
import type { DType } from '../../backend.js'
import { plus, simd, unsigned, type Code, type Writer } from '../../wasm/encode.js'

/** For f32 and for f64. */
const OPCODES = {
  add: [0xe4, 0xf0],
  sub: [0xe5, 0xf1],
  mul: [0xe6, 0xf2],
  div: [0xe7, 0xf3],
  min: [0xe8, 0xf4],
  max: [0xe9, 0xf5],
  /** These two give the first argument if either is NaN. */
  pmin: [0xea, 0xf6],
  pmax: [0xeb, 0xf7],
  abs: [0xe0, 0xec],
  neg: [0xe1, 0xed],
  sqrt: [0xe3, 0xef],
  ceil: [0x67, 0x74],
  floor: [0x68, 0x75],
  trunc: [0x69, 0x7a],
  nearest: [0x6a, 0x94],
  eq: [0x41, 0x47],
  ne: [0x42, 0x48],
  lt: [0x43, 0x49],
  le: [0x45, 0x4b],
  and: [0x4e, 0x4e],
  andNot: [0x4f, 0x4f],
  or: [0x50, 0x50],
  xor: [0x51, 0x51],
  /** The first argument where the third has its bits set, and else the second. */
  pick: [0x52, 0x52],
  addBits: [0xae, 0xce],
  subBits: [0xb1, 0xd1],
  shiftLeft: [0xab, 0xcb],
  shiftRight: [0xad, 0xcd],
}

export type Name = keyof typeof OPCODES
/** Some vectors side by side, on which each instruction is done in turn. A single one stands for all. */
export type Bundle = readonly Code[]
export type Operand = Bundle | number

export type Lanes = Record<Name, (...args: Operand[]) => Bundle> & {
  readonly writer: Writer
  readonly isSingle: boolean
  readonly count: number
  readonly bundle: (operand: Operand) => Bundle
}

export const memberOf = (bundle: Bundle, index: number): Code => bundle[index] ?? bundle[0]

/** Views of one vector, in which a constant's bytes are found. A buffer for each constant would cost more than all its code. */
const constant = /* @__PURE__ */ ((buffer) => ({
  f32: new Float32Array(buffer),
  f64: new Float64Array(buffer),
  bytes: new Uint8Array(buffer),
}))(/* @__PURE__ */ new ArrayBuffer(16))

export const lanesOf = (writer: Writer, isSingle: boolean): Lanes => {
  const bundle = (operand: Operand): Bundle => {
    if (typeof operand !== 'number') return operand
    ;(isSingle ? constant.f32 : constant.f64).fill(operand)
    return [[simd(0x0c), constant.bytes.slice()]]
  }
  const instruction =
    (name: string, opcode: number) =>
    (...operands: Operand[]): Bundle => {
      const args = operands.map(bundle)
      const widest = args.reduce((a, b) => (b.length > a.length ? b : a))
      return widest.map((_, i) => writer.bind(simd(opcode, ...args.map((arg) => memberOf(arg, i)))))
    }
  const instructions = Object.entries(OPCODES).map(([name, opcodes]) => [
    name,
    instruction(name, opcodes[Number(!isSingle)]),
  ])
  return { ...Object.fromEntries(instructions), writer, isSingle, count: isSingle ? 4 : 2, bundle }
}

export const promoted = (singles: Code): Code => simd(0x5f, singles)
export const demoted = (doubles: Code): Code => simd(0x5e, doubles)
export const upperHalf = (x: Code): Code => [
  simd(0x0d, x, x),
  [0, 0].flatMap(() => [8, 9, 10, 11, 12, 13, 14, 15]),
]

/** Some elements in memory. `step` is the bytes from one to the next: a number, or code that gives it. */
export interface Run {
  readonly address: Code
  readonly step: Code
  readonly dtype: DType
  readonly count: number
}

const laneAddresses = ({ address, step, count }: Run): [address: Code, offset: Code][] => {
  let next = address
  return Array.from({ length: count }, (_, lane) =>
    typeof step === 'number'
      ? [address, unsigned(lane * step)]
      : [lane === 0 ? next : (next = plus(next, step)), 0],
  )
}

const bytesOf = ({ dtype }: Run): number => (dtype === 'f64' ? 8 : 4)

/** One element fills all the lanes. */
export const load = (run: Run, isSingle: boolean): Code => {
  const [wide, bytes] = [Number(run.dtype === 'f64'), bytesOf(run) * run.count]
  let loaded: Code = [simd(0x09 + wide, run.address), 0, 0]
  if (run.count > 1 && run.step === bytesOf(run))
    loaded = [simd(bytes === 16 ? 0x00 : 0x5d, run.address), 0, 0]
  else
    laneAddresses(run).forEach(([address, offset], lane) => {
      if (lane > 0) loaded = [simd(0x56 + wide, address, loaded), 0, offset, lane]
    })
  if (run.dtype === 'i32') return simd(isSingle ? 0xfa : 0xfe, loaded)
  return run.dtype === 'f32' && !isSingle ? promoted(loaded) : loaded
}

export const store = (writer: Writer, run: Run, value: Code, isSingle: boolean): void => {
  const [wide, bytes] = [Number(run.dtype === 'f64'), bytesOf(run) * run.count]
  if (run.dtype === 'i32') value = writer.bind(simd(isSingle ? 0xf8 : 0xfc, value))
  else if (run.dtype === 'f32' && !isSingle) value = writer.bind(demoted(value))
  if (run.count > 1 && run.step === bytesOf(run))
    writer.add(
      bytes === 16 ? [simd(0x0b, run.address, value), 0, 0] : [simd(0x5b, run.address, value), 0, 0, 0],
    )
  else
    laneAddresses(run).forEach(([address, offset], lane) =>
      writer.add([simd(0x5a + wide, address, value), 0, offset, lane]),
    )
}
