// The derivative of a conformal flattening is exp(u + iθ). The log scale u spreads the curvature out to the rim, where it is zero,
// which distorts areas least (Springborn, Schröder and Pinkall 2008). The turn θ is its harmonic conjugate. A developable surface
// has u = 0, and its θ simply unfolds it.
import { primitive } from '../../autodiff/index.js'
import { differentiableKernel } from '../../autodiff/kernel.js'
import { faceOf } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import * as K from '../../tensor/kernel/formula.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import type { Patch } from './patch.js'
import { graphOf, poissonOn, type Graph } from './poisson.js'
import { atCorners, sidesOf, slopesOf, timesI, weightsOf } from './triangles.js'

const anglesAndWeights = /* @__PURE__ */ differentiableKernel('flatten', [3], (shape) => {
  const [base, x, y] = shape
  const [first, second] = [K.atan2(y, x), K.atan2(y, K.sub(base, x))]
  return [[first, second, K.sub(Math.PI, K.add(first, second))], weightsOf(shape)]
})

/** The mean of u over a face, and the direction that each side has in the pattern, less the face's θ. */
const headingsOf = /* @__PURE__ */ differentiableKernel('flatten', [3, 3, 3], (shape, angles, u) => {
  const [base, x, y] = shape
  const slope = timesI(slopesOf(shape, sidesOf(u)).flat())
  const atCorner = [0, K.mul(slope[0], base), K.dot(slope, [x, y])]
  const atCentre = K.div(K.add(atCorner[1], atCorner[2]), 3)
  // The conjugate is continuous only at the sides' midpoints. Each is half as far from the centre as the opposite corner.
  const headings = [0, K.sub(Math.PI, angles[1]), K.add(Math.PI, angles[0])].map((heading, k) =>
    K.add(heading, K.mul(0.5, K.sub(atCentre, atCorner[(k + 2) % 3]))),
  )
  return [[K.div(K.add(K.add(u[0], u[1]), u[2]), 3)], headings]
})

/** [faces, 3]: u at the corners. A hole is one node, whose curvature is that of a lid that would close it. */
const logScales = (patch: Patch, graph: Graph, angles: Tensor, weights: Tensor): Tensor => {
  const { corners, twins, fans, fanCount, rims, holes } = patch
  const merged = new Int32Array(fanCount).map((_, fan) => fan)
  for (const hole of holes) for (const h of hole) merged[fans[h]] = fans[hole[0]]
  const nodes = holes.length > 0 ? fans.map((fan) => merged[fan]) : fans
  // What the angles at each node would add up to in the plane is charged to one of its corners.
  const [full, cornerOf] = [new Float64Array(nodes.length), new Int32Array(fanCount).fill(-1)]
  for (let h = 0; h < nodes.length; h++)
    if (cornerOf[nodes[h]] < 0) full[(cornerOf[nodes[h]] = h)] = 2 * Math.PI
  for (const hole of holes) full[cornerOf[nodes[hole[0]]]] = (hole.length + 2) * Math.PI
  const solve = poissonOn(
    nodes === corners ? graph : graphOf(nodes, twins, fanCount),
    rims.flat().map((h) => nodes[h]),
  )
  return atCorners(solve(weights, T.sub(angles, wrap(full, angles.shape))), wrap(nodes, angles.shape))
}

/** A spanning tree of each part: the faces in breadth-first order, and the half-edge by which each is entered, or -1. */
const treeOf = ({ twins }: Patch): { order: Int32Array; entries: Int32Array } => {
  const [order, entries] = [new Int32Array(twins.length / 3), new Int32Array(twins.length / 3).fill(-2)]
  for (let root = 0, head = 0, end = 0; root < order.length; root++) {
    if (entries[root] > -2) continue
    for (entries[(order[end++] = root)] = -1; head < end; head++)
      for (let h = 3 * order[head]; h < 3 * order[head] + 3; h++)
        if (twins[h] >= 0 && entries[faceOf(twins[h])] === -2)
          entries[(order[end++] = faceOf(twins[h]))] = twins[h]
  }
  return { order, entries }
}

/** [faces]: θ, such that neighbours give their common side opposite headings. No curvature is left, so any tree gives the same. */
const turnsFrom = (patch: Patch, headings: Tensor): Tensor => {
  const [{ twins }, { order, entries }] = [patch, treeOf(patch)]
  /** Sums from the root down to each face, or in the transpose, over all that hangs from each. */
  const summed: (x: Tensor, isBack: boolean) => Tensor = primitive({
    name: 'flatten',
    twice: true,
    forward: (x: Tensor, isBack: boolean) => {
      const sums = valuesOf(x).slice()
      for (let i = 0; i < order.length; i++) {
        const face = order[isBack ? order.length - 1 - i : i]
        if (entries[face] < 0) continue
        const parent = faceOf(twins[entries[face]])
        if (isBack) sums[parent] += sums[face]
        else sums[face] += sums[parent]
      }
      return wrap(sums)
    },
    backward: (g, { args: [, isBack] }) => [summed(g, !isBack)],
  })
  const [own, across] = [new Int32Array(order.length), new Int32Array(order.length)]
  for (let face = 0; face < order.length; face++)
    if (entries[face] >= 0) across[face] = twins[(own[face] = entries[face])]
  const all = T.reshape(headings, [-1])
  return summed(T.add(T.sub(take(all, wrap(across)), take(all, wrap(own))), Math.PI), false)
}

/** For faces of [faces, 3] shapes: their cotangent weights, and u and θ of the conformal flattening, each [faces]. */
export const conformalSlopes = (
  patch: Patch,
  graph: Graph,
  shapes: Tensor,
): { weights: Tensor; logScale: Tensor; turn: Tensor } => {
  const [angles, weights] = anglesAndWeights(shapes)
  const [logScale, headings] = headingsOf(shapes, angles, logScales(patch, graph, angles, weights))
  return { weights, logScale, turn: turnsFrom(patch, headings) }
}
