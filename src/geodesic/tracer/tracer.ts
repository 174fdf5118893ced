// Rays go in and their ends come out, unseen by any tape. Read `rays.ts` for both, and then either tracer: `cpu/assembly`
// and `gpu` have the same steps under the same names, in the order `launch`, `walk`, `slide`, `land`. `projection.ts` is
// the paper's other Exp map, and `paths.ts` keeps the way that the rays took.
import { opaque } from '../../autodiff/opaque.js'
import { watcher } from '../../tensor/work.js'
import { traceOnCpu } from './cpu/trace.js'
import { traceOnGpu } from './gpu/trace.js'
import { traceByProjection } from './projection.js'
import type { Ends, Rays, Tracer, WalkSettings, Wanted } from './rays.js'

export interface TracerSettings extends WalkSettings {
  readonly projects: boolean
  readonly stepSize: number | undefined
}

const traced = (rays: Rays, settings: TracerSettings, wanted: Wanted): Ends => {
  if (settings.projects) return traceByProjection(rays, settings, settings.stepSize)
  const { device } = rays.vectors
  return device.kind === 'gpu' && rays.faces.size > 0
    ? traceOnGpu(device, rays, settings, wanted)
    : traceOnCpu(rays, settings, wanted)
}

const tracedOpaquely = opaque('exp', traced, 0)

export const tracerFor =
  (settings: TracerSettings): Tracer =>
  (rays, wanted) => {
    const ends = tracedOpaquely(rays, settings, wanted)
    // What holds for the rays that are being recorded need not hold for later ones.
    return watcher ? { ...ends, isTangent: false } : ends
  }
