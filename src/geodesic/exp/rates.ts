// How a geodesic's Jacobi fields change as its start or its vector moves. Along it, the Jacobi equation says. Across it they depend on
// the slope of the curvature, which is too noisy to integrate, so geodesics on both sides are traced. So are the neighbours of one that
// met a boundary.
import { primitive } from '../../autodiff/index.js'
import { treeKernel, type Terms } from '../../autodiff/kernel.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { sizesAt } from '../points/mesh-tensors.js'
import { linesOf } from '../points/tangent.js'
import type { Ends, Frames, Rays, Wanted } from '../tracer/rays.js'
import { traceRays, type TracerSettings } from '../tracer/tracer.js'
import { axesIn, type Geodesics } from './rule.js'
import type { Needed } from './schemes/scheme.js'

/** For the start and for the vector, the rates of all the slopes' rows, along and across. Those that are missing are zero. */
export type Rates = readonly (readonly (Tensor | undefined)[] | undefined)[]

type Fields = NonNullable<Wanted['fields']>
/** How some geodesics ended. */
type Outcomes = Pick<Geodesics, 'codes' | 'slopes'>

/** A step across is this many faces wide, to see past the noise in the curvature, but at most this share of the length. */
const [FACES, MOST_SHARE] = [4, 0.25]
/** The step at a boundary, as a share of the length. Curved fields are integrated in f32. */
const FINE: Record<Fields, number> = { flat: 1e-6, curved: 1e-3 }
/** Slopes on the two sides that differ by this many times the gentler one have a jump between them. */
const JUMP = 10

const outcomesOf = ({ codes, fields, detours }: Ends): Outcomes => ({
  codes,
  slopes: [fields, detours].filter(T.isTensor),
})

/** 1 if a boundary or the limit on steps has held a geodesic up. */
const isHeld = ({ codes: [code], slopes: [, detours] }: Terms<Outcomes>): F.Term =>
  detours
    ? F.less(
        0,
        [code, detours[0], detours[1], detours[3]].map((x) => F.abs(x)).reduce((a, b) => F.add(a, b)),
      )
    : 0

/** A move along (axis 0) or across (1), to one side or the other. */
type Nudge = {
  readonly frames: Frames
  readonly v: Tensor
  readonly steps: Tensor
  readonly axis: number
  readonly side: number
}

const lengthIn = ({ frames, v }: Terms<Pick<Nudge, 'frames' | 'v'>>): F.Term => F.dot(v, frames.startAlong)

const startMoves = treeKernel<Nudge>('exp', ({ frames, steps: [step], axis, side }) => [
  F.scaled(axesIn(frames)[0][axis], F.mul(side, step)),
])

/** The vector, transported by a move of the start that ended with these unit vectors. */
const carried = treeKernel<[Nudge, Tensor, Tensor]>('exp', ([nudge, along, normal]) => [
  F.scaled(nudge.axis ? F.cross(along, normal) : along.slice(0, 3), F.mul(nudge.side, lengthIn(nudge))),
])

const nudgedVectors = treeKernel<Nudge>('exp', (nudge) => {
  const [[along, across], length, step] = [
    axesIn(nudge.frames)[0],
    lengthIn(nudge),
    F.mul(nudge.side, nudge.steps[0]),
  ]
  if (nudge.axis === 0) return [F.scaled(along, F.add(length, step))]
  return [
    F.plus(F.scaled(along, F.sqrt(F.mul(F.add(length, step), F.sub(length, step)))), F.scaled(across, step)),
  ]
})

/** The neighbours, and how far each was moved. */
type Side = readonly [Outcomes, Tensor]

// A neighbour that ended in another way does not count. Nor does one that lies beyond a jump.
const differences = treeKernel<[Outcomes, Tensor, Side[]]>('exp', ([own, [step], sides]) => {
  const areAlike = sides.map(([other, [moved]]) =>
    F.mul(
      F.mul(F.equal(other.codes[0], own.codes[0]), F.equal(isHeld(other), isHeld(own))),
      F.less(F.mul(0.999, step), moved),
    ),
  )
  return [
    own.slopes.flat().map((value, k) => {
      const [a, b] = sides.map(([other], i) =>
        F.mul(areAlike[i], F.div(F.sub(other.slopes.flat()[k], value), i ? step : F.neg(step))),
      )
      const gentler = F.select(F.less(F.abs(a), F.abs(b)), a, b)
      const both = F.select(
        F.less(F.abs(F.sub(a, b)), F.mul(JUMP, F.abs(gentler))),
        F.mul(0.5, F.add(a, b)),
        gentler,
      )
      return F.select(F.mul(areAlike[0], areAlike[1]), both, F.add(a, b))
    }),
  ]
})

/** The rates as the start moves, or with `isStart` unset the vector, by central differences. */
const differenced = (
  rays: Rays,
  settings: TracerSettings,
  ends: Ends,
  fields: Fields,
  isStart: boolean,
  axis: number,
  steps: Tensor,
): Tensor => {
  const traced = ({ faces, weights }: Rays | Ends, vectors: Tensor): Outcomes =>
    outcomesOf(traceRays({ ...rays, faces, weights, vectors }, settings, { frames: 'end', fields })[0])
  const sides = [-1, 1].map((side): Side => {
    const nudge = { frames: ends.frames, v: rays.vectors, steps, axis, side }
    if (!isStart) return [traced(rays, nudgedVectors(nudge)[0]), steps]
    const [moved] = traceRays(
      { ...rays, vectors: startMoves(nudge)[0] },
      { ...settings, slides: false },
      { frames: 'end' },
    )
    return [traced(moved, carried([nudge, moved.frames.endAlong, moved.frames.endNormal])[0]), moved.lengths]
  })
  return differences([outcomesOf(ends), steps, sides])[0]
}

const heldFlags = treeKernel<Outcomes>('exp', (outcomes) => [[isHeld(outcomes)]])

/** The rates of the geodesics that were held up, and zero for the others. Their steps are fine, so they are traced in f64 on the CPU. */
const ofHeld = primitive({
  name: 'exp',
  rowwise: true,
  forward: (all: Rays, settings: TracerSettings, areHeld: Tensor, fields: Fields, needed: Needed) => {
    const flags = valuesOf(areHeld)
    const chosen = wrap(new Int32Array(flags.length).map((_, row) => row).filter((row) => flags[row]))
    const [faces, weights, vectors] = [all.faces, all.weights, all.vectors].map((x) =>
      take(T.to(x, T.cpu), chosen),
    )
    const rays: Rays = {
      mesh: all.mesh,
      faces,
      weights: T.cast(weights, 'f64'),
      vectors: T.cast(vectors, 'f64'),
      dtype: 'f64',
    }
    const [ends] = traceRays(rays, settings, { frames: 'both', fields })
    const lengths = [
      T.maximum(ends.lengths, sizesAt(rays.mesh, faces)),
      T.dot(rays.vectors, ends.frames.startAlong),
    ]
    const rateOf = (which: number, axis: number): Tensor => {
      const found = differenced(
        rays,
        settings,
        ends,
        fields,
        which === 0,
        axis,
        T.mul(lengths[which], FINE[fields]),
      )
      return T.to(T.cast(sumByIndex(found, chosen, flags.length), all.dtype), all.vectors.device)
    }
    return needed.map((isNeeded, which) => (isNeeded ? [0, 1].map((axis) => rateOf(which, axis)) : undefined))
  },
})

// Where neighbours part, the step is shorter by as much.
const wideSteps = treeKernel<[Pick<Nudge, 'frames' | 'v'>, Outcomes, Tensor[], number]>(
  'exp',
  ([geodesic, own, sizes, which]) => {
    const wide = F.div(
      F.mul(FACES / 2, F.add(sizes[0][0], sizes[1][0])),
      F.max(F.abs(own.slopes[0][which]), 1),
    )
    return [[F.select(isHeld(own), 0, F.min(wide, F.mul(MOST_SHARE, lengthIn(geodesic))))]]
  },
)

/** The rates that take more traces. `withRates` adds the rest. */
export const measuredRates = (
  rays: Rays,
  settings: TracerSettings,
  ends: Ends,
  fields: Fields,
  needed: Needed,
): Rates => {
  const own = outcomesOf(ends)
  const held = ends.detours ? ofHeld(rays, settings, heldFlags(own)[0], fields, needed) : []
  if (fields === 'flat') return held
  const sizes = [rays, ends].map(({ faces }) => T.cast(sizesAt(rays.mesh, faces), rays.dtype))
  return needed.map((isNeeded, which) => {
    if (!isNeeded) return undefined
    const [steps] = wideSteps([{ frames: ends.frames, v: rays.vectors }, own, sizes, which])
    const [free, [along, across] = []] = [
      differenced(rays, settings, ends, fields, which === 0, 1, steps),
      held[which],
    ]
    return [along, across ? T.add(free, across) : free]
  })
}

/** The Gaussian curvature, from a matrix of `bendingAt`. Taking it from there keeps the Hessian symmetric. */
const curvatureOf = (bending: F.Vector | undefined, normal: F.Vector): F.Term => {
  const rows = bending && linesOf(bending, false)
  return rows
    ? F.dot(
        [0, 1, 2].map((k) => F.dot(normal.slice(0, 3), F.cross(rows[(k + 1) % 3], rows[(k + 2) % 3]))),
        normal,
      )
    : 0
}

/**
 * The rows of the slopes, and all their rates. With y″ + K·y = 0 solved by a and b, the fields are a, b / L, a′ and (b′ − 1) / L.
 * A geodesic that is shorter than `span` gets those of one of that length.
 */
export const withRates = (
  geodesics: Terms<Geodesics & { readonly v: Tensor }>,
  measured: Terms<Rates>,
  span: F.Term,
): [F.Term[][], (F.Vector[] | undefined)[]] => {
  const { frames, slopes, startBending, endBending } = geodesics
  const none = slopes.flat().map(() => 0)
  const rates = measured.map((own) => own?.map((rate) => rate ?? none))
  if (!startBending) return [[...slopes], rates]
  const [first, last] = [
    curvatureOf(startBending, frames.startNormal),
    curvatureOf(endBending, frames.endNormal),
  ]
  const [isShort, bend] = [F.less(lengthIn(geodesics), span), F.neg(F.mul(last, span))]
  const fields = [1, 1, bend, F.mul(0.5, bend)].map((limit, k) => F.select(isShort, limit, slopes[0][k]))
  const [a, b, aTurn, bTurn] = fields
  const perLength = (x: F.Term): F.Term => F.div(x, span)
  const along = [
    [
      F.add(aTurn, F.mul(first, F.mul(b, span))),
      F.add(bTurn, perLength(F.sub(1, a))),
      F.sub(F.mul(first, F.add(1, F.mul(bTurn, span))), F.mul(last, a)),
      F.neg(F.add(F.mul(last, b), perLength(aTurn))),
    ],
    [
      aTurn,
      F.add(bTurn, perLength(F.sub(1, b))),
      F.neg(F.mul(last, a)),
      F.neg(F.add(F.mul(last, b), perLength(bTurn))),
    ],
  ]
  const withAlong = ([held, across]: F.Vector[], which: number): F.Vector[] => [
    held.map((rate, k) => F.select(isHeld(geodesics), rate, along[which][k] ?? 0)),
    across,
  ]
  return [[fields, ...slopes.slice(1)], rates.map((own, which) => own && withAlong(own, which))]
}
