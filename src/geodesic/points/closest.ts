import { primitive, stopGradient } from '../../autodiff/index.js'
import { differentiableKernel } from '../../autodiff/kernel.js'
import { named } from '../../input/limits.js'
import { LARGEST_COORDINATE } from '../../mesh/limits.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { ClosestPoint } from '../../mesh/search/closest.js'
import { floating } from '../../tensor/dispatch.js'
import * as F from '../../tensor/kernel/formula.js'
import { sub } from '../../tensor/ops/elementwise.js'
import { showShape } from '../../tensor/shape.js'
import { asTensor, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { byCorners, facesOf } from './face-gradients.js'
import { pointsAt } from './from-coordinates.js'
import { sizesAt } from './mesh-tensors.js'
import { bendingOfPoints, positionsOf, tilting, type Points } from './points.js'
import { isTilting, schemeIn, type TangentOptions } from './scheme.js'
import { inPlane, linesOf, product } from './tangent.js'

/** A query that is off its face's normal by less than this, squared and relative to the face, is over the face. */
const OVERHEAD = 1e-10

/** Near a centre of curvature the closest point races. Its slope is cut down to this. */
const LARGEST_SLOPE = 30

// The closest point follows the query in its face, only along the edge beyond an edge, and not at all beyond a corner.
const slopeOfClosest = differentiableKernel(
  'closest',
  [3, 3, 3, 9, 3],
  (g, offset, weights, flat, normal) => {
    const corner = (k: number): F.Vector => flat.slice(3 * (k % 3), 3 * (k % 3) + 3)
    const sides = [0, 1, 2].map((k) => F.minus(corner(k + 2), corner(k + 1)))
    const isZero = weights.map((weight) => F.equal(weight, 0))
    const zeros = isZero.reduce((sum, flag) => F.add(sum, flag))
    const edge = sides.map((side, k) => F.scaled(side, isZero[k])).reduce(F.plus)
    const share = F.div(F.dot(g, edge), F.max(F.dot(edge, edge), 1e-37))
    const alongEdge = F.scaled(edge, F.select(F.equal(zeros, 1), share, 0))
    const miss = inPlane(offset, normal)
    const isBeyond = F.mul(zeros, F.less(F.mul(OVERHEAD, F.dot(sides[0], sides[0])), F.dot(miss, miss)))
    return [inPlane(g, normal).map((part, axis) => F.select(isBeyond, alongEdge[axis], part)), [isBeyond]]
  },
)

// On the smooth surface it follows by the inverse of I + height · S, where S is the slope of the normal. A query that leans further
// from its face than the normal turns in one is beyond a crease or a boundary, and keeps the exact slope.
const smoothSlope = differentiableKernel(
  'closest',
  [3, 3, 3, 9, 3, 0, 0],
  (g, offset, normal, bending, exact, [isBeyond], [size]) => {
    const shape = (w: F.Vector): F.Term[] => product(bending, F.cross(normal, w))
    const columns = linesOf([1, 0, 0, 0, 1, 0, 0, 0, 1], true).map(shape)
    const traceOf = (lines: F.Vector[]): F.Term =>
      lines.map((line, k) => line[k]).reduce((a, b) => F.add(a, b))
    const [height, trace, own] = [F.dot(offset, normal), traceOf(columns), inPlane(g, normal)]
    const gaussian = F.mul(0.5, F.sub(F.mul(trace, trace), traceOf(columns.map(shape))))
    const diagonal = F.add(1, F.mul(height, trace))
    const determinant = F.max(F.add(diagonal, F.mul(F.mul(height, height), gaussian)), 1 / LARGEST_SLOPE)
    const smooth = F.scaled(
      F.minus(F.scaled(own, diagonal), F.scaled(shape(own), height)),
      F.div(1, determinant),
    )
    const miss = inPlane(offset, normal)
    const turn = F.abs(F.mul(F.mul(height, size), F.dot(miss, shape(miss))))
    const isSharp = F.mul(isBeyond, F.less(turn, F.mul(F.dot(miss, miss), F.sqrt(F.dot(miss, miss)))))
    return [smooth.map((part, axis) => F.select(isSharp, exact[axis], part))]
  },
)

/** The cotangent of the vertices, from the closest points' weights, the way to the queries and their own cotangent. */
const inVertices = byCorners([3, 3, 3], ({ rates }, weights, offset, g) =>
  rates(g).map((rate, k) => F.minus(F.scaled(offset, rate), F.scaled(g, weights[k]))),
)

const closestTo = primitive({
  name: 'closest',
  rowwise: true,
  twice: true,
  forward: (...[positions, mesh]: [Tensor, Mesh, boolean]) => {
    const values = valuesOf(positions)
    const [faces, weights] = [new Int32Array(positions.shape[0]), new Float64Array(values.length)]
    const search = new ClosestPoint(mesh.geometry())
    for (let i = 0; i < faces.length; i++) {
      const x = values[3 * i],
        y = values[3 * i + 1],
        z = values[3 * i + 2]
      if (!(Math.abs(x) + Math.abs(y) + Math.abs(z) <= LARGEST_COORDINATE))
        throw new RangeError(`closest: the position in row ${i}, [${x}, ${y}, ${z}], is not finite`)
      search.find(x, y, z)
      faces[i] = search.face
      weights.set(search.weights, 3 * i)
    }
    return pointsAt(mesh, faces, weights, floating(positions.dtype), positions.device)
  },
  backward: (g, { args: [queries, mesh, isSmooth], output, needed }) => {
    const offsets = sub(queries, positionsOf(output))
    const [exact, isBeyond] = slopeOfClosest(g, offsets, output.weights, ...facesOf(output))
    const smooth = (): Tensor[] => {
      const sizes = sizesAt(stopGradient(mesh), output.faceIndices)
      return smoothSlope(
        g,
        offsets,
        tilting(output, mesh, true),
        bendingOfPoints(output, mesh),
        exact,
        isBeyond,
        sizes,
      )
    }
    return [
      isSmooth && needed[0] ? smooth()[0] : exact,
      needed[1] ? inVertices(output, output.barycentric, offsets, exact) : 0,
    ]
  },
})

/**
 * Returns the closest point on the mesh to each of the `[n, 3]` positions. The search runs on the CPU.
 * @gradient Passes to `positions` and to the vertices of a deformed mesh, and second derivatives work. By default it is the polyhedron's
 * exact derivative: a closest point on an edge moves only along that edge, and one at a vertex does not move. `gradient: 'jacobi'` selects
 * the smooth surface's derivative in `positions`.
 * @throws If `positions` is not `[n, 3]` or is not finite.
 * @example G.closest(mesh, T.tensor([[0, 0, 2]]))
 */
export const closest = /* @__PURE__ */ named(
  'closest',
  (mesh: Mesh, positions: Tensor, options?: TangentOptions): Points => {
    const { shape } = asTensor('closest', positions)
    if (shape.length !== 2 || shape[1] !== 3)
      throw new RangeError(`closest: expected positions of shape [n, 3], got ${showShape(shape)}`)
    return closestTo(
      positions,
      checkMesh('closest', mesh),
      isTilting(mesh, schemeIn('closest', options) ?? 'polyhedral'),
    )
  },
)
