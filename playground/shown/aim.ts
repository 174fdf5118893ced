import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'

/** One gradient step for each geodesic: the step that would close its miss if Exp were linear, up to 0.08. */
export const stepped = (v: T.Tensor, starts: G.Points, goal: G.Points, how: G.ExpOptions): T.Tensor => {
  const misses = (launch: T.Tensor): T.Tensor => G.distance(G.exp(starts, launch, how), goal)
  const gradient = grad((launch: T.Tensor) => T.sum(misses(launch)))(v)
  const lengths = T.minimum(T.div(misses(v), T.add(T.norm(gradient), 1e-9)), 0.08)
  return T.sub(v, T.mul(T.normalize(gradient), T.expandDims(lengths, 1)))
}
/** A geodesic that stalls is restarted near the direction of the shortest path. */
export const restarted = (starts: G.Points, goal: G.Points, noise: T.Tensor): T.Tensor =>
  G.project(starts, T.add(G.log(starts, goal), noise))
