// Flattens a surface. `patch.ts` checks its topology, and `triangles.ts` and `poisson.ts` have the shared tools. The conformal start is
// in `conformal.ts` and `boundary-first.ts`, the ARAP steps are in `rigid.ts`, and `pose.ts` places the result. All are made of
// differentiable operations, so the gradient passes through the steps that were taken, whether or not they have converged.
import { vertexPositions } from '../../geodesic/points/deformed-mesh.js'
import { byOwners } from '../../geodesic/points/mesh-tensors.js'
import { named } from '../../input/limits.js'
import { checkOptions, warnOnce, type Rule } from '../../input/options.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import { inDoubles } from '../../tensor/ops/convert.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { checkFactors } from '../capacity.js'
import { recomputed } from '../recomputed.js'
import { boundaryFirst } from './boundary-first.js'
import { fitted, logScalesOf } from './conformal.js'
import { patchOf, type Patch } from './patch.js'
import { poissonOn } from './poisson.js'
import { posed } from './pose.js'
import { flipCounts, relaxed } from './rigid.js'
import { trianglesOf } from './triangles.js'

/** The options of {@link flatten}. */
export interface FlattenOptions {
  /**
   * The number of as-rigid-as-possible (ARAP) iterations. With 0, the result is a conformal flattening.
   * @defaultValue `50`
   */
  readonly steps?: number
}

const STEPS: Rule = ['a whole number, 0 or more', (steps: number) => Number.isInteger(steps) && steps >= 0]

/** A face that keeps less than this share of its area is as bad as a flipped one. */
const CRUSHED = 1e-6

/** [vertices, 2], from vertices in f64 on the CPU. */
const patternOf = (patch: Patch, inSpace: Tensor, steps: number): Tensor => {
  const { corners, twins, vertexCount, fanCount, rims, holes } = patch
  const triangles = trianglesOf(inSpace, wrap(corners, [patch.parts.length, 3]))
  const logScales = logScalesOf(patch, triangles)
  const hasFlips = (flat: Tensor, share?: number): boolean =>
    flipCounts(patch, triangles, flat, share).some(Boolean)
  const checked = (flat: Tensor): Tensor => {
    if (hasFlips(flat, CRUSHED))
      warnOnce(
        'flatten: some faces are flipped or crushed in the pattern, because the surface is too curved to lie flat in one piece. S.stretch shows which; cut the surface there',
      )
    return flat
  }

  // Boundary first flattening needs one factorisation and the fit needs two, but a fixed boundary can flip faces at a slit's tip.
  if (steps === 0 && holes.length === 0 && fanCount === vertexCount) {
    const quick = posed(patch, triangles, boundaryFirst(patch, triangles, logScales, inSpace))
    if (!hasFlips(quick)) return checked(quick)
  }
  const solve = poissonOn(
    { nodes: corners, twins, size: vertexCount },
    rims.map(([h]) => corners[h]),
  )
  const start = posed(patch, triangles, fitted(patch, triangles, logScales, solve))
  return checked(steps > 0 ? posed(patch, triangles, relaxed(patch, triangles, solve, start, steps)) : start)
}

const flattened = /* @__PURE__ */ recomputed('flatten', (mesh: Mesh, steps: number): Tensor => {
  checkFactors('flatten', mesh, 1)
  const vertices = vertexPositions(mesh)
  const flat = patternOf(patchOf(mesh), inDoubles(vertices), steps)
  return T.to(T.cast(byOwners(mesh, flat), vertices.dtype), vertices.device)
})

/**
 * Flattens a surface into the plane (a UV parameterisation), and returns `[vertices, 2]` positions.
 *
 * It starts from a conformal flattening, and then takes as-rigid-as-possible steps to preserve lengths. The pattern has the surface's
 * area, and is seen from outside. Each connected component must be a topological disc, which may have holes; open other surfaces with
 * `C.cut`. It warns if a face ends up flipped or crushed. See [Flat patterns](../../../docs/flattening.md).
 * @gradient Passes to the vertices of a deformed mesh, through the steps that were taken, whether or not they have converged. Second
 * derivatives work. The pattern can jump when a face flips, or when its long axis becomes ambiguous.
 * @throws If a component is closed, has a handle or is non-orientable, three or more faces share an edge, or two components touch only at
 * a vertex.
 * @example S.flatten(Mesh.plane(), { steps: 0 })
 */
export const flatten = /* @__PURE__ */ named(
  'flatten',
  (mesh: Mesh, options: FlattenOptions = {}): Tensor => {
    const { steps = 50 } = checkOptions('flatten', options, { steps: STEPS })
    return flattened(checkMesh('flatten', mesh), steps)
  },
)
