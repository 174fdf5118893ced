// Differentiates a geodesic's Jacobi fields by finite differences, from neighbouring geodesics. Across the geodesic the fields depend on
// the derivative of the curvature, which is too noisy to integrate. After a boundary they depend on the angles at which the geodesic met
// it.
import { mapTree, primitive } from '../../../autodiff/index.js'
import { treeKernel, type Terms } from '../../../autodiff/kernel.js'
import * as T from '../../../tensor/index.js'
import { inDoubles } from '../../../tensor/ops/convert.js'
import * as F from '../../../tensor/kernel/formula.js'
import { sumByIndex, take } from '../../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../../tensor/tensor.js'
import { sizesAt } from '../../points/mesh-tensors.js'
import { axesOf } from '../../points/tangent.js'
import type { Ends, Rays, Wanted } from '../../tracer/rays.js'
import { traceRays, type TracerSettings } from '../../tracer/tracer.js'
import type { Geodesics } from '../rule.js'
import type { Needed } from '../schemes/scheme.js'

/** For the start and for the vector, the rates of all the slopes' rows, along and across. Those that are missing are zero. */
export type Rates = readonly (readonly (Tensor | undefined)[] | undefined)[]

type Fields = NonNullable<Wanted['fields']>
/** How some geodesics ended. */
type Outcomes = Pick<Geodesics, 'codes' | 'slopes'>

/** A move of the start or of the vector, along (axis 0) or across (1). Negative steps go the other way. */
interface Nudge {
  readonly isStart: boolean
  readonly axis: number
  readonly steps: Tensor
  readonly lengths: Tensor
  readonly along: Tensor
  readonly normal: Tensor
}

/** The neighbours on one side, and how far each was moved. */
type Side = readonly [Outcomes, Tensor]

/** A step across is this many faces wide, to see past the noise in the curvature, but at most this share of the length. */
const [FACES, MOST_SHARE] = [4, 0.25]
/** The step after a boundary, as a share of the length. Curved fields are integrated in f32. */
const FINE: Record<Fields, number> = { flat: 1e-6, curved: 1e-3 }
/** One neighbour is enough if it shows that the fields change by less than this over a geodesic's length. */
const SLIGHT = 0.03
/** Rates on the two sides that differ by this many times the gentler one have a jump between them. */
const JUMP = 10

const outcomesOf = ({ codes, fields, detours }: Ends): Outcomes => ({
  codes,
  slopes: [fields, detours].filter(T.isTensor),
})

const largestOf = (terms: F.Vector): F.Term => terms.map((x) => F.abs(x)).reduce((a, b) => F.max(a, b))

/** 1 if a boundary or the limit on steps has held a geodesic up. */
export const isHeld = ({ codes: [code], slopes: [, detours] }: Terms<Outcomes>): F.Term =>
  detours ? F.less(0, largestOf([code, detours[0], detours[1], detours[3]])) : 0

/** `f` of the rows that are flagged, and zeros for the others. */
const onRows = <X, Y>(flags: Tensor, given: X, f: (chosen: X) => Y): Y => {
  const values = valuesOf(flags)
  const rows = wrap(new Int32Array(values.length).map((_, row) => row).filter((row) => values[row]))
  return mapTree((y) => sumByIndex(y, rows, values.length), f(mapTree((x) => take(x, rows), given)))
}

/** The start's move, or the new vector. One that swings keeps its length. */
const nudged = treeKernel<Nudge>(
  'exp',
  ({ isStart, axis, steps: [step], lengths: [length], along, normal }) => {
    const axes = axesOf(along.slice(0, 3), normal.slice(0, 3))
    const move = F.scaled(axes[axis], step)
    const kept = axis ? F.sqrt(F.mul(F.add(length, step), F.sub(length, step))) : length
    return [isStart ? move : F.plus(F.scaled(axes[0], kept), move)]
  },
)

/** The vector, transported by a move of the start that ended with this frame. */
const carried = treeKernel<Nudge>('exp', ({ axis, steps: [step], lengths: [length], along, normal }) => [
  F.scaled(
    axis ? F.cross(along, normal) : along.slice(0, 3),
    F.select(F.less(step, 0), F.neg(length), length),
  ),
])

const neighbours = (rays: Rays, nudge: Nudge, settings: TracerSettings, fields: Fields): Side => {
  const traced = ({ faces, weights }: Rays | Ends, vectors: Tensor): Outcomes =>
    outcomesOf(traceRays({ ...rays, faces, weights, vectors }, settings, { frames: 'both', fields })[0])
  const [vectors] = nudged(nudge)
  if (!nudge.isStart) return [traced(rays, vectors), T.abs(nudge.steps)]
  const [moved] = traceRays({ ...rays, vectors }, { ...settings, slides: false }, { frames: 'end' })
  const [transported] = carried({ ...nudge, along: moved.frames.endAlong, normal: moved.frames.endNormal })
  return [traced(moved, transported), moved.lengths]
}

/** Whether a neighbour counts, and the rates that it shows. It does not count if it fell short of its step, or ended in another way. */
const oneSided = (own: Terms<Outcomes>, [other, [moved]]: Terms<Side>, step: F.Term): [F.Term, F.Term[]] => {
  const isAlike = F.mul(F.equal(other.codes[0], own.codes[0]), F.equal(isHeld(other), isHeld(own)))
  const counts = F.mul(isAlike, F.less(F.mul(0.999, F.abs(step)), moved))
  return [counts, F.scaled(F.minus(other.slopes.flat(), own.slopes.flat()), F.div(counts, step))]
}

/** It is not zero for a geodesic that needs a neighbour on its other side too. */
const secondSideFlags = treeKernel<[Outcomes, Side, Nudge, boolean]>(
  'exp',
  ([
    own,
    side,
    {
      steps: [step],
      lengths: [length],
    },
    isFine,
  ]) => {
    const [counts, rates] = oneSided(own, side, step)
    const isEnough = isFine ? 0 : F.mul(counts, F.less(F.mul(largestOf(rates), length), SLIGHT))
    return [[F.select(isEnough, 0, step)]]
  },
)

/** The rates from one neighbour or from both, by central differences unless a jump lies between them. */
const fromNeighbours = treeKernel<[Outcomes, Side[], Tensor]>('exp', ([own, sides, [step]]) => {
  const found = sides.map((side, i) => oneSided(own, side, i ? F.neg(step) : step))
  if (found.length === 1) return [found[0][1]]
  const [[hasFirst, first], [hasSecond, second]] = found
  const rates = first.map((a, k) => {
    const [b, gentler] = [second[k], F.select(F.less(F.abs(a), F.abs(second[k])), a, second[k])]
    const isSmooth = F.less(F.abs(F.sub(a, b)), F.mul(JUMP, F.abs(gentler)))
    return F.select(
      F.mul(hasFirst, hasSecond),
      F.select(isSmooth, F.mul(0.5, F.add(a, b)), gentler),
      F.add(a, b),
    )
  })
  return [rates]
})

/** The rates for one nudge. */
const differenced = (
  rays: Rays,
  own: Outcomes,
  nudge: Nudge,
  settings: TracerSettings,
  fields: Fields,
  isFine: boolean,
): Tensor => {
  const first = neighbours(rays, nudge, settings, fields)
  const [flags] = secondSideFlags([own, first, nudge, isFine])
  const opposite = ([chosen, same]: readonly [Rays, Nudge]): Side =>
    neighbours(chosen, { ...same, steps: T.neg(same.steps) }, settings, fields)
  const sides = valuesOf(flags).some(Boolean)
    ? [first, onRows(flags, [rays, nudge] as const, opposite)]
    : [first]
  return fromNeighbours([own, sides, nudge.steps])[0]
}

const framesOf = (rays: Rays, { frames }: Ends): Pick<Nudge, 'lengths' | 'along' | 'normal'> => ({
  ...{ along: frames.startAlong, normal: frames.startNormal },
  lengths: lengthsOf([rays.vectors, frames.startAlong])[0],
})

const lengthsOf = treeKernel<Tensor[]>('exp', ([v, along]) => [[F.dot(v, along)]])
const heldFlags = treeKernel<Outcomes>('exp', (outcomes) => [[isHeld(outcomes)]])

/** The rates of geodesics that were held up. Their steps are fine, so they are traced in f64 on the CPU. */
const ofHeld = (given: Rays, settings: TracerSettings, fields: Fields, needed: Needed): Rates => {
  const [weights, vectors] = [given.weights, given.vectors].map(inDoubles)
  const rays: Rays = { mesh: given.mesh, faces: T.to(given.faces, T.cpu), weights, vectors, dtype: 'f64' }
  const [ends] = traceRays(rays, settings, { frames: 'both', fields })
  const frames = framesOf(rays, ends)
  const rateOf = (isStart: boolean, axis: number): Tensor => {
    const scale = isStart ? T.maximum(ends.lengths, sizesAt(rays.mesh, rays.faces)) : frames.lengths
    const nudge = { ...frames, isStart, axis, steps: T.mul(scale, FINE[fields]) }
    return T.cast(differenced(rays, outcomesOf(ends), nudge, settings, fields, true), given.dtype)
  }
  return needed.map((isNeeded, which) =>
    isNeeded ? [0, 1].map((axis) => rateOf(which === 0, axis)) : undefined,
  )
}

// Where neighbours part, the step is shorter by as much.
const wideSteps = treeKernel<[Outcomes, Tensor[], number]>(
  'exp',
  ([own, [[length], [first], [last]], which]) => {
    const wide = F.div(F.mul(FACES / 2, F.add(first, last)), F.max(F.abs(own.slopes[0][which]), 1))
    return [[F.select(isHeld(own), 0, F.min(wide, F.mul(MOST_SHARE, length)))]]
  },
)

/** The rates that take more traces. `rates.ts` adds the rest. */
export const measuredRates = primitive({
  name: 'exp',
  rowwise: true,
  forward: (
    { mesh, faces, weights, vectors, dtype }: Rays,
    ends: Ends,
    settings: TracerSettings,
    fields: Fields,
    needed: Needed,
  ): Rates => {
    const [rays, own] = [{ mesh, faces, weights, vectors, dtype }, outcomesOf(ends)]
    const held = ends.detours
      ? onRows(heldFlags(own)[0], rays, (chosen) => ofHeld(chosen, settings, fields, needed))
      : []
    if (fields === 'flat') return held
    const [frames, sizes] = [
      framesOf(rays, ends),
      [faces, ends.faces].map((at) => T.cast(sizesAt(mesh, at), dtype)),
    ]
    return needed.map((isNeeded, which) => {
      if (!isNeeded) return undefined
      const nudge = {
        ...frames,
        isStart: which === 0,
        axis: 1,
        steps: wideSteps([own, [frames.lengths, ...sizes], which])[0],
      }
      const [free, [along, across] = []] = [
        differenced(rays, own, nudge, settings, fields, false),
        held[which],
      ]
      return [along, across ? T.add(free, across) : free]
    })
  },
})
