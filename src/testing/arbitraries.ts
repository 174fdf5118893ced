// fast-check arbitraries. Values are generated from a seed, so they are in general position: ties, zeros and points on edges, where
// gradients do not exist, appear only when they are asked for. Shrinking reduces the sizes and the seeds.
import fc from 'fast-check'
import * as G from '../geodesic/index.js'
import type { Points } from '../geodesic/points/points.js'
import { checkMemory, named } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import * as M from '../mesh/index.js'
import type { Mesh } from '../mesh/mesh.js'
import * as T from '../tensor/index.js'
import { valuesOf } from '../tensor/tensor.js'
import { irregularMesh, KINDS, type MeshKind } from './irregular-mesh.js'

type Given<A> = A | fc.Arbitrary<A>

const asArbitrary = <A>(given: Given<A>): fc.Arbitrary<A> =>
  typeof (given as fc.Arbitrary<A>)?.generate === 'function'
    ? (given as fc.Arbitrary<A>)
    : fc.constant(given as A)

const seeds = (): fc.Arbitrary<number> => fc.noBias(fc.nat())

/** Names a large value in a counterexample. */
const shownAs = <A extends object>(value: A, text: string): A =>
  Object.defineProperty(value, fc.toStringMethod, { value: () => text })

/** Bounds on the shapes that are generated. */
export interface ShapeConstraints {
  /**
   * The least number of axes.
   * @defaultValue `0`
   */
  readonly minRank?: number
  /**
   * The greatest number of axes.
   * @defaultValue `3`, or `minRank` if that is greater
   */
  readonly maxRank?: number
  /**
   * The least length of an axis.
   * @defaultValue `1`
   */
  readonly minLength?: number
  /**
   * The greatest length of an axis.
   * @defaultValue `4`, or `minLength` if that is greater
   */
  readonly maxLength?: number
}

/** The memory, in bytes, that fast-check uses for each item of a list that it generates. */
const DRAWN_BYTES = 180

const shapes = (operation: string, constraints: ShapeConstraints = {}): fc.Arbitrary<T.Shape> => {
  const {
    minRank = 0,
    maxRank = Math.max(3, minRank),
    minLength = 1,
    maxLength = Math.max(4, minLength),
  } = warnOfUnknown(operation, constraints, ['minRank', 'maxRank', 'minLength', 'maxLength'])
  checkMemory(operation, minRank, 'axes', DRAWN_BYTES, 'heap')
  return fc.array(fc.integer({ min: minLength, max: maxLength }), { minLength: minRank, maxLength: maxRank })
}

/**
 * Returns a fast-check arbitrary of small shapes. By default they have 0 to 3 axes (`minRank`, `maxRank`), each of length 1 to 4
 * (`minLength`, `maxLength`).
 * @example fc.sample(arbitraryShape({ minRank: 2, maxRank: 2 }), 3)
 */
export const arbitraryShape = (constraints?: ShapeConstraints): fc.Arbitrary<T.Shape> =>
  shapes('arbitraryShape', constraints)

/**
 * Returns a fast-check arbitrary of lists of `count` shapes that broadcast together.
 *
 * Each list is made from one shape of {@link arbitraryShape}, by dropping leading axes and setting some lengths to 1.
 * @example fc.assert(fc.property(arbitraryBroadcast(2), ([a, b]) => T.add(T.ones(a), T.ones(b)).size > 0), { numRuns: 10 })
 */
export const arbitraryBroadcast = (count: number, constraints?: ShapeConstraints): fc.Arbitrary<T.Shape[]> =>
  shapes('arbitraryBroadcast', constraints).chain((shape) => {
    checkMemory('arbitraryBroadcast', count, 'shapes', 2.5 * DRAWN_BYTES, 'heap')
    const thinned = fc
      .tuple(
        fc.nat(shape.length - (constraints?.minRank ?? 0)),
        ...shape.map((length) => fc.constantFrom(length, length, 1)),
      )
      .map(([dropped, ...lengths]) => lengths.slice(dropped))
    return fc.array(thinned, { minLength: count, maxLength: count })
  })

/** The shape, range and dtype of the tensors that are generated. */
export interface TensorConstraints {
  /**
   * A fixed shape, or an arbitrary of shapes.
   * @defaultValue `arbitraryShape()`
   */
  readonly shape?: Given<T.Shape>
  /**
   * The lower bound of the values.
   * @defaultValue `-2`
   */
  readonly min?: number
  /**
   * The upper bound of the values.
   * @defaultValue `2`
   */
  readonly max?: number
  /**
   * The dtype of the tensors.
   * @defaultValue `'f64'`
   */
  readonly dtype?: T.DType
}

/**
 * Returns a fast-check arbitrary of small tensors, whose values are uniformly random from `min` to `max` (−2 to 2 by default).
 *
 * `shape` is a fixed shape or an arbitrary of shapes, and defaults to {@link arbitraryShape}. `dtype` defaults to `'f64'`.
 * @example fc.assert(fc.property(arbitraryTensor(), (y) => checkGradient(T.tanh, y)), { numRuns: 5 })
 */
export const arbitraryTensor = (constraints: TensorConstraints = {}): fc.Arbitrary<T.Tensor> => {
  const {
    shape = arbitraryShape(),
    min = -2,
    max = 2,
    dtype,
  } = warnOfUnknown('arbitraryTensor', constraints, ['shape', 'min', 'max', 'dtype'])
  return fc
    .tuple(asArbitrary(shape), seeds())
    .map(named('arbitraryTensor', ([chosen, seed]) => T.randomUniform(chosen, { seed, min, max, dtype })))
}

/** The kinds of mesh that are generated. */
export interface MeshConstraints {
  /**
   * The kinds to choose from. `'plane'` stays flat, and it and `'mobius'` have a boundary. `'prism'`, `'revolution'` and `'plate'` are
   * closed CAD solids, and the plate has holes through it.
   * @defaultValue All seven kinds.
   */
  readonly kinds?: readonly MeshKind[]
}

/**
 * Returns a fast-check arbitrary of small meshes, two to three units across, with up to a few hundred faces.
 *
 * `kinds` chooses among `'sphere'`, `'torus'`, `'plane'` and `'mobius'`, whose vertices are perturbed at random, and the CAD solids
 * `'prism'`, `'revolution'` and `'plate'`, whose proportions are random. By default all seven are generated.
 * @example fc.sample(arbitraryMesh({ kinds: ['sphere', 'torus'] }), 2)
 */
export const arbitraryMesh = (constraints: MeshConstraints = {}): fc.Arbitrary<Mesh> => {
  const { kinds = KINDS } = warnOfUnknown('arbitraryMesh', constraints, ['kinds'])
  return fc.tuple(fc.constantFrom(...kinds), fc.nat(8), seeds()).map(([kind, detail, seed]) => {
    const mesh = irregularMesh(kind, detail, seed)
    return shownAs(
      mesh,
      `a ${kind === 'revolution' ? 'solid of revolution' : kind} of ${mesh.faceCount} faces (seed ${seed})`,
    )
  })
}

/** The mesh, number and placement of the points that are generated. */
export interface PointsConstraints {
  /**
   * A fixed mesh, or an arbitrary of meshes.
   * @defaultValue `arbitraryMesh()`
   */
  readonly mesh?: Given<Mesh>
  /**
   * The number of points, or an arbitrary of that number.
   * @defaultValue An arbitrary from 1 to 6.
   */
  readonly count?: Given<number>
  /**
   * `'faces'` keeps the points away from edges. `'anywhere'` puts about a third of them on edges and a third on vertices.
   * @defaultValue `'faces'`
   */
  readonly on?: 'faces' | 'anywhere'
}

/**
 * Returns a fast-check arbitrary of Points.
 *
 * `mesh` and `count` are each a value or an arbitrary, and default to {@link arbitraryMesh} and 1 to 6 points. The points keep away from
 * edges, unless `on` is `'anywhere'`, which puts about a third on edges and a third on vertices.
 * @example fc.sample(arbitraryPoints({ mesh, count: 3, on: 'anywhere' }), 2)
 */
export const arbitraryPoints = (constraints: PointsConstraints = {}): fc.Arbitrary<Points> =>
  pointSets('arbitraryPoints', constraints)

const pointSets = (operation: string, constraints: PointsConstraints): fc.Arbitrary<Points> => {
  const {
    mesh = arbitraryMesh(),
    count = fc.integer({ min: 1, max: 6 }),
    on = 'faces',
  } = warnOfUnknown(operation, constraints, ['mesh', 'count', 'on'])
  return fc.tuple(asArbitrary(mesh), asArbitrary(count), seeds()).map(
    named(operation, ([surface, n, seed]) => {
      // Each point is sampled, and then made again with other barycentric coordinates.
      checkMemory(operation, n, 'points', 130)
      const { faces } = G.sample(surface, n, { seed })
      const weights = T.toArray(T.randomUniform([n, 3], { seed, min: 0.05 }))
      const choices =
        on === 'anywhere' ? valuesOf(T.randomUniform([n], { seed: seed + 1, max: 9, dtype: 'i32' })) : []
      choices.forEach((choice, i) => {
        for (let zeros = 0; zeros < choice % 3; zeros++)
          weights[3 * i + ((Math.floor(choice / 3) + zeros) % 3)] = 0
      })
      const raw = T.tensor(weights, [n, 3])
      const points = G.points(surface, faces, T.div(raw, T.sum(raw, { axis: 1, keepdims: true })))
      return shownAs(
        points,
        `Points in faces [${faces.join(', ')}] of ${fc.stringify(surface).slice(0, 80)}, at ${String(points.weights)}`,
      )
    }),
  )
}

/** Bounds on the lengths of the tangent vectors that are generated. */
export interface TangentConstraints {
  /**
   * The least length, relative to √area of the mesh.
   * @defaultValue `0.01`
   */
  readonly minLength?: number
  /**
   * The greatest length, relative to √area of the mesh.
   * @defaultValue `0.5`
   */
  readonly maxLength?: number
}

/**
 * Returns a fast-check arbitrary of `[n, 3]` tensors that hold one tangent vector per point, in a random direction.
 *
 * The lengths are uniform from `minLength` to `maxLength` times √area of the mesh, which default to 0.01 and 0.5.
 */
export const arbitraryTangents = (
  points: Points,
  constraints: TangentConstraints = {},
): fc.Arbitrary<T.Tensor> => {
  const { minLength = 0.01, maxLength = 0.5 } = warnOfUnknown('arbitraryTangents', constraints, [
    'minLength',
    'maxLength',
  ])
  return seeds().map((seed) => {
    const scale = Math.sqrt(M.area(points.mesh))
    const lengths = T.randomUniform([points.count, 1], {
      seed,
      min: minLength * scale,
      max: maxLength * scale,
    })
    return T.mul(G.randomDirections(points, { seed }), lengths)
  })
}

/**
 * Returns a fast-check arbitrary of `{ points, v }`: Points with one tangent vector each, as the arguments of `G.exp`.
 *
 * It takes the constraints of both {@link arbitraryPoints} and {@link arbitraryTangents}.
 * @example
 * const loss = ({ points, v }: { points: G.Points; v: T.Tensor }) => T.sum(G.positions(G.exp(points, v)))
 * fc.assert(fc.property(arbitraryGeodesics({ mesh, count: 1 }), (input) => checkGradient(loss, input)), { numRuns: 2 })
 */
export const arbitraryGeodesics = (
  constraints: PointsConstraints & TangentConstraints = {},
): fc.Arbitrary<{
  /** The n start points. */
  points: Points
  /** One tangent vector per point, of shape `[n, 3]`. */
  v: T.Tensor
}> => {
  const { mesh, count, on, minLength, maxLength } = warnOfUnknown('arbitraryGeodesics', constraints, [
    'mesh',
    'count',
    'on',
    'minLength',
    'maxLength',
  ])
  return pointSets('arbitraryGeodesics', { mesh, count, on }).chain((points) =>
    arbitraryTangents(points, { minLength, maxLength }).map((v) => ({ points, v })),
  )
}
