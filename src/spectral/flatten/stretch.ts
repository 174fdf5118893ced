// How much a flattening stretches each face.
import { differentiableKernel } from '../../autodiff/kernel.js'
import { vertexPositions } from '../../geodesic/points/deformed-mesh.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { topological } from '../../mesh/derived.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../../mesh/topology/collapse.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { floating } from '../../tensor/dispatch.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as K from '../../tensor/kernel/formula.js'
import { sameShape } from '../../tensor/shape.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { atCorners, FLAT, lengthOf, partsOf, shapeOf, sidesOf, slopesOf } from './triangles.js'

/** [faces, 3]: the corners, wound as the surface is. A repeated face has those of the face that stands in for it. */
const woundCorners = /* @__PURE__ */ topological((mesh) => {
  const [{ standIns }, { flipped }, joined] = [adjacencyOf(mesh), orientationOf(mesh), collapsedCorners(mesh)]
  const corners = new Int32Array(mesh.faces.length)
  for (let face = 0; face < mesh.faceCount; face++) {
    const own = isCollapsed(joined, face) ? face : (standIns.get(face) ?? face)
    for (let k = 0; k < 3; k++) corners[3 * face + k] = mesh.faces[3 * own + (flipped[own] ? 2 - k : k)]
  }
  return wrap(corners, [mesh.faceCount, 3])
})

const stretchesOf = /* @__PURE__ */ differentiableKernel(
  'stretch',
  [9, 6, 0],
  (inSpace, inPlane, [rounding]) => {
    // Measuring in a unit of the face's own size keeps fourth powers within the range of f32.
    const given = sidesOf(inSpace)
    const size = given
      .flat()
      .map((x) => K.abs(x))
      .reduce((a, b) => K.max(a, b))
    const [sides, flatSides] = [given, sidesOf(inPlane)].map((two) =>
      two.map((side) => K.scaled(side, K.div(1, K.select(size, size, 1)))),
    )
    const hasPlane = K.less(rounding, lengthOf(K.cross(sides[0], sides[1])))
    const sound = sides.map((side, k) => side.map((x, axis) => K.select(hasPlane, x, Number(axis === k))))
    const [a, b] = partsOf(slopesOf(shapeOf(sound), flatSides))
    // Equal stretches are a kink. A shear that is only rounding has no direction, so both get the gradient of their mean.
    const [scale, shear] = [lengthOf(a), lengthOf(b, K.mul(K.dot(a, a), K.mul(rounding, rounding)))]
    return [[K.add(scale, shear), K.sub(scale, shear)].map((value) => K.select(hasPlane, value, 1))]
  },
)

/**
 * Measures the distortion of a flattening: returns `[faces, 2]`, the largest and the smallest factor by which each face is stretched.
 *
 * `flat` is any `[vertices, 2]` tensor of positions. The factors are the singular values of the map's Jacobian, except that the second is
 * negative for a flipped face. Both are 1 for an unstretched face, and for a zero-area face.
 * @gradient Passes to `flat` and to the vertices of a deformed mesh, and second derivatives work. Where the two factors are equal they
 * have a kink, and both get the gradient of their mean.
 * @throws If `flat` is not `[vertices, 2]`.
 * @example
 * const sheet = Mesh.plane()
 * T.max(S.stretch(sheet, S.flatten(sheet))) // 1
 */
export const stretch: Dual<Mesh, [flat: Tensor], Tensor> = /* @__PURE__ */ dual(
  2,
  /* @__PURE__ */ named('stretch', (mesh, flat) => {
    const { vertexCount, faceCount } = checkMesh('stretch', mesh)
    if (!T.isTensor(flat) || !sameShape(flat.shape, [vertexCount, 2]))
      throw new RangeError(
        `stretch: a mesh of ${vertexCount} vertices needs flat positions of shape [${vertexCount}, 2], got ${describeValue(flat)}`,
      )
    const [vertices, dtype] = [vertexPositions(mesh), floating(flat.dtype)]
    const [inSpace, inPlane] = [vertices, T.cast(flat, dtype)].map((table) =>
      atCorners(table, woundCorners(mesh)),
    )
    const rounding = T.full([faceCount], Math.max(FLAT[dtype], FLAT[vertices.dtype]), { dtype })
    return T.cast(stretchesOf(inSpace, inPlane, rounding)[0], dtype)
  }),
)
