// From a file's bytes to rows of cells, a piece at a time, so that a large table is never in memory as text.
import { isAscii } from 'node:buffer'
import Papa from 'papaparse'
import { utf16Of } from '../../mesh/formats/encodings/unicode.js'
import { Refusal } from '../../mesh/formats/reader.js'

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

export interface Row {
  readonly line: number
  readonly cells: readonly string[]
}

export const LONGEST_ROW = 2 ** 24

/** A cell without its padding, and without the marks by which spreadsheets keep it from being changed. */
export const tidy = (cell = ''): string =>
  cell
    .trim()
    .replace(/^=?"(.*)"$|^'/, '$1')
    .replaceAll('\u2212', '-')

/** UTF-16 if it starts so, and otherwise UTF-8 until that fails, and Windows-1252 from there on. */
const decoderFor = (start: Uint8Array): ((chunk?: Uint8Array) => string) => {
  if (start[0] === 0x50 && start[1] === 0x4b && start[2] < 32)
    throw new Refusal('this is a workbook or an archive; save the sheet as CSV')
  const wide = utf16Of(start)
  let decoder = new TextDecoder(wide ?? 'utf-8', { fatal: !wide })
  return (chunk) => {
    if (chunk && !wide && isAscii(chunk))
      return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length).toString('latin1')
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined })
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error
      decoder = new TextDecoder('windows-1252')
      return decoder.decode(chunk)
    }
  }
}

/** Pieces of whole lines, each of which ends in a line feed. */
export async function* linesOf(chunks: Chunks): AsyncGenerator<string> {
  const clean = (text: string): string =>
    (text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text).replaceAll('\x1a', '')
  let decode: ReturnType<typeof decoderFor> | undefined
  let rest = ''
  for await (const chunk of chunks) {
    const text = rest + (decode ??= decoderFor(chunk))(chunk)
    // A last carriage return may yet be followed by its line feed.
    const end = text.lastIndexOf('\n') + 1 || text.slice(0, -1).lastIndexOf('\r') + 1
    rest = text.slice(end)
    if (rest.length > LONGEST_ROW)
      throw new Refusal('this is not a table: a line is millions of characters long')
    yield clean(text.slice(0, end))
  }
  yield clean(`${rest}${decode?.() ?? ''}\n`)
}

/** Between spaces, any run of blanks is one separator. */
export const spaced = (lines: string, separator: string): string =>
  separator === ' ' ? lines.replace(/\t[ \t]*| [ \t]+/g, ' ').replace(/^ | $/gm, '') : lines

/** The row at `start`, which may span lines, and the start of the next. None if the text ends inside its quotes. */
export const rowAt = (
  text: string,
  start: number,
  delimiter: string,
): { cells: string[]; end: number; lines: number } | undefined => {
  const end = text.indexOf('\n', start) + 1
  const line = text.slice(start, end - 1)
  if (!line.includes('"')) return { cells: line.split(delimiter), end, lines: 1 }
  const parser = new Papa.Parser({ delimiter, newline: '\n', preview: 1 })
  const { data, errors, meta } = parser.parse(text.slice(start), 0, true) as Papa.ParseResult<string[]>
  // A stray quotation mark must not swallow the rows below it.
  if (errors.length > 0) return { cells: line.split(delimiter), end, lines: 1 }
  return data[0] && { cells: data[0], end: start + meta.cursor, lines: data[0].join('').split('\n').length }
}
