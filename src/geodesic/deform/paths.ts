// The rule for whatever a shortest path gives. It is the polyhedron's, whatever the scheme.
import type * as F from '../../tensor/kernel/formula.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { Column } from '../shortest/cpu/constants.js'
import { answerFor, type Found, type Pairs } from '../shortest/pairs.js'
import { pathKernel, type PathTerms, type PullBack } from '../shortest/pullback.js'

/** Points on the way, with their [stops, 2] cotangents along and across. */
export interface LoadedStops {
  readonly fractions: ArrayLike<number>
  readonly loads: Tensor
}

/** The cotangent of the vertices, from rows as `cpu/assembly/path/pull.ts` describes them. It searches again. */
export const ofPaths = (pairs: Pairs, loads: Tensor, stops?: LoadedStops): Tensor => {
  const { forces } = answerFor(pairs, Column.Directions, {
    loads: valuesOf(loads),
    fractions: stops?.fractions,
    stopLoads: stops && valuesOf(stops.loads),
  })
  return wrap(forces, [pairs.start.mesh.vertexCount, 3])
}

/** The same from a formula for those rows. `widths` are those of the rows that it takes. */
export const ofPathsBy = (
  widths: readonly number[],
  loads: (path: PathTerms, ...rows: F.Term[][]) => F.Term[],
): ((found: Found, ...rows: Tensor[]) => Tensor) => {
  let kernel: PullBack | undefined
  return (found, ...rows) =>
    ofPaths(
      found,
      (kernel ??= pathKernel(widths, (...given) => [loads(...given)]))(found.inFull(), ...rows)[0],
    )
}
