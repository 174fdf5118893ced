// FreeSurfer's binary files, all big-endian: surfaces, curv files of one value a vertex, and annot files of labels.
import type { Attribute, Label } from '../../attributes/attribute.js'
import type { Mesh } from '../../mesh.js'
import { bytesFor, fromBytes, type NumberType } from '../encodings/numbers.js'
import { decodeText } from '../encodings/unicode.js'
import { checkCounts, indicesOf, Refusal, viewOf, type Polygons } from '../reader.js'
import type { Source } from '../source.js'

/** The first three bytes. A curv file has the same as a surface of quads. */
const [TRIANGLES, QUADS, FLOAT_QUADS, CURV] = [0xfffffe, 0xffffff, 0xfffffd, 0xffffff]
const LF = 10

class Cursor {
  at = 0

  constructor(readonly bytes: Uint8Array) {}

  take(length: number, what: string): Uint8Array {
    if (length < 0) throw new Refusal(`byte ${this.at}: the length of ${what} is negative`)
    if (this.at + length > this.bytes.length)
      throw new Refusal(`byte ${this.at}: the file is cut off in ${what}, or its header claims too many`)
    return this.bytes.subarray(this.at, (this.at += length))
  }

  numbers(count: number, type: NumberType, what: string): Float64Array {
    return fromBytes(this.take(bytesFor(count, type), what), count, type, false, what)
  }

  integer(what: string): number {
    return viewOf(this.take(4, what)).getInt32(0)
  }

  /** The oldest formats have integers of three bytes. */
  shortIntegers(count: number, what: string): Float64Array {
    const bytes = this.take(3 * count, what)
    return new Float64Array(count).map(
      (_, i) => (bytes[3 * i] << 16) | (bytes[3 * i + 1] << 8) | bytes[3 * i + 2],
    )
  }

  text(what: string): string {
    return decodeText(this.take(this.integer(what), what)).split('\0')[0]
  }
}

/** After its counts a curv file says that it has one value a vertex. */
const isCurv = (bytes: Uint8Array): boolean => bytes.length >= 15 && viewOf(bytes).getInt32(11) === 1

/** FreeSurfer splits a quad by the parity of its first vertex, and numbers the faces accordingly. */
const splitQuads = (quads: Float64Array): Float64Array => {
  const [even, odd] = [
    [0, 1, 3, 2, 3, 1],
    [0, 1, 2, 0, 2, 3],
  ]
  return new Float64Array(1.5 * quads.length).map((_, corner) => {
    const first = 4 * Math.floor(corner / 6)
    return quads[first + (quads[first] % 2 === 0 ? even : odd)[corner % 6]]
  })
}

export const readFreeSurfer = ({ bytes }: Source): Polygons => {
  const file = new Cursor(bytes)
  const [magic] = file.shortIntegers(1, 'the header')
  if (magic === CURV && isCurv(bytes))
    throw new Refusal(
      'it is a curv file, with values and no surface; attach it with Mesh.loadAttributes or readAttributes',
    )
  if (magic !== TRIANGLES && magic !== QUADS && magic !== FLOAT_QUADS)
    throw new Refusal('byte 0: it does not start as a surface does')
  if (magic === TRIANGLES) {
    // A line says who made the file, and a blank one follows it in all but a few files.
    file.at = bytes.indexOf(LF) + 1 || bytes.length
    if (bytes[file.at] === LF) file.at++
  }
  const [vertices, faces] =
    magic === TRIANGLES ? file.numbers(2, 'uint32', 'the header') : file.shortIntegers(2, 'the header')
  checkCounts(vertices, faces)
  const positions =
    magic === QUADS
      ? file.numbers(3 * vertices, 'int16', 'the vertices').map((hundredths) => hundredths / 100)
      : file.numbers(3 * vertices, 'float32', 'the vertices')
  const corners =
    magic === TRIANGLES
      ? file.numbers(3 * faces, 'int32', 'the faces')
      : splitQuads(file.shortIntegers(4 * faces, 'the faces'))
  return { positions, corners: indicesOf(corners, vertices) }
}

/** The table of names and colours. The first kind lists its entries in order, and the second gives each a number. */
const readLabels = (file: Cursor): Label[] => {
  const what = 'the table of labels'
  if (file.at === file.bytes.length || file.integer(what) !== 1)
    throw new Refusal('the annot file has no table of labels after its values: it may be cut off')
  const first = file.integer(what)
  if (first < 0 && first !== -2)
    throw new Refusal(`${what} has version ${-first}, and only 1 and 2 can be read`)
  if (first < 0) file.integer(what)
  file.text(what)
  const labels: Label[] = []
  for (let entry = 0, count = first < 0 ? file.integer(what) : first; entry < count; entry++) {
    const [value, name] = [first < 0 ? file.integer(what) : entry, file.text(what)]
    const [red, green, blue] = file.numbers(4, 'int32', what)
    labels.push({ value, name, color: [red / 255, green / 255, blue / 255] })
  }
  return labels
}

/** A vertex names its label by that label's colour. One that has none gets -1, as in FreeSurfer. */
const readAnnot = (file: Cursor, vertexCount: number): Attribute => {
  const pairs = file.numbers(2 * file.integer('the header'), 'int32', 'the labels')
  const labels = readLabels(file)
  const packed = (color: readonly number[] = []): number =>
    color.reduceRight((sum, level) => 256 * sum + Math.round(255 * level), 0)
  const byColour = new Map(labels.toReversed().map(({ color, value }) => [packed(color), value]))
  const vertices = indicesOf(
    pairs.filter((_, at) => at % 2 === 0),
    vertexCount,
  )
  const values = new Float64Array(vertexCount).fill(-1)
  vertices.forEach((vertex, i) => (values[vertex] = byColour.get(pairs[2 * i + 1]) ?? -1))
  return { by: 'vertex', size: 1, values, labels }
}

export const readFreeSurferValues = ({ bytes }: Source, { vertexCount }: Mesh): Attribute => {
  const file = new Cursor(bytes)
  const [magic] = file.shortIntegers(1, 'the header')
  const checkCount = (count: number, kind: string): void => {
    if (count !== vertexCount)
      throw new Refusal(`the ${kind} file has values for ${count} vertices, but the mesh has ${vertexCount}`)
  }
  if (magic === CURV) {
    const [count, , size] = file.numbers(3, 'int32', 'the header')
    if (size === 1) {
      checkCount(count, 'curv')
      return { by: 'vertex', size, values: file.numbers(count, 'float32', 'the values') }
    }
  }
  if (magic >= FLOAT_QUADS) throw new Refusal('it is a FreeSurfer surface, which Mesh.load reads')
  // The older curv file starts with its counts, and has its values in hundredths.
  if (magic === vertexCount) {
    file.take(3, 'the header')
    return {
      by: 'vertex',
      size: 1,
      values: file.numbers(magic, 'int16', 'the values').map((value) => value / 100),
    }
  }
  file.at = 0
  const [count, firstVertex] = file.numbers(2, 'int32', 'the header')
  if (firstVertex !== 0 && count !== vertexCount)
    throw new Refusal('the content is not GIfTI, nor a FreeSurfer curv or annot file for this mesh')
  checkCount(count, 'annot')
  return readAnnot(new Cursor(bytes), vertexCount)
}
