import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import type { Mesh } from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'

/** Each vertex moves along its row of `give`, by the smoothed loads. */
export const raised = (sheet: Mesh, give: T.Tensor, loads: T.Tensor): Mesh =>
  G.deform(sheet, T.add(G.vertexPositions(sheet), T.mul(S.smooth(sheet, loads, 15), give)))

export const gradientOf = (loads: T.Tensor, give: T.Tensor, starts: G.Points, focus: G.Points): T.Tensor =>
  grad((own: T.Tensor) => {
    const lens = raised(starts.mesh, give, own)
    const ends = G.exp(G.on(lens, starts), T.broadcastTo(T.tensor([10, 0, 0]), [starts.count, 3]))
    return T.mean(G.distance(ends, G.on(lens, focus), { exact: true, squared: true }))
  })(loads)
