// The derivatives of a truncated spectrum, in two steps. First, the modes X follow their invariant subspace without rotating within it,
// so Λ = Xᵀ K X is diagonal in value but its derivative is not. That step is smooth where eigenvalues repeat, and is all that a function
// of the Laplacian needs. Second, `diagonalised.ts` gets individual eigenpairs from Λ.
import { isFollowed, primitive } from '../autodiff/index.js'
import { isDeformed } from '../geodesic/points/deformed-mesh.js'
import { byOwners } from '../geodesic/points/mesh-tensors.js'
import { named } from '../input/limits.js'
import { warnOnce } from '../input/options.js'
import { symmetricPart, times, timesTranspose, transposeTimes } from '../linalg/dense/matrices.js'
import type { Mesh } from '../mesh/mesh.js'
import * as T from '../tensor/index.js'
import { sampledProduct } from '../tensor/ops/sparse-matmul.js'
import type { Tensor } from '../tensor/tensor.js'
import { matricesOf, type Matrices, type Operator } from './operator.js'
import { solvedAtModes, type Spectrum } from './spectrum.js'

/** Which modes an operation wants, of any mesh. */
export interface Request {
  readonly name: string
  readonly operatorOf: (mesh: Mesh) => Operator
  readonly spectrumOf: (mesh: Mesh) => Spectrum
}

export interface Subspace {
  /** X, as [vertices, modes]. */
  readonly basis: Tensor
  /** Λ, as [modes, modes]. */
  readonly projected: Tensor
}

/** Whether a gradient is being recorded through the vertices. */
export const isMoving = (mesh: Mesh): boolean => isDeformed(mesh) && isFollowed(mesh.vertices)

/** What `f` makes of the spectrum, with no gradient. */
export const fromSpectrum = <A>(
  { name, spectrumOf }: Request,
  given: Mesh,
  f: (spectrum: Spectrum, mesh: Mesh) => A,
): A =>
  primitive({ name, independentOf: [0], forward: named(name, (mesh: Mesh) => f(spectrumOf(mesh), mesh)) })(
    given,
  )

const rowDots = (a: Tensor, b: Tensor): Tensor => T.sum(T.mulOrZero(a, b), 1)
const weighted = (mass: Tensor, x: Tensor): Tensor => T.mulOrZero(T.expandDims(mass, 1), x)

type Beyond = (rights: Tensor, matrices: Matrices, subspace: Subspace, mesh: Mesh) => Tensor

/** The Z with K Z − M Z Λ = R − M X Xᵀ R and Xᵀ M Z = 0: the response of all the modes that were not computed. */
const beyondOf = ({ name, spectrumOf }: Request): Beyond => {
  const beyond: Beyond = primitive({
    name,
    twice: true,
    independentOf: [3],
    forward: named(name, (rights: Tensor, { mass }: Matrices, { basis }: Subspace, mesh: Mesh) => {
      const outside = T.sub(rights, weighted(mass, times(basis, transposeTimes(basis, rights))))
      const z = solvedAtModes(mesh, spectrumOf(mesh), outside)
      return T.sub(z, times(basis, transposeTimes(basis, weighted(mass, z))))
    }),
    backward: (g, { args: [rights, matrices, subspace, mesh], output: z, needed }) => {
      const [u, { pattern, mass }, { basis, projected }] = [
        beyond(g, matrices, subspace, mesh),
        matrices,
        subspace,
      ]
      if (!needed[1] && !needed[2]) return [u, 0, 0]
      const [ofRights, ofG] = [rights, g].map((x) => transposeTimes(basis, x))
      const ofMass = T.sub(
        rowDots(u, T.sub(times(z, projected), times(basis, ofRights))),
        rowDots(z, times(basis, ofG)),
      )
      return [
        u,
        { values: T.neg(sampledProduct(u, z, pattern)), mass: ofMass },
        {
          basis: T.neg(weighted(mass, T.add(timesTranspose(u, ofRights), timesTranspose(z, ofG)))),
          projected: transposeTimes(z, weighted(mass, u)),
        },
      ]
    },
  })
  return beyond
}

const warnIfSplit = (name: string, { isSplit, modes }: Spectrum): void => {
  if (isSplit)
    warnOnce(
      `${name}: the last of its ${modes.length} modes splits a repeated eigenvalue, and no gradient passes to the choice among the repeats. Ask for all of them or none, or hold the mesh with stopGradient`,
    )
}

/** The subspace of a mesh that `isMoving`, with its matrices. */
export const subspaceOf = (request: Request, given: Mesh): Subspace & Pick<Matrices, 'mass'> => {
  const { name, operatorOf, spectrumOf } = request
  const all = matricesOf(name, given, operatorOf)
  const subspace = primitive<[Matrices, Mesh], Subspace>({
    name,
    twice: true,
    // The mesh is there for the modes that are kept with it. Its gradient comes through the matrices.
    independentOf: [1],
    forward: named(name, (_: Matrices, mesh: Mesh): Subspace => {
      const { values, vectors } = spectrumOf(mesh)
      return { basis: vectors, projected: T.mul(T.eye(values.size), values) }
    }),
    backward: (g, { args: [matrices, mesh], output, reached }) => {
      fromSpectrum(request, mesh, (spectrum) => warnIfSplit(name, spectrum))
      const { basis, projected } = output
      const within = times(basis, symmetricPart(g.projected))
      const adjoint = reached.basis
        ? T.sub(within, beyondOf(request)(g.basis, matrices, output, mesh))
        : within
      const scaled = times(adjoint, projected)
      const ofMass = reached.basis
        ? T.add(scaled, times(basis, T.mul(transposeTimes(basis, g.basis), 0.5)))
        : scaled
      return [
        { values: sampledProduct(adjoint, basis, matrices.pattern), mass: T.neg(rowDots(basis, ofMass)) },
      ]
    },
  })(all, given)
  return { ...subspace, basis: byOwners(given, subspace.basis), mass: all.mass }
}
