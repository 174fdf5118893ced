// The Exp map as a primitive. Read this file, `schemes/` and `pullback.ts` for its gradient, then `trace.ts` and `transport.ts` for
// the rest that a geodesic gives, and `flow.ts` for chains of them.
import { primitive } from '../../autodiff/primitive.js'
import { warnOfNoGradient } from '../../autodiff/tape.js'
import { onBehalfOf } from '../../input/limits.js'
import { warnOnce } from '../../input/options.js'
import type { Mesh } from '../../mesh/mesh.js'
import { deviceOf, dtypeOn, floating, promote } from '../../tensor/dispatch.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { ruleKernel } from '../../tensor/kernel/rows.js'
import { sliceAxis } from '../../tensor/ops/layout.js'
import type { Tensor } from '../../tensor/tensor.js'
import { pairedWith, startsWithPoints } from '../points/operations.js'
import { Points } from '../points/points.js'
import type { GradientScheme } from '../points/scheme.js'
import { asRows } from '../points/tangent.js'
import type { Rays, Wanted } from '../tracer/rays.js'
import { traceRays } from '../tracer/tracer.js'
import { settingsOf, type ExpOptions, type Settings } from './options.js'
import { inStartsAndVectors, inVertices, type Loads } from './pullback.js'
import { rotationOf, torquesOf } from './rotation.js'
import { extrinsicProxy } from './schemes/extrinsic-proxy.js'
import { finiteDifferences } from './schemes/finite-differences.js'
import { jacobiFields } from './schemes/jacobi.js'
import { polyhedral } from './schemes/polyhedral.js'
import type { Scheme, TraceResiduals } from './schemes/scheme.js'

const SCHEMES: Record<GradientScheme, Scheme> = {
  ep: extrinsicProxy,
  gfd: finiteDifferences,
  jacobi: jacobiFields,
  polyhedral,
}

/** What `trace` gives beside the ends. */
export type Details = Readonly<
  Record<'direction' | 'length' | 'rotation' | 'codes', Tensor> & { finishedOnCpu?: Tensor }
>

type Args = [start: Points, v: Tensor, mesh: Mesh, settings: Settings, hasDetails: boolean]
type Geodesics = { readonly end: Points; readonly details?: Details }

export const raysOf = (operation: string, { mesh, faceIndices, weights }: Points, v: Tensor): Rays => {
  const device = deviceOf(operation, [weights, v])
  const dtype = dtypeOn(device, floating(promote(weights.dtype, v.dtype))) as Rays['dtype']
  return { mesh, faces: T.to(faceIndices, device), weights, vectors: T.to(v, device), dtype }
}

const traced = ([start, v, mesh, settings, hasDetails]: Args, wanted: Wanted): [Geodesics, TraceResiduals] =>
  onBehalfOf(settings.operation, () => {
    const rays = raysOf(settings.operation, start, v)
    const ends = traceRays(rays, settings, wanted)
    const { frames, lengths: length, codes, finishedOnCpu } = ends
    const details = hasDetails
      ? {
          direction: sliceAxis(frames.endAlong, 1, 0, 3),
          length,
          rotation: rotationOf(frames),
          codes,
          finishedOnCpu,
        }
      : undefined
    return [
      { end: new Points(mesh, ends.faces, ends.weights, ends.positions), details },
      { rays, settings, ends },
    ]
  })

// The direction turns as a transported vector does, and with the vector besides.
const frameLoads = ruleKernel(
  'trace',
  [9, 9, 3, 3, 0, 0, 3, 3, 3],
  (rotation, ofRotation, direction, ofDirection, [length], [ofLength], v, startAlong, endNormal) => {
    const [[atStart, turning], pointing] = [torquesOf(rotation, ofRotation), F.cross(direction, ofDirection)]
    const [atEnd, asked] = [F.plus(turning, pointing), F.dot(v, startAlong)]
    const swing = F.select(asked, F.div(F.dot(endNormal, pointing), asked), 0)
    return [[...atStart], atEnd, [F.dot(endNormal, atEnd), F.select(length, ofLength, 0), swing]]
  },
)

const loadsOf = (own: Details, g: Details, { rays, ends: { frames } }: TraceResiduals): Loads['frames'] => {
  const [atStart, atEnd, rest] = frameLoads(
    ...[asRows(own.rotation), asRows(g.rotation), own.direction, g.direction, own.length, g.length],
    ...[rays.vectors, frames.startAlong, frames.endNormal],
  )
  return { atStart, atEnd, rest }
}

const warnOfProxy = ({ operation, gradient }: Settings): void =>
  gradient === 'ep'
    ? warnOfNoGradient(operation, "the start points under the scheme 'ep'")
    : warnOnce(
        `checkGradient: the exact derivative is checked, which gives the start points of ${operation} a gradient. The scheme 'ep' gives them none`,
      )

const geodesics = primitive<Args, Geodesics, TraceResiduals>({
  name: 'exp',
  inline: true,
  rowwise: true,
  forward: (...args) => traced(args, { frames: args[4] ? 'both' : 'none' })[0],
  forwardForGradient: (args, needed) => {
    const [, , , settings] = args
    return traced(args, {
      frames: 'both',
      fields: needed[0] || needed[1] ? SCHEMES[settings.gradient].fields(settings) : undefined,
    })
  },
  backward: (g, { args: [start, , , settings], output: { end, details }, residuals, needed, reached }) => {
    const scheme = SCHEMES[settings.gradient]
    if (needed[0] && settings.named === 'ep') warnOfProxy(settings)
    const hasFrames = details && g.details && Object.values(reached.details ?? {}).includes(true)
    const loads = {
      end: g.end,
      frames: hasFrames ? loadsOf(details, g.details as Details, residuals) : undefined,
    }
    const wanted = { points: needed[0] && !scheme.isProxy, vectors: needed[1] }
    return [
      ...inStartsAndVectors(scheme, residuals, [start, end], loads, wanted),
      needed[2] ? inVertices(residuals, [start, end], loads) : 0,
    ]
  },
})

/** Traces the geodesics, and puts their ends on the tape, with their details if those are asked for. */
export const shoot = (
  points: Points,
  vectors: Tensor,
  settings: Settings,
  hasDetails: boolean,
): Geodesics => {
  const [start, v] = pairedWith(settings.operation, points, vectors)
  return geodesics(start, v, start.mesh, settings, hasDetails)
}

/**
 * The exponential map: where the straightest geodesic from each point ends. `v` is [n, 3], and its part in
 * the point's face gives the direction and the length. One point may stand for n. Differentiable in both.
 * @example G.exp(points, T.mul(G.randomDirections(points, { seed: 1 }), 0.3), { gradient: 'ep' })
 */
export const exp: Dual<Points, [v: Tensor, options?: ExpOptions], Points> = dualWhen(
  startsWithPoints,
  (points, v, options) => shoot(points, v, settingsOf('exp', points, options), false).end,
)
