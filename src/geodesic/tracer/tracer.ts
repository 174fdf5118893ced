// Traces rays (a start and a vector each) to their ends, without derivatives. Read `rays.ts` for the types, and then either tracer:
// `cpu/assembly` and `gpu` have the same steps under the same names, in the order `launch`, `walk`, `slide`, `land`. `projection.ts` is
// projection integration, `starts.ts` chooses the face of a start on an edge, and `paths.ts` records the rays' polylines.
import { primitive } from '../../autodiff/index.js'
import * as T from '../../tensor/index.js'
import { alias } from '../../tensor/tensor.js'
import { watcher } from '../../tensor/work.js'
import { localOrigin } from '../points/mesh-tensors.js'
import { traceOnCpu } from './cpu/trace.js'
import { traceOnGpu } from './gpu/trace.js'
import { traceByProjection } from './projection.js'
import type { Ends, Rays, WalkSettings, Wanted } from './rays.js'
import { inHostFaces } from './starts.js'

export interface TracerSettings extends WalkSettings {
  readonly projects: boolean
  readonly stepSize: number | undefined
}

const endsOf = (rays: Rays, settings: TracerSettings, wanted: Wanted): Ends => {
  if (settings.projects) return traceByProjection(rays, settings, settings.stepSize)
  const { device } = rays.vectors
  return device.kind === 'gpu' && rays.faces.size > 0
    ? traceOnGpu(device, rays, settings, wanted)
    : traceOnCpu(rays, settings, wanted)
}

const traced = primitive({
  name: 'exp',
  rowwise: true,
  forward: (given: Rays, settings: TracerSettings, wanted: Wanted, isRecorded: boolean): [Ends, T.Tensor] => {
    const mesh = given.mesh.geometry()
    const own = mesh === given.mesh ? given : { ...given, mesh }
    // Few calls have a start that must move, so the tracer looks out for one and those calls are traced again.
    const first = endsOf(own, settings, wanted)
    const rays = first.keepsFaces ? own : inHostFaces(own)
    const starts =
      rays === own && !isRecorded ? undefined : { faces: alias(rays.faces), weights: alias(rays.weights) }
    const ends = { ...(rays === own ? first : endsOf(rays, settings, wanted)), starts, keepsFaces: undefined }
    const origin = localOrigin(mesh)
    const positions = origin
      ? T.cast(T.add(ends.offsets, T.tensor(origin)), ends.offsets.dtype)
      : ends.offsets
    // What holds for the rays that are being recorded need not hold for later ones.
    return [isRecorded ? { ...ends, isTangent: false } : ends, positions]
  },
})

/** Either Exp map, on the rays' device. It gives the ends, and their positions in space. */
export const traceRays = (rays: Rays, settings: TracerSettings, wanted: Wanted): [Ends, T.Tensor] =>
  traced(rays, settings, wanted, watcher !== undefined)
