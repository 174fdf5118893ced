// Lays a surface flat. Read `patch.ts` for which surfaces can be, `triangles.ts` and `poisson.ts` for the tools, and then
// `conformal.ts`, `rigid.ts` and `pose.ts` for the three stages. All are made of differentiable operations, so the gradient is that
// of the very steps that were taken, whether they have converged or not.
import { differentiableKernel } from '../../autodiff/kernel.js'
import { vertexPositions } from '../../geodesic/points/deformed-mesh.js'
import { byOwners } from '../../geodesic/points/mesh-tensors.js'
import { named } from '../../input/limits.js'
import { checkOptions, warnOnce, type Rule } from '../../input/options.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import * as K from '../../tensor/kernel/formula.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { checkFactors } from '../capacity.js'
import { recomputed } from '../recomputed.js'
import { conformalSlopes } from './conformal.js'
import { patchOf } from './patch.js'
import { graphOf, poissonOn } from './poisson.js'
import { posed } from './pose.js'
import { flipCounts, relaxed } from './rigid.js'
import { atCorners, fitOf, FLAT, shapeOf, sidesOf, slopesOf } from './triangles.js'

/** How far `flatten` goes. */
export interface FlattenOptions {
  /** The number of as-rigid-as-possible steps, 50 by default. With 0, the result is the conformal flattening. */
  readonly steps?: number
}

const STEPS: Rule = ['a whole number, 0 or more', (steps: number) => Number.isInteger(steps) && steps >= 0]
/** A face with no plane is given this height, as a fraction of its base. */
const LIFT = 1e-9
/** A solve loses about as many digits as the largest weight has. Beyond this, it is repeated on what it has missed. */
const STIFF = 1e4
/** A face counts twice at the first of these scales, and no more for being below the second. */
const [SHRUNK, SMALLEST] = [0.05, 1e-6]

/** Each face's shape, and whether it has a plane. */
const shapesOf = /* @__PURE__ */ differentiableKernel('flatten', [9], (corners) => {
  const [base, x, y] = shapeOf(sidesOf(corners))
  const hasPlane = K.less(K.mul(base, FLAT.f64), y)
  return [[base, x, K.select(hasPlane, y, K.mul(base, LIFT))], [hasPlane]]
})

/**
 * The weights and the pulls that would give each face the slope exp(u + iθ). No map has quite those slopes, above all round a hole.
 * What is missed would flip the faces that have shrunk far, so those count for more.
 */
const pullsToward = /* @__PURE__ */ differentiableKernel(
  'flatten',
  [3, 6, 0, 0],
  (shape, corners, [u], [turn]) => {
    const [slopes, target] = [
      slopesOf(shape, sidesOf(corners)),
      K.scaled([K.cos(turn), K.sin(turn)], K.exp(u)),
    ]
    return fitOf(shape, slopes, target, K.add(1, K.div(SHRUNK, K.add(K.exp(u), SMALLEST))))
  },
)

const flattened = /* @__PURE__ */ recomputed('flatten', (mesh: Mesh, steps: number): Tensor => {
  checkFactors('flatten', mesh, 1)
  const [patch, vertices] = [patchOf(mesh), vertexPositions(mesh)]
  const { twins, vertexCount, rims } = patch
  const corners = wrap(patch.corners, [patch.parts.length, 3])
  const [shapes, hasPlane] = shapesOf(atCorners(T.cast(T.to(vertices, T.cpu), 'f64'), corners))
  const graph = graphOf(patch.corners, twins, vertexCount)
  const { weights, logScale, turn } = conformalSlopes(patch, graph, shapes)

  const solve = poissonOn(
    graph,
    rims.map(([h]) => patch.corners[h]),
  )
  let flat = T.zeros([vertexCount, 2])
  for (let passes = T.toNumber(T.max(weights)) > STIFF ? 4 : 1; passes > 0; passes--) {
    const [counted, pulls] = pullsToward(shapes, atCorners(flat, corners), logScale, turn)
    flat = T.add(flat, solve(counted, pulls))
  }
  const triangles = { corners, shapes, hasPlane }
  flat = posed(patch, triangles, flat)
  if (steps > 0) flat = posed(patch, triangles, relaxed(patch, triangles, solve, flat, steps))

  if (T.toNumber(T.max(flipCounts(patch, triangles, flat))) > 0)
    warnOnce(
      'flatten: some faces are flipped or crushed in the pattern, because the surface is too curved to lie flat in one piece. S.stretch shows which; cut the surface there',
    )
  return T.to(T.cast(byOwners(mesh, flat), vertices.dtype), vertices.device)
})

/**
 * [vertices, 2]: the surface laid flat with its own area, and seen from outside. It starts from a conformal flattening, and takes
 * as-rigid-as-possible steps. Each part must be a disc, which may have holes. Differentiable in the mesh's vertices.
 * @example S.flatten(Mesh.plane(), { steps: 0 })
 */
export const flatten = /* @__PURE__ */ named(
  'flatten',
  (mesh: Mesh, options: FlattenOptions = {}): Tensor => {
    const { steps = 50 } = checkOptions('flatten', options, { steps: STEPS })
    return flattened(checkMesh('flatten', mesh), steps)
  },
)
