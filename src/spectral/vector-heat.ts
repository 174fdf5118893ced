// Heat flow of scalars and of tangent vectors over the surface's fans. A vector is two numbers, in the frame
// in which its fan's directions are measured.
import { derived } from '../mesh/derived.js'
import { next, previous, type Mesh } from '../mesh/mesh.js'
import { heatOperator, heatTime, heatWeights } from './heat.js'
import { angleAtStart, faithfulIntrinsicOf } from './intrinsic.js'
import { cholesky, solve, type Factor } from './solvers/cholesky.js'
import { shifted, symmetric } from './solvers/symmetric.js'

export interface VectorHeat {
  readonly scalars: Factor
  readonly vectors: Factor
  /** By Delaunay half-edge: the direction in which it arrives at its end, in that fan's frame. */
  readonly arrivals: Float64Array
}

/** A vector shorter than this has lost its direction to underflow. */
const COLD = 1e-280

export const vectorHeatOf: (mesh: Mesh) => VectorHeat = derived((mesh) => {
  const { delaunay, angleScales } = faithfulIntrinsicOf(mesh)
  const { fans, lengths, directions } = delaunay
  const { stiffness, mass } = heatOperator(mesh)
  const flow = shifted(stiffness, 1 / heatTime(mesh), mass)
  const scalars = cholesky(flow)

  const arrivals = directions.map(
    (_, h) => directions[next(h)] + angleScales[fans[next(h)]] * angleAtStart(lengths, next(h)) + Math.PI,
  )
  const [ends, values] = [new Int32Array(8 * fans.length), new Float64Array(4 * fans.length)]
  heatWeights(mesh).forEach((weight, h) => {
    const [from, to, turn] = [2 * fans[h], 2 * fans[next(h)], arrivals[h] - directions[h]]
    ends.set([to, from, to, from + 1, to + 1, from, to + 1, from + 1], 8 * h)
    values.set(
      [-Math.cos(turn), Math.sin(turn), -Math.sin(turn), -Math.cos(turn)].map((part) => weight * part),
      4 * h,
    )
  })
  const diagonal = new Float64Array(2 * mass.length).map((_, row) => flow.diagonal[row >> 1])
  const order = new Int32Array(diagonal.length).map((_, k) => 2 * scalars.order[k >> 1] + (k & 1))
  return { scalars, vectors: cholesky(symmetric(diagonal, ends, values), order), arrivals }
})

/**
 * The angle at each fan of the vectors in `impulse`, carried there along shortest paths. Curvature cancels
 * vectors faster than heat fades, so where they die out, the flow starts again from the last that are left.
 */
export const carriedAngles = (mesh: Mesh, impulse: Float64Array): Float64Array => {
  const { fans } = faithfulIntrinsicOf(mesh).delaunay
  const angles = new Float64Array(impulse.length / 2).fill(NaN)
  const isCold = (fan: number): boolean => Number.isNaN(angles[fan])
  for (let sources = impulse, warmed = 1; warmed > 0 && sources.some(Boolean);) {
    const spread = solve(vectorHeatOf(mesh).vectors, sources)
    warmed = 0
    for (let fan = 0; fan < angles.length; fan++) {
      if (!isCold(fan) || Math.abs(spread[2 * fan]) + Math.abs(spread[2 * fan + 1]) < COLD) continue
      angles[fan] = Math.atan2(spread[2 * fan + 1], spread[2 * fan])
      warmed++
    }
    sources = new Float64Array(impulse.length)
    for (let h = 0; h < fans.length; h++) {
      if (!isCold(fans[h]) && (isCold(fans[next(h)]) || isCold(fans[previous(h)])))
        sources.set([Math.cos(angles[fans[h]]), Math.sin(angles[fans[h]])], 2 * fans[h])
    }
  }
  return angles.map((angle) => angle || 0)
}
