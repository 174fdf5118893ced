import type { Bytes } from '../../../input/bytes.js'

const LINES_AT_ONCE = 16384

/** Lines as bytes, encoded a piece at a time because a large file would not fit in one string. */
export const encodeLines = (count: number, line: (index: number) => string): Uint8Array[] =>
  Array.from({ length: Math.ceil(count / LINES_AT_ONCE) }, (_, piece) => {
    let text = ''
    for (let index = piece * LINES_AT_ONCE; index < Math.min(count, (piece + 1) * LINES_AT_ONCE); index++)
      text += `${line(index)}\n`
    return new TextEncoder().encode(text)
  })

export const joinBytes = (pieces: readonly Uint8Array[]): Bytes => {
  const joined = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0))
  let at = 0
  for (const piece of pieces) joined.set(piece, (at += piece.length) - piece.length)
  return joined
}

/** The shortest text that reads back as the same number, the sign of zero included. */
export const exactText = (value: number): string => (Object.is(value, -0) ? '-0' : String(value))
