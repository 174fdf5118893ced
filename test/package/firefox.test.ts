import { expect, test } from 'vitest'
import { firefox, firefoxSiteOf } from '../support/browser.js'

if (!firefox && process.env.GEOTAPE_REQUIRE_ALL)
  throw new Error('Firefox is not on the PATH, or has no display')

const call = firefox && firefoxSiteOf('test/package/page')

// Headless GL is WebGL 1 on the same driver.
test.skipIf(!firefox)('WebGL 2 in Firefox agrees with the CPU', async () =>
  expect(await call('report', 'webgl2')).toEqual({
    faults: [],
    text: expect.stringMatching(/Firefox[^]*(\d{3}) of \1 /),
  }),
)
