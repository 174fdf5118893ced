// The Exp map as a primitive of the tape. Read this file, `schemes/` and `pullback.ts` for its gradient, then `trace.ts` and
// `transport.ts` for the rest that a geodesic gives, and `flow.ts` for chains of them.
import { fusible } from '../../autodiff/primitive.js'
import { isFollowed, unrecorded } from '../../autodiff/tape.js'
import { onBehalfOf } from '../../input/limits.js'
import { deviceOf, dtypeOn, floating, promote } from '../../tensor/dispatch.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { ofGeodesics } from '../deform/geodesics.js'
import { alsoInVertices, isDeforming } from '../deform/vertices.js'
import { localOrigin } from '../points/mesh-tensors.js'
import { pairedWith } from '../points/operations.js'
import { Points } from '../points/points.js'
import { useSmoothSurface } from '../points/tilt.js'
import type { Rays } from '../tracer/rays.js'
import { tracerFor } from '../tracer/tracer.js'
import { inspection } from './inspection.js'
import { settingsOf, type ExpOptions, type GradientScheme, type Settings } from './options.js'
import { pullBack, type Quantity, type Shot } from './pullback.js'
import { extrinsicProxy } from './schemes/extrinsic-proxy.js'
import { finiteDifferences } from './schemes/finite-differences.js'
import { jacobiFields } from './schemes/jacobi.js'
import { polyhedral } from './schemes/polyhedral.js'
import type { Scheme } from './schemes/scheme.js'

const SCHEMES: Record<GradientScheme, Scheme> = {
  ep: extrinsicProxy,
  gfd: finiteDifferences,
  jacobi: jacobiFields,
  polyhedral,
}

const END: Quantity = {
  widths: [3],
  cotangents: ([along, across], g) => ({ change: [F.dot(g, along), F.dot(g, across), 0, 0] }),
}

const expPrimitive = fusible({
  name: 'exp',
  rowwise: true,
  forward: ({ mesh }: Points, _vectors: Tensor, { ends }: Shot) => {
    const origin = localOrigin(mesh)
    const positions = origin
      ? T.cast(T.add(ends.offsets, wrap(Float64Array.from(origin))), ends.offsets.dtype)
      : ends.offsets
    return new Points(mesh, ends.faces, ends.weights, positions)
  },
  backward: (g, { args: [start, , shot], needed }) => pullBack(shot, start, needed, END, g),
})

/** Traced geodesics, with the values by which tapes know them. */
export interface Geodesics {
  readonly start: Points
  readonly v: Tensor
  readonly end: Points
  readonly shot: Shot
}

/** Traces the geodesics and puts their ends on the tape. */
export const shoot = (
  operation: string,
  points: Points,
  vectors: Tensor,
  settings: Settings,
  wantsFrames: boolean,
): Geodesics => {
  const [start, v] = pairedWith(operation, points, vectors)
  const { mesh, faceIndices: faces, weights } = start
  const device = deviceOf(operation, [weights, v])
  const dtype = dtypeOn(device, floating(promote(weights.dtype, v.dtype))) as Rays['dtype']
  const scheme = inspection()?.isPolyhedral && !settings.projects ? polyhedral : SCHEMES[settings.gradient]
  const isOnTape = isFollowed(start.positions) || isFollowed(v)
  const isMoving = isDeforming(mesh)
  const shot = unrecorded(() =>
    onBehalfOf(operation, (): Shot => {
      const rays = { mesh, faces: T.to(faces, device), weights, vectors: T.to(v, device), dtype }
      const ends = tracerFor(settings)(rays, {
        frames: wantsFrames || isOnTape || isMoving ? 'both' : 'none',
        fields: isOnTape ? scheme.fields(settings) : undefined,
      })
      return { rays, settings, ends, scheme, isSmooth: isOnTape && scheme.isSmooth(rays, settings) }
    }),
  )
  if (shot.isSmooth) useSmoothSurface()
  const end = alsoInVertices(mesh, expPrimitive(start, v, shot), (g) => ofGeodesics(shot, END, g))
  inspection()?.onTrace(end)
  return { start, v, end, shot }
}

/** Tells `f(points, v, options)` from `pipe(points, f(v, options))`. */
export const startsWithPoints = (args: readonly unknown[]): boolean =>
  !T.isTensor(args[0]) || T.isTensor(args[1]) || args[1] instanceof Points

/**
 * The exponential map: where the straightest geodesic from each point ends. `v` is [n, 3], and its part in
 * the point's face gives the direction and the length. One point may stand for n. Differentiable in both.
 * @example G.exp(points, T.mul(G.randomDirections(points, { seed: 1 }), 0.3), { gradient: 'ep' })
 */
export const exp: Dual<Points, [v: Tensor, options?: ExpOptions], Points> = dualWhen(
  startsWithPoints,
  (points, v, options) => shoot('exp', points, v, settingsOf('exp', points, options), false).end,
)
