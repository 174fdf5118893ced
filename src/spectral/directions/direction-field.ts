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

/** The options of `directionField`. */
export interface DirectionFieldOptions {
  /** How many directions there are at each place: 1 for vectors, which is the default, 2 for lines and 4 for crosses. */
  readonly symmetry?: number
  /** What the field follows. `'curvature'` needs an even symmetry. A part with nothing to follow gets its smoothest field. */
  readonly align?: 'curvature' | 'boundary'
  /** For `'curvature'`: the length over which the principal directions are averaged. It is a fiftieth of each part's √area by default. */
  readonly smoothing?: number
}

/** What `directionField` gives. */
export interface DirectionField extends Directions {
  /** [faces, 3]: a unit vector in each face. Which of the face's directions it is has no meaning. */
  readonly vectors: Tensor
  readonly symmetry: number
  readonly by: 'face'
  readonly mesh: Mesh
  /** [vertices]: how many times the field turns round each vertex. It is a multiple of 1 / symmetry, and zero on a boundary that the field does not follow. */
  readonly indices: Tensor
  /** The vertices whose index is not zero. */
  readonly singularities: readonly { readonly vertex: number; readonly index: number }[]
}

/** A shift of the energy, as a multiple of 1 / area. It keeps the matrix definite where a field of no energy exists, and leaves the eigenvectors as they are. */
const SHIFT = 1e-3
/** The same for the largest shift, at which a guide is not smoothed at all. */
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

/** The list is read from the tensor when it is asked for, so that it is right in what `jit` gives back too. */
const SINGULARITIES: PropertyDescriptor = {
  enumerable: true,
  get: /* @__PURE__ */ markImmutable(function (this: DirectionField) {
    const found: DirectionField['singularities'][number][] = []
    shownValues(this.indices).forEach((index, vertex) => index !== 0 && found.push({ vertex, index }))
    return found
  }),
}

/**
 * The smoothest field of directions (Knöppel, Crane, Pinkall and Schröder 2013), with one unit vector in each face, and its
 * singularities. It may follow the principal directions or the boundary. No gradient passes.
 * @example S.directionField(mesh, { symmetry: 4, align: 'curvature' }).singularities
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
