// The playground's files, units, errors and layout. `playground.test.ts` has its scenes.
// @module-tag slow
import * as Mesh from 'geotape/mesh'
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { hasBrowser } from '../support/browser.js'
import { dataPath, hasData } from '../support/data.js'
import { meshOf, moved, rowsOf } from '../support/helpers.js'
import { areaOfSvg, numberAfter, sharedPlayground } from '../support/playground.js'
import { to3mf } from '../support/scientific-files.js'
import { cube } from '../support/solids.js'

/** A cube of side 80 whose triangles share no vertices, as some CAD programs write it. */
const cubeWithSeams = () => {
  const { positions, faces } = moved(cube(), (position) => position.map((x) => 80 * x))
  const corners = rowsOf(positions)
  return meshOf(
    Array.from(faces, (vertex) => corners[vertex]),
    [...faces.keys()],
  )
}
const BROKEN = 'v 0 0 0\nf 1 2 9\n'

describe.skipIf(!hasBrowser)("the playground's page", () => {
  let page
  const { choose, shown, settled, picture, pick, open, savedSvg } = sharedPlayground((own) =>
    (page = own).setViewportSize({ width: 900, height: 560 }),
  )
  /** Whether all of an element is in the window, with nothing over its corners. */
  const isInSight = (selector) =>
    page.locator(selector).evaluate((element) => {
      const { left, right, top, bottom } = element.getBoundingClientRect()
      return [left + 6, right - 6].every((x) =>
        [top + 6, bottom - 6].every((y) => element.contains(document.elementFromPoint(x, y))),
      )
    })
  const state = async () => [
    await settled(),
    await page.textContent('#facts'),
    await page.innerHTML('#chart'),
    await page.locator('#panel :checked').evaluateAll((all) => all.map(({ value }) => value)),
  ]
  const worker = () => page.workers().findLast((own) => /\/worker-/.test(own.url()))

  test('a broken file shows its error over the view, as text, and changes nothing else', async () => {
    await choose('aim')
    const before = await state()
    await pick('<b>bad.obj', BROKEN)
    await shown('#error', /<b>bad.obj: .*line 2/)
    expect(await isInSight('#error')).toBe(true)
    expect(await page.locator('#error b').count()).toBe(0)
    expect(await state()).toEqual(before)
    expect(await page.isChecked('[value=bunny]')).toBe(true)
    await picture('error')
    await page.click('#error button')
    expect(await page.isHidden('#error')).toBe(true)
  })

  test('if WebGL cannot compute, the page says so and stays on the CPU', async () => {
    const before = await state()
    await worker().evaluate(() => void (OffscreenCanvas.prototype.getContext = () => null))
    await page.click('[value=gpu]')
    await shown('#error', /WebGL could not compute/)
    expect(await isInSight('#error')).toBe(true)
    expect(await state()).toEqual(before)
    expect(await page.isChecked('[value=cpu]')).toBe(true)
  })

  test('if the worker crashes, the page says so, and the next scene runs on the same mesh', async () => {
    await choose('measure')
    const before = await settled()
    await worker().evaluate(() => void setTimeout(() => reportError(new Error('out of luck'))))
    await shown('#error', /out of luck/)
    expect(await isInSight('#error')).toBe(true)
    await choose('curve')
    await choose('path')
    expect(await settled()).toBe(before)
  })

  test("lengths, areas and the SVG are in the file's units", async () => {
    const [tube, sides] = [20, 48]
    const torus = Mesh.torus({ radius: 50, tube, segments: [96, sides] })
    await choose('measure')
    await choose('loop')
    const girth = numberAfter('is tight, and', await open('ring.3mf', to3mf(torus)))
    expect(girth / (2 * sides * tube * Math.sin(Math.PI / sides))).toBeCloseTo(1, 2)
    expect(await settled()).toMatch(/ mm long/)
    expect(await page.textContent('#facts')).toMatch(/140 × 140 × 40 mm/)

    await choose('decal')
    expect(numberAfter('side is', await settled()) / Mesh.bounds(torus).diagonal).toBeCloseTo(0.7 / 2.6, 3)

    await choose('pattern')
    const [status, svg] = [await settled(), await savedSvg()]
    expect(status).toMatch(/ mm²/)
    expect(numberAfter('area of', status) / Mesh.area(torus)).toBeGreaterThan(0.01)
    expect(svg).toMatch(/<svg [^>]*width="[\d.]+mm"/)
    expect(areaOfSvg(svg) / numberAfter('area of', status)).toBeCloseTo(1, 2)
    expect(await page.isHidden('[name=unit]')).toBe(true)
  })

  test('a dropped file with seams comes with an offer to close them, after which paths cross them', async () => {
    await choose('measure')
    await choose('path')
    expect(await page.isHidden('#seams')).toBe(true)
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer()
        transfer.items.add(new File([Uint8Array.from(bytes)], 'cube.obj'))
        return transfer
      },
      [...Mesh.toObj(cubeWithSeams())],
    )
    await page.dispatchEvent('#view', 'drop', { dataTransfer })
    await shown('#seams', /cube.obj has seams: 36 edges/)
    expect(await isInSight('#seams')).toBe(true)
    expect(await settled()).toMatch(/No path joins/)
    await page.click('#close-seams')
    await page.locator('#seams').waitFor({ state: 'hidden' })
    const length = numberAfter('shortest path is', await settled())
    expect(length).toBeGreaterThan(40)
    expect(length).toBeLessThan(160)
    expect(await page.isChecked('#weld')).toBe(true)
    await picture('cube')

    const before = await state()
    await pick('bad.obj', BROKEN)
    await shown('#error', /bad.obj/)
    expect(await state()).toEqual(before)
    expect(await page.isChecked('[value=file]')).toBe(true)
  })

  test.skipIf(!hasData)("a decal on the teapot is whole once the teapot's seams are closed", async () => {
    await choose('decal')
    const cut = await open('teapot.obj', readFileSync(dataPath('meshes/awkward/teapot.obj')))
    expect(numberAfter('covers', cut)).toBeLessThan(80)
    await page.click('#close-seams')
    await page.locator('#seams').waitFor({ state: 'hidden' })
    expect(numberAfter('covers', await settled())).toBeGreaterThan(90)
  })

  test('on a phone, the hint is shown, and a button leads to every control and to all the code', async () => {
    await page.setViewportSize({ width: 390, height: 844 })
    await choose('shoot')
    await page.locator('#sheet').evaluate((sheet) => sheet.scrollTo(0, 0))
    expect(await page.innerText('footer')).toMatch(/turn the view/)
    expect(await page.isVisible('footer')).toBe(true)
    const more = page.locator('#sheet > .more')
    await more.waitFor()
    expect(await isInSight('#sheet > .more')).toBe(true)
    await picture('phone')

    const unseen = new Set(['#scenes', '#status', '#shapes', '[aria-label=Device]', '#check', '#code'])
    const isAtEnd = () =>
      page
        .locator('#sheet')
        .evaluate((sheet) => sheet.scrollTop + sheet.clientHeight > sheet.scrollHeight - 12)
    for (;;) {
      if (await isAtEnd()) await more.waitFor({ state: 'hidden' })
      for (const selector of unseen) if (await isInSight(selector)) unseen.delete(selector)
      if (await isAtEnd()) break
      await more.click()
    }
    expect([...unseen]).toEqual([])
    const hidden = await page
      .locator('#code')
      .evaluate((code) => [code.scrollWidth - code.clientWidth, code.scrollHeight - code.clientHeight])
    expect(hidden).toEqual([0, 0])
    expect(await isInSight('#view')).toBe(true)
  })

  test('without WebGL, the page says what it needs, and nothing else', async () => {
    await page.addInitScript(() => {
      const { getContext } = HTMLCanvasElement.prototype
      HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.includes('webgl') ? null : getContext.call(this, kind, ...rest)
      }
    })
    await page.reload()
    expect(await page.innerText('body')).toMatch(/^The playground needs WebGL 2[^\n]*another browser\.$/)
  })
})
