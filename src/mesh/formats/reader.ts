// What the readers have in common.
import { bytesOf } from '../../input/realm.js'
import type { Attributes } from '../attributes/attribute.js'
import { MOST_FACES, MOST_VERTICES } from '../limits.js'
import type { Unit } from '../mesh.js'
import { decodeText } from './encodings/unicode.js'

/** Thrown inside a reader, and turned into a `Left` by `parse`. */
export class Refusal extends Error {}

/** Runs `read`, and puts the place before the message of any fault. */
export const within = <A>(place: string, read: () => A): A => {
  try {
    return read()
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`${place}: ${error.message}`) : error
  }
}

/**
 * Returns the bytes of a file that a mesh file refers to, `undefined` if there is no such file, or a message that says why it cannot be
 * read.
 */
export type Resource = (uri: string) => Uint8Array | { readonly message: string } | undefined

export const separateFile = (resource: Resource | undefined, uri: string, what: string): Uint8Array => {
  const data = resource?.(uri)
  if (data && !('message' in data)) return bytesOf(data) ?? data
  const cause = data ? data.message : resource ? 'was not found' : 'needs the option resource, or readMesh'
  throw new Refusal(`${what} is in the separate file ${JSON.stringify(uri)}, which ${cause}`)
}

/** Polygons as a file lists them: `sizes` says how many of the `corners` each one has. */
export interface Polygons {
  readonly positions: Float64Array
  readonly corners: Int32Array
  /** Left out if all are triangles. */
  readonly sizes?: Int32Array
  /** For a format of separate triangles: how far apart the two sides of a seam may be. */
  readonly rounding?: number
  readonly unit?: Unit
  /** Their corners and faces are the polygons'. Laying them out never fails: what is missing is NaN. */
  readonly attributes?: () => Attributes
}

/** A typed array that grows as it is filled, so that no header's claim decides how much is allocated. */
export class Growing<Items extends Float64Array | Int32Array> {
  length = 0
  private items: Items

  constructor(
    private readonly Items: new (length: number) => Items,
    room = 0,
  ) {
    this.items = new Items(Math.max(room, 1024))
  }

  push(item: number): void {
    if (this.length === this.items.length) {
      if (this.length >= 3 * MOST_VERTICES)
        throw new Refusal(`the mesh is beyond the limit of ${MOST_FACES} faces`)
      const larger = new this.Items(2 * this.length)
      larger.set(this.items)
      this.items = larger
    }
    this.items[this.length++] = item
  }

  padTo(length: number, item: number): void {
    while (this.length < length) this.push(item)
  }

  at(index: number): number {
    return this.items[index]
  }

  done(): Items {
    return this.items.subarray(0, this.length) as Items
  }
}

/** What is wrong with the counts in a header, if anything. */
export const countsFault = (vertices: number, faces: number): string | undefined => {
  if (faces > MOST_FACES) return `${faces} faces are more than the limit of ${MOST_FACES}`
  return vertices > MOST_VERTICES
    ? `${vertices} vertices are more than the limit of ${MOST_VERTICES}`
    : undefined
}

export const checkCounts = (vertices: number, faces: number): void => {
  const fault = countsFault(vertices, faces)
  if (fault) throw new Refusal(fault)
}

/** A polygon is split with lists on JavaScript's heap, which a larger one would fill. */
export const checkPolygonSize = (corners: number): void => {
  if (corners > 2 ** 22)
    throw new Refusal(`a polygon or polyhedron of ${corners} corners is beyond the limit of ${2 ** 22}`)
}

export const indexFault = (index: number, vertexCount: number): string =>
  `the vertex index ${index} is out of range: the vertices are 0 to ${vertexCount - 1}`

/** The corners of triangles, once each is known to be a vertex. */
export const indicesOf = (numbers: Float64Array, vertexCount: number): Int32Array => {
  const indices = new Int32Array(numbers)
  for (let at = 0; at < indices.length; at++)
    if (indices[at] !== numbers[at] || indices[at] < 0 || indices[at] >= vertexCount)
      throw new Refusal(`entry ${at}: ${indexFault(numbers[at], vertexCount)}`)
  return indices
}

/** Undoes escapes such as %20. A percent sign that starts none stays as it is. */
export const percentDecoded = (text: string): string =>
  text.replace(/(%[\da-f]{2})+/gi, (run) =>
    decodeText(Uint8Array.from(run.slice(1).split('%'), (digits) => parseInt(digits, 16))),
  )

/** Points and edges may be listed among the faces. They keep their numbers, as triangles of no area. */
export const padToTriangle = (corners: Growing<Int32Array>, size: number): number => {
  for (let corner = size; corner < 3; corner++) corners.push(corners.at(corners.length - 1))
  return Math.max(size, 3)
}

export const ascii = (bytes: Uint8Array, from: number, to: number): string =>
  String.fromCharCode(...bytes.subarray(from, to))

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
