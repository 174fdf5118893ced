// GIfTI: XML with a list of arrays, whose intents say which are the positions, the triangles and the values.
import { constant } from 'fp-ts/lib/function.js'
import { picked, type Attribute, type Label } from '../../attributes/attribute.js'
import { uniquelyNamed } from '../../attributes/names.js'
import type { Mesh } from '../../mesh.js'
import { gunzip, unzlib } from '../encodings/inflate.js'
import { bytesFor, fromBase64, fromBytes, fromWholeText, numberTypeOf } from '../encodings/numbers.js'
import { readXml, type Element } from '../encodings/xml.js'
import { indicesOf, Refusal, separateFile, type Polygons } from '../reader.js'
import { isGzip } from '../recognise.js'
import type { Source } from '../source.js'

interface DataArray {
  /** In lower case, without `NIFTI_INTENT_`. */
  readonly intent: string
  readonly name: string | undefined
  readonly rows: number
  readonly size: number
  readonly values: Float64Array
  readonly element: Element
}

const numbersIn = (
  element: Element,
  count: number,
  what: string,
  { resource, budget }: Source,
): Float64Array => {
  const get = (name: string): string => element.attributes.get(name)?.trim() ?? ''
  const type = numberTypeOf(get('DataType').replace('NIFTI_TYPE_', ''))
  if (!type)
    throw element.refusal(`${what} has the type ${JSON.stringify(get('DataType'))}, which cannot be read`)
  const [text, length] = [element.first('Data')?.bytes ?? new Uint8Array(), bytesFor(count, type)]
  budget.spend(8 * count, what)
  const decoded = (bytes: Uint8Array): Float64Array => {
    if (bytes.length > length) throw element.refusal(`${what} has more than its ${count} numbers`)
    return fromBytes(bytes, count, type, !/big/i.test(get('Endian')), what)
  }
  // Older programs write the names of gifticlib's constants.
  const encoding = get('Encoding')
  if (/^(GIFTI_ENCODING_)?ASCII$/i.test(encoding))
    return fromWholeText(text, (element.first('Data') ?? element).line, count, what)
  if (/^Base64Binary$|B64BIN$/i.test(encoding)) return decoded(fromBase64(text, what))
  if (/^GZipBase64Binary$|B64GZ$/i.test(encoding)) {
    // In spite of the name, nearly all files have zlib's wrapper.
    const packed = fromBase64(text, what)
    return decoded(isGzip(packed) ? gunzip(packed, budget, what) : unzlib(packed, length, what))
  }
  if (!/^ExternalFileBinary$|EXTBIN$/i.test(encoding))
    throw element.refusal(`${what} has the encoding ${JSON.stringify(encoding)}, which GIfTI does not have`)
  const offset = element.count('ExternalFileOffset', 0)
  return decoded(separateFile(resource, get('ExternalFileName'), what).subarray(offset, offset + length))
}

/** nibabel writes and reads text as a table, whatever order the array is said to be in. */
const hasLineForEachRow = (element: Element, rows: number): boolean =>
  /ASCII/i.test(element.attributes.get('Encoding') ?? '') &&
  element.first('Data')?.text.split(/[\r\n]\s*/).length === rows

const dataArrayOf = (element: Element, index: number, source: Source): DataArray => {
  const what = `data array ${index}`
  const rank = element.count('Dimensionality')
  if (rank < 1 || rank > 6) throw element.refusal(`${what} has ${rank} dimensions, and GIfTI allows 1 to 6`)
  const [rows, ...others] = Array.from({ length: rank }, (_, axis) => element.count(`Dim${axis}`))
  const size = others.reduce((product, length) => product * length, 1)
  const stored = numbersIn(element, rows * size, what, source)
  const isByColumn =
    /^ColumnMajor/i.test(element.attributes.get('ArrayIndexingOrder') ?? '') &&
    !hasLineForEachRow(element, rows)
  const metadata = element.first('MetaData')?.all('MD')
  return {
    intent: (element.attributes.get('Intent') ?? 'none').replace('NIFTI_INTENT_', '').toLowerCase(),
    name: metadata?.find((entry) => entry.first('Name')?.text === 'Name')?.first('Value')?.text,
    rows,
    size,
    values: isByColumn ? stored.map((_, at) => stored[rows * (at % size) + Math.floor(at / size)]) : stored,
    element,
  }
}

const labelOf = (element: Element): Label => {
  const { attributes, text: name } = element
  const [red, green, blue] = ['Red', 'Green', 'Blue'].map((channel) => Number(attributes.get(channel)))
  // The first version of the format called the key an index.
  const value = Number(attributes.get('Key') ?? attributes.get('Index'))
  if (!Number.isInteger(value)) throw element.refusal('a label has no key')
  return { value, name, ...(Number.isFinite(red + green + blue) && { color: [red, green, blue] }) }
}

interface Gifti extends Pick<Source, 'budget'> {
  readonly arrays: readonly DataArray[]
  readonly labels: readonly Label[]
}

const openGifti = (source: Source): Gifti => {
  const root = readXml(source.text)
  root.checkName('GIFTI')
  const elements = root.all('DataArray')
  const claimed = root.count('NumberOfDataArrays', 0)
  if (elements.length < claimed)
    throw root.refusal(`the file claims ${claimed} data arrays, but has ${elements.length}`)
  return {
    arrays: elements.map((element, index) => dataArrayOf(element, index, source)),
    labels: root.first('LabelTable')?.all('Label').map(labelOf) ?? [],
    budget: source.budget,
  }
}

const isGeometry = ({ intent }: DataArray): boolean => intent === 'pointset' || intent === 'triangle'

/** Each array that holds values. If the file lists some vertices, the values are for those alone. */
const attributesIn = (
  { arrays, labels, budget }: Gifti,
  vertexCount: number,
  faceCount: number,
): [name: string, attribute: Attribute][] => {
  const listed = arrays.find(({ intent }) => intent === 'node_index')
  const places = new Int32Array(listed ? vertexCount : 0).fill(-1)
  if (listed) indicesOf(listed.values, vertexCount).forEach((vertex, row) => (places[vertex] = row))
  const attributeOf = ({ rows, size, values, element }: DataArray): Attribute => {
    if (size > 0 && listed?.rows === rows) {
      budget.spend(8 * size * vertexCount, 'an array for some vertices')
      return picked({ size, values }, places, 'vertex')
    }
    if (size > 0 && (rows === vertexCount || rows === faceCount))
      return { by: rows === vertexCount ? 'vertex' : 'face', size, values }
    throw element.refusal(
      `a data array has ${rows} rows of ${size}, but the mesh has ${vertexCount} vertices and ${faceCount} faces`,
    )
  }
  return arrays
    .filter((array) => array !== listed && !isGeometry(array))
    .map((array) => [
      array.name || (array.intent === 'none' ? 'values' : array.intent),
      { ...attributeOf(array), ...(array.intent === 'label' && labels.length > 0 && { labels }) },
    ])
}

export const readGifti = (source: Source): Polygons => {
  const file = openGifti(source)
  const [points, triangles] = ['pointset', 'triangle'].map((wanted) => {
    const array = file.arrays.find(({ intent }) => intent === wanted)
    if (array && array.size !== 3)
      throw array.element.refusal(`the ${wanted} array has ${array.size} columns, and not 3`)
    if (array) return array
    throw new Refusal(
      file.arrays.some(isGeometry)
        ? `it has no ${wanted} array; join its coordinates and triangles in one file, as nibabel can`
        : 'it has values and no surface, which has the intents POINTSET and TRIANGLE; attach it with Mesh.loadAttributes or readAttributes',
    )
  })
  const attributes = uniquelyNamed(attributesIn(file, points.rows, triangles.rows))
  return {
    positions: points.values,
    corners: indicesOf(triangles.values, points.rows),
    attributes: constant(attributes),
  }
}

/** The file's arrays side by side, as the frames of a time series are. */
export const readGiftiValues = (source: Source, { vertexCount, faceCount }: Mesh): Attribute => {
  const parts = attributesIn(openGifti(source), vertexCount, faceCount).map(([, attribute]) => attribute)
  if (parts.length === 0)
    throw new Refusal('the GIfTI file has no values; if it is a surface, Mesh.load reads it')
  if (parts.some(({ by }) => by !== parts[0].by))
    throw new Refusal('the GIfTI file has arrays by vertex and by face, which cannot be one attribute')
  const size = parts.reduce((sum, part) => sum + part.size, 0)
  const values = new Float64Array(size * (parts[0].values.length / parts[0].size))
  let column = 0
  for (const part of parts) {
    part.values.forEach(
      (value, at) => (values[size * Math.floor(at / part.size) + column + (at % part.size)] = value),
    )
    column += part.size
  }
  return { ...parts[0], size, values }
}
