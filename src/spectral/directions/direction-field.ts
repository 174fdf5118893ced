import { primitive } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { checkOptions, oneOf, POSITIVE } from '../../input/options.js'
import { markImmutable } from '../../input/realm.js'
import { factorised, solved } from '../../linalg/sparse/hermitian.js'
import { lowestMode } from '../../linalg/sparse/lowest-mode.js'
import { checkMesh, faceOf, type Mesh } from '../../mesh/mesh.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { boundaryLoops, surfaceOf } from '../../mesh/topology/surface.js'
import { groupedBy } from '../../tensor/ops/sparse.js'
import { shownValues, wrap, type Tensor } from '../../tensor/tensor.js'
import { elementsOf, systemOf, writeAngles, type Elements } from './energy.js'
import { framesOf, SYMMETRY, vectorsAt, type Directions } from './frames.js'
import { alongBoundary, curvatureGuide, genericField, turnToFolds } from './guides.js'
import { indicesOfFans, indicesOfVertices } from './singularities.js'

/** The options of {@link directionField}. */
export interface DirectionFieldOptions {
  /**
   * The number of equally spaced directions in each face, from 1 to 64: 1 for a vector field, 2 for a line field, and 4 for a cross field.
   * @defaultValue `1`
   */
  readonly symmetry?: number
  /**
   * What the field follows: the direction of the greater principal curvature, which needs an even symmetry, or the boundary. A connected
   * component with nothing to follow gets its smoothest field.
   * @defaultValue No alignment, which gives the smoothest field.
   */
  readonly align?: 'curvature' | 'boundary'
  /**
   * The length over which principal directions are averaged. It is allowed only with `align: 'curvature'`.
   * @defaultValue √area / 50, for the area of each connected component.
   */
  readonly smoothing?: number
}

/** The result of {@link directionField}. Its tensors are f64, on the CPU. */
export interface DirectionField extends Directions {
  /** One unit tangent vector per face, as `[faces, 3]`. Which of the face's `symmetry` directions it holds is arbitrary. */
  readonly vectors: Tensor
  /** The number of equally spaced directions that each vector stands for. */
  readonly symmetry: number
  /** Always `'face'`, because the field has one vector per face. */
  readonly by: 'face'
  /** The mesh that the field is on. */
  readonly mesh: Mesh
  /**
   * The singularity index of each vertex, as `[vertices]`: how many times the field turns round the vertex, in multiples of
   * 1 / `symmetry`. It is zero on the boundary, unless `align` is `'boundary'`.
   */
  readonly indices: Tensor
  /** The vertices whose singularity index is not zero. The list is read from `indices`, so inside `jit` use that tensor instead. */
  readonly singularities: readonly {
    /** The vertex's index in the mesh. */
    readonly vertex: number
    /** The singularity index at that vertex. */
    readonly index: number
  }[]
}

/** A shift of the energy, as a multiple of 1 / area. It keeps the matrix definite where a field of no energy exists, and leaves the eigenvectors as they are. */
const SHIFT = 1e-3
/** The largest shift, also as a multiple of 1 / area. At this shift a guide is not smoothed at all. */
const MOST_SHIFT = 1e12
/** The default of `smoothing`, as a multiple of a part's √area. */
const SMOOTHING = 0.02

/** The field's angle in each face of the surface. */
const anglesOf = (elements: Elements, { align, smoothing }: DirectionFieldOptions): Float64Array => {
  const { mesh, symmetry } = elements
  const [surface, { components, isOneSided }, { areas }] = [
    surfaceOf(mesh),
    orientationOf(mesh),
    framesOf(mesh),
  ]
  if (align === 'curvature' && symmetry % 4 && isOneSided.some(Boolean))
    throw new RangeError(
      `directionField: on a one-sided surface the greater curvature of one side is the lesser of the other, so align: 'curvature' needs a symmetry of 4 or a multiple of it, got ${symmetry}`,
    )
  const partOf = surface.sources.map((source) => components[source >> 1])
  const [{ starts, columns }, loops] = [
    groupedBy(partOf, isOneSided.length),
    isOneSided.map((): number[][] => []),
  ]
  if (align === 'boundary')
    for (const { sides } of boundaryLoops(mesh, surface)) loops[partOf[faceOf(sides[0])]].push(sides)
  const angles = new Float64Array(surface.faceCount)
  const guideOf = align === 'curvature' ? curvatureGuide(mesh) : undefined
  loops.forEach((own, i) => {
    const faces = columns.subarray(starts[i], starts[i + 1])
    const part = { ...elements, faces, area: faces.reduce((sum, face) => sum + areas[face], 0) }
    if (part.area === 0) return
    if (own.length > 0) return alongBoundary(part, own, angles)
    if (guideOf) {
      const shift = smoothing ? part.area / smoothing ** 2 : SMOOTHING ** -2
      const { matrix, mass } = systemOf(part, Math.min(Math.max(shift, SHIFT), MOST_SHIFT) / part.area, false)
      const guide = guideOf(part, mass.length)
      if (guide) return writeAngles(part, solved(factorised(matrix), guide), angles)
    }
    const { matrix, mass } = systemOf(part, SHIFT / part.area, false)
    const field = lowestMode(matrix, mass, genericField(part, mass))
    if (symmetry % 2 === 0) turnToFolds(part, field)
    writeAngles(part, field, angles)
  })
  return angles
}

const fieldOn = /* @__PURE__ */ primitive({
  name: 'directionField',
  forward: (given: Mesh, symmetry: number, options: DirectionFieldOptions) => {
    const mesh = given.geometry()
    const elements = elementsOf(mesh, symmetry)
    const angles = anglesOf(elements, options)
    return {
      vectors: wrap(vectorsAt(mesh, angles), [mesh.faceCount, 3]),
      indices: wrap(indicesOfVertices(mesh, indicesOfFans(mesh, angles, symmetry, elements.held))),
    }
  },
})

/** The list is read from the tensor on each access, so that it is also right in a result that `jit` returns. */
const SINGULARITIES: PropertyDescriptor = {
  enumerable: true,
  get: /* @__PURE__ */ markImmutable(function (this: DirectionField) {
    const found: DirectionField['singularities'][number][] = []
    shownValues(this.indices).forEach((index, vertex) => index !== 0 && found.push({ vertex, index }))
    return found
  }),
}

/**
 * Returns a smooth N-RoSy direction field with one unit vector per face, and its singularities.
 *
 * The method is that of Knöppel, Crane, Pinkall and Schröder (2013). By default the field is the smoothest one, and `options.align` makes
 * it follow the principal directions or the boundary. See [Direction fields](../../../docs/direction-fields.md).
 * @gradient None: it warns if the mesh's vertices are being differentiated.
 * @throws If `align` is `'curvature'` and the symmetry is odd, or is not a multiple of 4 on a non-orientable mesh, or if `smoothing` is
 * given without that alignment.
 * @example S.directionField(mesh, { symmetry: 4 }).singularities.length // 8
 */
export const directionField = /* @__PURE__ */ named(
  'directionField',
  (mesh: Mesh, options: DirectionFieldOptions = {}): DirectionField => {
    const {
      symmetry = 1,
      align,
      smoothing,
    } = checkOptions('directionField', options, {
      symmetry: SYMMETRY,
      align: oneOf('curvature', 'boundary'),
      smoothing: POSITIVE,
    })
    if (align === 'curvature' && symmetry % 2)
      throw new RangeError(
        `directionField: a principal direction has no forward or backward, so align: 'curvature' needs an even symmetry, such as 2 or 4, got ${symmetry}`,
      )
    if (smoothing !== undefined && align !== 'curvature')
      throw new RangeError("directionField: smoothing is only for align: 'curvature'")
    const tensors = fieldOn(checkMesh('directionField', mesh), symmetry, { align, smoothing })
    return Object.defineProperty(
      { ...tensors, symmetry, by: 'face', mesh },
      'singularities',
      SINGULARITIES,
    ) as DirectionField
  },
)
