import { named } from '../input/limits.js'
import { atLeast, checkOptions, type Rule } from '../input/options.js'
import { checkMesh, type Mesh } from '../mesh/mesh.js'
import * as T from '../tensor/index.js'
import type { Tensor } from '../tensor/tensor.js'
import { checkModes } from './capacity.js'
import { diagonalised } from './diagonalised.js'
import { LAPLACIAN_RULES, operatorFor, type LaplacianOptions } from './laplacian.js'
import { partsOf, sizeOf, spectrumOf, type Spectrum } from './spectrum.js'
import { fromSpectrum, isMoving, subspaceOf, type Request } from './subspace.js'

/**
 * Solutions of the generalised eigenproblem K φ = λ M φ, where K is the Laplacian's stiffness matrix and M its mass. Both tensors are f64.
 */
export interface Eigenpairs {
  /** The eigenvalues in ascending order, as `[count]`. In {@link eigenpairs}, each connected component adds one that is exactly zero. */
  readonly values: Tensor
  /**
   * The eigenfunctions, as the columns of a `[vertices, count]` tensor, orthonormal under the mass. Each is zero outside one connected
   * component, and its entry of largest magnitude is positive.
   */
  readonly vectors: Tensor
}

const pairsOf = (request: Request, mesh: Mesh): Eigenpairs => {
  if (!isMoving(checkMesh(request.name, mesh)))
    return fromSpectrum(request, mesh, ({ values, vectors }) => ({ values, vectors }))
  const { basis, projected } = subspaceOf(request, mesh)
  const { values, rotation } = diagonalised(request, mesh, projected)
  return { values, vectors: T.matmul(basis, rotation) }
}

/**
 * Returns the `count` smallest eigenvalues of the Laplace–Beltrami operator, with their eigenfunctions. They include the constant
 * eigenfunction of each connected component, which `modes` leaves out. The mesh caches the result.
 * @gradient Passes to the vertices of a deformed mesh, and second derivatives work. Where eigenvalues repeat, a loss that tells the
 * repeats apart gets a warning, and a second derivative throws. See [Repeated eigenvalues](../../docs/spectral.md#repeated-eigenvalues).
 * @throws If `count` is not a whole number from 1 to the number of vertices that are in use.
 * @example S.eigenpairs(mesh, 9).values
 */
export const eigenpairs = /* @__PURE__ */ named(
  'eigenpairs',
  (mesh: Mesh, count: number, options?: LaplacianOptions): Eigenpairs => {
    const operatorOf = operatorFor('eigenpairs', options)
    const find = (own: Mesh): Spectrum => {
      if (count <= own.vertexCount) checkModes('eigenpairs', own, count)
      const operator = operatorOf(own)
      if (!Number.isInteger(count) || count < 1 || count > sizeOf(operator))
        throw new RangeError(
          `eigenpairs: the count must be a whole number from 1 to ${sizeOf(operator)}, the vertices in use, got ${count}`,
        )
      return spectrumOf(own, operator, 0, count)
    }
    return pairsOf({ name: 'eigenpairs', operatorOf, spectrumOf: find }, mesh)
  },
)

const DEFAULT_MODES = 128

/** The options of the functions that use a truncated spectrum. A mode is one eigenvalue of the Laplacian with its eigenfunction. */
export interface ModeOptions extends LaplacianOptions {
  /**
   * How many modes to use, not counting the constant ones. A mesh that has fewer uses all that it has.
   * @defaultValue `128`
   */
  readonly modes?: number
}

/**
 * The modes that `options` ask for. The constant ones are left out, which on a mesh of many parts would be nearly all zeros.
 * `rules` are for the caller's own options.
 */
export const requestFor = (
  name: string,
  options: ModeOptions = {},
  rules: Record<string, Rule> = {},
): Request => {
  const { modes = DEFAULT_MODES, laplacian } = checkOptions(name, options, {
    ...LAPLACIAN_RULES,
    modes: atLeast(1),
    ...rules,
  })
  const operatorOf = operatorFor(name, { laplacian })
  const find = (mesh: Mesh): Spectrum => {
    checkModes(name, checkMesh(name, mesh), modes + 1)
    const operator = operatorOf(mesh)
    const constants = partsOf(operator).length
    return spectrumOf(mesh, operator, constants, Math.min(constants + modes, sizeOf(operator)))
  }
  return { name, operatorOf, spectrumOf: find }
}

/**
 * Returns the Laplacian's lowest non-constant eigenpairs. `options.modes` says how many, however many connected components the mesh has.
 * The mesh caches the result.
 * @gradient Passes to the vertices of a deformed mesh, as in {@link eigenpairs}.
 * @example S.modes(mesh, { modes: 8 }).vectors
 */
export const varyingModes = /* @__PURE__ */ named('modes', (mesh: Mesh, options?: ModeOptions): Eigenpairs =>
  pairsOf(requestFor('modes', options), mesh),
)
