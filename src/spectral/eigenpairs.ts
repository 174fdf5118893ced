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

/** Eigenvalues of the Laplacian, with their functions. */
export interface Eigenpairs {
  /** [count], rising. Each connected part gives one that is exactly zero. */
  readonly values: Tensor
  /** [vertices, count], orthonormal under the mass. Each lives on one part, and its largest entry is positive. */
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
 * The smallest eigenvalues of the Laplacian, with their eigenfunctions. They are kept with the mesh, and are differentiable in
 * its vertices.
 * @example S.eigenpairs(mesh, 10).values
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

/** How many eigenfunctions are used. */
export interface ModeOptions extends LaplacianOptions {
  /** How many eigenfunctions to use beside the constant ones: 128 by default, or all that a small mesh has. */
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
 * The eigenpairs that are not constant: as many as `modes`, however many parts the mesh has. Differentiable in its vertices.
 * @example S.modes(mesh, { modes: 8 }).vectors
 */
export const varyingModes = /* @__PURE__ */ named('modes', (mesh: Mesh, options?: ModeOptions): Eigenpairs =>
  pairsOf(requestFor('modes', options), mesh),
)
