// Direction fields. Read this file, then `energy.ts`, `guides.ts`, `singularities.ts` and `direction-field.ts` for the smoothest field,
// `curvatures.ts` for the principal one, and `follow.ts` and `streamlines.ts` for the curves along a field.
//
// A field has one direction in each face, because a vertex on a crease has no tangent plane. Inside this folder a direction is an
// angle in a face of the surface, anticlockwise from the face's first half-edge.
import type { Rule } from '../../input/options.js'
import { derived } from '../../mesh/derived.js'
import { squaredDistance, triangleArea } from '../../mesh/measure.js'
import { next, type Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { angleAt, sideOf, surfaceOf } from '../../mesh/topology/surface.js'
import type { Tensor } from '../../tensor/tensor.js'

/** A direction field that `streamlines` can follow. Each vector stands for `symmetry` directions, at equal angles round the normal. */
export interface Directions {
  /** One vector per face or per vertex, as `[faces, 3]` or `[vertices, 3]`. */
  readonly vectors: Tensor
  /**
   * The number of directions that each vector stands for, from 1 to 64.
   * @defaultValue `1`
   */
  readonly symmetry?: number
  /**
   * Whether the vectors belong to faces or to vertices. It is needed only if the mesh has as many faces as vertices.
   * @defaultValue Inferred from the number of vectors.
   */
  readonly by?: 'face' | 'vertex'
  /**
   * The mesh that the field is on. If it is given, streamlines must start on it.
   * @defaultValue The mesh of the streamlines' starts.
   */
  readonly mesh?: Mesh
}

export const SYMMETRY: Rule = [
  'a whole number from 1 to 64',
  (value: number): boolean => Number.isInteger(value) && value >= 1 && value <= 64,
]

export const TURN = 2 * Math.PI

/** Faces and half-edges are those of the surface. */
export interface Frames {
  /** By face: the unit vectors in space at the angles 0 and π/2, the unit normal and the area. */
  readonly axes: Float64Array
  readonly normals: Float64Array
  readonly areas: Float64Array
  /** By half-edge: the angle at which it runs, and its length. */
  readonly bearings: Float64Array
  readonly lengths: Float64Array
}

export const framesOf: (mesh: Mesh) => Frames = derived((mesh) => {
  const [surface, { positions }] = [surfaceOf(mesh), mesh]
  const [{ faceCount, corners, sources }, { normals: given }, { flipped }] = [
    surface,
    normalsOf(mesh),
    orientationOf(mesh),
  ]
  const [axes, normals, areas, bearings, lengths] = [6, 3, 1, 3, 3].map(
    (width) => new Float64Array(width * faceCount),
  )
  for (let face = 0, h = 0; face < faceCount; face++, h += 3) {
    for (let own = h; own < h + 3; own++)
      lengths[own] = Math.sqrt(squaredDistance(positions, corners[own], corners[next(own)]))
    areas[face] = triangleArea(positions, corners[h], corners[h + 1], corners[h + 2])
    bearings[h + 1] = Math.PI - angleAt(mesh, surface, h + 1)
    bearings[h + 2] = Math.PI + angleAt(mesh, surface, h)
    const side = sideOf(sources[face], flipped),
      at = 3 * (sources[face] >> 1)
    const nx = (normals[h] = side * given[at]),
      ny = (normals[h + 1] = side * given[at + 1]),
      nz = (normals[h + 2] = side * given[at + 2])
    let x = positions[3 * corners[h + 1]] - positions[3 * corners[h]],
      y = positions[3 * corners[h + 1] + 1] - positions[3 * corners[h] + 1],
      z = positions[3 * corners[h + 1] + 2] - positions[3 * corners[h] + 2]
    // Only a lone collapsed face has an edge of no length, and any axis in its plane will do.
    if (lengths[h] === 0) [x, y, z] = Math.abs(nx) < 0.5 ? [0, nz, -ny] : [-nz, 0, nx]
    const scale = 1 / Math.sqrt(x * x + y * y + z * z)
    axes[2 * h] = x *= scale
    axes[2 * h + 1] = y *= scale
    axes[2 * h + 2] = z *= scale
    axes[2 * h + 3] = ny * z - nz * y
    axes[2 * h + 4] = nz * x - nx * z
    axes[2 * h + 5] = nx * y - ny * x
  }
  return { axes, normals, areas, bearings, lengths }
})

/** The coordinate, on a face's axis 0 or 1, of the vector that starts at `vectors[at]`. */
export const onAxis = (
  { axes }: Frames,
  face: number,
  axis: number,
  vectors: ArrayLike<number>,
  at: number,
): number => {
  const first = 6 * face + 3 * axis
  return axes[first] * vectors[at] + axes[first + 1] * vectors[at + 1] + axes[first + 2] * vectors[at + 2]
}

/** The angle of that vector's part in the face. */
export const angleOf = (frames: Frames, face: number, vectors: ArrayLike<number>, at: number): number =>
  Math.atan2(onAxis(frames, face, 1, vectors, at), onAxis(frames, face, 0, vectors, at))

/** The same angle within half a `period` of zero. */
export const wrapped = (angle: number, period = TURN): number => angle - period * Math.round(angle / period)

/** The angle, in the face of `twin`, that an angle in the face of `h` has when the two are unfolded. */
export const carried = ({ bearings }: Frames, angle: number, h: number, twin: number): number =>
  angle - bearings[h] + bearings[twin] + Math.PI

/** The angle of the corner at the start of `h`. */
export const wedgeAt = ({ bearings }: Frames, h: number): number =>
  h % 3 === 0 ? bearings[h + 2] - Math.PI : bearings[h - 1] + Math.PI - bearings[h]

/** Unit vectors in the user's faces. */
export const vectorsAt = (mesh: Mesh, angles: Float64Array): Float64Array => {
  const [{ axes }, { entries }, vectors] = [
    framesOf(mesh),
    surfaceOf(mesh),
    new Float64Array(3 * mesh.faceCount),
  ]
  for (let own = 0; own < entries.length; own++) {
    const face = entries[own] >> 6
    const cos = Math.cos(angles[face]),
      sin = Math.sin(angles[face])
    for (let axis = 0; axis < 3; axis++)
      vectors[3 * own + axis] = cos * axes[6 * face + axis] + sin * axes[6 * face + 3 + axis]
  }
  return vectors
}
