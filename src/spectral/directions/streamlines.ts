import { primitive } from '../../autodiff/index.js'
import { isSameMesh } from '../../geodesic/points/operations.js'
import { checkPoints, type Points } from '../../geodesic/points/points.js'
import { PATH_BYTES, pathThrough, type Path } from '../../geodesic/tracer/paths.js'
import { describeValue } from '../../input/describe.js'
import { checkMemory, named } from '../../input/limits.js'
import { checkOptions, NOT_NEGATIVE, oneOf } from '../../input/options.js'
import { isList } from '../../input/realm.js'
import type { Mesh } from '../../mesh/mesh.js'
import { ownersOf } from '../../mesh/topology/owners.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { isTensor, valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { Follower } from './follow.js'
import { angleOf, framesOf, onAxis, SYMMETRY, TURN, wrapped, type Directions } from './frames.js'

/** The options of {@link streamlines}. A branch is one of the `symmetry` directions that the field has in a face. */
export interface StreamlineOptions {
  /** The arc length that each streamline runs from its start, unless it ends sooner. */
  readonly length: number
  /**
   * A vector per start as `[n, 3]`, or one for all as `[3]`. Each streamline starts on the branch that is nearest to its heading.
   * @defaultValue The field's own vector in the start's face.
   */
  readonly heading?: Tensor | readonly number[]
  /**
   * How many branches to turn anticlockwise from that first choice. With a symmetry of 4, branch 1 crosses branch 0 at a right angle.
   * @defaultValue `0`
   */
  readonly branch?: number
  /**
   * Whether each streamline also runs `length` backward from its start.
   * @defaultValue `false`
   */
  readonly bothWays?: boolean
}

/** A vector whose part in a face is below this fraction of its length has no direction there. It allows for float32. */
const NO_DIRECTION = 1e-6

type Field = Required<Omit<Directions, 'mesh'>>

/** The angle of a field in each face of the surface, or NaN where it has none. A face takes the mean of vectors at its vertices. */
const anglesOf = (mesh: Mesh, { vectors, symmetry, by }: Field): Float64Array => {
  const [{ corners, sources }, frames, values, owners] = [
    surfaceOf(mesh),
    framesOf(mesh),
    valuesOf(vectors),
    ownersOf(mesh),
  ]
  const count = by === 'face' ? 1 : 3
  return new Float64Array(sources.length).map((_, face) => {
    let [x, y, total, first] = [0, 0, 0, NaN]
    for (let k = 0; k < count; k++) {
      const vertex = corners[3 * face + k]
      const at = 3 * (count === 1 ? sources[face] >> 1 : (owners?.[vertex] ?? vertex))
      if (!Number.isFinite(values[at] + values[at + 1] + values[at + 2]))
        throw new RangeError(`streamlines: the field's vector ${at / 3} is not finite`)
      const along = onAxis(frames, face, 0, values, at),
        across = onAxis(frames, face, 1, values, at)
      const size = Math.hypot(along, across),
        angle = Math.atan2(across, along)
      if (Number.isNaN(first)) first = angle
      x += size * Math.cos(symmetry * (angle - first))
      y += size * Math.sin(symmetry * (angle - first))
      total += Math.hypot(values[at], values[at + 1], values[at + 2])
    }
    return Math.hypot(x, y) > NO_DIRECTION * total ? first + Math.atan2(y, x) / symmetry : NaN
  })
}

const linesOf = /* @__PURE__ */ primitive({
  name: 'streamlines',
  forward: (starts: Points, field: Field, options: StreamlineOptions & { heading?: Tensor }): Path[] => {
    const { symmetry } = field
    const [mesh, { length, heading, branch = 0, bothWays }] = [starts.mesh.geometry(), options]
    const [{ entries }, frames, angles] = [surfaceOf(mesh), framesOf(mesh), anglesOf(mesh, field)]
    const [follower, given, headings] = [
      new Follower(mesh, angles, symmetry),
      valuesOf(starts.weights),
      heading && valuesOf(heading),
    ]
    return Array.from(valuesOf(starts.faceIndices), (own, i) => {
      const [face, weights] = [entries[own] >> 6, [0, 0, 0]]
      for (let k = 0; k < 3; k++) weights[(entries[own] >> (2 * k)) & 3] += given[3 * i + k]
      let angle = angles[face]
      if (headings) {
        const at = (3 * i) % headings.length
        if (!Number.isFinite(headings[at] + headings[at + 1] + headings[at + 2]))
          throw new RangeError(`streamlines: the heading of start ${i} is not finite`)
        const wanted = angleOf(frames, face, headings, at)
        angle = wanted + wrapped(angle - wanted, TURN / symmetry)
      }
      angle += (TURN * (branch % symmetry)) / symmetry
      const back = bothWays ? follower.line(face, weights, angle + Math.PI, length) : []
      const forth = follower.line(face, weights, angle, length)
      const rows = new Float64Array(back.length + 4 + forth.length)
      // The backward half's points, of four numbers each, come in reverse order.
      back.forEach((value, at) => (rows[back.length - 4 - at + 2 * (at % 4)] = value))
      rows.set([...given.subarray(3 * i, 3 * i + 3), own], back.length)
      rows.set(forth, back.length + 4)
      return pathThrough(starts.mesh, rows, starts.weights.dtype === 'f32' ? 'f32' : 'f64')
    })
  },
})

const checkField = (field: Directions | Tensor, mesh: Mesh): Field => {
  const {
    vectors,
    symmetry = 1,
    by,
    mesh: own = mesh,
  }: Directions = isTensor(field) ? { vectors: field } : (field ?? {})
  if (!isTensor(vectors))
    throw new TypeError(
      `streamlines: expected a direction field, the max or the min of principalCurvatures, a tensor or { vectors, symmetry }, got ${describeValue(field)}`,
    )
  checkOptions('streamlines', { symmetry, by }, { symmetry: SYMMETRY, by: oneOf('face', 'vertex') })
  if (!isSameMesh(own, mesh))
    throw new TypeError('streamlines: the starts are on another mesh than the field')
  const counts = { face: mesh.faceCount, vertex: mesh.vertexCount }
  const kinds = by ? [by] : (['face', 'vertex'] as const)
  const fitting = kinds.filter((kind) => sameShape(vectors.shape, [counts[kind], 3]))
  if (fitting.length === 1) return { vectors, symmetry, by: fitting[0] }
  const wanted = kinds.map((kind) => `each ${kind}, [${counts[kind]}, 3]`).join(', or ')
  throw new RangeError(
    fitting.length > 1
      ? `streamlines: the mesh has ${counts.face} faces and as many vertices, so give the field as { by: 'face' or 'vertex', vectors }`
      : `streamlines: the field needs a vector for ${wanted}, got ${showShape(vectors.shape)}`,
  )
}

/**
 * Traces a streamline (an integral curve) of a direction field from each of `starts`, and returns one path per start.
 *
 * `field` is a result of `directionField`, the `max` or `min` of `principalCurvatures`, a `[faces, 3]` or `[vertices, 3]` tensor, or
 * `{ vectors, symmetry }`. A streamline is straight in each face, and at an edge takes the branch nearest to its last direction. It ends
 * early at the boundary, at a singularity that it runs into, and where the field is zero. See
 * [Streamlines](../../../docs/direction-fields.md#streamlines).
 * @gradient None: it warns if its arguments are being differentiated. To integrate a vector field with gradients, use `G.flow`.
 * @throws If `length` is missing, the field or `heading` has the wrong shape or is not finite, the starts are on another mesh than the
 * field, or a streamline needs over 5 million points.
 * @example S.streamlines(S.directionField(mesh, { symmetry: 4 }), points, { length: 0.5, bothWays: true })
 */
export const streamlines = /* @__PURE__ */ named(
  'streamlines',
  (field: Directions | Tensor, starts: Points, options: StreamlineOptions): Path[] => {
    const { length, heading, branch, bothWays } = checkOptions('streamlines', options ?? {}, {
      length: NOT_NEGATIVE,
      heading: [
        'a tensor or three numbers',
        (value: unknown): boolean =>
          isTensor(value) || (isList(value) && Array.from(value).every(Number.isFinite)),
      ],
      branch: ['a whole number', Number.isInteger],
      bothWays: oneOf(true, false),
    })
    const { mesh, count } = checkPoints('streamlines', starts)
    const checked = checkField(field, mesh)
    if (length === undefined) throw new RangeError('streamlines: give a length, as in { length: 1 }')
    const headings = heading && (isTensor(heading) ? heading : wrap(Float64Array.from(heading)))
    if (headings && !sameShape(headings.shape, [3]) && !sameShape(headings.shape, [count, 3]))
      throw new RangeError(
        `streamlines: ${count} starts need a heading of shape [${count}, 3] or [3], got ${showShape(headings.shape)}`,
      )
    checkMemory('streamlines', count, 'paths', PATH_BYTES, 'heap')
    return linesOf(starts, checked, { length, heading: headings, branch, bothWays })
  },
)
