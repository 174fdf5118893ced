// Measures a sampling with the exact search between pairs, which knows nothing of the sampler's boxes.
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'

/** The least distance between two of the points, or infinity if that is beyond the radius. */
export const spacingOf = (points: G.Points, radius: number): number => {
  const distances = T.toArray(G.distances(points, points, { exact: true, radius }))
  let least = Infinity
  for (let at = 0; at < distances.length; at++) if (at % (points.count + 1)) least = Math.min(least, distances[at])
  return least
}

/** How far the farthest of some random places and of the faces' corners is from the points, or infinity beyond the radius. */
export const gapOf = (points: G.Points, radius: number, probes = 500): number => {
  const options = { exact: true, radius }
  const toProbes = G.distances(points, G.sample(points.mesh, probes, { seed: 99 }), options)
  const toCorners = T.gather(G.distanceField(points, options), points.mesh.faces)
  return T.toNumber(T.max(T.concat([T.min(toProbes, 0), toCorners])))
}
