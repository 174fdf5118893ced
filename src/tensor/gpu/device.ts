// The GPU device, through gpu.js. Read `kernel.ts` for what a kernel is, `driver.ts` with `gl/` for how one runs,
// `pool/` for where values live, and `backend.ts` for the operations.
import { markImmutable } from '../../input/realm.js'
import type { GPU } from 'gpu.js'
import { checkWebAssembly } from '../../input/webassembly.js'
import type { GpuDevice, GpuMode } from '../backend.js'
import { gpuBackend } from './backend.js'
import type { Driver } from './driver.js'
import { glDriver } from './gl/driver.js'
import { checkKnownAnswers } from './known-answer.js'
import { createPool } from './pool/pool.js'
import { webasmDriver } from './webasm.js'

const MISSING: Record<GpuMode, string> = {
  headlessgl: 'it needs Node, the npm package gl, and a display (try xvfb-run -a)',
  webgl2: 'it needs a browser with WebGL 2',
  webgl: 'it needs a browser with WebGL',
  webasm: 'it needs WebAssembly',
}

interface Shared {
  readonly driver: Driver
  users: number
}

/** A browser allows a page about 16 contexts and then ends the oldest, so the devices of a mode share one. */
const shared = new Map<GpuMode, Shared>()

const checkedDriver = (gpu: GPU): Driver => {
  const driver: Driver = gpu.mode === ('webasm' as string) ? webasmDriver(gpu) : glDriver(gpu)
  try {
    checkKnownAnswers(driver)
    return driver
  } catch (error) {
    driver.close()
    throw error
  }
}

const deviceOn = (own: Shared, mode: GpuMode): GpuDevice => {
  const [{ driver }, pool] = [own, createPool(own.driver)]
  own.users++
  return markImmutable({
    ...{ kind: 'gpu', mode, renderer: driver.renderer, usage: pool.usage, backend: gpuBackend(pool) },
    isOpen: () => !pool.isClosed() && !driver.isLost(),
    close: () => {
      if (pool.isClosed()) return
      pool.close()
      if (--own.users === 0) driver.close()
    },
  })
}

/** Throws the reason if the mode is not there. */
export const createDevice = async (requested: GpuMode | undefined): Promise<GpuDevice> => {
  if (requested === 'webasm') checkWebAssembly("mode 'webasm'")
  const loaded = await import('#gpu')
  const GPU = loaded.default?.GPU ?? loaded.GPU
  const isThere = (mode: GpuMode): boolean => {
    if (mode === 'headlessgl') return GPU.isHeadlessGLSupported
    if (mode === 'webasm') return true
    return mode === 'webgl2' ? GPU.isWebGL2Supported : GPU.isWebGLSupported
  }
  const mode = requested ?? (['headlessgl', 'webgl2', 'webgl'] as const).find(isThere)
  if (!mode) {
    throw new Error(
      `no GL context is available. For headless GL ${MISSING.headlessgl}; mode 'webasm' needs no GL`,
    )
  }
  if (!Object.hasOwn(MISSING, mode)) {
    throw new Error(`unknown mode '${mode}'; the modes are ${Object.keys(MISSING).join(', ')}`)
  }
  if (!isThere(mode)) throw new Error(`mode '${mode}' is not available: ${MISSING[mode]}`)

  const known = shared.get(mode)
  const own = known && !known.driver.isLost() ? known : { driver: checkedDriver(new GPU({ mode })), users: 0 }
  shared.set(mode, own)
  return deviceOn(own, mode)
}
