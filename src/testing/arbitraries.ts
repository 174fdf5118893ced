// fast-check arbitraries. Values are generic: they come from a seed, so that ties, zeros and points on
// edges, where gradients do not exist, turn up only when asked for. Sizes and seeds shrink.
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

export interface ShapeConstraints {
  /** 0 by default. */
  readonly minRank?: number
  /** 3 by default. */
  readonly maxRank?: number
  /** 1 by default. */
  readonly minLength?: number
  /** 4 by default. */
  readonly maxLength?: number
}

/** What fast-check takes for each item of a list while it draws one. */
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

/** Small shapes. */
export const arbitraryShape = (constraints?: ShapeConstraints): fc.Arbitrary<T.Shape> =>
  shapes('arbitraryShape', constraints)

/** `count` shapes that broadcast together. */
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

export interface TensorConstraints {
  readonly shape?: Given<T.Shape>
  /** -2 by default. */
  readonly min?: number
  /** 2 by default. */
  readonly max?: number
  readonly dtype?: T.DType
}

/**
 * Small tensors of finite values.
 * @example fc.assert(fc.property(arbitraryTensor(), (x) => checkGradient(T.tanh, x)))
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

export interface MeshConstraints {
  /** All by default. The plane stays flat; it and the Möbius strip have a boundary. A plate is solid, with holes through it. */
  readonly kinds?: readonly MeshKind[]
}

/** Small meshes about two units across: smooth ones with their vertices moved a little at random, and CAD solids of random proportions. */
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

export interface PointsConstraints {
  readonly mesh?: Given<Mesh>
  /** 1 to 6 by default. */
  readonly count?: Given<number>
  /** `'faces'` (the default) keeps clear of edges. `'anywhere'` puts a third on edges and a third on vertices. */
  readonly on?: 'faces' | 'anywhere'
}

/** A few points on a given mesh, or on an arbitrary one. */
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
      // A point is drawn, and then made again with other weights.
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

export interface TangentConstraints {
  /** As a fraction of the square root of the mesh's area. 0.01 by default. */
  readonly minLength?: number
  /** 0.5 by default. */
  readonly maxLength?: number
}

/** An [n, 3] tensor of vectors in the points' faces. */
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

/** Points with a tangent vector each: the arguments of `G.exp`. */
export const arbitraryGeodesics = (
  constraints: PointsConstraints & TangentConstraints = {},
): fc.Arbitrary<{ points: Points; v: T.Tensor }> => {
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
