// The derivative of a conformal flattening is exp(u + iθ). The log scale factor u moves the curvature out to the outer boundary loop. It
// is zero on that loop, which distorts areas least (Springborn, Schröder and Pinkall 2008). The rotation θ is its harmonic conjugate. A
// developable surface has u = 0, and its θ simply unfolds it.
import { primitive } from '../../autodiff/index.js'
import { differentiableKernel } from '../../autodiff/kernel.js'
import { faceOf } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import * as K from '../../tensor/kernel/formula.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import type { Patch } from './patch.js'
import { poissonOn, type Poisson } from './poisson.js'
import { atCorners, fitOf, onVertices, sidesOf, slopesOf, timesI, type Triangles } from './triangles.js'

/** In the fit, a face counts twice at the first of these scales, and no more for being below the second. */
const [SHRUNK, SMALLEST] = [0.05, 1e-6]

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

export interface LogScales {
  /** The node at each corner, and [nodes, 1] values of u. */
  readonly nodes: Tensor
  readonly u: Tensor
  /** The Poisson solver that holds the outer boundary loops at zero. */
  readonly solve: Poisson
}

/** A hole is one node, whose curvature is that of a lid that would close it. Other nodes are fans. */
export const logScalesOf = (patch: Patch, { angles, weights }: Triangles): LogScales => {
  const { twins, fans, fanCount, rims, holes } = patch
  const merged = new Map(holes.flatMap((hole) => hole.map((h) => [fans[h], fans[hole[0]]])))
  const nodes = holes.length > 0 ? fans.map((fan) => merged.get(fan) ?? fan) : fans
  // This is what the angles at each node would add up to in the plane.
  const full = new Float64Array(fanCount).fill(2 * Math.PI)
  for (const hole of holes) full[nodes[hole[0]]] = (hole.length + 2) * Math.PI
  const solve = poissonOn(
    { nodes, twins, size: fanCount },
    rims.flat().map((h) => nodes[h]),
  )
  const table = wrap(nodes, angles.shape)
  const excess = T.sub(onVertices(angles, table, fanCount), wrap(full, [fanCount, 1]))
  return { nodes: table, u: solve(weights, excess), solve }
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

/**
 * The weights and the pulls that would give each face the Jacobian exp(u + iθ). No map quite has those, least of all round a hole.
 * What is missed would flip the faces that have shrunk far, so those count for more.
 */
const pullsToward = /* @__PURE__ */ differentiableKernel(
  'flatten',
  [3, 6, 0, 0],
  (shape, corners, [u], [turn]) => {
    const target = K.scaled([K.cos(turn), K.sin(turn)], K.exp(u))
    const stiffness = K.add(1, K.div(SHRUNK, K.add(K.exp(u), SMALLEST)))
    return fitOf(shape, slopesOf(shape, sidesOf(corners)), target, stiffness)
  },
)

/** [vertices, 2]: the positions whose Jacobians are nearest to exp(u + iθ). `solve` fixes one vertex of each component. */
export const fitted = (
  patch: Patch,
  triangles: Triangles,
  { nodes, u }: LogScales,
  solve: Poisson,
): Tensor => {
  const { corners, shapes, angles, passes } = triangles
  const [logScale, headings] = headingsOf(shapes, angles, atCorners(u, nodes))
  const turn = turnsFrom(patch, headings)
  let flat = T.zeros([patch.vertexCount, 2])
  for (let pass = 0; pass < passes; pass++) {
    const [weights, pulls] = pullsToward(shapes, atCorners(flat, corners), logScale, turn)
    flat = T.add(flat, solve(weights, onVertices(pulls, corners, patch.vertexCount)))
  }
  return flat
}
