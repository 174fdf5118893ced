// Rays go in and their ends come out, unseen by any tape. Read `rays.ts` for both, and then either tracer: `cpu/assembly`
// and `gpu` have the same steps under the same names, in the order `launch`, `walk`, `slide`, `land`. `projection.ts` is
// the paper's other Exp map, and `paths.ts` keeps the way that the rays took.
import { traceOnCpu } from './cpu/trace.js'
import { traceOnGpu } from './gpu/trace.js'
import { traceByProjection } from './projection.js'
import type { Tracer, WalkSettings } from './rays.js'

export interface TracerSettings extends WalkSettings {
  readonly projects: boolean
  readonly stepSize: number | undefined
}

export const tracerFor =
  (settings: TracerSettings): Tracer =>
  (rays, wanted) => {
    if (settings.projects) return traceByProjection(rays, settings, settings.stepSize)
    const { device } = rays.vectors
    return device.kind === 'gpu' && rays.faces.size > 0
      ? traceOnGpu(device, rays, settings, wanted)
      : traceOnCpu(rays, settings, wanted)
  }
