// Places on a mesh. Read this file, `from-coordinates.ts`, `sample.ts` and `closest.ts` for how Points are made, and
// `operations.ts` and `interpolate.ts` for what is done with them. `deformed-mesh.ts` says how they move with their mesh.
import { primitive } from '../../autodiff/index.js'
import { refuseDerivative } from '../../autodiff/step.js'
import { MANIFOLD, type Composite, type Manifold } from '../../autodiff/tree.js'
import { describeValue } from '../../input/describe.js'
import { NUMBERS } from '../../input/numbers.js'
import type { Mesh } from '../../mesh/mesh.js'
import { ruleKernel } from '../../tensor/kernel/rows.js'
import { cast } from '../../tensor/ops/convert.js'
import { crossOrZero } from '../../tensor/ops/vector.js'
import { shownValues, type Tensor } from '../../tensor/tensor.js'
import { isDeformed } from './deformed-mesh.js'
import { gradientInFace, ofInterpolation, tiltInVertices } from './face-gradients.js'
import { bendingAt, normalsAt, verticesAt } from './mesh-tensors.js'
import { bendingSlopesAt, ofBending } from './smooth/bending-slopes.js'
import { isTilting, type GradientScheme } from './scheme.js'
import { alongPlane, transformed } from './tangent.js'

/**
 * An immutable batch of n points on one mesh, each stored as a face index and barycentric coordinates.
 *
 * Create Points with `sample`, `closest`, `atVertices` or `points`, and read their coordinates in space with `positions`. Points are a
 * pytree leaf, so `grad` can differentiate with respect to them. Their gradient is an `[n, 3]` tensor of tangent vectors, and a step along
 * it is taken with `exp`. See [Points](../../../docs/geodesics.md#points).
 */
export class Points implements Composite {
  /** The mesh that the points lie on. */
  readonly mesh: Mesh
  /** The number of points, n. */
  readonly count: number
  /** @internal */
  readonly faceIndices: Tensor
  /** @internal The barycentric coordinates, unknown to any tape. */
  readonly weights: Tensor
  /** @internal What tapes follow, as the points move over the mesh. */
  readonly positions: Tensor
  #faces: Int32Array | undefined

  /** @internal */
  constructor(mesh: Mesh, faceIndices: Tensor, weights: Tensor, positions: Tensor) {
    this.mesh = mesh
    this.count = faceIndices.size
    this.faceIndices = faceIndices
    this.weights = weights
    this.positions = positions
  }

  /** The index of each point's face in the mesh. The array is a copy that is made on first use, so changing it does not move the points. */
  get faces(): Int32Array {
    return (this.#faces ??= shownValues(this.faceIndices).slice() as Int32Array)
  }

  /** The `[n, 3]` barycentric coordinates of the points in their faces. They pass a gradient to the points. */
  get barycentric(): Tensor {
    return barycentricOf(this, this.mesh)
  }

  /** Returns what `JSON.stringify` writes for the points. The mesh is left out, because many sets of points share it. */
  toJSON(): {
    /** The number of points. */
    count: number
    /** The index of each point's face. */
    faces: number[]
    /** The `[n, 3]` barycentric coordinates. */
    barycentric: Tensor
    /** The `[n, 3]` positions in space. */
    positions: Tensor
  } {
    const { count, faceIndices, weights, positions } = this
    return { count, faces: Array.from(shownValues(faceIndices)), barycentric: weights, positions }
  }

  /** Tells transforms such as `grad` how to treat Points as a pytree leaf. Programs do not need it. */
  get [MANIFOLD](): Manifold {
    return POINTS
  }

  /** @internal */
  [NUMBERS](operation: string): ArrayLike<number> {
    return shownValues(positionsOf(this), operation)
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Points on a mesh of ${this.mesh.faceCount} faces, at ${String(this.positions)}`
  }
}

const POINTS: Manifold = {
  isMesh: false,
  parts: ({ positions, faceIndices, weights, mesh }: Points) => [positions, faceIndices, weights, mesh],
  fromParts: ([positions, faces, weights, mesh]: [Tensor, Tensor, Tensor, Mesh]) =>
    new Points(mesh, faces, weights, positions),
  inSpace: (points: Points) => positionsOf(points),
  tangential: (points: Points, cotangent) => alongPlane(cotangent, normalsOf(points)),
}

/**
 * Checks an argument that must be Points, and returns it unchanged.
 * @gradient Passes to `points`, since the result is the same object.
 * @throws A `TypeError` that begins with `operation`, for any other value.
 * @example checkPoints('count', points).count // 4
 */
export const checkPoints = (operation: string, points: Points): Points => {
  if (points instanceof Points) return points
  const hint = (points as { points?: unknown })?.points instanceof Points ? '; give its .points' : ''
  throw new TypeError(`${operation}: expected Points, got ${describeValue(points)}${hint}`)
}

const barycentricOf = primitive({
  name: 'barycentric',
  inline: true,
  twice: true,
  independentOf: [1],
  forward: (...[points]: [Points, Mesh]) => points.weights,
  backward: (g, { args: [points] }) => [gradientInFace(g, points)],
})

const inSpace = primitive({
  name: 'positions',
  inline: true,
  twice: true,
  forward: (...[points]: [Points, Mesh]) => points.positions,
  backward: (g, { args: [points, mesh], needed }) => [
    g,
    needed[1]
      ? ofInterpolation(g, points.barycentric, verticesAt(mesh, points.faceIndices), mesh.vertexCount)
      : 0,
  ],
})

/** The positions, which move with the mesh too. */
export const positionsOf = (points: Points): Tensor =>
  isDeformed(points.mesh) ? inSpace(points, points.mesh) : points.positions

const bendingRule = ruleKernel('normals', [9, 9, 27], (g, bending, slopes) => [ofBending(g, bending, slopes)])

/** `bendingAt`, which follows the points. */
export const bendingOfPoints = primitive({
  name: 'normals',
  inline: true,
  rowwise: true,
  forward: (...[{ faceIndices }, mesh]: [Points, Mesh]) => bendingAt(mesh, faceIndices),
  backward: (g, { args: [{ faceIndices }, mesh], output, needed }) =>
    needed[1]
      ? refuseDerivative('normals', "second derivatives of the smooth surface's tilt in the mesh's vertices")
      : bendingRule(g, output, bendingSlopesAt(mesh, faceIndices)),
})

/** The cotangent of points on the smooth surface, from a torque on each one's tangent plane. `tiltInVertices` is its counterpart. */
export const tiltInPoints = (points: Points, torques: Tensor): Tensor =>
  transformed(bendingOfPoints(points, points.mesh), torques, false)

/** The normals, which tilt as the points move if the flag is set. */
export const tilting = primitive({
  name: 'normals',
  inline: true,
  rowwise: true,
  twice: true,
  forward: (...[{ faceIndices, positions }, mesh]: [Points, Mesh, boolean]) =>
    cast(normalsAt(mesh, faceIndices), positions.dtype),
  backward: (g, { args: [points, , tilts], output, needed }) => [
    needed[0] && tilts ? tiltInPoints(points, crossOrZero(output, g)) : 0,
    needed[1] ? tiltInVertices(points, crossOrZero(output, g)) : 0,
  ],
})

/** The [n, 3] unit normals of the points' faces. A face is flat, but the smooth surface that it stands for tilts as a point moves. */
export const normalsOf = (points: Points, scheme?: GradientScheme): Tensor =>
  tilting(points, points.mesh, isTilting(points.mesh, scheme))
