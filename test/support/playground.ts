// Drives the playground's page. Set GEOTAPE_SCREENSHOTS to a folder to keep the pictures that the tests take.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PNG } from 'pngjs'
import { afterEach, beforeAll, expect } from 'vitest'
import { siteOf } from './browser.js'

/** Returns the number that follows a pattern in a status. */
export const numberAfter = (pattern, status) => {
  const form = new RegExp(`${pattern} (\\d[\\d,]*(?:\\.\\d+)?)`)
  expect(status).toMatch(form)
  return Number(form.exec(status)[1].replaceAll(',', ''))
}

/** Returns the area inside the only outline of an SVG, in the file's own unit squared. */
export const areaOfSvg = (svg) => {
  const outline = [...svg.matchAll(/[ML]([\d.]+) ([\d.]+)/g)].map(([, x, y]) => [Number(x), Number(y)])
  const doubled = outline.reduce(
    (sum, [x, y], i) => sum + x * outline.at(i - 1)[1] - y * outline.at(i - 1)[0],
    0,
  )
  return Math.abs(doubled) / 2
}

/** Opens one page for all of a suite's tests, passes it to `onPage`, and returns functions that act on it. */
export const sharedPlayground = (onPage) => {
  const openSite = siteOf('playground')
  let page, errors, session
  beforeAll(async () => {
    ;({ page, errors } = await openSite())
    session = await page.context().newCDPSession(page)
    await onPage(page)
  })
  afterEach(() => expect(errors).toEqual([]))

  const shown = (selector, pattern) => page.locator(selector, { hasText: pattern }).waitFor()
  /** Waits until the scene has finished, and returns its status. */
  const settled = () => page.locator('#status[aria-busy=false]').textContent()
  const pick = (name, bytes) =>
    page.setInputFiles('#file', { name, mimeType: 'text/plain', buffer: Buffer.from(bytes) })
  return {
    shown,
    settled,
    pick,
    choose: (value) => page.check(`input[value=${value}]`),
    /** Opens a file, and returns the status with which the scene finishes on it. */
    open: async (name, bytes) => {
      await pick(name, bytes)
      await shown('#file-name', name)
      return settled()
    },
    drag: async ([x, y], ...places) => {
      await page.mouse.move(x, y)
      await page.mouse.down()
      for (const place of places) await page.mouse.move(...place, { steps: 2 })
      await page.mouse.up()
    },
    /** Sends a touch event with the positions of all fingers that are down. */
    fingers: (type, ...places) =>
      session.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: places.map(([x, y], id) => ({ x, y, id })),
      }),
    savedSvg: async () => {
      const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')])
      return readFileSync(await download.path(), 'utf8')
    },
    /** Takes a screenshot, and returns a function that counts the pixels of a colour to the right of the panel. */
    picture: async (name) => {
      // The view is drawn in the animation frame after a status changes, and is on the screen by the next.
      await page.evaluate(
        () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
      )
      const folder = process.env.GEOTAPE_SCREENSHOTS
      const { data, width } = PNG.sync.read(
        await page.screenshot({ path: folder && join(folder, `${name}.png`) }),
      )
      return (isWanted) => {
        let count = 0
        for (let i = 0; i < data.length / 4; i++)
          count += Number(i % width > 360 && isWanted(data[4 * i], data[4 * i + 1], data[4 * i + 2]))
        return count
      }
    },
  }
}
