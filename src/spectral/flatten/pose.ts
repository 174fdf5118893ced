// Positions and rotates each component's pattern. The pose is a smooth function of the shape, even of a symmetric one, so that it has a
// gradient.
import { differentiableKernel } from '../../autodiff/kernel.js'
import { faceOf, next } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import * as K from '../../tensor/kernel/formula.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { firstOfLargest, type Patch } from './patch.js'
import { atCorners, sidesOf, timesI, type Triangles } from './triangles.js'

/** A pattern whose second moments differ by less than this fraction of their sum has no long axis. */
const ROUND = 0.0113
/** A pattern that is less skewed than this along x has no thinner end. */
const EVEN = 0.0113
/** The gap on each side of a part, as a fraction of its width from the centre. */
const GAP = 0.02
/** The order of the norm that stands in for a maximum. */
const ORDER = 128

const times = (a: K.Vector, b: K.Vector): K.Term[] => K.plus(K.scaled(a, b[0]), K.scaled(timesI(a), b[1]))

/** Twice the signed area of a triangle in the plane, and likewise the integrals of z, z² and |z|² over it. */
const momentsOf = /* @__PURE__ */ differentiableKernel('flatten', [6], (corners) => {
  const [points, [first, second]] = [[0, 2, 4].map((at) => corners.slice(at, at + 2)), sidesOf(corners)]
  const [area, sum] = [K.dot(timesI(first), second), points.reduce(K.plus)]
  const squares = [...points, sum].map((z) => [...times(z, z), K.dot(z, z)]).reduce(K.plus)
  return [[area, ...K.scaled(sum, K.div(area, 3)), ...K.scaled(squares, K.div(area, 12))]]
})

const doubleAreasOf = /* @__PURE__ */ differentiableKernel('flatten', [3], ([base, , y]) => [
  [K.mul(base, y)],
])

/** [parts, 6]: the moments of each pattern. Those of a fan from one of its vertices to all its boundary's sides add up to them. */
const patternMoments = ({ corners, parts, rims, holes }: Patch, flat: Tensor): Tensor => {
  const sides = [...rims, ...holes].flat()
  const [owners, fan] = [new Int32Array(sides.length), new Int32Array(3 * sides.length)]
  sides.forEach((h, i) => {
    owners[i] = parts[faceOf(h)]
    fan[3 * i] = corners[rims[owners[i]][0]]
    fan[3 * i + 1] = corners[h]
    fan[3 * i + 2] = corners[next(h)]
  })
  return sumByIndex(momentsOf(atCorners(flat, wrap(fan, [sides.length, 3])))[0], wrap(owners), rims.length)
}

/** A component's centre, and the complex factor that turns its long axis along x. A boundary edge settles what the axis leaves open. */
const poseOf = /* @__PURE__ */ differentiableKernel('flatten', [6, 2, 0], (moments, side, [area]) => {
  const [signed, ...integrals] = moments
  const flatArea = K.select(signed, signed, area)
  const [x, y, ...second] = K.scaled(integrals, K.div(1, flatArea))
  const [skew, spread] = [
    K.minus(second.slice(0, 2), times([x, y], [x, y])),
    K.sub(second[2], K.dot([x, y], [x, y])),
  ]
  const isRound = K.less(K.dot(skew, skew), K.mul(K.mul(spread, spread), ROUND ** 2))
  const ofSide = K.atan2(side[1], side[0])
  const ofAxis = K.mul(0.5, K.atan2(skew[1], K.select(isRound, 1, skew[0])))
  // Symmetry often puts the side along the axis or across it, but not at this angle.
  const isBackward = K.less(K.cos(K.sub(K.sub(ofSide, ofAxis), 0.4)), 0)
  const angle = K.select(isRound, ofSide, K.add(ofAxis, K.select(isBackward, Math.PI, 0)))
  const scale = K.sqrt(K.div(area, K.abs(flatArea)))
  return [[x, y, ...K.scaled([K.cos(angle), K.neg(K.sin(angle))], scale)]]
})

const moved = /* @__PURE__ */ differentiableKernel('flatten', [2, 4], (z, pose) => [
  times(K.minus(z, pose.slice(0, 2)), pose.slice(2)),
])

/** [components, 2]: the longest side of each outer loop. A tie goes to the side that starts at the lowest vertex index. */
const longestSides = ({ corners, rims }: Patch, flat: Tensor): Tensor => {
  const at = valuesOf(flat)
  const along = (h: number, axis: number): number =>
    at[2 * corners[next(h)] + axis] - at[2 * corners[h] + axis]
  const sides = rims.map((rim) =>
    firstOfLargest(
      rim.toSorted((a, b) => corners[a] - corners[b]),
      (h) => Math.hypot(along(h, 0), along(h, 1)),
    ),
  )
  const [from, to] = [sides, sides.map(next)].map((ends) => wrap(Int32Array.from(ends, (h) => corners[h])))
  return T.sub(take(flat, to), take(flat, from))
}

/**
 * [parts, 1]: −1 for a centred part whose thinner end points left, and otherwise 1. The third moment of x tells, and so does not
 * depend on the triangles, as the rim's longest side does.
 */
const halfTurnsOf = ({ corners, parts, rims, holes }: Patch, flat: Tensor): Tensor => {
  const at = valuesOf(flat)
  const [areas, seconds, thirds] = [0, 1, 2].map(() => new Float64Array(rims.length))
  // By Green's theorem, the integral of a power of x over the part is a sum over its sides.
  for (const h of [...rims, ...holes].flat()) {
    const [part, from, to] = [parts[faceOf(h)], 2 * corners[h], 2 * corners[next(h)]]
    const [a, b, rise] = [at[from], at[to], at[to + 1] - at[from + 1]]
    areas[part] += (rise * (a + b)) / 2
    seconds[part] += (rise * (a + b) * (a * a + b * b)) / 12
    thirds[part] += (rise * (a ** 4 + a * b * (a * a + a * b + b * b) + b ** 4)) / 20
  }
  const signs = areas.map((area, i) => (thirds[i] / area < -EVEN * (seconds[i] / area) ** 1.5 ? -1 : 1))
  return wrap(signs, [rims.length, 1])
}

/** [parts]: a little more than the largest of each part's values. A maximum would have a kink wherever a straight side is upright. */
const reachOf = (values: Tensor, parts: Tensor, count: number): Tensor => {
  const [largest, partOf] = [new Float64Array(count), valuesOf(parts)]
  valuesOf(values).forEach((value, i) => (largest[partOf[i]] = Math.max(largest[partOf[i]], value)))
  const powers = T.pow(T.relu(T.div(values, take(wrap(largest), parts))), ORDER)
  return T.mul(T.pow(sumByIndex(powers, parts, count), 1 / ORDER), T.mul(wrap(largest), 1 + GAP))
}

/** [parts]: how far along x each part goes, so that they stand in a row with the first where it is. */
const shiftsOf = (flat: Tensor, parts: Tensor, count: number): Tensor => {
  const [x] = T.unstack(flat, 1)
  const [right, left] = [x, T.neg(x)].map((values) => reachOf(values, parts, count))
  return T.concat([T.zeros([1]), T.cumsum(T.add(T.slice(right, 0, count - 1), T.slice(left, 1)))])
}

/** The parts in a row, each with its centre on the x axis and its long axis along it, and with its surface's area. */
export const posed = (patch: Patch, { shapes }: Triangles, flat: Tensor): Tensor => {
  const [{ vertexParts }, count] = [patch, patch.seeds.length]
  const areas = sumByIndex(doubleAreasOf(shapes)[0], wrap(patch.parts), count)
  const [poses] = poseOf(patternMoments(patch, flat), longestSides(patch, flat), areas)
  // A vertex that is in no face takes a row of zeros, which leaves it at the origin.
  const rows = wrap(vertexParts.map((part) => part + 1))
  const byVertex = (table: Tensor): Tensor => take(T.concat([T.zeros([1, table.shape[1]]), table]), rows)
  const [aligned] = moved(flat, byVertex(poses))
  const centred = T.mul(aligned, byVertex(halfTurnsOf(patch, aligned)))
  if (count === 1) return centred
  const shifts = shiftsOf(centred, wrap(vertexParts.map((part) => Math.max(part, 0))), count)
  return T.add(centred, byVertex(T.stack([shifts, T.zerosLike(shifts)], 1)))
}
