// The second derivative of Exp is the derivative of the VJP formula in `../rule.ts`. The first derivative of Exp says how that formula's
// frames and bendings change, and `rates.ts` and `differences.ts` say how its Jacobi fields change.
import { isFollowed, mapTree, primitive } from '../../../autodiff/index.js'
import { treeKernel, type Terms } from '../../../autodiff/kernel.js'
import { refuseDerivative } from '../../../autodiff/step.js'
import { treeLeaves } from '../../../autodiff/tree.js'
import { meanEdgeLength } from '../../../mesh/measure.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { cached } from '../../../tensor/cached.js'
import * as T from '../../../tensor/index.js'
import { pulledTerms, transposedTerms } from '../../../tensor/kernel/derivative.js'
import * as F from '../../../tensor/kernel/formula.js'
import type { Tensor } from '../../../tensor/tensor.js'
import { bendingAt, tableOf } from '../../points/mesh-tensors.js'
import type { Points } from '../../points/points.js'
import { bendingSlopesAt, ofBending } from '../../points/smooth/bending-slopes.js'
import { traceRays } from '../../tracer/tracer.js'
import { axesIn, inStartAndVector, ofDetails, type Cotangents, type Geodesics } from '../rule.js'
import { jacobiFields } from '../schemes/jacobi.js'
import { polyhedral } from '../schemes/polyhedral.js'
import type { Needed, Reading, Scheme, TraceResiduals } from '../schemes/scheme.js'
import { measuredRates, type Rates } from './differences.js'
import { withRates } from './rates.js'

/** One call of the first derivative's rule. */
interface Pass {
  readonly scheme: Scheme
  readonly traced: TraceResiduals
  readonly wanted: Needed
}

interface Inputs extends Cotangents, Pick<Pass, 'wanted'> {
  readonly lengths: Tensor
  readonly geodesics: Geodesics & { readonly v: Tensor }
  readonly rates: Rates
  /** [n, 27]: how each end's bending changes as it moves. */
  readonly bendingSlopes: readonly (Tensor | undefined)[]
  /** The length that shorter geodesics count as. */
  readonly least: Tensor
  /** Which of the start and the vector the outer tape follows. */
  readonly varied: Needed
}

/** A geodesic's frames spin by one over its length, which magnifies rounding. These are shares of the mean edge. */
const SHORTEST = { f32: 1e-3, f64: 1e-7 }
const meanEdgeOf = tableOf('exp', (mesh) => Float64Array.of(meanEdgeLength(mesh)), [])

/** From the cotangents of the gradients that were `wanted`, those of the start and the vector, if they are `varied`. */
const pulledTwice = (reading: Reading, inputs: Terms<Inputs>, cotangents: F.Vector[]): F.Term[][] => {
  const { ofEnd, details, wanted, bendingSlopes, varied } = inputs
  const { frames, v, startBending, endBending } = inputs.geodesics
  const axes = axesIn(frames)
  const span = F.max(F.dot(v, axes[0][0]), inputs.least[0])
  const [slopes, rates] = withRates(inputs.geodesics, inputs.rates, span)
  const geodesics = { ...inputs.geodesics, slopes }
  const loads = { ofEnd, ...(details && ofDetails(frames, details, inputs.lengths, v)) }
  const gradients = inStartAndVector(reading, geodesics, loads).filter((_, i) => wanted[i])
  const of = pulledTerms(gradients.flat(), cotangents.flat())

  const [atStart, atEnd] = axes.map(([along, , out]) =>
    F.plus(F.cross(along, of(along)), F.cross(out, of(out))),
  )
  const [startSpin, turn] = [atStart, atEnd].map((torque, i) => F.dot(axes[i][2], torque))
  const [startMove, endMove] = [startBending, endBending].map((bending, i) =>
    bending ? ofBending(of(bending), bending, bendingSlopes[i]) : [0, 0, 0],
  )
  // Both frames spin as the vector swings, and the end's turns further.
  const rest = [turn, 0, F.div(F.add(startSpin, turn), span)]
  const direct = rates.map((own) => own?.map((rate) => F.dot(rate, of(slopes.flat()))))
  const [ofStart, ofV] = inStartAndVector(
    reading,
    geodesics,
    { ofEnd: endMove, atStart, atEnd, rest },
    direct,
  )
  return [F.plus(ofStart, startMove), F.plus(ofV, of(v))].filter((_, i) => varied[i])
}

const kernelFor = cached((reading: Reading) =>
  treeKernel<[Inputs, Tensor[], boolean]>('exp', ([inputs, given, isForward]) => {
    const linear = (...cotangents: F.Vector[]): F.Term[][] => pulledTwice(reading, inputs, cotangents)
    const widths = inputs.wanted.filter(Boolean).map(() => 3)
    return isForward ? transposedTerms(widths, linear, given) : linear(...given)
  }),
)

type Args = [gradients: Tensor[], start: Points, v: Tensor, mesh: Mesh, cotangents: Cotangents, pass: Pass]

const isMoving = (...inputs: [Points, Tensor, Mesh]): boolean => treeLeaves(inputs).some(isFollowed)

/** The Hessian, or with `isForward` its transpose, times some rows. */
const hessianTimes = (
  [, start, v, mesh, { ofEnd, details }, pass]: Args,
  needed: readonly boolean[],
  given: Tensor[],
  isForward: boolean,
): Tensor[] => {
  const [{ traced, wanted }, varied] = [pass, [needed[1], needed[2]] as const]
  const { rays, settings } = traced
  if (needed[3]) refuseDerivative(settings.operation, "second derivatives in the mesh's vertices")
  if (settings.projects)
    refuseDerivative(settings.operation, "second derivatives under the method 'projection'")
  if (isMoving(start, v, mesh)) refuseDerivative(settings.operation, 'third derivatives')

  // GFD's slopes are too rough to be differentiated, so it takes the second derivative of the Jacobi fields.
  const isSmooth = pass.scheme.isSmooth(rays, settings)
  const scheme = pass.scheme.isProxy ? pass.scheme : isSmooth ? jacobiFields : polyhedral
  const fields = scheme.fields(settings)
  const ends =
    fields === pass.scheme.fields(settings)
      ? traced.ends
      : traceRays(rays, settings, { frames: 'both', fields })[0]
  const [reading, ...slopes] = scheme.measure({ ...traced, ends }, wanted)

  const [startBending, endBending] = isSmooth
    ? [rays, ends].map(({ faces }) => bendingAt(rays.mesh, faces))
    : []
  // A plane that only spins does not feel how its bending changes.
  const twistsStart = wanted[0] && varied[0] && (details || !ends.isTangent)
  const bendingSlopes = [twistsStart && rays, details && ends].map((place) =>
    isSmooth && place ? bendingSlopesAt(rays.mesh, place.faces) : undefined,
  )
  const { frames, codes } = ends
  const geodesics = {
    frames,
    codes,
    slopes,
    v: rays.vectors,
    startBending,
    endBending,
    isProxy: scheme.isProxy,
  }
  // A start that tilts changes the part of its vector that counts.
  const nudged = [varied[0], varied[1] || (varied[0] && isSmooth)] as const
  const rates = fields ? measuredRates(rays, ends, settings, fields, nudged) : []
  const least = T.cast(T.mul(meanEdgeOf(rays.mesh), SHORTEST[rays.dtype]), rays.dtype)
  const inputs = {
    geodesics,
    ofEnd,
    details,
    lengths: ends.lengths,
    wanted,
    rates,
    bendingSlopes,
    least,
    varied,
  }
  return kernelFor(reading)([inputs, given, isForward]).map((x) => T.cast(x, rays.dtype))
}

/** The cotangents of the start and of the vector, in the places of those arguments. */
const inGeodesics = (args: Args, needed: readonly boolean[], given: Tensor[]): (Tensor | 0)[] => {
  const shares = needed.slice(1, 4).includes(true) ? hessianTimes(args, needed, given, false) : []
  return [shares[0] ?? 0, shares.at(-1) ?? 0, 0]
}

/**
 * `jvp` takes tangents forward by transposing the rule, which sees the geodesics as constants. This is the zero that it then lacks,
 * whose derivative in the geodesics is the same Hessian.
 */
const transposedChange = primitive<Args, Cotangents>({
  name: 'exp',
  inline: true,
  twice: true,
  independentOf: [0, 4, 5],
  forward: (...args) => mapTree((x) => T.zerosLike(x), args[4]),
  backward: (g, { args: [tangents, start, v, mesh, , pass], needed }) => [
    0,
    ...inGeodesics([tangents, start, v, mesh, g, pass], needed, tangents),
  ],
})

// The gradients already follow the cotangents, as they would for geodesics that were held still.
const followingGeodesics: (...args: Args) => Tensor[] = primitive<Args, Tensor[]>({
  name: 'exp',
  inline: true,
  twice: true,
  independentOf: [5],
  forward: (gradients) => gradients,
  backward: (g, { args, args: [, start, v, mesh, cotangents, pass], needed }) => [
    g,
    ...inGeodesics(args, needed, g),
    needed[4] && isMoving(start, v, mesh) ? transposedChange(g, start, v, mesh, cotangents, pass) : 0,
  ],
  jvp: ([own, ofStart, ofV, , ofCotangents], { args, args: [, start, v, mesh, , pass], needed }) => {
    if (!needed.slice(1, 4).includes(true))
      return withSecondDerivative(own, start, v, mesh, ofCotangents, pass)
    const given = [ofStart, ofV].filter((_, i) => needed[i + 1])
    return hessianTimes(args, needed, given, true).map((change, i) =>
      needed[0] ? T.add(change, own[i]) : change,
    )
  },
})

/** The same gradients of the starts and the vectors, which an outer tape sees as depending on those. */
export const withSecondDerivative = (...args: Args): Tensor[] =>
  isMoving(args[1], args[2], args[3]) ? followingGeodesics(...args) : args[0]
