import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe } from 'vitest'

const headless = await T.openGpu({ mode: 'headlessgl' })()
if (headless._tag === 'Left' && process.env.GEOTAPE_REQUIRE_ALL) throw new Error(headless.left.message)

export const gl = headless._tag === 'Right' ? headless.right : undefined
export const webasm = Mesh.orThrow(await T.openGpu({ mode: 'webasm' })())

/**
 * The same tests in both of gpu.js's modes. Without GL, its half is reported as skipped. GL takes long to compile
 * kernels, so `{ slowOnGl: true }` after the title tags that half as slow.
 */
export const describeGpus = (title, ...rest) => {
  const [body, { slowOnGl } = {}] = rest.reverse()
  describe(`${title} on webasm`, () => body(webasm))
  // The body of a skipped suite still runs, so it needs some device.
  describe.skipIf(!gl)(`${title} on headless GL`, { tags: slowOnGl ? ['slow'] : [] }, () =>
    body(gl ?? webasm),
  )
}

export const describeDevices = (title, ...rest) => {
  describe(`${title} on the CPU`, () => rest.at(-1)(T.cpu))
  describeGpus(title, ...rest)
}
