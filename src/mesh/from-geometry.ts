import * as E from 'fp-ts/lib/Either.js'
import { warnOfUnknown } from '../input/options.js'
import { meshError, type MeshError } from './error.js'
import { fromArrays, type MeshOptions } from './from-arrays.js'
import type { Mesh } from './mesh.js'

interface Attribute {
  readonly count: number
  getX(index: number): number
  getY(index: number): number
  getZ(index: number): number
}

/** As much of a three.js BufferGeometry as is read. */
export interface BufferGeometryLike {
  readonly attributes: { readonly [name: string]: unknown }
  readonly index: Pick<Attribute, 'count' | 'getX'> | null
  readonly drawRange?: { readonly start: number; readonly count: number }
}

/** The two sides of a three.js seam differ by float32 rounding. */
const SEAM_WIDTH = 2e-7

/**
 * A mesh from a three.js BufferGeometry, with its vertex numbers and the faces of its draw range. Seams are welded
 * unless `weld` is false.
 */
export const fromBufferGeometry = (
  geometry: BufferGeometryLike,
  options: MeshOptions = {},
): E.Either<MeshError, Mesh> => {
  const { weld = true } = warnOfUnknown('fromBufferGeometry', options, ['weld'])
  const position = geometry?.attributes?.position as Attribute | undefined
  if (typeof position?.getX !== 'function')
    return E.left(meshError('expected a BufferGeometry with a position attribute'))
  const positions = new Float64Array(3 * position.count)
  for (let vertex = 0; vertex < position.count; vertex++) {
    positions.set([position.getX(vertex), position.getY(vertex), position.getZ(vertex)], 3 * vertex)
  }
  const { index, drawRange: { start, count } = { start: 0, count: Infinity } } = geometry
  const [first, end] = [Math.max(start, 0), Math.min(start + count, (index ?? position).count)]
  // As in WebGL, corners that do not fill a triangle are not drawn.
  const faces = new Float64Array(3 * Math.floor(Math.max(end - first, 0) / 3)).map((_, corner) =>
    index ? index.getX(first + corner) : first + corner,
  )
  return fromArrays({ positions, faces }, { weld: weld === true ? SEAM_WIDTH : weld })
}
