// @module-tag slow
import { expect, test } from 'vitest'
import { firefox, firefoxSiteOf, withPolicy } from '../support/browser.js'

if (!firefox && process.env.GEOTAPE_REQUIRE_ALL)
  throw new Error('Firefox is not on the PATH, or has no display')

const call = firefoxSiteOf('test/package/page')

test.skipIf(!firefox).each(['webgl2', 'webgl'])('%s in Firefox agrees with the CPU', async (mode) =>
  expect(await call(['report', mode])).toEqual({
    faults: [],
    text: expect.stringMatching(/Firefox[^]*(\d{3}) of \1 /),
  }),
)

test.skipIf(!firefox)('a page that forbids workers is told so in Firefox too, and has its result', async () =>
  expect(await call(['underPolicy', 1], withPolicy("'wasm-unsafe-eval'"))).toMatchObject({
    sum: 2e6,
    threads: 1,
    warnings: [expect.stringMatching(/blob: in worker-src/)],
  }),
)
