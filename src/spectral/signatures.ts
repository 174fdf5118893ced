import { primitive, stopGradient } from '../autodiff/index.js'
import { named } from '../input/limits.js'
import type { Rule } from '../input/options.js'
import { matrixFunction } from '../linalg/dense/matrix-function.js'
import type { Mesh } from '../mesh/mesh.js'
import { ownersOf } from '../mesh/topology/owners.js'
import * as T from '../tensor/index.js'
import { sumByIndex, take } from '../tensor/ops/indexing.js'
import { multiply } from '../tensor/ops/matmul.js'
import { wrap, type Tensor } from '../tensor/tensor.js'
import { diagonalised, tiesOf } from './diagonalised.js'
import { requestFor, type ModeOptions } from './eigenpairs.js'
import { partsOf, type Spectrum } from './spectrum.js'
import { fromSpectrum, isMoving, subspaceOf } from './subspace.js'

/** The options of {@link heatKernelSignatures}. */
export interface SignatureOptions extends ModeOptions {
  /**
   * The diffusion times, in units of area. None may be negative.
   * @defaultValue 16 times, evenly spaced in their logarithm from 4 ln 10 / λ for the largest eigenvalue to the same for the smallest
   * nonzero one.
   */
  readonly times?: readonly number[]
}

const TIMES: Rule = [
  'a list of finite numbers, 0 or more',
  (times: unknown) => Array.isArray(times) && times.every((time) => time >= 0 && time < Infinity),
]
const DEFAULT_TIMES = 16
/** A mode has died away once it has fallen ten-thousandfold. */
const DECAY = 4 * Math.LN10

const defaultTimes = (values: Tensor): Tensor => {
  const [first, last] = T.unstack(T.log(T.div(DECAY, T.gather(values, [-1, 0]))))
  return T.exp(T.add(first, T.mul(T.sub(last, first), T.linspace(0, 1, DEFAULT_TIMES))))
}

/** Returns the values unchanged. Repeated values share their gradient equally, as ties in `max` do. */
const sharingRepeats = (values: Tensor): Tensor => {
  const ties = T.cast(tiesOf(values), 'f64')
  const means = T.div(T.matmul(ties, values), T.sum(ties, 1))
  return T.add(stopGradient(values), T.sub(means, stopGradient(means)))
}

/** For each vertex, one vertex of its part. */
const partLabels = ({ operator }: Spectrum, mesh: Mesh): Tensor => {
  const labels = new Int32Array(mesh.vertexCount).map((_, vertex) => vertex)
  for (const rows of partsOf(operator)) for (const row of rows) labels[row] = rows[0]
  return wrap(ownersOf(mesh)?.map((owner) => labels[owner]) ?? labels)
}

/** [vertices, 1]: the sum of the squares of the constant modes, which is one over the area of the vertex's part. */
const constantSquares = (mass: Tensor, labels: Tensor): Tensor => {
  const areas = T.expandDims(take(sumByIndex(mass, labels, mass.size), labels), 1)
  return T.where(areas, T.reciprocal(T.where(areas, areas, 1)), 0)
}

/** [vertices, times]: the diagonal of X F Xᵀ for each of some symmetric F, which in value are diagonal themselves. */
const diagonalsOf = primitive({
  name: 'heatKernelSignatures',
  twice: true,
  inline: true,
  forward: (basis: Tensor, kernels: Tensor) =>
    T.matmul(T.square(basis), T.sum(kernels, 1), { transposeB: true }),
  // One time after another, so that nothing is [times, vertices, modes].
  backward: (g, { args: [basis, kernels] }) => {
    let ofBasis = T.zerosLike(basis)
    const ofKernels = T.unstack(kernels).map((kernel, time) => {
      const weighted = T.mulOrZero(basis, T.slice(g, [0, time], [null, time + 1]))
      ofBasis = T.add(ofBasis, multiply(weighted, T.add(kernel, T.transpose(kernel)), { keepsZeros: true }))
      return multiply(weighted, basis, { transposeA: true, keepsZeros: true })
    })
    return [ofBasis, ofKernels.length > 0 ? T.stack(ofKernels) : 0]
  },
})

/**
 * Returns the heat kernel signature (HKS) of each vertex, as `[vertices, times]` in f64.
 *
 * The signature at time t is Σ exp(−λ t) φ², summed over the constant eigenfunctions and `options.modes` others. It measures how much of
 * the heat placed at a vertex is still there after that time.
 * @gradient Passes to the vertices of a deformed mesh, also where eigenvalues repeat. A second derivative there needs `options.times`. It
 * warns if `modes` [splits a repeated eigenvalue](../../docs/spectral.md#repeated-eigenvalues).
 * @example S.heatKernelSignatures(mesh, { times: [0.1, 1], modes: 15 })
 */
export const heatKernelSignatures = /* @__PURE__ */ named(
  'heatKernelSignatures',
  (mesh: Mesh, options: SignatureOptions = {}): Tensor => {
    const request = requestFor('heatKernelSignatures', options, { times: TIMES })
    const given = options.times && T.tensor(options.times)
    if (!isMoving(mesh))
      return fromSpectrum(request, mesh, (spectrum, own) => {
        const { values, vectors, operator } = spectrum
        const decays = T.exp(T.mul(T.expandDims(T.neg(values), 1), given ?? defaultTimes(values)))
        return T.add(
          T.matmul(T.square(vectors), decays),
          constantSquares(wrap(operator.mass), partLabels(spectrum, own)),
        )
      })
    const { basis, projected, mass } = subspaceOf(request, mesh)
    const times = given ?? defaultTimes(sharingRepeats(diagonalised(request, mesh, projected).values))
    const kernels = matrixFunction(T.mul(T.reshape(T.neg(times), [times.size, 1, 1]), projected), T.exp)
    return T.add(diagonalsOf(basis, kernels), constantSquares(mass, fromSpectrum(request, mesh, partLabels)))
  },
)
