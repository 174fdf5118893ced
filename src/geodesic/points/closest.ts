import { primitive } from '../../autodiff/index.js'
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
import { positionsOf, type Points } from './points.js'
import { inPlane } from './tangent.js'

/** A query that is off its face's normal by less than this, squared and relative to the face, is over the face. */
const OVERHEAD = 1e-10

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
    return [inPlane(g, normal).map((part, axis) => F.select(isBeyond, alongEdge[axis], part))]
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
  forward: (positions: Tensor, mesh: Mesh) => {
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
  backward: (g, { args: [queries], output, needed }) => {
    const offsets = sub(queries, positionsOf(output))
    const [ofQueries] = slopeOfClosest(g, offsets, output.weights, ...facesOf(output))
    return [ofQueries, needed[1] ? inVertices(output, output.barycentric, offsets, ofQueries) : 0]
  },
})

/**
 * The closest point on the surface to each of [n, 3] positions. Differentiable in the positions.
 * @example G.closest(mesh, T.tensor([[0, 0, 2]]))
 */
export const closest = /* @__PURE__ */ named('closest', (mesh: Mesh, positions: Tensor): Points => {
  const { shape } = asTensor('closest', positions)
  if (shape.length !== 2 || shape[1] !== 3)
    throw new RangeError(`closest: expected positions of shape [n, 3], got ${showShape(shape)}`)
  return closestTo(positions, checkMesh('closest', mesh))
})
