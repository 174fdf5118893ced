import type { Device } from '../backend.js'
import { cpu } from '../cpu/device.js'
import { openGpu } from './open.js'

/** These draw on the processor, where the WebAssembly kernels are faster. */
const SOFTWARE = /llvmpipe|softpipe|lavapipe|swrast|swiftshader|software|basic render|\bwarp\b/i

export const isHardware = (renderer: string): boolean => !SOFTWARE.test(renderer)

const choose = async (): Promise<Device> => {
  const opened = await openGpu()()
  if (opened._tag === 'Left') return cpu
  if (isHardware(opened.right.renderer)) return opened.right
  opened.right.close()
  return cpu
}

let best: Promise<Device> | undefined

/**
 * Resolves to a GPU device if there is a GL context with a hardware renderer, and otherwise to the CPU.
 *
 * Every call resolves to the same device, until that device is closed or loses its context.
 * @example T.to(x, await T.bestDevice())
 */
export const bestDevice = (): Promise<Device> =>
  (best = best?.then((device) => (device.kind === 'cpu' || device.isOpen() ? device : choose())) ?? choose())
