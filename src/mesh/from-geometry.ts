import * as E from 'fp-ts/lib/Either.js'
import { warnOfUnknown } from '../input/options.js'
import type { Attribute as Rows } from './attributes/attribute.js'
import { isColour } from './attributes/colours.js'
import { meshError, type MeshError } from './error.js'
import { decodeMesh, type MeshOptions } from './from-arrays.js'
import type { Mesh } from './mesh.js'

interface Attribute {
  readonly count: number
  readonly itemSize?: number
  getX(index: number): number
  getY(index: number): number
  getZ(index: number): number
  getW(index: number): number
  getComponent?(index: number, component: number): number
}

/** The fields of a three.js `BufferGeometry` that {@link fromBufferGeometry} reads. */
export interface BufferGeometryLike {
  /** The geometry's buffer attributes by name, which must include `position`. */
  readonly attributes: { readonly [name: string]: unknown }
  /** The vertex indices of the triangles, or `null` if each three consecutive vertices are a triangle. */
  readonly index: Pick<Attribute, 'count' | 'getX'> | null
  /** The range of corners that three.js draws. Triangles outside it are left out. */
  readonly drawRange?: {
    /** The first corner. */
    readonly start: number
    /** The number of corners, which may be `Infinity`. */
    readonly count: number
  }
}

/** The two sides of a three.js seam differ by float32 rounding. */
const SEAM_WIDTH = 2e-7

const GETTERS = ['getX', 'getY', 'getZ', 'getW'] as const

const rowsOf = (attribute: Attribute, size: number): Rows => ({
  by: 'vertex',
  size,
  values: new Float64Array(size * attribute.count).map((_, at) =>
    size > GETTERS.length
      ? (attribute.getComponent?.(Math.floor(at / size), at % size) ?? NaN)
      : attribute[GETTERS[at % size]](Math.floor(at / size)),
  ),
})

/** three.js keeps its colours linear. */
const marked = (name: string, rows: Rows): Rows =>
  isColour(name, rows) ? { ...rows, colorSpace: 'linear' } : rows

/**
 * Builds a mesh from a three.js `BufferGeometry`, with the geometry's vertex indices and attributes, and the faces in its draw range.
 *
 * three.js duplicates vertices along seams, so here `weld` defaults to `true`, and then merges vertices within 2e-7 of the bounding
 * box's diagonal. Colour attributes are marked as linear. It returns a `Left` if the geometry has no `position` attribute, and for the
 * same faults as `Mesh.fromArrays`. See [three.js](../../docs/drawing.md#threejs).
 */
export const fromBufferGeometry = (
  geometry: BufferGeometryLike,
  options: MeshOptions = {},
): E.Either<MeshError, Mesh> => {
  const { weld = true } = warnOfUnknown('fromBufferGeometry', options, ['weld'])
  const position = geometry?.attributes?.position as Attribute | undefined
  if (typeof position?.getX !== 'function')
    return E.left(meshError('expected a BufferGeometry with a position attribute'))
  const others = Object.entries(geometry.attributes as Record<string, Attribute>).flatMap(([name, own]) =>
    name !== 'position' && own?.count === position.count && typeof own.getW === 'function' && own.itemSize
      ? [[name, marked(name, rowsOf(own, own.itemSize))]]
      : [],
  )
  const { index, drawRange: { start, count } = { start: 0, count: Infinity } } = geometry
  const [first, end] = [Math.max(start, 0), Math.min(start + count, (index ?? position).count)]
  // As in WebGL, corners that do not fill a triangle are not drawn.
  const faces = new Float64Array(3 * Math.floor(Math.max(end - first, 0) / 3)).map((_, corner) =>
    index ? index.getX(first + corner) : first + corner,
  )
  const arrays = { positions: rowsOf(position, 3).values, faces }
  return decodeMesh(arrays, { weld: weld === true ? SEAM_WIDTH : weld }, [], () => Object.fromEntries(others))
}
