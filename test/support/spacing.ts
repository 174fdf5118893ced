// Checks a sampling by exact distances between pairs and to vertices, which know nothing of the sampler's boxes.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect } from 'vitest'

/** How far the farthest of some random places and of the vertices is from the points, or infinity beyond the radius. */
const gapOf = (points, radius, probes) => {
  const options = { exact: true, radius }
  const toProbes = G.distances(points, G.sample(points.mesh, probes, { seed: 99 }), options)
  const areas = Mesh.faceAreas(points.mesh)
  const corners = points.mesh.faces.filter((_, corner) => areas[Math.floor(corner / 3)] > 0)
  const toCorners = T.gather(G.distanceField(points, options), corners)
  return T.toNumber(T.max(T.concat([T.min(toProbes, 0), toCorners])))
}

export const expectPoissonDisk = (mesh, radius, seed) => {
  const points = G.poissonDisk(mesh, radius, { seed })
  const areNear = T.less(G.distances(points, points, { exact: true, radius }), radius)
  // Each is near only itself.
  expect(T.toNumber(T.sum(T.cast(areNear, 'f64')))).toBe(points.count)
  expect(gapOf(points, 1.1 * radius, 500)).toBeLessThan(1.0001 * radius)
}

/** For each of these points, no place is more than a tenth farther than it from the points before it. */
export const expectFarthest = (points, rows, probes = 200) => {
  for (const row of rows) {
    const before = G.gather(points, T.arange(row))
    const own = T.toNumber(T.min(G.distances(G.gather(points, [row]), before, { exact: true })))
    expect(gapOf(before, 1.2 * own, probes)).toBeLessThanOrEqual(1.1 * own)
  }
}
