// What the readers have in common.
import type { Attributes } from '../attributes/attribute.js'
import { MOST_FACES, MOST_VERTICES } from '../limits.js'

/** Thrown inside a reader, and turned into a `Left` by `parse`. */
export class Refusal extends Error {}

/** Polygons as a file lists them: `sizes` says how many of the `corners` each one has. */
export interface Polygons {
  readonly positions: Float64Array
  readonly corners: Int32Array
  /** Left out if all are triangles. */
  readonly sizes?: Int32Array
  /** For a format of separate triangles: how far apart the two sides of a seam may be. */
  readonly rounding?: number
  /** Their corners and faces are the polygons'. A fault in one never costs the surface: it reads as NaN. */
  readonly attributes?: () => Attributes
}

/** A typed array that grows as it is filled, so that no header's claim decides how much is allocated. */
export class Growing<Items extends Float64Array | Int32Array> {
  length = 0
  private items: Items

  constructor(private readonly Items: new (length: number) => Items) {
    this.items = new Items(1024)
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

export const indexFault = (index: number, vertexCount: number): string =>
  `the vertex index ${index} is out of range: the vertices are 0 to ${vertexCount - 1}`

/** Points and edges may be listed among the faces. They keep their numbers, as triangles of no area. */
export const padToTriangle = (corners: Growing<Int32Array>, size: number): number => {
  for (let corner = size; corner < 3; corner++) corners.push(corners.at(corners.length - 1))
  return Math.max(size, 3)
}

export const ascii = (bytes: Uint8Array, from: number, to: number): string =>
  String.fromCharCode(...bytes.subarray(from, to))

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
