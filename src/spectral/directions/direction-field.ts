import { primitive } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { checkOptions, oneOf, POSITIVE, type Rule } from '../../input/options.js'
import { markImmutable } from '../../input/realm.js'
import { factorised, solved } from '../../linalg/sparse/hermitian.js'
import { lowestMode } from '../../linalg/sparse/lowest-mode.js'
import { checkMesh, faceOf, type Mesh } from '../../mesh/mesh.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { boundaryLoops, surfaceOf, userCornerAt } from '../../mesh/topology/surface.js'
import { groupedBy } from '../../tensor/ops/sparse.js'
import { shownValues, wrap, type Tensor } from '../../tensor/tensor.js'
import { elementsOf, systemOf, writeAngles } from './energy.js'
import { framesOf, vectorsAt } from './frames.js'
import { alongBoundary, curvatureGuide, genericField, turnToFolds } from './guides.js'
import { indicesOfFans } from './singularities.js'

/** The options of `directionField`. */
export interface DirectionFieldOptions {
  /** How many directions there are at each place: 1 for vectors, which is the default, 2 for lines and 4 for crosses. */
  readonly symmetry?: number
  /** What the field follows. `'curvature'` needs an even symmetry. A part with nothing to follow gets its smoothest field. */
  readonly align?: 'curvature' | 'boundary'
  /** For `'curvature'`: the length over which the principal directions are averaged. It is a fiftieth of each part's √area by default. */
  readonly smoothing?: number
}

/** Directions on a mesh. Each vector stands for `symmetry` directions, at equal angles round the normal. */
export interface Directions {
  /** [faces, 3] or [vertices, 3]. */
  readonly vectors: Tensor
  /** 1 by default. */
  readonly symmetry?: number
  /** If it is given, streamlines must start on it. */
  readonly mesh?: Mesh
}

/** What `directionField` gives. */
export interface DirectionField extends Directions {
  /** [faces, 3]: a unit vector in each face. Which of the face's directions it is has no meaning. */
  readonly vectors: Tensor
  readonly symmetry: number
  readonly mesh: Mesh
  /** [vertices]: how many times the field turns round each vertex. It is a multiple of 1 / symmetry, and zero on the boundary. */
  readonly indices: Tensor
  /** The vertices whose index is not zero. */
  readonly singularities: readonly { readonly vertex: number; readonly index: number }[]
}

export const SYMMETRY: Rule = [
  'a whole number from 1 to 64',
  (value: number): boolean => Number.isInteger(value) && value >= 1 && value <= 64,
]

/** Over a part's area. It keeps the matrix definite where a field of no energy exists, and leaves the eigenvectors as they are. */
const SHIFT = 1e-3
/** Times a part's √area. */
const SMOOTHING = 0.02

/** The field's angle in each face of the surface. */
const anglesOf = (
  mesh: Mesh,
  symmetry: number,
  { align, smoothing }: DirectionFieldOptions,
): Float64Array => {
  const [surface, { components, isOneSided }, { areas }] = [
    surfaceOf(mesh),
    orientationOf(mesh),
    framesOf(mesh),
  ]
  const partOf = surface.sources.map((source) => components[source >> 1])
  const [{ starts, columns }, loops] = [
    groupedBy(partOf, isOneSided.length),
    isOneSided.map((): number[][] => []),
  ]
  if (align === 'boundary')
    for (const { sides } of boundaryLoops(mesh, surface)) loops[partOf[faceOf(sides[0])]].push(sides)
  const [elements, angles] = [elementsOf(mesh, symmetry), new Float64Array(surface.faceCount)]
  const guideOf = align === 'curvature' ? curvatureGuide(mesh) : undefined
  loops.forEach((own, i) => {
    const faces = columns.subarray(starts[i], starts[i + 1])
    const part = { ...elements, faces, area: faces.reduce((sum, face) => sum + areas[face], 0) }
    if (part.area === 0) return
    if (own.length > 0)
      return writeAngles(
        part,
        ...alongBoundary(part, factorised(systemOf(part, 0, true).matrix), own),
        angles,
      )
    if (guideOf) {
      const shift = smoothing ? smoothing ** -2 : SMOOTHING ** -2 / part.area
      const { matrix, mass } = systemOf(
        part,
        Math.min(Math.max(shift, SHIFT / part.area), 1e12 / part.area),
        false,
      )
      const guide = guideOf(part, mass.length)
      if (guide) return writeAngles(part, solved(factorised(matrix), guide), undefined, angles)
    }
    const { matrix, mass } = systemOf(part, SHIFT / part.area, false)
    const field = lowestMode(matrix, mass, genericField(part, mass))
    if (symmetry % 2 === 0) turnToFolds(part, field)
    writeAngles(part, field, undefined, angles)
  })
  return angles
}

/** A pinched vertex gets the sum of its fans' indices. A one-sided part has each fan twice, so only its first side counts. */
const indicesOfVertices = (mesh: Mesh, ofFans: Float64Array): Float64Array => {
  const [surface, { firstCorners }, joined] = [surfaceOf(mesh), fansOf(mesh), collapsedCorners(mesh)]
  const indices = new Float64Array(mesh.vertexCount)
  ofFans.forEach((index, fan) => {
    const corner = userCornerAt(surface, firstCorners[fan])
    if (surface.entries[faceOf(corner)] >> 6 === faceOf(firstCorners[fan])) indices[joined[corner]] += index
  })
  return indices
}

const fieldOn = primitive({
  name: 'directionField',
  forward: (given: Mesh, symmetry: number, options: DirectionFieldOptions) => {
    const mesh = given.geometry()
    const angles = anglesOf(mesh, symmetry, options)
    return {
      vectors: wrap(vectorsAt(mesh, angles), [mesh.faceCount, 3]),
      indices: wrap(indicesOfVertices(mesh, indicesOfFans(mesh, angles, symmetry))),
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
      { ...tensors, symmetry, mesh },
      'singularities',
      SINGULARITIES,
    ) as DirectionField
  },
)
