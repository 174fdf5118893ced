// The Exp map as a primitive of the tape. Read this file, `schemes/` for its gradient, and then `trace.ts` and
// `transport.ts` for the rest that a geodesic gives.
import { primitive } from '../../autodiff/primitive.js'
import { isFollowed, unrecorded } from '../../autodiff/tape.js'
import { onBehalfOf } from '../../input/limits.js'
import { deviceOf, dtypeOn, floating, promote } from '../../tensor/dispatch.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { localOrigin } from '../points/mesh-tensors.js'
import { checkVectors } from '../points/operations.js'
import { checkPoints, Points } from '../points/points.js'
import type { Ends, Rays } from '../tracer/rays.js'
import { tracerFor } from '../tracer/tracer.js'
import { settingsOf, type ExpOptions, type GradientScheme, type Settings } from './options.js'
import { extrinsicProxy } from './schemes/extrinsic-proxy.js'
import { finiteDifferences } from './schemes/finite-differences.js'
import { jacobiFields } from './schemes/jacobi.js'
import type { Scheme, Traced } from './schemes/scheme.js'

const SCHEMES: Record<GradientScheme, Scheme> = {
  ep: extrinsicProxy,
  gfd: finiteDifferences,
  jacobi: jacobiFields,
}

const expPrimitive = primitive({
  name: 'exp',
  forward: ({ mesh }: Points, _vectors: Tensor, { ends }: Traced) => {
    const origin = localOrigin(mesh)
    const positions = origin
      ? T.cast(T.add(ends.offsets, wrap(Float64Array.from(origin))), ends.offsets.dtype)
      : ends.offsets
    return new Points(mesh, ends.faces, ends.weights, positions)
  },
  backward: (g, { args: [, , traced], needed: [points, vectors] }) => {
    const cotangents = traced.scheme(g, traced, { points, vectors })
    return [cotangents.points, cotangents.vectors]
  },
})

/** Traces the geodesics and puts their ends on the tape. */
export const shoot = (
  operation: string,
  points: Points,
  v: Tensor,
  settings: Settings,
  wantsFrames: boolean,
): { end: Points; rays: Rays; ends: Ends } => {
  const { mesh, faceIndices: faces, weights, count } = checkPoints(operation, points)
  const device = deviceOf(operation, [weights, checkVectors(operation, v, count)])
  const dtype = dtypeOn(device, floating(promote(weights.dtype, v.dtype))) as Rays['dtype']
  const tracer = tracerFor(settings)
  const isOnTape = isFollowed(points.positions) || isFollowed(v)
  const [rays, ends] = unrecorded(() =>
    onBehalfOf(operation, () => {
      const rays = { mesh, faces: T.to(faces, device), weights, vectors: T.to(v, device), dtype }
      return [
        rays,
        tracer(rays, {
          frames: wantsFrames || isOnTape ? 'both' : 'none',
          jacobi: isOnTape && settings.gradient === 'jacobi',
        }),
      ] as const
    }),
  )
  const traced = {
    tracer,
    rays,
    ends,
    endsStraight: !settings.slides && !settings.projects,
    epsilon: settings.epsilon,
    scheme: SCHEMES[settings.gradient],
  }
  return { end: expPrimitive(points, v, traced), rays, ends }
}

/** Tells `f(points, v, options)` from `pipe(points, f(v, options))`. */
export const startsWithPoints = (args: readonly unknown[]): boolean =>
  !T.isTensor(args[0]) || T.isTensor(args[1]) || args[1] instanceof Points

/**
 * The exponential map: where the straightest geodesic from each point ends. `v` is [n, 3], and its part in
 * the point's face gives the direction and the length. Differentiable in both.
 * @example G.exp(points, T.mul(G.randomDirections(points, { seed: 1 }), 0.3), { gradient: 'ep' })
 */
export const exp: Dual<Points, [v: Tensor, options?: ExpOptions], Points> = dualWhen(
  startsWithPoints,
  (points, v, options) => shoot('exp', points, v, settingsOf('exp', options), false).end,
)
