// The operations that cut a mesh, as steps of the programs of `operations.ts`.
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

const cutOf = ({ surface, a, v }) =>
  C.cut(surface, G.trace(G.gather(a, [0]), T.mul(T.tanh(T.mean(v, 0)), 0.4), { paths: true }).paths)

export const ofCuts = ({ reading }) => ({
  'C.cut': reading((state) => T.mean(G.vertexPositions(cutOf(state).mesh), 0)),
  'C.toCut': reading((state) => G.positions(C.toCut(cutOf(state), state.b))),
  'C.fromCut': (state) => {
    const cut = cutOf(state)
    return { b: C.fromCut(cut, C.toCut(cut, state.b)) }
  },
  'C.piece': reading((state) => {
    const cut = cutOf(state)
    return G.volume(Mesh.submesh(cut.mesh, C.piece(cut, state.b)))
  }),
  'C.boundaries': reading(({ surface }) => C.length(C.boundaries(Mesh.submesh(surface, [0, 1])))),
})
