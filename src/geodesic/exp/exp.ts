// The Exp map as a primitive. Read this file, `schemes/`, `rule.ts` and `pullback.ts` for its gradient, and `second-order/`
// for its second derivative. `trace.ts` and `transport.ts` have the rest that a geodesic gives, and `flow.ts` has chains.
import { primitive, stopGradient } from '../../autodiff/index.js'
import { warnOfNoGradient } from '../../autodiff/tape.js'
import { checkMemory, named, onBehalfOf } from '../../input/limits.js'
import { warnOnce } from '../../input/options.js'
import type { Mesh } from '../../mesh/mesh.js'
import { bytesOf } from '../../tensor/backend.js'
import { deviceOf, dtypeOn, floating, promote } from '../../tensor/dispatch.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { sliceAxis } from '../../tensor/ops/layout.js'
import type { Tensor } from '../../tensor/tensor.js'
import { pairedWith, startsWithPoints } from '../points/operations.js'
import { Points } from '../points/points.js'
import type { GradientScheme } from '../points/scheme.js'
import { asRows } from '../points/tangent.js'
import type { Ends, Rays, Wanted } from '../tracer/rays.js'
import { traceRays } from '../tracer/tracer.js'
import { rotationOf } from './frames.js'
import { settingsOf, type ExpOptions, type Settings } from './options.js'
import { inStartsAndVectors, inVertices, loadsOf } from './pullback.js'
import type { Cotangents } from './rule.js'
import { extrinsicProxy } from './schemes/extrinsic-proxy.js'
import { finiteDifferences } from './schemes/finite-differences.js'
import { jacobiFields } from './schemes/jacobi.js'
import { polyhedral } from './schemes/polyhedral.js'
import type { Scheme, TraceResiduals } from './schemes/scheme.js'
import { withSecondDerivative } from './second-order/hessian.js'

const SCHEMES: Record<GradientScheme, Scheme> = {
  ep: extrinsicProxy,
  gfd: finiteDifferences,
  jacobi: jacobiFields,
  polyhedral,
}

/** What `trace` gives beside the ends. */
export type Details = Record<'direction' | 'length' | 'rotation' | 'codes', Tensor> &
  Pick<Ends, 'finishedOnCpu'>

type Args = [start: Points, v: Tensor, mesh: Mesh, settings: Settings, hasDetails: boolean]
type Geodesics = { readonly end: Points; readonly details?: Details }

export const raysOf = (operation: string, start: Points, v: Tensor): Rays => {
  const { mesh, faceIndices, weights } = start
  const device = deviceOf(operation, [weights, v])
  const dtype = dtypeOn(device, floating(promote(weights.dtype, v.dtype))) as Rays['dtype']
  return { mesh, faces: T.to(faceIndices, device), weights, vectors: T.to(v, device), dtype }
}

const detailsOf = ({ frames, lengths: length, codes, finishedOnCpu }: Ends): Details => {
  const [direction, rotation] = [sliceAxis(frames.endAlong, 1, 0, 3), rotationOf(frames)]
  return { direction, length, rotation, codes, finishedOnCpu }
}

const traced = ([start, v, mesh, settings, hasDetails]: Args, wanted: Wanted): [Geodesics, TraceResiduals] =>
  onBehalfOf(settings.operation, () => {
    const rays = raysOf(settings.operation, start, v)
    // An end is a face, coordinates and a position. The details are a direction, a length and a rotation.
    checkMemory(settings.operation, start.count, 'geodesics', 4 + (hasDetails ? 19 : 6) * bytesOf(rays.dtype))
    const [ends, positions] = traceRays(rays, settings, wanted)
    const end = new Points(mesh, ends.faces, ends.weights, positions)
    return [
      hasDetails ? { end, details: detailsOf(ends) } : { end },
      { rays: { ...rays, ...ends.starts }, settings, ends },
    ]
  })

const cotangentsOf = (ofEnd: Tensor, g?: Details): Cotangents => ({
  ofEnd,
  details: g && { ofRotation: asRows(g.rotation), ofDirection: g.direction, ofLength: g.length },
})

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
  twice: [true, true, false],
  forward: (...args) => traced(args, { frames: args[4] ? 'both' : 'none' })[0],
  forwardForGradient: (args, needed) => {
    const fields = needed[0] || needed[1] ? SCHEMES[args[3].gradient].fields(args[3]) : undefined
    return traced(args, { frames: 'both', fields })
  },
  backward: (g, { args: [start, v, mesh, settings], residuals, needed, reached }) => {
    if (needed[0] && settings.named === 'ep') warnOfProxy(settings)
    // An outer tape sees how the rule depends on the geodesics through `withSecondDerivative` alone.
    const [scheme, traced] = [SCHEMES[settings.gradient], stopGradient(residuals)]
    const hasDetails = Object.values(reached.details ?? {}).includes(true)
    const cotangents = cotangentsOf(g.end, hasDetails ? (g.details as Details) : undefined)
    const [loads, wanted] = [loadsOf(traced, cotangents), [needed[0] && !scheme.isProxy, needed[1]] as const]
    const pass = { scheme, traced, wanted }
    const shares = wanted.includes(true)
      ? withSecondDerivative(
          inStartsAndVectors(scheme, traced, loads, wanted),
          start,
          v,
          mesh,
          cotangents,
          pass,
        )
      : []
    if (needed[1] && scheme.isProxy && reached.details?.rotation)
      warnOfNoGradient(settings.operation, "the vectors from a transport under the scheme 'ep'")
    if (needed[2] && settings.projects)
      warnOfNoGradient(settings.operation, "the mesh's vertices under the method 'projection'")
    const ofVertices = needed[2] && !settings.projects ? inVertices(traced, loads) : 0
    return [wanted[0] ? shares[0] : 0, shares.at(-1), ofVertices]
  },
})

/** Traces the geodesics, and puts their ends on the tape, with their details if those are asked for. */
export const shoot = (points: Points, vectors: Tensor, settings: Settings, hasDetails = false): Geodesics => {
  const [start, v] = pairedWith(settings.operation, points, vectors)
  return geodesics(start, v, start.mesh, settings, hasDetails)
}

/**
 * The exponential map: returns the points at which the straightest geodesics from `points` along `v` end.
 *
 * `v` is `[n, 3]`. Each vector is projected onto its point's face, and the length of the projection is the length of the geodesic. A single
 * point is broadcast over all n vectors. A geodesic may end early, at a boundary or after `maxSteps`, with no warning; `trace` reports
 * which ones did. See [Geodesics](../../../docs/geodesics.md#exp).
 * @gradient Passes to `points` and `v` by the scheme that `options.gradient` names, and second derivatives in both work. Under `'ep'`,
 * `points` gets none, with a warning. The vertices of a deformed mesh get the exact first derivative. With `method: 'projection'` there are
 * no second derivatives, and the vertices get a warning and no gradient.
 * @throws If `v` is not `[n, 3]` or is not finite, or if `method: 'projection'` is combined with `'jacobi'` or `'polyhedral'`.
 * @example G.exp(points, T.mul(G.randomDirections(points, { seed: 1 }), 0.3), { gradient: 'jacobi' })
 */
export const exp: Dual<Points, [v: Tensor, options?: ExpOptions], Points> = dualWhen(
  startsWithPoints,
  named('exp', (points, v, options) => shoot(points, v, settingsOf('exp', points, options)).end),
)
