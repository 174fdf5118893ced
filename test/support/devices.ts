import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe } from 'vitest'

const headless = await T.openGpu({ mode: 'headlessgl' })()
if (headless._tag === 'Left' && process.env.GEOTAPE_REQUIRE_ALL) throw new Error(headless.left.message)

export const gl = headless._tag === 'Right' ? headless.right : undefined
export const webasm = Mesh.orThrow(await T.openGpu({ mode: 'webasm' })())

/** The same tests in both of gpu.js's modes. Without GL, its half is reported as skipped. */
export const describeGpus = (title, body) => {
  describe(`${title} on webasm`, () => body(webasm))
  // The body of a skipped suite still runs, so it needs some device.
  describe.skipIf(!gl)(`${title} on headless GL`, () => body(gl ?? webasm))
}

export const describeDevices = (title, body) => {
  describe(`${title} on the CPU`, () => body(T.cpu))
  describeGpus(title, body)
}
