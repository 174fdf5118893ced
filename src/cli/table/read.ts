// The one reader of tables for all commands. It takes them as spreadsheets save them: any encoding and separator, a
// title above the header, empty rows and columns, quotes, decimal commas and totals. `rows.ts` splits the text,
// `layout.ts` finds the columns, `plain.ts` reads the usual rows, and this file the rest.
import * as E from 'fp-ts/lib/Either.js'
import { Refusal } from '../../mesh/formats/reader.js'
import { HEAD_LINES, isComment, layoutOf, NUMBER, type Layout, type Layouts } from './layout.js'
import { PlainRows } from './plain.js'
import { linesOf, LONGEST_ROW, rowAt, spaced, tidy, type Chunks, type Row } from './rows.js'
import { TOTAL, Totals } from './totals.js'

export interface Block {
  /** Row by row, in the order of the table's `columns`. */
  readonly values: Float64Array
  /** The file's line for each row. */
  readonly lines: Int32Array
}

export interface Table {
  /** The names of the layout that the file has. */
  readonly columns: readonly string[]
  /** Runs of rows, in order. A large table is never copied into one array. */
  readonly blocks: Block[]
}

const GROUPED = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/

interface Cell {
  readonly text: string
  readonly place: string
}

class Reader {
  readonly blocks: Block[] = []
  private readonly totals: Totals
  private readonly plain: PlainRows
  private rest = ''
  private line = 1
  private last: Row | undefined
  private withPoint: Cell | undefined
  private withComma: Cell | undefined
  private areAllGrouped = true

  constructor(readonly layout: Layout) {
    this.totals = new Totals(layout.columns)
    this.plain = new PlainRows(layout)
  }

  private cellAt(line: number, column: number, text: string): Cell {
    return { text, place: `line ${line}, column ${this.layout.columns[column]}` }
  }

  /** Whether every comma so far could as well part thousands. */
  private isAmbiguous(): boolean {
    return this.areAllGrouped && !(this.layout.separator === ';' && this.layout.width > 1)
  }

  /** Writes the numbers of a row that is not plain, or says that it is not data. */
  private readOdd({ line, cells: given }: Row, values: Float64Array, at: number): boolean {
    const { places, width, separator } = this.layout
    const cells = given.map(tidy)
    if (!cells.some(Boolean) || isComment(cells, this.layout)) return false
    const texts = places.map((place) => cells[place] ?? '')
    const label = cells.find((cell) => TOTAL.test(cell))
    if (label !== undefined && this.totals.leavesOut(line, label, texts)) return false
    if (cells.slice(width).some(Boolean))
      throw new Refusal(
        `line ${line} has more than ${width} cells${separator === ',' ? '; a decimal comma needs quotes, or semicolons between cells' : ''}`,
      )
    texts.forEach((text, column) => {
      values[at + column] = NUMBER.test(text) ? Number(text.replace(',', '.')) : NaN
      if (!Number.isFinite(values[at + column]))
        throw new Refusal(
          `${this.cellAt(line, column, text).place}: expected a finite number, but found ${text ? JSON.stringify(text.slice(0, 40)) : 'nothing'}`,
        )
      if (text.includes('.')) this.withPoint ??= this.cellAt(line, column, text)
      if (!text.includes(',')) return
      this.withComma ??= this.cellAt(line, column, text)
      this.areAllGrouped &&= GROUPED.test(text)
    })
    const sign = this.withPoint ? '.' : this.withComma && !this.isAmbiguous() ? ',' : undefined
    if (sign) this.plain.decimalSign = sign.charCodeAt(0)
    return true
  }

  /** Reads whole lines. A row that they leave inside quotes waits for the next. */
  read(more: string): void {
    const { places, separator, firstLine } = this.layout
    const [text, width] = [this.rest + spaced(more, separator), places.length]
    this.plain.open(text)
    let room = 0
    for (let at = 0; (at = text.indexOf('\n', at) + 1);) room++
    const [values, lines] = [new Float64Array(width * room), new Int32Array(room)]
    let [at, count, lastAt] = [0, 0, -1]
    while (at < text.length) {
      const { line } = this
      let end = line < firstLine ? -1 : this.plain.read(at, values, width * count)
      let isData = end >= 0
      if (isData) this.line++
      else {
        const row = rowAt(text, at, separator)
        if (!row) break
        isData = line >= firstLine && this.readOdd({ line, cells: row.cells }, values, width * count)
        this.line += row.lines
        end = row.end
      }
      if (isData) {
        for (let column = 0; column < width; column++) this.totals.add(column, values[width * count + column])
        lines[count++] = line
        lastAt = at
      }
      at = end
    }
    this.rest = text.slice(at)
    if (this.rest.length > LONGEST_ROW) throw this.unclosed()
    if (count === 0) return
    this.blocks.push({ values: values.subarray(0, width * count), lines: lines.subarray(0, count) })
    this.last = { line: lines[count - 1], cells: rowAt(text, lastAt, separator)?.cells ?? [] }
  }

  private unclosed(): Refusal {
    return new Refusal(`line ${this.line}: a quotation mark opens a cell, and none closes it`)
  }

  /** A file has one decimal sign. Where "1,234" could be a thousand and more, it is refused. */
  finish(): Table {
    const { last, withPoint, withComma, layout, blocks } = this
    if (this.rest) throw this.unclosed()
    if (!last) throw new Refusal('the table has no rows below its header')
    if (withComma && withPoint)
      throw new Refusal(
        `${withComma.place}: "${withComma.text}" has a comma, but "${withPoint.text}" at ${withPoint.place} has a point; use one decimal sign and no thousands separators`,
      )
    if (withComma && this.isAmbiguous())
      throw new Refusal(
        `${withComma.place}: the comma in "${withComma.text}" could mark decimals or thousands; write a decimal point and no thousands separators`,
      )
    this.totals.checkLast(
      last.line,
      layout.places.map((place) => tidy(last.cells[place])),
    )
    return { columns: layout.columns, blocks }
  }
}

const tableOf = async (chunks: Chunks, layouts: Layouts): Promise<Table> => {
  const pieces = linesOf(chunks)
  try {
    let head = ''
    for (
      let piece;
      head.split('\n', HEAD_LINES + 1).length <= HEAD_LINES && !(piece = await pieces.next()).done;
    )
      head += piece.value
    const reader = new Reader(layoutOf(head, layouts))
    reader.read(head)
    for await (const lines of pieces) reader.read(lines)
    return reader.finish()
  } finally {
    await pieces.return(undefined)
  }
}

/** Reads the first of the `layouts` that the file has. Other columns are ignored. */
export const parseTable = (
  chunks: Chunks,
  layouts: Layouts,
): Promise<E.Either<{ readonly message: string }, Table>> =>
  tableOf(chunks, layouts).then(E.right, (error: unknown) => {
    if (error instanceof Refusal) return E.left(error)
    throw error
  })

/** All the rows of a small table at once. */
export const wholeOf = ({ blocks }: Table): Block => ({
  values: Float64Array.from(blocks.flatMap(({ values }) => [...values])),
  lines: Int32Array.from(blocks.flatMap(({ lines }) => [...lines])),
})
