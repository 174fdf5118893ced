import { coordinateFault } from '../limits.js'
import { plyAttributes, type Column } from './ply-attributes.js'
import { readHeader, type Element, type Header, type ScalarType } from './ply-header.js'
import { countsFault, Growing, indexFault, padToTriangle, Refusal, viewOf, type Polygons } from './reader.js'
import { Scanner } from './scanner.js'

/** The values after the header, as text or as bytes. */
interface Body {
  /** The fewest bytes that one such value can take. */
  leastBytes(type: ScalarType): number
  startRow(): void
  value(type: ScalarType): number
  /** A value that the surface does not need, and that may be anything. */
  extra(type: ScalarType): number
  /** Some writers get the properties after a face's corners wrong, which does the surface no harm. */
  endRow(mayRunOver: boolean): void
  hasMore(): boolean
  refusal(cause: string): Refusal
}

const textBody = (scanner: Scanner): Body => ({
  leastBytes: () => 2,
  startRow: () => {
    if (!scanner.findWord())
      throw scanner.refusal('the file is cut off: it has fewer rows than its header claims')
  },
  value: () => scanner.number('a value'),
  extra: () => {
    if (!scanner.hasWord()) throw scanner.refusal('the row has fewer values than the header lists')
    return scanner.looseNumber()
  },
  endRow: (mayRunOver) => {
    if (mayRunOver) scanner.skipLine()
    else if (scanner.hasWord()) throw scanner.refusal('the row has more values than the header lists')
  },
  hasMore: () => scanner.findWord(),
  refusal: (cause) => scanner.refusal(cause),
})

const binaryBody = (bytes: Uint8Array, start: number, isLittle: boolean): Body => {
  const view = viewOf(bytes)
  let [at, last] = [start, start]
  const refusal = (cause: string): Refusal => new Refusal(`byte ${last}: ${cause}`)
  const value = (type: ScalarType): number => {
    last = at
    at += type.bytes
    if (at > bytes.length) throw refusal('the file is cut off')
    return type.read(view, last, isLittle)
  }
  return {
    leastBytes: (type) => type.bytes,
    startRow: () => undefined,
    value,
    extra: value,
    endRow: () => undefined,
    hasMore: () => bytes.subarray((last = at)).some((byte) => byte > 32),
    refusal,
  }
}

const checkClaims = ({ elements }: Header, body: Body, available: number): void => {
  let needed = 0
  for (const { name, count, properties, line } of elements) {
    needed +=
      count * properties.reduce((sum, { type, countType }) => sum + body.leastBytes(countType ?? type), 0)
    // A text file may lack its last line break.
    if (needed <= available + 1) continue
    throw new Refusal(
      `line ${line}: the header claims ${count} of ${name}, more than the ${available} bytes of data can hold: the file may be cut off`,
    )
  }
}

const elementsNamed = ({ elements }: Header, names: readonly string[]): Element[] => {
  const found = elements.filter(({ name, count }) => names.includes(name) && count > 0)
  if (found.length > 0) return found
  throw new Refusal(`the mesh is empty: the header lists no ${names[0]} elements`)
}

const propertyNamed = (
  { properties, name, line }: Element,
  names: readonly string[],
  isList: boolean,
): number => {
  const placeOf = (key: 'spelling' | 'name'): number =>
    properties.findIndex(
      (property) => names.includes(property[key]) && isList === (property.countType !== undefined),
    )
  // Beside an x, an X is an attribute.
  const place = placeOf('spelling') < 0 ? placeOf('name') : placeOf('spelling')
  if (place >= 0) return place
  throw new Refusal(
    `line ${line}: the ${name} element has no ${isList ? 'list' : 'property'} ${names.join(' or ')}`,
  )
}

export const readPly = (bytes: Uint8Array): Polygons => {
  const scanner = new Scanner(bytes)
  const header = readHeader(scanner)
  const body =
    header.encoding === 'ascii'
      ? textBody(scanner)
      : binaryBody(bytes, scanner.at, header.encoding === 'binary_little_endian')
  const [vertices] = elementsNamed(header, ['vertex'])
  const surfaces = elementsNamed(header, ['face', 'tristrips'])
  const axes = ['x', 'y', 'z'].map((axis) => propertyNamed(vertices, [axis], false))
  const lists = surfaces.map((element) => propertyNamed(element, ['vertex_indices', 'vertex_index'], true))
  checkClaims(header, body, bytes.length - scanner.at)
  const fault = countsFault(vertices.count, surfaces[0].count)
  if (fault) throw new Refusal(`line ${surfaces[0].line}: ${fault}`)

  const positions = new Float64Array(3 * vertices.count)
  const [corners, sizes] = [new Growing(Int32Array), new Growing(Int32Array)]
  const checked = (index: number): number => {
    if (Number.isInteger(index) && index >= 0 && index < vertices.count) return index
    throw body.refusal(indexFault(index, vertices.count))
  }
  const readFace = (size: number, type: ScalarType): void => {
    if (size === 0) throw body.refusal(`face ${sizes.length} has no vertices`)
    for (let corner = 0; corner < size; corner++) corners.push(checked(body.value(type)))
    sizes.push(padToTriangle(corners, size))
  }
  /** An index of -1 starts another strip. A repeated one turns a corner, and makes no face. */
  const readStrips = (size: number, type: ScalarType): void => {
    for (let entry = 0, run = 0, a = 0, b = 0; entry < size; entry++) {
      const c = body.value(type)
      run = c === -1 || c === 2 ** 32 - 1 ? 0 : run + 1
      if (run > 0) checked(c)
      if (run >= 3 && a !== b && b !== c && c !== a) {
        for (const index of run % 2 === 1 ? [a, b, c] : [a, c, b]) corners.push(index)
        sizes.push(3)
      }
      ;[a, b] = [b, c]
    }
  }

  const columns: Column[] = []
  for (const element of header.elements) {
    const { properties, count } = element
    const axisOf = properties.map((_, place) => (element === vertices ? axes.indexOf(place) : -1))
    const indices = lists[surfaces.indexOf(element)]
    const readList = element.name === 'face' ? readFace : readStrips
    const of =
      element === vertices ? 'vertex' : surfaces.length === 1 && element.name === 'face' ? 'face' : undefined
    const kept = properties.map((property, place) => {
      if (!of || place === indices || axisOf[place] >= 0) return undefined
      return columns[
        columns.push({ property, of, values: new Growing(Float64Array), lengths: new Growing(Int32Array) }) -
          1
      ]
    })
    for (let row = 0; row < count && properties.length > 0; row++) {
      body.startRow()
      for (let place = 0; place < properties.length; place++) {
        const { type, countType } = properties[place]
        const size = countType ? body.value(countType) : 1
        if (!Number.isInteger(size) || size < 0) throw body.refusal(`a list cannot have ${size} entries`)
        if (countType) kept[place]?.lengths.push(size)
        if (place === indices) readList(size, type)
        else if (axisOf[place] < 0)
          for (let entry = 0; entry < size; entry++) {
            const value = body.extra(type)
            kept[place]?.values.push(value)
          }
        else {
          const wrong = coordinateFault((positions[3 * row + axisOf[place]] = body.value(type)))
          if (wrong) throw body.refusal(`vertex ${row} ${wrong}`)
        }
      }
      body.endRow(indices === 0 && properties.length > 1)
    }
  }
  if (body.hasMore()) throw body.refusal('there is more data than the header claims')
  return {
    positions,
    corners: corners.done(),
    sizes: sizes.done(),
    attributes: plyAttributes(columns, sizes.done()),
  }
}
