// The operations that make and measure paths, as entries for the list in `operations.ts`.
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

/** `reading` is that of `operations.ts`, which imports this file. */
export const ofPaths = ({ reading }) => {
  const joined = ({ a }, { seed }) => C.join(a, { closed: seed % 2 > 0, exact: true })
  const measured = (paths) => [C.length(paths), ...paths.map((path) => G.positions(C.resample(path, 2)))]
  return {
    'C.isolines': reading(({ surface, a, v }) => {
      const field = T.sum(T.mul(G.vertexPositions(surface), T.add(T.mean(v, 0), T.tensor([1, 2, 3]))), 1)
      return measured(C.isolines(surface, field, T.mean(G.interpolate(a, field))))
    }),
    'C.join': reading((state, choices) => T.mean(joined(state, choices).positions, 0)),
    'C.length': reading(({ a, v }) => C.length(G.trace(a, T.tanh(v), { paths: true }).paths)),
    'C.resample': (state, choices) => ({ b: C.resample(joined(state, choices), state.b.count) }),
    'C.tighten': reading(({ a }) => measured([C.tighten(C.join(a, { exact: true }))])),
    'C.offset': reading(({ surface, a, v }) => {
      const loop = G.points(
        surface,
        T.zeros([3], { dtype: 'i32' }),
        T.softmax(T.add(T.mul(T.eye(3), 2), T.mul(T.tanh(v), 0.1))),
      )
      return Mesh.topology(surface).orientable
        ? C.length(C.offset({ points: loop, closed: true }, 0.5))
        : G.positions(a)
    }),
  }
}
