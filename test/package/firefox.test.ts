// @module-tag slow
import { expect, test } from 'vitest'
import { firefox, firefoxSiteOf } from '../support/browser.js'

if (!firefox && process.env.GEOTAPE_REQUIRE_ALL)
  throw new Error('Firefox is not on the PATH, or has no display')

const call = firefoxSiteOf('test/package/page')

test.skipIf(!firefox).each(['webgl2', 'webgl'])('%s in Firefox agrees with the CPU', async (mode) =>
  expect(await call('report', mode)).toEqual({
    faults: [],
    text: expect.stringMatching(/Firefox[^]*(\d{3}) of \1 /),
  }),
)
