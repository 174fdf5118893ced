// The VJP of one geodesic in its start and its vector, as a kernel formula. `pullback.ts` runs it, and `second-order/` differentiates it.
import type { Terms } from '../../autodiff/kernel.js'
import * as F from '../../tensor/kernel/formula.js'
import type { Tensor } from '../../tensor/tensor.js'
import { axesOf, combined, product, torquesOf } from '../points/tangent.js'
import type { Frames } from '../tracer/rays.js'
import { rotationBetween } from './frames.js'
import type { Reading } from './schemes/scheme.js'

/** All that the rule knows of some geodesics. */
export interface Geodesics {
  readonly frames: Frames
  readonly codes: Tensor
  /** The rows from which a scheme's `Reading` takes its slopes. */
  readonly slopes: readonly Tensor[]
  /** The vectors, unless they are known to lie in their faces. */
  readonly v?: Tensor
  /** How the smooth surface tilts at the ends. Where one is missing, it does not. */
  readonly startBending?: Tensor
  readonly endBending?: Tensor
  readonly isProxy?: boolean
}

/** What the outputs' cotangents mean for the geodesics. Each is [n, 3], and the last three are there only if the end is not all. */
export interface Loads {
  readonly ofEnd: Tensor
  /** The torques on the frames at the two ends. */
  readonly atStart?: Tensor
  readonly atEnd?: Tensor
  /** The cotangents of a transported vector's turn, of the length, and of the vector's own move across. */
  readonly rest?: Tensor
}

/** The cotangents of what the geodesics give. The rotation's is [n, 9], and `details` is missing if only the ends count. */
export interface Cotangents {
  readonly ofEnd: Tensor
  readonly details?: Readonly<Record<'ofRotation' | 'ofDirection' | 'ofLength', Tensor>>
}

/** The axes along, across and out, at the start and at the end. */
export const axesIn = ({ startAlong, startNormal, endAlong, endNormal }: Terms<Frames>): F.Vector[][] => [
  axesOf(startAlong.slice(0, 3), startNormal.slice(0, 3)),
  axesOf(endAlong.slice(0, 3), endNormal.slice(0, 3)),
]

/** The direction turns as a transported vector does, and with the vector besides. */
export const ofDetails = (
  frames: Terms<Frames>,
  { ofRotation, ofDirection, ofLength }: Terms<NonNullable<Cotangents['details']>>,
  lengths: F.Vector,
  v: F.Vector,
): Record<'atStart' | 'atEnd' | 'rest', F.Term[]> => {
  const axes = axesIn(frames)
  const [[startAlong], [along, across, normal]] = axes
  const [atStart, turning] = torquesOf(rotationBetween(axes), ofRotation)
  const [atEnd, asked] = [F.plus(turning, F.cross(along, ofDirection)), F.dot(v, startAlong)]
  const swing = F.select(asked, F.div(F.dot(ofDirection, across), asked), 0)
  return {
    atStart: [...atStart],
    atEnd,
    rest: [F.dot(normal, atEnd), F.select(lengths[0], ofLength[0], 0), swing],
  }
}

/** A sum of products, less the terms that are known to be zero, which are most of them. */
const sparseDot = (a: F.Vector, b: F.Vector): F.Term => {
  const products = a.flatMap((x, i) => (x === 0 || !b[i] ? [] : [b[i] === 1 ? x : F.mul(x, b[i])]))
  return products.length > 0 ? products.reduce((sum, x) => F.add(sum, x)) : 0
}

/** The cotangents of the start and of the vector. `direct` are further shares of each, along and across. */
export const inStartAndVector = (
  reading: Reading,
  { frames, codes: [isStopped], slopes, v, startBending, endBending, isProxy }: Terms<Geodesics>,
  { ofEnd, atStart, atEnd, rest: [turn, length, swing] = [0, 0, 0] }: Terms<Loads>,
  direct: readonly (F.Vector | undefined)[] = [],
): F.Term[][] => {
  const [startAxes, [along, across]] = axesIn(frames)
  const { lengthened, shifted, swung } = reading(isStopped, ...slopes)
  const g = atEnd && endBending ? F.plus(ofEnd, product(endBending, atEnd)) : ofEnd
  const change = [F.dot(g, along), F.dot(g, across), turn, length]
  const further = sparseDot(change, lengthened)
  const [points, vectors] = [
    // An end that was stopped stays where it is, so a start that moves toward it only shortens the way.
    [F.select(isStopped, sparseDot([length], [-1]), further), sparseDot(change, shifted)],
    [
      F.select(isStopped, isProxy ? further : 0, sparseDot([further, length], [1, 1])),
      sparseDot([...change, swing], [...swung, 1]),
    ],
  ].map((parts, i) => combined(startAxes, direct[i] ? F.plus(parts, direct[i]) : parts))
  // As the start tilts, a vector's part along the normal comes into its plane.
  const torques = [v && F.cross(vectors, v), atStart].filter((torque) => torque !== undefined)
  const tilts = startBending && torques.length > 0
  return [tilts ? F.plus(points, product(startBending, torques.reduce(F.plus))) : points, vectors]
}
