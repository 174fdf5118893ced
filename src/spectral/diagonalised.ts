// Individual eigenpairs, from the Λ of `subspace.ts`. The VJP is that of `eigh`, with two changes. It knows each mode's connected
// component, and its tolerance for equal eigenvalues allows for the error of Lanczos and for the vertices' rounding.
import { isFollowed, primitive } from '../autodiff/index.js'
import { warnOnce } from '../input/options.js'
import { times, timesTranspose, transposeTimes } from '../linalg/dense/matrices.js'
import { areRepeated, REPEATED } from '../linalg/sparse/pseudo-inverse.js'
import type { Mesh } from '../mesh/mesh.js'
import * as T from '../tensor/index.js'
import { valuesOf, type Tensor } from '../tensor/tensor.js'
import type { Spectrum } from './spectrum.js'
import { fromSpectrum, type Request } from './subspace.js'

/** The pairs of modes that have one eigenvalue. Zeros do not count, since they never move. */
const repeatsIn = ({ modes }: Spectrum): [number, number][] =>
  modes.flatMap(({ value }, i) =>
    [...modes.keys()]
      .filter((j) => j < i && value !== 0 && areRepeated(value, modes[j].value))
      .map((j): [number, number] => [i, j]),
  )

/** A smaller share of a cotangent is taken for rounding in f32. */
const FELT = 1e-3

/** Whether a loss tells equal eigenvalues apart, or feels their vectors turn. Modes of different parts never turn into each other. */
const tellsApart = (spectrum: Spectrum, slopes: Tensor, torques: Tensor): boolean => {
  const [{ modes }, [slope, torque]] = [spectrum, [slopes, torques].map(valuesOf)]
  const [leastSlope, leastTorque] = [slopes, torques].map((x) => FELT * T.toNumber(T.max(T.abs(x))))
  return repeatsIn(spectrum).some(
    ([i, j]) =>
      Math.abs(slope[i] - slope[j]) > leastSlope ||
      (modes[i].rows === modes[j].rows &&
        Math.abs(torque[i * modes.length + j] - torque[j * modes.length + i]) > leastTorque),
  )
}

/** `jvp` runs the backward function on zeros, and so cannot know the loss. */
const warnOfRepeats = (
  name: string,
  spectrum: Spectrum,
  isForward: boolean,
  slopes: Tensor,
  torques: Tensor,
): void => {
  if (isForward ? repeatsIn(spectrum).length > 0 : tellsApart(spectrum, slopes, torques))
    warnOnce(
      `${name}: an eigenvalue repeats, and no gradient passes to the choice of its vectors, so ${isForward ? 'a forward derivative is right only for a loss that does not tell' : 'this one is not right, because the loss tells'} the repeats apart. Treat them alike, move the vertices a little, or hold them with stopGradient`,
    )
}

const refuseRepeats = (name: string, spectrum: Spectrum): void => {
  if (repeatsIn(spectrum).some(([i, j]) => spectrum.modes[i].rows === spectrum.modes[j].rows))
    throw new Error(`${name}: second derivatives are not available where an eigenvalue repeats`)
}

/** [modes, modes]: whether two eigenvalues count as one. */
export const tiesOf = (values: Tensor): Tensor => {
  const [column, row] = [T.expandDims(values, 1), values]
  return T.lessEqual(T.abs(T.sub(row, column)), T.mul(T.minimum(T.abs(row), T.abs(column)), REPEATED))
}

interface Diagonalised {
  readonly values: Tensor
  readonly rotation: Tensor
}

/** The eigenvalues of Λ, and its eigenvectors, which in value are the identity. Those of one eigenvalue do not turn. */
export const diagonalised = (request: Request, given: Mesh, matrix: Tensor): Diagonalised => {
  const [{ name, spectrumOf }, identity] = [request, T.eye(matrix.shape[0])]
  // Only a second derivative passes through the VJP's use of the rotation, and it would need the terms that are left out.
  const guarded = primitive<[Tensor, Mesh], Tensor>({
    name,
    twice: true,
    independentOf: [1],
    forward: (rotation) => rotation,
    backward: (g, { args: [, mesh] }) => (
      fromSpectrum(request, mesh, (own) => refuseRepeats(name, own)),
      [g]
    ),
  })
  const inspect = primitive({
    name,
    independentOf: [0, 1, 2],
    forward: (mesh: Mesh, slopes: Tensor, torques: Tensor, isForward: boolean) =>
      warnOfRepeats(name, spectrumOf(mesh), isForward, slopes, torques),
  })
  return primitive<[Tensor, Mesh], Diagonalised>({
    name,
    twice: true,
    inline: true,
    independentOf: [1],
    forward: (projected) => ({ values: T.sum(projected, 0), rotation: identity }),
    backward: (g, { args: [projected, mesh], output }) => {
      const rotation = guarded(output.rotation, mesh)
      const [torques, ties] = [transposeTimes(rotation, g.rotation), tiesOf(output.values)]
      const gaps = T.sub(output.values, T.expandDims(output.values, 1))
      inspect(mesh, g.values, torques, !isFollowed(projected) && [g.values, g.rotation].some(isFollowed))
      const within = T.add(
        T.mulOrZero(identity, g.values),
        T.where(ties, 0, T.div(torques, T.where(ties, 1, gaps))),
      )
      return [timesTranspose(times(rotation, within), rotation)]
    },
  })(matrix, given)
}
