// Tangent planes, and frames in them.
import { fusible } from '../../autodiff/primitive.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'

const withoutNormalPart = rowKernel('project', [3, 3], (w, normal) => [
  F.minus(w, F.scaled(normal, F.dot(w, normal))),
])

/** Projects each row onto the plane with the given unit normal. */
export const alongPlane: (w: Tensor, normals: Tensor) => Tensor = fusible({
  name: 'project',
  forward: (w: Tensor, normals: Tensor) => withoutNormalPart(w, normals)[0],
  backward: (g, { args: [w, normals], needed }) => {
    const share = (a: Tensor, b: Tensor): Tensor => T.mul(T.expandDims(T.dot(a, normals), -1), b)
    return [alongPlane(g, normals), needed[1] ? T.neg(T.add(share(w, g), share(g, w))) : undefined]
  },
  twice: true,
})

/** The unit vectors along a ray, to its left, and out of the surface. */
export const axesOf = (along: F.Vector, normal: F.Vector): F.Vector[] => [
  along,
  F.cross(normal, along),
  normal,
]

/** A face lower than this fraction of its sides has no slope to speak of. */
const FLAT = 1e-12

/** The gradients of a face's three barycentric coordinates, from its nine corner coordinates. */
export const weightSlopes = (corners: F.Vector, normal: F.Vector): F.Term[][] => {
  const [first, second] = [3, 6].map((at) => F.minus(corners.slice(at, at + 3), corners.slice(0, 3)))
  const doubleArea = F.dot(normal, F.cross(first, second))
  const isSound = F.less(F.mul(FLAT, F.add(F.dot(first, first), F.dot(second, second))), F.abs(doubleArea))
  const scale = F.select(isSound, F.div(1, doubleArea), 0)
  const [ofSecond, ofThird] = [F.cross(second, normal), F.cross(normal, first)].map((side) =>
    F.scaled(side, scale),
  )
  return [F.plus(ofSecond, ofThird).map((part) => F.neg(part)), ofSecond, ofThird]
}

/** The vector with the given coordinates on the first so many axes. */
export const combined = (axes: readonly F.Vector[], coordinates: F.Vector): F.Term[] =>
  coordinates.map((coordinate, i) => F.scaled(axes[i], coordinate)).reduce(F.plus)
