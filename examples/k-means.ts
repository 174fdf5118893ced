// k-means in geodesic distance: each centre moves by the mean log of the points that are nearest to it.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

const K = 6
const points = G.sample(Mesh.torus(), 600, { seed: 1 })
const spread = (centres: G.Points): string =>
  T.toNumber(T.mean(T.square(T.min(G.distances(points, centres), { axis: 1 })))).toFixed(3)

const first = G.gather(points, T.arange(0, K))
let centres = first
for (let step = 0; step < 15; step++) {
  const nearest = T.argmin(G.distances(points, centres), { axis: 1 })
  const pulls = T.segmentSum(G.log(G.gather(centres, nearest), points), nearest, K)
  const sizes = T.segmentSum(T.ones([points.count, 1]), nearest, K)
  centres = G.exp(centres, T.div(pulls, T.maximum(sizes, 1)))
}
console.log(`The mean squared distance to a centre fell from ${spread(first)} to ${spread(centres)}.`)
