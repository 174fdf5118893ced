import type { Device } from '../backend.js'
import { cpu } from '../cpu/device.js'
import { openGpu } from './open.js'

/** These draw on the processor, where the WebAssembly kernels are faster. */
const SOFTWARE = /llvmpipe|softpipe|lavapipe|swrast|swiftshader|software|basic render|\bwarp\b/i

export const isHardware = (renderer: string): boolean => !SOFTWARE.test(renderer)

let best: Promise<Device> | undefined

/**
 * gpu.js where there is a hardware GL context, and otherwise the CPU. Every call gives the same device.
 * @example T.to(x, await T.bestDevice())
 */
export const bestDevice = (): Promise<Device> =>
  (best ??= openGpu()().then((opened) =>
    opened._tag === 'Right' && isHardware(opened.right.renderer) ? opened.right : cpu,
  ))
