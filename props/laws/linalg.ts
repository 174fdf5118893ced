// The dense operations of `geotape/linalg`, as entries for the list in `operations.ts`.
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'

/** `reading` and `noise` are those of `operations.ts`, which imports this file. */
export const ofLinalg = ({ reading, noise }) => {
  // The state moves these too little to bring two of their values together, or one to zero.
  const matrices = (v, rows, columns) =>
    T.add(
      T.mul(T.slice(T.eye(4), 0, [rows, columns]), T.add(T.arange(columns), 1)),
      T.mul(T.sin(T.add(noise([2, rows, columns], 5), T.mean(v))), 0.1),
    )
  const square = (v) => matrices(v, 3, 3)
  const oblong = (v, seed) => (seed % 2 ? matrices(v, 3, 2) : matrices(v, 3, 4))
  return {
    'L.solve': ({ v }) => ({ v: T.mean(L.solve(square(v), v), 0) }),
    'L.solveTriangular': reading(({ v }, { seed }) =>
      L.solveTriangular(square(v), v, {
        lower: seed % 2 > 0,
        transpose: seed % 4 > 1,
        unitDiagonal: seed % 8 > 3,
      }),
    ),
    'L.lstsq': reading(({ v }, { seed }) => L.lstsq(oblong(v, seed), v)),
    'L.cholesky': reading(({ v }) => L.cholesky(square(v))),
    'L.logdet': reading(({ v }) => L.logdet(square(v))),
    'L.eigh': reading(({ v }) => L.eigh(square(v))),
    'L.svd': reading(({ v }, { seed }) => L.svd(oblong(v, seed))),
    'L.matrixFunction': reading(({ v }) =>
      L.matrixFunction(square(v), (x) => T.sin(T.mul(x, T.tanh(T.sum(v))))),
    ),
  }
}
