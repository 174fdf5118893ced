// @module-tag slow
import { BoxGeometry } from 'three'
import { beforeAll, describe, expect, test } from 'vitest'
import { hasBrowser, ISOLATED, siteOf, withPolicy } from '../support/browser.js'
import { compressed, gltfOfGeometry } from '../support/gltf.js'
import { expectClose, expectToFollow, rowsOf } from '../support/helpers.js'
import { APPLICATIONS } from '../support/training-on-devices.js'

const open = siteOf('test/package/page')
const call = ({ page }, name, ...args) =>
  page.evaluate(([name, args]) => window.user[name](...args), [name, args])
const shareWithin = (found, expected, tolerance) => {
  const wanted = rowsOf(expected)
  const gaps = rowsOf(found).map(
    (row, i) =>
      Math.hypot(...row.map((part, axis) => part - wanted[i][axis])) / Math.max(1, Math.hypot(...wanted[i])),
  )
  return gaps.filter((gap) => gap < tolerance).length / gaps.length
}

describe.skipIf(!hasBrowser)('a minified bundle in Chromium', () => {
  let site
  beforeAll(async () => void (site = await open()))

  test('needs no Node built-ins, and runs on one thread without loading gpu.js or the decimator', async () => {
    expect(site.warnings).not.toMatch(/externalized/)
    await call(site, 'geodesics', 'cpu', 'torus', {})
    expect(await call(site, 'threads', 4)).toBe(1)
    expect(site.requests.filter((url) => /gpu|simplifier|\.wasm/.test(url))).toEqual([])
    expect(await call(site, 'segment')).toBe(320)
    expect(await call(site, 'best')).toBe('cpu')
    expect(site.requests.filter((url) => /gpu|simplifier/.test(url))).toHaveLength(2)
  })

  test('loads a decoder only for a file that needs it', async () => {
    const [plain, decoders] = [
      gltfOfGeometry(new BoxGeometry()),
      () => site.requests.filter((url) => /decoder/.test(url)),
    ]
    for (const [loaded, method] of [undefined, 'draco', 'meshopt'].entries()) {
      expectClose(
        await call(site, 'area', [...(method ? await compressed(plain, method) : Buffer.from(plain))]),
        6,
        1e-3,
      )
      expect(decoders()).toHaveLength(loaded)
    }
  })

  test('draws an animation with text, which the browser plays in order', async () => {
    const [one, three, two, ...more] = await call(site, 'animate', ['W', 'WWW', 'WW'])
    expect([0 < one && one < two && two < three, more]).toEqual([true, []])
  })

  test('has threads where shared memory is allowed, with the same results', async () => {
    const isolated = await open(ISOLATED)
    expect(await call(isolated, 'threads', 2)).toBe(2)
    await Promise.all([isolated.page.waitForEvent('worker'), call(isolated, 'geodesics', 'cpu', 'torus', {})])
    expect(await call(isolated, 'geodesics', 'cpu', 'torus', {})).toEqual(
      await call(site, 'geodesics', 'cpu', 'torus', {}),
    )
    await isolated.page.close()
  })

  describe('under a Content-Security-Policy', () => {
    const WASM = "'wasm-unsafe-eval'"
    const TRUSTED = `${WASM}; worker-src blob:; require-trusted-types-for 'script'; trusted-types`
    const under = async (policy, threads) => {
      const plain = gltfOfGeometry(new BoxGeometry())
      const files = [Buffer.from(plain), await compressed(plain, 'draco'), await compressed(plain, 'meshopt')]
      const own = await open(withPolicy(policy))
      const found = await call(
        own,
        'underPolicy',
        threads,
        files.map((bytes) => [...bytes]),
      )
      await own.page.close()
      expect(own.errors).toEqual([])
      return found
    }
    const working = { sum: 2e6, webasm: 'open', webgl2: 'open', areas: [6, 6, 6] }

    test('what the docs ask for is enough', async () =>
      expect(await under(`${TRUSTED} geotape`, 2)).toEqual({
        ...working,
        threads: 2,
        warnings: [],
        violations: [],
      }))

    test('without WebAssembly, all that needs it names the directive', async () => {
      const refusal = expect.stringMatching(/add 'wasm-unsafe-eval' to script-src$/)
      expect(await under('', 2)).toMatchObject({
        sum: refusal,
        webasm: refusal,
        webgl2: 'open',
        areas: [6, refusal, refusal],
      })
    })

    test.each([
      [WASM, /blob: in worker-src/],
      [`${TRUSTED} another`, /geotape in any list of trusted-types/],
    ])('with %s, one thread does the work, and says why', async (policy, warning) =>
      expect(await under(policy, 1)).toMatchObject({
        ...working,
        threads: 1,
        warnings: [expect.stringMatching(warning)],
      }),
    )
  })

  test.each(APPLICATIONS)("twenty steps of %s on WebGL follow the CPU's", async (name) =>
    expectToFollow(await call(site, 'train', 'webgl2', name), await call(site, 'train', 'cpu', name)),
  )

  describe.each(['webgl2', 'webgl'])('on %s', (mode) => {
    test.each(
      ['ep', 'gfd', 'jacobi'].flatMap((gradient) => [
        [gradient, 'torus', 'stop'],
        [gradient, 'mobius', 'slide'],
      ]),
    )('%s on a %s (%s) matches the CPU', async (gradient, shape, boundary) => {
      const [found, expected] = [
        await call(site, 'geodesics', mode, shape, { gradient, boundary }),
        await call(site, 'geodesics', 'cpu', shape, { gradient, boundary }),
      ]
      expect(found.mode).toBe(mode)
      expect(found.finishedOnCpu).toBeLessThan(50)
      // In f32 a rare ray passes a vertex on the other side.
      found.results.forEach((values, i) =>
        expect(shareWithin(values, expected.results[i], i < 2 ? 1e-4 : 2e-3)).toBeGreaterThan(0.99),
      )
      expect(site.errors).toEqual([])
    })

    test('every operation and its gradient match the CPU', async () => {
      const gaps = await call(site, 'operations', mode)
      expect(gaps.length).toBeGreaterThan(80)
      expect(gaps.filter(({ gap }) => !(gap < 5e-5))).toEqual([])
    })

    test('so do special values, and all else in the report', async () =>
      expect((await call(site, 'report', mode)).faults).toEqual([]))

    test("a network's loss and gradient match the CPU", async () =>
      expectClose(await call(site, 'network', mode), await call(site, 'network', 'cpu'), 1e-4))
  })
})
