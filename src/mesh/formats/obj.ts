import { asShares, picked, type Attributes } from '../attributes/attribute.js'
import { Growing, padToTriangle, Refusal, type Polygons } from './reader.js'
import { Scanner } from './scanner.js'

/** Statements with numbers that mean nothing to the surface, but that may have swallowed one that does. */
const SKIPPED = new Set(['vp', 'l', 'p'])
/** What a vertex or a face looks like when its spaces are lost or are other signs. Skipping it would misread. */
const GARBLED = /^(["']?[vf][^a-z_]|[-+.\d])/

/** Moves to a statement's last line. A name may end in a backslash too, so a vertex or a face never continues one. */
const skipStatement = (scanner: Scanner): void => {
  for (let { at, line } = scanner; scanner.hasWord(); { at, line } = scanner) {
    const isContinued = scanner.line > line
    if (/^[vf]$/.test(scanner.word()) && isContinued) return void Object.assign(scanner, { at, line })
  }
}

const [SLASH, MINUS, ZERO] = [...'/-0'].map((sign) => sign.charCodeAt(0))

/** Reads to the end of a statement, and keeps its first `count` numbers. Gives how many words there were. */
const readRest = (scanner: Scanner, into?: Growing<Float64Array>, count = 0): number => {
  let words = 0
  for (; scanner.hasWord(); words++) {
    const start = scanner.at
    const value = scanner.looseNumber()
    if (scanner.at === start + 1 && /[vf]/i.test(String.fromCharCode(scanner.bytes[start])))
      throw scanner.refusal('two statements share the line')
    if (words < count) into?.push(value)
  }
  return words
}

/** The `vt` or `vn` statements, and which of them each corner names. */
interface Table {
  readonly name: string
  readonly size: number
  readonly values: Growing<Float64Array>
  readonly rows: Growing<Int32Array>
}

/** Reads the indices after the slashes of a corner such as `7/2/5`, which is bytes `from` to `to`. */
const readSlashes = (
  bytes: Uint8Array,
  from: number,
  to: number,
  corner: number,
  tables: readonly Table[],
): void => {
  let at = from
  while (at < to && bytes[at] !== SLASH) at++
  for (let which = 0; which < tables.length && at < to; which++) {
    const { size, values, rows } = tables[which]
    const isRelative = bytes[++at] === MINUS
    let index = 0
    for (at += Number(isRelative); at < to && bytes[at] !== SLASH; at++)
      index = bytes[at] >= ZERO && bytes[at] <= ZERO + 9 && index < 1e8 ? 10 * index + bytes[at] - ZERO : NaN
    if (!index) continue
    rows.padTo(corner, -1)
    rows.push(isRelative ? values.length / size - index : index - 1)
  }
}

const attributesOf =
  (tables: readonly Table[], colours: Growing<Float64Array>): (() => Attributes) =>
  () => ({
    ...Object.fromEntries(
      tables
        .filter(({ values, rows }) => values.length > 0 && rows.done().some((row) => row >= 0))
        .map(({ name, size, values, rows }) => [
          name,
          picked({ size, values: values.done() }, rows.done(), 'corner'),
        ]),
    ),
    ...(colours.length > 0 && { color: { by: 'vertex', size: 3, values: asShares(colours.done()) } }),
  })

/** Only `v` and `f` make the surface, so it does not fall apart where textures or normals have seams. */
export const readObj = (bytes: Uint8Array): Polygons => {
  const scanner = new Scanner(bytes)
  const [positions, corners, sizes] = [
    new Growing(Float64Array),
    new Growing(Int32Array),
    new Growing(Int32Array),
  ]
  const tables = Object.entries({ uv: 2, normal: 3 }).map(([name, size]) => ({
    name,
    size,
    values: new Growing(Float64Array),
    rows: new Growing(Int32Array),
  }))
  const [colours, extra] = [new Growing(Float64Array), new Growing(Float64Array)]
  // A face may name a vertex that comes later.
  let highest = { index: 0, line: 0 }

  const readFace = (): void => {
    const before = corners.length
    while (scanner.hasWord()) {
      const start = scanner.at
      const given = scanner.integer('a vertex index', true)
      readSlashes(bytes, start, scanner.at, corners.length, tables)
      const index = given < 0 ? positions.length / 3 + 1 + given : given
      if (index < 1)
        throw scanner.refusal(
          `the vertex index ${given} is out of range: OBJ counts from 1, and ${positions.length / 3} vertices precede`,
        )
      if (index > highest.index) highest = { index, line: scanner.line }
      corners.push(index - 1)
    }
    const size = corners.length - before
    if (size === 0 || (size < 3 && scanner.at === bytes.length))
      throw scanner.refusal(`a face needs 3 or more vertices, and this has ${size}`)
    sizes.push(padToTriangle(corners, size))
  }

  const readVertex = (): void => {
    for (let axis = 0; axis < 3; axis++) positions.push(scanner.coordinate())
    if (!scanner.hasWord()) return
    extra.length = 0
    // One more number is a weight, and no colour.
    if (readRest(scanner, extra, 3) < 3) return
    colours.padTo(positions.length - 3, NaN)
    for (let channel = 0; channel < 3; channel++) colours.push(extra.at(channel))
  }

  for (; scanner.findWord(); scanner.skipLine()) {
    const keyword = scanner.word()
    const table = keyword === 'vt' ? tables[0] : keyword === 'vn' ? tables[1] : undefined
    if (keyword === 'v') readVertex()
    else if (keyword === 'f' || keyword === 'fo') readFace()
    else if (table)
      for (let k = readRest(scanner, table.values, table.size); k < table.size; k++) table.values.push(0)
    else if (SKIPPED.has(keyword)) readRest(scanner)
    else if (GARBLED.test(keyword))
      throw scanner.refusal(`${JSON.stringify(keyword.slice(0, 40))} is not an OBJ statement`)
    else skipStatement(scanner)
  }
  if (highest.index > positions.length / 3) {
    throw new Refusal(
      `line ${highest.line}: the vertex index ${highest.index} is out of range: the vertices are 1 to ${positions.length / 3}`,
    )
  }
  for (const { rows } of tables) if (rows.length > 0) rows.padTo(corners.length, -1)
  if (colours.length > 0) colours.padTo(positions.length, NaN)
  return {
    positions: positions.done(),
    corners: corners.done(),
    sizes: sizes.done(),
    attributes: attributesOf(tables, colours),
  }
}
