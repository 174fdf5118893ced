// The heat method: let heat spread for a moment, then find the function that rises straight against its flow.
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { onBehalfOf } from '../input/limits.js'
import { derived } from '../mesh/derived.js'
import { next, previous, type Mesh } from '../mesh/mesh.js'
import { starsOf } from '../mesh/search/edge-distance.js'
import { collapsedCorners } from '../mesh/topology/collapse.js'
import * as T from '../tensor/index.js'
import { valuesOf, wrap } from '../tensor/tensor.js'
import { checkFactors } from './capacity.js'
import { heatOperator, heatTime } from './heat.js'
import { areaAt, cotangentAt, intrinsicOf } from './intrinsic.js'
import { delaunayCorners, robustOperator, shareCollapsed } from './laplacian.js'
import { cholesky, solve } from './solvers/cholesky.js'
import { connectedParts, shifted } from './solvers/symmetric.js'

const solversOf = derived((mesh) => {
  const flow = heatOperator(mesh, mesh.vertexCount, delaunayCorners(mesh))
  const heat = cholesky(shifted(flow.stiffness, 1 / heatTime(mesh), flow.mass))
  const { stiffness } = robustOperator(mesh)
  const parts = connectedParts(stiffness, () => true)
  // Tying one vertex of each part to zero removes the constants, and changes nothing else.
  const ties = new Float64Array(mesh.vertexCount)
  for (const [vertex] of parts) ties[vertex] = 1
  const partOf = new Int32Array(mesh.vertexCount)
  parts.forEach((vertices, part) => vertices.forEach((vertex) => (partOf[vertex] = part)))
  return { heat, poisson: cholesky(shifted(stiffness, 1, ties), heat.order), partOf, partCount: parts.length }
})

/** The divergence of the unit vectors that point from warm to cold, with the sign of the stiffness matrix. */
const divergenceAgainst = (mesh: Mesh, heat: Float64Array): Float64Array => {
  const [{ delaunay, shares }, corners] = [intrinsicOf(mesh), delaunayCorners(mesh)]
  const divergence = new Float64Array(mesh.vertexCount)
  const flows = new Float64Array(3)
  for (let first = 0; first < corners.length; first += 3) {
    // Far from the sources, the squares of the heat itself would underflow.
    const size =
      Math.abs(heat[corners[first]]) +
      Math.abs(heat[corners[next(first)]]) +
      Math.abs(heat[corners[previous(first)]])
    let energy = 0
    for (let h = first; h < first + 3; h++) {
      const drop = (heat[corners[h]] - heat[corners[next(h)]]) / size
      energy += drop * (flows[h - first] = (drop * cotangentAt(delaunay.lengths, h)) / 2)
    }
    if (!(energy > 0)) continue
    const scale = shares[first / 3] * Math.sqrt(areaAt(delaunay.lengths, first) / energy)
    for (let h = first; h < first + 3; h++) {
      divergence[corners[h]] -= scale * flows[h - first]
      divergence[corners[next(h)]] += scale * flows[h - first]
    }
  }
  return divergence
}

/** For the corners of the points' faces, and their neighbours, the straight distance to the nearest such point. */
const gapsAround = ({ mesh, positions }: Points, hosts: Int32Array): Map<number, number> => {
  const [{ starts, others }, places, gaps] = [starsOf(mesh), valuesOf(positions), new Map<number, number>()]
  hosts.forEach((host, i) => {
    for (const vertex of [host, ...others.subarray(2 * starts[host], 2 * starts[host + 1])]) {
      const gap = Math.hypot(
        ...[0, 1, 2].map((axis) => mesh.positions[3 * vertex + axis] - places[i - (i % 3) + axis]),
      )
      gaps.set(vertex, Math.min(gap, gaps.get(vertex) ?? Infinity))
    }
  })
  return gaps
}

/**
 * [vertices]: the geodesic distance to the nearest of the points. It is infinite on a part of the mesh that
 * has none of them, and at unused vertices. No gradient passes.
 * @example S.heatDistance(G.atVertices(mesh, [0]))
 */
export const heatDistance = (points: Points): T.Tensor => {
  const { mesh, faces, count } = checkPoints('heatDistance', points)
  if (count === 0) throw new RangeError('heatDistance: there are no points to measure from')
  checkFactors('heatDistance', mesh, 2)
  const { heat, poisson, partOf, partCount } = onBehalfOf('heatDistance', () => solversOf(mesh))
  const [joined, impulse] = [collapsedCorners(mesh), new Float64Array(mesh.vertexCount)]
  const hosts = Int32Array.from(
    { length: 3 * count },
    (_, i) => joined[3 * faces[Math.floor(i / 3)] + (i % 3)],
  )
  valuesOf(points.weights).forEach((weight, i) => (impulse[hosts[i]] += weight))
  const rise = solve(poisson, divergenceAgainst(mesh, solve(heat, impulse)))

  // The solution is known only up to a constant. It is least accurate at the sources, so their surroundings fix that.
  const gaps = gapsAround(points, hosts)
  const [offsets, totals] = [new Float64Array(partCount), new Float64Array(partCount)]
  for (const [vertex, gap] of gaps) {
    offsets[partOf[vertex]] += gap - rise[vertex]
    totals[partOf[vertex]]++
  }
  const distances = rise.map((value, vertex) =>
    totals[partOf[vertex]] > 0
      ? Math.max(value + offsets[partOf[vertex]] / totals[partOf[vertex]], 0)
      : Infinity,
  )
  for (const vertex of hosts) distances[vertex] = gaps.get(vertex) as number
  return T.to(T.cast(wrap(shareCollapsed(mesh, distances)), points.positions.dtype), points.positions.device)
}
