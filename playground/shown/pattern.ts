import * as C from 'geotape/curves'
import type * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import type * as T from 'geotape/tensor'

export const cutRound = (drawn: G.Points): C.Cut => C.cut(drawn.mesh, C.join(drawn, { closed: true }))

export const pieceOf = (cut: C.Cut, faces: number[]): Mesh.Mesh => Mesh.submesh(cut.mesh, faces)

export const patternOf = (mesh: Mesh.Mesh, sheet: C.SvgOptions): [T.Tensor, T.Tensor, Uint8Array] => {
  const flat = S.flatten(mesh)
  return [flat, S.stretch(mesh, flat), C.toSvg({ mesh, flat }, sheet)]
}
