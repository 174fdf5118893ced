// As-rigid-as-possible steps (Liu, Zhang, Xu, Gotsman and Gortler 2008). Each step finds the rotation nearest to every face's Jacobian,
// and then the positions that best fit those rotations. Plain steps would fold a strongly curved surface over itself, so a face that
// comes near to flipping is stiffened against shear.
import { isFollowed } from '../../autodiff/index.js'
import { differentiableKernel } from '../../autodiff/kernel.js'
import * as T from '../../tensor/index.js'
import * as K from '../../tensor/kernel/formula.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { recomputed } from '../recomputed.js'
import type { Patch } from './patch.js'
import type { Poisson } from './poisson.js'
import {
  atCorners,
  fitOf,
  lengthOf,
  onVertices,
  partsOf,
  sidesOf,
  slopesOf,
  type Triangles,
} from './triangles.js'

/** Stiffening sets in between these shares of |b| in |a| + |b|. At the first the stretches are five to one, and at a half the face flips. */
const [SAFE, FLIPPED] = [0.4, 0.55]
/** A flipped face's stiffness is multiplied by this in each step, up to the most. */
const GROWTH = 4
const STIFFEST = 1e6
/** A step that moves nothing by this fraction of the pattern's size is rounding. */
const STILL = 1e-14

/** Each face's new stiffness, with its weights and its pulls. */
const localStep = /* @__PURE__ */ differentiableKernel('flatten', [3, 6, 0], (shape, corners, [before]) => {
  const slopes = slopesOf(shape, sidesOf(corners))
  const [a, b] = partsOf(slopes)
  const [scale, shear] = [lengthOf(a), lengthOf(b)]
  const danger = K.div(K.sub(K.div(shear, K.add(scale, shear)), SAFE), FLIPPED - SAFE)
  const t = K.min(K.max(danger, 0), 1)
  const smoothStep = K.mul(K.mul(t, t), K.sub(3, K.mul(2, t)))
  const stiffness = K.min(K.mul(before, K.add(1, K.mul(GROWTH - 1, smoothStep))), STIFFEST)
  // A stiff face aims at about the size that it has. Aiming at |a| alone would let it lose its shear by shrinking.
  const size = K.min(lengthOf([...a, ...b]), 1)
  const target = K.scaled(K.scaled(a, K.div(1, scale)), K.add(size, K.div(K.sub(1, size), stiffness)))
  return [[stiffness], ...fitOf(shape, slopes, target, stiffness)]
})

/** For each part, how many faces are flipped, or crushed to no more than a share of their area. */
export const flipCounts = (
  { corners, parts, seeds }: Patch,
  { hasPlane, shapes }: Triangles,
  flat: Tensor,
  share = 0,
): Int32Array => {
  const [at, own, counts] = [valuesOf(flat), valuesOf(shapes), new Int32Array(seeds.length)]
  for (let face = 0; face < parts.length; face++) {
    const a = 2 * corners[3 * face],
      b = 2 * corners[3 * face + 1],
      c = 2 * corners[3 * face + 2]
    const area = (at[b] - at[a]) * (at[c + 1] - at[a + 1]) - (at[c] - at[a]) * (at[b + 1] - at[a + 1])
    if (!(area > share * own[3 * face] * own[3 * face + 2]) && hasPlane[face]) counts[parts[face]]++
  }
  return counts
}

const largest = (x: Tensor): number => T.toNumber(T.max(T.abs(x)))

/** Takes the steps. Of all the patterns that a part passes through, it keeps the last with the fewest flips. */
export const relaxed = (
  patch: Patch,
  triangles: Triangles,
  solve: Poisson,
  start: Tensor,
  steps: number,
): Tensor => {
  const { corners, shapes } = triangles
  // Each step is rematerialised, so the backward pass keeps its arguments and not its factorisation.
  const step = recomputed('flatten', (own: Tensor, flat: Tensor, before: Tensor) => {
    const [stiffness, weights, pulls] = localStep(own, atCorners(flat, corners), before)
    return { move: solve(weights, onVertices(pulls, corners, patch.vertexCount)), stiffness }
  })
  const vertexParts = wrap(
    patch.vertexParts.map((part) => Math.max(part, 0)),
    [patch.vertexCount, 1],
  )
  let [flat, best, fewest] = [start, start, flipCounts(patch, triangles, start)]
  for (let taken = 0, before = T.ones([corners.shape[0]]); taken < steps; taken++) {
    const { move, stiffness } = step(shapes, flat, before)
    ;[flat, before] = [T.add(flat, move), stiffness]
    const flips = flipCounts(patch, triangles, flat)
    best = T.where(
      take(wrap(flips.map((count, part) => Number(count <= fewest[part]))), vertexParts),
      flat,
      best,
    )
    fewest = flips.map((count, part) => Math.min(count, fewest[part]))
    // A developable surface is still at once. Its derivative is not, since the shapes near it are curved.
    if (!isFollowed(shapes) && largest(move) <= STILL * largest(flat)) break
  }
  return best
}
