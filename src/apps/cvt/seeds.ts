// Places seeds: in a cluster, or away from a cell that is empty.
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'

const CLUSTER_SHARE = 0.05

/** Random points within the nearest twentieth of the area round one of them. */
export const clustered = (mesh: Mesh.Mesh, count: number, options: G.SampleOptions): G.Points => {
  const candidates = G.sample(mesh, Math.ceil(count / CLUSTER_SHARE), options)
  const { distances } = G.voronoi(G.gather(candidates, [0]))
  const nearest = T.argsort(G.interpolate(candidates, T.minimum(distances, Number.MAX_VALUE / 4)))
  return G.gather(candidates, T.slice(nearest, 0, count))
}

/** A cell with less than this fraction of the mean mass is empty. */
const EMPTY = 1e-9

/** The seeds with those of empty cells drawn anew, in proportion to the energy; or nothing if none is empty. */
export const rescued = (
  seeds: G.Points,
  { masses, distances }: G.Voronoi,
  density: T.Tensor,
): G.Points | undefined => {
  const isEmpty = T.lessEqual(masses, T.mul(T.mean(masses), EMPTY))
  const count = T.toNumber(T.sum(isEmpty))
  if (count === 0) return undefined
  const costs = T.mul(density, T.where(T.isFinite(distances), T.square(distances), Mesh.area(seeds.mesh)))
  const drawn = G.sample(seeds.mesh, count, {
    // The caller may have written over `seeds.faces`, so a copy of the points reads its own.
    seed: G.concat([seeds]).faces.reduce((sum, face) => sum + face),
    density: costs,
    dtype: seeds.barycentric.dtype === 'f32' ? 'f32' : 'f64',
  })
  return G.gather(
    G.concat([seeds, drawn]),
    T.where(isEmpty, T.add(T.cumsum(isEmpty), seeds.count - 1), T.arange(seeds.count)),
  )
}
