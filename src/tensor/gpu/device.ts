// The GPU device, through gpu.js. Read `kernel.ts` for what a kernel is, `driver.ts` with `gl.ts` for how one runs,
// `pool.ts` for where values live, and `backend.ts` for the operations.
import type { GpuDevice, GpuMode } from '../backend.js'
import { gpuBackend } from './backend.js'
import { glDriver } from './gl.js'
import { createPool } from './pool.js'
import { webasmDriver } from './webasm.js'

const MISSING: Record<GpuMode, string> = {
  headlessgl: 'it needs Node, the npm package gl, and a display (try xvfb-run -a)',
  webgl2: 'it needs a browser with WebGL 2',
  webgl: 'it needs a browser with WebGL',
  webasm: 'it needs WebAssembly',
}

/** Throws the reason if the mode is not there. */
export const createDevice = async (requested: GpuMode | undefined): Promise<GpuDevice> => {
  const loaded = await import('#gpu')
  const GPU = loaded.default?.GPU ?? loaded.GPU
  const isThere = (mode: GpuMode): boolean => {
    if (mode === 'headlessgl') return GPU.isHeadlessGLSupported
    if (mode === 'webasm') return typeof WebAssembly === 'object'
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

  const gpu = new GPU({ mode })
  const driver = mode === 'webasm' ? webasmDriver(gpu) : glDriver(gpu)
  const pool = createPool(driver)
  return { kind: 'gpu', mode, renderer: driver.renderer, usage: pool.usage, backend: gpuBackend(pool) }
}
