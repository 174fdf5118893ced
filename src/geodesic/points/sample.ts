import { primitive } from '../../autodiff/index.js'
import { refuseForeign } from '../../input/describe.js'
import { checkMemory, named } from '../../input/limits.js'
import { checkOptions, oneOf, warnOfUnknown } from '../../input/options.js'
import { derived } from '../../mesh/derived.js'
import { faceAreas } from '../../mesh/measure.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { bytesOf } from '../../tensor/backend.js'
import * as T from '../../tensor/index.js'
import { uniformStream } from '../../tensor/ops/random.js'
import { checkShape } from '../../tensor/shape.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import { pointsAt } from './from-coordinates.js'
import { project } from './operations.js'
import { checkPoints, type Points } from './points.js'
import type { TangentOptions } from './scheme.js'

/** The options of {@link sample}. */
export interface SampleOptions {
  /** The random seed. The same seed yields the same points. */
  readonly seed: number
  /**
   * A density over the surface, as one value per vertex, which is interpolated linearly within faces. The values must be finite, not
   * negative and not all zero. They need not be normalised.
   * @defaultValue uniform by area
   */
  readonly density?: Tensor | ArrayLike<number>
  /**
   * The dtype of the points' coordinates.
   * @defaultValue `'f64'`
   */
  readonly dtype?: 'f32' | 'f64'
}

const runningMass = (mesh: Mesh, densityOf: (face: number) => number): Float64Array => {
  const { standIns } = adjacencyOf(mesh)
  let total = 0
  return faceAreas(mesh).map((area, face) => (total += standIns.has(face) ? 0 : area * densityOf(face)))
}

const runningArea = derived((mesh) => runningMass(mesh, () => 1))

/**
 * Checks a density that has one value per vertex of `mesh`, and returns its values. They are not copied, so do not change them.
 * @throws A `RangeError` that begins with `operation`, unless there is one value per vertex, all are finite and not negative, and at
 * least one is positive.
 * @example checkDensity('scatter', mesh, T.ones([mesh.vertexCount]))
 */
export const checkedDensity = (
  operation: string,
  mesh: Mesh,
  density: Tensor | ArrayLike<number>,
): ArrayLike<number> => {
  refuseForeign(density, operation)
  const values = T.isTensor(density) ? valuesOf(density) : density
  if (values.length !== mesh.vertexCount) {
    throw new RangeError(
      `${operation}: the density has ${values.length} values for ${mesh.vertexCount} vertices`,
    )
  }
  for (let vertex = 0; vertex < values.length; vertex++) {
    if (values[vertex] >= 0 && values[vertex] < Infinity) continue
    throw new RangeError(
      `${operation}: the density at vertex ${vertex} is ${values[vertex]}; it must be finite and not negative`,
    )
  }
  if (!Array.prototype.some.call(values, Boolean))
    throw new RangeError(`${operation}: the density is zero everywhere`)
  return values
}

/** The first place whose running total exceeds `target`. */
const search = (totals: Float64Array, target: number): number => {
  let [low, high] = [0, totals.length - 1]
  while (low < high) {
    const middle = (low + high) >> 1
    if (totals[middle] > target) high = middle
    else low = middle + 1
  }
  return low
}

/**
 * Returns `count` independent random points on the mesh, distributed uniformly by area or in proportion to `options.density`.
 * @gradient None through the random draw: it warns if the density or the mesh's vertices are being differentiated. To let samples move with
 * a deformed mesh, draw them on the original mesh and use `on`.
 * @throws If the density does not have one value per vertex, has a negative or non-finite value, or integrates to zero.
 * @example G.sample(mesh, 100, { seed: 1 })
 */
export const sample: (mesh: Mesh, count: number, options: SampleOptions) => Points = primitive({
  name: 'sample',
  forward: named('sample', (mesh: Mesh, count: number, options: SampleOptions) => {
    const next = uniformStream('sample', options?.seed)
    checkOptions('sample', options, { seed: undefined, density: undefined, dtype: oneOf('f32', 'f64') })
    checkShape('sample', [count])
    const density = options.density && checkedDensity('sample', checkMesh('sample', mesh), options.density)
    const at = (face: number, corner: number): number =>
      density ? density[mesh.faces[3 * face + corner]] : 1
    const sumAt = (face: number): number => at(face, 0) + at(face, 1) + at(face, 2)
    const totals = density ? runningMass(mesh, sumAt) : runningArea(checkMesh('sample', mesh))
    const total = totals[totals.length - 1]
    if (!(total > 0 && total < Infinity))
      throw new RangeError(`sample: the density adds up to ${total} over the surface`)

    // A point has a face, three weights in doubles, and then its coordinates and its position.
    checkMemory('sample', count, 'points', 28 + 6 * bytesOf(options.dtype ?? 'f64'))
    const exponential = (): number => -Math.log(1 - next())
    const faces = new Int32Array(count)
    const weights = new Float64Array(3 * count)
    for (let i = 0; i < count; i++) {
      const face = (faces[i] = search(totals, next() * total))
      for (let corner = 0; corner < 3; corner++) weights[3 * i + corner] = exponential()
      if (!density) continue
      // A linear density is a mixture of three Dirichlet distributions, each leaning to one corner.
      const choice = next() * sumAt(face)
      weights[3 * i + (choice < at(face, 0) ? 0 : choice < at(face, 0) + at(face, 1) ? 1 : 2)] +=
        exponential()
    }
    return pointsAt(mesh, faces, weights, options.dtype ?? 'f64')
  }),
})

/**
 * Returns a unit tangent vector in a uniformly random direction at each point, as `[n, 3]`.
 * @gradient Passes to `points` and the vertices of a deformed mesh as for `normals`, with the noise held fixed.
 * @example G.randomDirections(points, { seed: 1 })
 */
export const randomDirections = /* @__PURE__ */ named(
  'randomDirections',
  (
    points: Points,
    options: TangentOptions & {
      /** The random seed. The same seed yields the same directions. */
      readonly seed: number
    },
  ): Tensor => {
    const { count, positions } = checkPoints('randomDirections', points)
    const { seed, gradient } = warnOfUnknown('randomDirections', options, ['seed', 'gradient']) ?? {}
    return T.normalize(
      project(points, T.randomNormal([count, 3], { seed, dtype: positions.dtype }), { gradient }),
    )
  },
)
