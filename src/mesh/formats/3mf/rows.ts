// 3MF has an element for each vertex, triangle and colour. The XML parser would spend most of the reading's time on
// them, so plain ones are read straight from the bytes, and only the others go through it.
import { readXml, startsWith, type ContentReader, type Element } from '../encodings/xml.js'
import { ascii, Growing } from '../reader.js'
import { decimalIn, Scanner } from '../scanner.js'

/** For each element that is a table: the name of its rows, and the attributes that are its columns. */
const TABLES = new Map<string, readonly [row: string, columns: string[], optional?: string[]]>([
  ['vertices', ['vertex', ['x', 'y', 'z']]],
  ['triangles', ['triangle', ['v1', 'v2', 'v3'], ['pid', 'p1', 'p2', 'p3']]],
  ['basematerials', ['base', ['displaycolor']]],
  ['colorgroup', ['color', ['color']]],
  ['texture2dgroup', ['tex2coord', ['u', 'v']]],
])

const [OPEN, CLOSE, SLASH, EQUALS, QUOTE, APOSTROPHE, AMPERSAND] = [...'<>/="\'&'].map((sign) =>
  sign.charCodeAt(0),
)

/** A colour such as #RRGGBB or #RRGGBBAA is the number RRGGBB. */
const numberOf = (text: string): number =>
  /^#[\da-f]{6}([\da-f]{2})?$/i.test(text) ? parseInt(text.slice(1, 7), 16) : decimalIn(text)

const isAt = (bytes: Uint8Array, from: number, to: number, name: string): boolean =>
  to - from === name.length && startsWith(bytes, from, name)

/** Rows of numbers, in which what is missing or is no number is NaN. */
export class Table {
  readonly values = new Growing(Float64Array)
  /** The optional columns, up to the last row that has any. */
  readonly extras = new Growing(Float64Array)
  private readonly names: string[]
  private readonly row: Float64Array
  private readonly closingTag: string

  constructor(
    /** With the table's own prefix, since a row in another namespace is none of its. */
    private readonly tag: string,
    private readonly columns: string[],
    optional: string[] = [],
  ) {
    this.closingTag = `</${tag}>`
    this.names = [...columns, ...optional]
    this.row = new Float64Array(this.names.length)
  }

  private keepRow(): void {
    const { row, values, extras } = this
    const size = this.columns.length
    let hasExtras = false
    for (let k = size; k < row.length; k++) hasExtras ||= !Number.isNaN(row[k])
    if (hasExtras) {
      extras.padTo((values.length / size) * (row.length - size), NaN)
      for (let k = size; k < row.length; k++) extras.push(row[k])
    }
    for (let k = 0; k < size; k++) values.push(row[k])
  }

  /** Takes over the rows that the parser has read. */
  addElements(elements: readonly Element[]): void {
    for (const { prefix, name, attributes } of elements) {
      if (prefix + name !== this.tag) continue
      this.row.set(this.names.map((column) => numberOf(attributes.get(column)?.trim() ?? '')))
      this.keepRow()
    }
  }

  /** Reads a row of the form <name a="1" b="2"/> or <name a="1"></name>, and gives its end. For anything else it gives 0. */
  addPlainRow(scanner: Scanner, at: number): number {
    const [{ bytes }, { names, row, tag }] = [scanner, this]
    while (bytes[at] <= 32) at++
    if (bytes[at++] !== OPEN) return 0
    if (!startsWith(bytes, at, tag) || !(bytes[(at += tag.length)] <= 32)) return 0
    for (let k = 0; k < row.length; k++) row[k] = NaN
    for (let column = 0; ; column++) {
      while (bytes[at] <= 32) at++
      if (bytes[at] === SLASH || bytes[at] === CLOSE) break
      let start = at
      while (bytes[at] > SLASH && bytes[at] !== EQUALS && bytes[at] !== CLOSE) at++
      const quote = bytes[at + 1]
      if (bytes[at] !== EQUALS || (quote !== QUOTE && quote !== APOSTROPHE)) return 0
      // The columns nearly always come in order.
      if (column >= names.length || !isAt(bytes, start, at, names[column]))
        for (column = 0; column < names.length && !isAt(bytes, start, at, names[column]);) column++
      scanner.at = start = at + 2
      let value = scanner.plainDecimal()
      for (at = scanner.at; bytes[at] !== quote; at++)
        if (at >= bytes.length || bytes[at] === AMPERSAND || bytes[at] === OPEN) return 0
      if (column < names.length) {
        if (at > scanner.at || Number.isNaN(value))
          value = numberOf(ascii(bytes, start, Math.min(at, start + 400)).trim())
        if (!Number.isNaN(row[column])) return 0
        row[column] = value
      }
      at++
    }
    const ending = bytes[at] === CLOSE ? this.closingTag : '/>'
    if (bytes[at] === CLOSE) for (at++; bytes[at] <= 32;) at++
    if (!startsWith(bytes, at, ending)) return 0
    this.keepRow()
    return at + ending.length
  }
}

/** The document without the rows of its tables, and those tables. */
export const readWithTables = (bytes: Uint8Array): { root: Element; tables: Map<Element, Table> } => {
  const [tables, scanner] = [new Map<Element, Table>(), new Scanner(bytes)]
  const readRows: ContentReader = (element, at) => {
    const layout = TABLES.get(element.name)
    if (!layout) return at
    const table = tables.get(element) ?? new Table(element.prefix + layout[0], layout[1], layout[2])
    tables.set(element, table)
    table.addElements(element.children.splice(0))
    element.pieces.length = 0
    for (let end = at; end > 0; end = table.addPlainRow(scanner, at)) at = end
    return at
  }
  return { root: readXml(bytes, readRows), tables }
}
