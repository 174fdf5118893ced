// Writes a WebAssembly module of one function. The encoders on npm bring a compiler or a parser with them, and this needs neither.
import { MAX_PAGES } from './layout.js'

/** Bytes, nested as they were put together. */
export type Code = number | Uint8Array | readonly Code[]

export const [I32, F64, V128] = [0x7f, 0x7c, 0x7b]

export const unsigned = (value: number): Code =>
  value < 128 ? value : [128 | (value & 127), unsigned(value >>> 7)]
const signed = (value: number): Code =>
  value >= -64 && value < 64 ? value & 127 : [128 | (value & 127), signed(value >> 7)]

const flat = (code: readonly Code[]): Uint8Array<ArrayBuffer> => {
  let bytes = new Uint8Array(64),
    length = 0
  const grow = (more: number): void => {
    const before = bytes
    bytes = new Uint8Array(2 * (length + more))
    bytes.set(before)
  }
  const add = (parts: readonly Code[]): void => {
    for (let i = 0; i < parts.length; i++) {
      const part = parts[i]
      if (typeof part === 'number') {
        if (length === bytes.length) grow(1)
        bytes[length++] = part
      } else if (part instanceof Uint8Array) {
        if (length + part.length > bytes.length) grow(part.length)
        bytes.set(part, length)
        length += part.length
      } else add(part)
    }
  }
  add(code)
  return bytes.slice(0, length)
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items]
const sized = (code: Code): Code => {
  const bytes = flat([code])
  return [unsigned(bytes.length), bytes]
}
const text = (name: string): Code => list([...name].map((letter) => letter.charCodeAt(0)))

export const get = (local: number): Code => [0x20, unsigned(local)]
export const set = (local: number, value: Code): Code => [value, 0x21, unsigned(local)]
export const int = (value: number): Code => [0x41, signed(value)]
export const plus = (a: Code, b: Code): Code => [a, b, 0x6a]
export const times = (a: Code, b: Code): Code => [a, b, 0x6c]
export const isBelow = (a: Code, b: Code): Code => [a, b, 0x48]
export const least = (a: Code, b: Code): Code => [a, b, isBelow(a, b), 0x1b]
export const word = (address: Code, index: number): Code => [address, 0x28, 2, unsigned(4 * index)]
export const setWord = (address: Code, index: number, value: Code): Code => [
  address,
  value,
  0x36,
  2,
  unsigned(4 * index),
]
export const when = (condition: Code, body: Code): Code => [condition, 0x04, 0x40, body, 0x0b]
export const loop = (condition: Code, body: Code): Code =>
  when(condition, [0x03, 0x40, body, condition, 0x0d, 0, 0x0b])
export const simd = (opcode: number, ...args: Code[]): Code => [args, 0xfd, unsigned(opcode)]

/** The one function, as it is written. It takes three i32, and may call functions of `Math` with two f64. */
export class Writer {
  readonly #types: number[] = []
  readonly #imports: string[] = []
  #statements: Code[] = []

  local(type: number): number {
    return this.#types.push(type) + 2
  }

  add(statement: Code): void {
    this.#statements.push(statement)
  }

  /** Computes a value here, and gives the code that reads it. */
  bind(value: Code, type = V128): Code {
    const local = this.local(type)
    this.add(set(local, value))
    return get(local)
  }

  /** What `write` adds, kept apart. */
  block(write: () => void): Code {
    const outer = this.#statements
    const inner = (this.#statements = [])
    write()
    this.#statements = outer
    return inner
  }

  call(name: string, a: Code, b: Code): Code {
    if (!this.#imports.includes(name)) this.#imports.push(name)
    return [a, b, 0x10, this.#imports.indexOf(name)]
  }

  /** It exports the function as `run`. */
  module(isShared: boolean): Uint8Array<ArrayBuffer> {
    const memory = [text('env'), text('memory'), 2, isShared ? 3 : 1, 1, unsigned(MAX_PAGES)]
    const body = [list(this.#types.map((type) => [1, type])), this.#statements, 0x0b]
    const sections: [id: number, entries: Code[]][] = [
      [
        1,
        [
          [0x60, list([I32, I32, I32]), 0],
          [0x60, list([F64, F64]), 1, F64],
        ],
      ],
      [2, [memory, ...this.#imports.map((name) => [text('Math'), text(name), 0, 1])]],
      [3, [0]],
      [7, [[text('run'), 0, this.#imports.length]]],
      [10, [sized(body)]],
    ]
    return flat([
      0,
      0x61,
      0x73,
      0x6d,
      1,
      0,
      0,
      0,
      sections.map(([id, entries]) => [id, sized(list(entries))]),
    ])
  }
}
