import { cvt, type Cvt, type CvtOptions } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'

export const spreadFrom = (middle: G.Points, options: CvtOptions): Cvt => {
  const distances = T.mul(T.sqrt(T.randomUniform([middle.count, 1], { seed: 1 })), 0.3)
  const cluster = G.exp(middle, T.mul(G.randomDirections(middle, { seed: 2 }), distances))
  return cvt(cluster, { iterations: 40, ...options })
}

export const cellsOf = (seeds: G.Points): { numbers: ArrayLike<number>; distances: ArrayLike<number> } => {
  const { cells, distances } = G.voronoi(seeds)
  return { numbers: T.toArray(cells), distances: T.toArray(distances) }
}
