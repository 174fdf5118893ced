// From the cotangent of anything that a geodesic gives to those of its start and its vector, by any scheme's slopes.
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'
import type { Points } from '../points/points.js'
import { axesOf, combined } from '../points/tangent.js'
import { throughTilt } from '../points/tilt.js'
import type { Change, Needed, Reading, Scheme, Traced } from './schemes/scheme.js'

/** What a forward trace leaves for its backward passes. */
export interface Shot extends Traced {
  readonly scheme: Scheme
  readonly isSmooth: boolean
}

/** Something that a geodesic gives, by what its cotangent means for the geodesic. */
export interface Quantity {
  /** Of the rows that `cotangents` takes after the end's axes. */
  readonly widths: readonly number[]
  /** `change` has the cotangent of each part of a `Change`, and `swing` that of the vector's own move across. */
  readonly cotangents: (endAxes: F.Vector[], ...rows: F.Term[][]) => { change: Change; swing?: F.Term }
}

/** A sum of products, less the terms that are known to be zero, which are most of them. */
const sparseDot = (a: F.Vector, b: F.Vector): F.Term => {
  const products = a.flatMap((x, i) => (x === 0 || !b[i] ? [] : [b[i] === 1 ? x : F.mul(x, b[i])]))
  return products.length > 0 ? products.reduce((sum, x) => F.add(sum, x)) : 0
}

const buildKernel = (
  quantity: Quantity,
  reading: Reading,
  needed: Needed,
  isProxy: boolean,
): ((...inputs: Tensor[]) => Tensor[]) =>
  rowKernel(
    'exp',
    [3, 3, 3, 3, 0, ...reading.widths, ...quantity.widths],
    (startAlong, startNormal, endAlong, endNormal, [isStopped], ...rows) => {
      const { lengthened, shifted, swung } = reading.slopes(
        isStopped,
        ...rows.slice(0, reading.widths.length),
      )
      const { change, swing = 0 } = quantity.cotangents(
        axesOf(endAlong, endNormal),
        ...rows.slice(reading.widths.length),
      )
      const [further, length] = [sparseDot(change, lengthened), change[3]]
      const axes = axesOf(startAlong, startNormal)
      // An end that was stopped stays where it is, so a start that moves toward it only shortens the way.
      const ofPoints = [F.select(isStopped, sparseDot([length], [-1]), further), sparseDot(change, shifted)]
      const ofVectors = [
        F.select(isStopped, isProxy ? further : 0, sparseDot([further, length], [1, 1])),
        sparseDot([...change, swing], [...swung, 1]),
      ]
      return [...(needed.points ? [ofPoints] : []), ...(needed.vectors ? [ofVectors] : [])].map((parts) =>
        combined(axes, parts),
      )
    },
  )

type Kernels = Map<string, ReturnType<typeof buildKernel>>

const kernelsFor = cached<Quantity, (reading: Reading) => Kernels>(() => cached(() => new Map()))
/** The end, the direction and each transported vector share the slopes, for which GFD traces again. */
const measurementsOf = cached<Shot, Map<string, ReturnType<Scheme['measure']>>>(() => new Map())

const kept = <A>(store: Map<string, A>, needed: Needed, make: () => A): A => {
  const key = `${needed.points} ${needed.vectors}`
  return store.get(key) ?? (store.set(key, make()).get(key) as A)
}

/** The cotangents of the starts and of the vectors, of which `wanted` says which are needed. `rows` are for the quantity. */
export const pullBack = (
  shot: Shot,
  start: Points,
  wanted: readonly boolean[],
  quantity: Quantity,
  ...rows: Tensor[]
): [points: Tensor | undefined, vectors: Tensor | undefined] => {
  const { scheme, rays, ends } = shot
  const points = wanted[0] && !scheme.isProxy
  // As the start tilts, a vector's part along the normal comes into its plane.
  const tilts = points && shot.isSmooth && !ends.isTangent
  const needed = { points, vectors: wanted[1] || tilts }
  if (!needed.points && !needed.vectors) return [undefined, undefined]
  const [reading, ...slopes] = kept(measurementsOf(shot), needed, () => scheme.measure(shot, needed))
  const kernel = kept(kernelsFor(quantity)(reading), needed, () =>
    buildKernel(quantity, reading, needed, scheme.isProxy === true),
  )
  const { startAlong, startNormal, endAlong, endNormal } = ends.frames
  const shares = kernel(startAlong, startNormal, endAlong, endNormal, ends.codes, ...slopes, ...rows)
  const vectors = needed.vectors ? shares[shares.length - 1] : undefined
  if (tilts) shares[0] = T.add(shares[0], throughTilt(start, vectors as Tensor, rays.vectors))
  return [points ? shares[0] : undefined, vectors]
}
