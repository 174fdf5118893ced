// Keeps a row of totals from being read as data. A row that is labelled as a total and equals the sum of the rows above is skipped. A
// row that meets only one of those conditions is ambiguous, and is an error. Tables of vertex indices or classes are exempt from that
// error, because nobody adds up such numbers.
import { Refusal } from '../../mesh/formats/reader.js'
import { NUMBER } from './layout.js'

const WORDS =
  'totals?|totale|totaal|totaux|sums?|summe|summa|somme|somma|suma|soma|gesamt|gesamtergebnis|ergebnis|razem|toplam|итого|всего|合计|合計|总计|합계|Σ|average|avg|mean|median'
export const TOTAL = new RegExp(
  `^((grand|sub|column)[ -]?)?(${WORDS})( [(\\d].*| all| général| general)?\\s*[:.]?$|\\stotal:?$`,
  'i',
)

/** The columns whose numbers name things, and measure nothing. */
const NUMBERING = /^(vertex|face|label)\d?$/

/** Small whole numbers add up by chance, so a row with no label must match this many terms beyond each column's first. */
const TELLING_TERMS = { severalColumns: 2, oneColumn: 10 }

/** Half of the last place that a number is written to. */
const roundingOf = (text: string): number => {
  const [, decimals = '', exponent = '0'] = /(?:[.,](\d*))?(?:e([+-]?\d+))?$/i.exec(text) as string[]
  return decimals ? 0.5 * 10 ** (Number(exponent) - decimals.length) : 0
}

export class Totals {
  /** By column: the sum of the rows so far, of their sizes, and how many are not zero. */
  private readonly sums: Float64Array
  private readonly sizes: Float64Array
  private readonly terms: Float64Array
  /** The sums at the latest subtotal. */
  private readonly settled: Float64Array
  private readonly isQuantity: readonly boolean[]

  constructor(columns: readonly string[]) {
    this.isQuantity = columns.map((name) => !NUMBERING.test(name))
    ;[this.sums, this.sizes, this.terms, this.settled] = [0, 1, 2, 3].map(
      () => new Float64Array(columns.length),
    )
  }

  add(column: number, value: number, sign = 1): void {
    this.sums[column] += sign * value
    this.sizes[column] += sign * Math.abs(value)
    if (value !== 0) this.terms[column] += sign
  }

  /** A totals row may leave columns empty, or hold its label in one. */
  private addsUp(texts: readonly string[], since?: Float64Array): boolean {
    return texts.every((text, column) => {
      if (!NUMBER.test(text)) return true
      const gap = Number(text.replace(',', '.')) - this.sums[column] + (since?.[column] ?? 0)
      return Math.abs(gap) <= roundingOf(text) + 1e-6 * this.sizes[column]
    })
  }

  /** Whether a row that is labelled as a total is left out, given the cells that would be read. */
  leavesOut(line: number, label: string, texts: readonly string[]): boolean {
    const isSum = this.addsUp(texts) || this.addsUp(texts, this.settled)
    // A landmark may well be called "median", or a class "soma". A spreadsheet's own total adds up several rows.
    const isNumbering = !this.isQuantity.includes(true) && texts.every((text) => NUMBER.test(text))
    if (isNumbering && !(isSum && this.terms.some((count) => count > 1))) return false
    if (!isSum)
      throw new Refusal(
        `line ${line}: ${JSON.stringify(label.slice(0, 40))} marks a row of totals, but it is not the sum of the rows above; delete the row, or rename it if it is data`,
      )
    this.settled.set(this.sums)
    return true
  }

  /** For the last row, once all have been added. */
  checkLast(line: number, texts: readonly string[]): void {
    const values = texts.map((text) => Number(text.replace(',', '.')))
    values.forEach((value, column) => this.add(column, value, -1))
    const evidence = values.reduce(
      (sum, value, column) =>
        sum + (value && this.isQuantity[column] ? Math.max(this.terms[column] - 1, 0) : 0),
      0,
    )
    if (evidence >= TELLING_TERMS[values.length > 1 ? 'severalColumns' : 'oneColumn'] && this.addsUp(texts))
      throw new Refusal(
        `line ${line}: the last row is the sum of the rows above, as a row of totals is; delete it, or move it up if it is data`,
      )
  }
}
