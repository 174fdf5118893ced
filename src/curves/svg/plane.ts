// Lays curves that lie in one plane in space, or in parallel planes, onto the page.
import { cross, dot, minus, norm, rowOf, scaled, unit, type Vector } from '../../mesh/vectors.js'

/** A curve may leave its plane by this fraction of the curves' size, and by the rounding of f32 coordinates. */
const OFF_PLANE = 1e-4
const ROUNDING = 2e-7

const longest = (vectors: readonly Vector[]): Vector =>
  vectors.reduce((best, a) => (dot(a, a) > dot(best, best) ? a : best), [0, 0, 0])
const fromFirst = (points: readonly Vector[]): Vector[] => points.map((p) => minus(p, points[0]))
const AXES = [
  [0, 0, 1],
  [0, 1, 0],
  [1, 0, 0],
]

/** The normal of the plane that holds the vectors, unless one line does. */
const normalOf = (vectors: readonly Vector[], tolerance: number): Vector | undefined => {
  const along = unit(longest(vectors))
  const across = longest(vectors.map((a) => cross(along, a)))
  return norm(across) > tolerance ? unit(across) : undefined
}

/** Of the planes through a line, the one that is nearest to level. */
const normalToLine = (line: Vector): Vector => {
  const across = cross(AXES[0], line)
  if (dot(line, line) === 0) return AXES[0]
  return norm(across) > OFF_PLANE * norm(line) ? unit(cross(line, across)) : AXES[1]
}

/**
 * The x and y of each point, seen from the positive end of the axis that is nearest the planes' normal. So level curves keep
 * their own x and y.
 */
export const inTheirPlane = (curves: readonly ArrayLike<number>[]): Float64Array[] => {
  const points = curves.map((xyz) => Array.from({ length: xyz.length / 3 }, (_, i) => rowOf(xyz, i)))
  const [own, all] = [points.map(fromFirst), fromFirst(points.flat())]
  const tolerance = OFF_PLANE * norm(longest(own.flat())) + ROUNDING * norm(longest(points.flat()))
  // Straight curves have no plane of their own, but may have one together.
  const found = normalOf(own.flat(), tolerance) ?? normalOf(all, tolerance) ?? normalToLine(longest(all))
  if (own.some((offsets) => offsets.some((offset) => Math.abs(dot(offset, found)) > tolerance)))
    throw new RangeError(
      'toSvg: the curves do not lie in one plane, or in parallel planes; give paths on a surface as { mesh, flat, paths }, or write them with G.pathsToObj',
    )
  const nearest = AXES.reduce((best, axis) =>
    Math.abs(dot(axis, found)) > Math.abs(dot(best, found)) + OFF_PLANE ? axis : best,
  )
  const normal = scaled(found, Math.sign(dot(nearest, found)))
  const up = unit(cross(normal, nearest === AXES[2] ? AXES[1] : AXES[2]))
  const right = cross(up, normal)
  return points.map((curve) => Float64Array.from(curve.flatMap((p) => [dot(p, right), dot(p, up)])))
}
