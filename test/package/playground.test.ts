// Set GEOTAPE_SCREENSHOTS to a folder to keep a picture of each step.
// @module-tag slow
import * as Mesh from 'geotape/mesh'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PNG } from 'pngjs'
import { afterEach, beforeAll, describe, expect, test } from 'vitest'
import { hasBrowser, siteOf } from '../support/browser.js'

const open = siteOf('playground')
let page, errors
const choose = (value) => page.check(`input[value=${value}]`)
const shown = (id, pattern) => page.locator(id, { hasText: pattern }).waitFor()
const curves = () => page.locator('#chart polyline').count()
const drag = async ([x, y], ...places) => {
  await page.mouse.move(x, y)
  await page.mouse.down()
  for (const place of places) await page.mouse.move(...place, { steps: 2 })
  await page.mouse.up()
}
const picture = async (name) => {
  const folder = process.env.GEOTAPE_SCREENSHOTS
  const { data, width } = PNG.sync.read(
    await page.screenshot({ path: folder && join(folder, `${name}.png`) }),
  )
  /** How many pixels to the right of the panel have such a colour. */
  return (isWanted) => {
    let count = 0
    for (let i = 0; i < data.length / 4; i++)
      count += Number(i % width > 360 && isWanted(data[4 * i], data[4 * i + 1], data[4 * i + 2]))
    return count
  }
}
/** Places round a loop on the screen. With two waves it is a figure of eight, and with -1 it goes the other way. */
const loop = ([x, y], radius, waves = 1) =>
  Array.from({ length: 5 }, (_, i) => (2 * Math.PI * i) / 5).map((angle) => [
    x + radius * Math.cos(angle),
    y + radius * Math.sin(waves * angle),
  ])
/** Draws with a finger, and gives the status that follows. */
const touch = async (places) => {
  const session = await page.context().newCDPSession(page)
  for (const [i, [x, y]] of places.entries())
    await session.send('Input.dispatchTouchEvent', {
      type: i ? 'touchMove' : 'touchStart',
      touchPoints: [{ x, y }],
    })
  await shown('#status', /Let go/)
  await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] })
  await shown('#status', /piece|The loop/)
  return page.textContent('#status')
}
const areaIn = (status) => Number(/area (\d\.\d+)/.exec(status)[1])
/** A flat sheet, in whose middle a thin tube joins two faces' holes. */
const sheetWithHandle = () => {
  const { positions, faces, vertexCount } = Mesh.plane({ segments: 9 })
  const triangles = Array.from({ length: faces.length / 3 }, (_, i) => [...faces.slice(3 * i, 3 * i + 3)])
  const [[right], [left]] = [82, 78].map((face) => triangles.splice(face, 1))
  const top = [0, 1, 2].map((k) => vertexCount + k)
  for (const [foot, ring] of [
    [left, top],
    [right, top.toReversed()],
  ])
    for (const [k, next] of [
      [0, 1],
      [1, 2],
      [2, 0],
    ])
      triangles.push([foot[k], foot[next], ring[next]], [foot[k], ring[next], ring[k]])
  const raised = [0, -0.05, 0.1, 0, 0, 0.15, 0, 0.05, 0.1]
  return Mesh.orThrow(Mesh.fromArrays({ positions: [...positions, ...raised], faces: triangles.flat() }))
}
const isAmber = (red, green, blue) => red > 240 && green > 180 && green < 205 && blue < 100
const isPaint = (red, green, blue) => red > 150 && red > 1.8 * green && red > 2 * blue

describe.skipIf(!hasBrowser)('the playground', () => {
  beforeAll(async () => void ({ page, errors } = await open()))
  afterEach(() => expect(errors).toEqual([]))

  test('opens on the bunny, and a drag shoots geodesics with a transported frame', async () => {
    await shown('#status', /61 geodesics/)
    await shown('#time-cpu', /\d+ ms/)
    expect((await picture('shoot'))(isAmber)).toBeGreaterThan(200)
    await drag([793, 347], [764, 325])
    await shown('#status', /length 0\.[34]/)
  })

  test('the geodesics follow a dragged target under each scheme', async () => {
    await choose('aim')
    for (const [i, [gradient, name]] of [
      ['jacobi', 'Jacobi'],
      ['gfd', 'GFD'],
      ['ep', 'EP'],
    ].entries()) {
      await choose(gradient)
      await shown('#chart', name)
      await shown('#status', /2\d of 28/)
      expect(await curves()).toBe(i + 1)
    }
    await picture('aim')
    await page.evaluate(() => {
      const status = document.getElementById('status')
      new MutationObserver(() => (window.hasMissed ||= / 0 of 28/.test(status.textContent))).observe(status, {
        childList: true,
      })
    })
    await drag([793, 347], [750, 361])
    await page.waitForFunction(() => window.hasMissed)
    await shown('#status', /2\d of 28/)
  })

  test('a path, a curve and a loop are measured, and follow their handles', async () => {
    const lengthIn = async (pattern) => (
      await shown('#status', pattern),
      Number(/([\d.]+) long/.exec(await page.textContent('#status'))[1])
    )
    await choose('measure')
    const before = await lengthIn(/shortest path is/)
    await picture('path')
    await drag([930, 400], [800, 360])
    await page.locator('#status', { hasNotText: before.toFixed(3) }).waitFor()
    expect(await lengthIn(/shortest path is/)).toBeLessThan(before)
    await choose('curve')
    expect(await lengthIn(/curve is/)).toBeGreaterThan(0.5)
    await picture('curve')
    await choose('loop')
    expect(await lengthIn(/After 60/)).toBeGreaterThan(0.5)
    await picture('loop')
  })

  test('a decal is laid on the mesh at about its own area, and can be resized', async () => {
    await choose('decal')
    await shown('#status', /side 0.70, with (9\d|10\d)%/)
    const large = (await picture('decal'))(isPaint)
    await page.fill('#size', '0.3')
    await shown('#status', /side 0.30/)
    await expect.poll(async () => large / (await picture('small-decal'))(isPaint)).toBeGreaterThan(3)
    expect(large).toBeGreaterThan(3000)
  })

  test('a loop that is drawn either way gives a flat pattern, which is saved as an SVG', async () => {
    await choose('pattern')
    await shown('#status', /area 0\.[45].* by \d\.\d%/)
    const isUnstretched = (red, green, blue) => red > 230 && green > 215 && blue > 150
    expect((await picture('pattern'))(isUnstretched)).toBeGreaterThan(15000)
    await drag(...loop([650, 340], 50))
    await shown('#status', /area 0\.[01]/)
    const area = areaIn(await page.textContent('#status'))
    expect(areaIn(await touch(loop([650, 340], 50, -1))) / area).toBeCloseTo(1, 1)

    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')])
    const svg = readFileSync(await download.path(), 'utf8')
    const outline = [...svg.matchAll(/[ML]([\d.]+) ([\d.]+)/g)].map(([, x, y]) => [Number(x), Number(y)])
    const doubled = outline.reduce(
      (sum, [x, y], i) => sum + x * outline.at(i - 1)[1] - y * outline.at(i - 1)[0],
      0,
    )
    // One unit of the mesh is 10 cm.
    expect(Math.abs(doubled) / 200).toBeCloseTo(areaIn(await page.textContent('#status')), 3)

    expect(await touch(loop([650, 340], 50, 2))).toMatch(/crosses itself/)
    expect(await touch([[650, 340]])).toMatch(/encloses nothing/)
    expect([await page.isHidden('#save'), await page.isHidden('#error')]).toEqual([true, true])
  })

  test('a lens rises until the geodesics meet at the focus', async () => {
    await choose('lens')
    await shown('#status', /Step 400 of 400: 0\.0[01]/)
    expect((await picture('lens'))((red, green, blue) => red > 1.3 * blue)).toBeGreaterThan(500)
  })

  test('each scene shows the lines that make it, and they are no more than ten', async () => {
    for (const file of readdirSync('playground/shown')) {
      await choose(file.replace('.ts', ''))
      const code = await page.textContent('#code')
      expect(
        readFileSync(`playground/shown/${file}`, 'utf8').trimEnd().endsWith(code) && code.length > 200,
        file,
      ).toBe(true)
      expect(code.split('\n').length, file).toBeLessThanOrEqual(10)
    }
  })

  test('a tessellation converges under both methods, and the page answers meanwhile', async () => {
    const energyAt = async (pattern) => {
      await shown('#status', pattern)
      return Number((await page.textContent('#status')).split(': ')[1])
    }
    // The first iterations may all pass between two looks at the page, so the page itself keeps the energy of the ninth.
    await page.evaluate(() => {
      const status = document.getElementById('status')
      new MutationObserver(
        () => (window.ninth ??= /Mesh-LBFGS, iteration 9: (.*)/.exec(status.textContent)?.[1]),
      ).observe(status, { childList: true })
    })
    await choose('cells')
    const early = Number(await (await page.waitForFunction(() => window.ninth)).jsonValue())
    await choose('lloyd')
    const lloyd = await energyAt(/Lloyd, iteration 40/)
    await choose('lbfgs')
    expect(Math.max(lloyd, await energyAt(/Mesh-LBFGS, iteration [34]\d/))).toBeLessThan(early)
    expect(await curves()).toBe(2)
    await picture('cells')
  })

  test("MeshFlow's samples gather on the paint", async () => {
    await choose('flow')
    await page.click('#clear')
    await shown('#status', /Paint where/)
    const isSample = (red, green, blue) => red > 170 && green > 225 && blue > 245
    const before = await picture('unpainted')
    expect(before(isPaint)).toBe(0)
    await drag([692, 325], [735, 361], [786, 376], [836, 361], [873, 325])
    await shown('#status', /Step [2-5]\d\d of/)
    const after = await picture('flow')
    expect(after(isPaint)).toBeGreaterThan(400)
    const losses = (await page.getAttribute('#chart polyline', 'points'))
      .split(' ')
      .map((point) => Number(point.split(',')[1]))
    expect(losses.at(-1) - losses[0]).toBeGreaterThan(50)
    expect(after(isSample)).toBeGreaterThan(1000)
  })

  test('WebGL can be chosen, is timed beside the CPU, and runs the scenes', async () => {
    await choose('shoot')
    await choose('torus')
    await shown('#facts', /11,520 faces/)
    await shown('#time-cpu', /\d+ ms/)
    await choose('gpu')
    await shown('#time-gpu', /\d+ ms/)
    await shown('#status', /61 geodesics/)
    await picture('webgl')
    for (const [mode, status] of [
      ['aim', /2\d of 28/],
      ['cells', /iteration [2-9]/],
      ['flow', /Step \d+ of/],
    ]) {
      await choose(mode)
      await shown('#status', status)
    }
    expect(await page.isHidden('#error')).toBe(true)
    await choose('shoot')
    await choose('cpu')
  })

  test('a button compares WebGL with the CPU', async () => {
    await page.click('#check')
    await shown('#report', /Renderer: .*SwiftShader[^]*?(\d{3}) of \1 comparisons[^]*geodesics: [\d.]+ ms/)
    await picture('report')
  })

  test('a dropped mesh is shown, and a bad file shows its error as text', async () => {
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer()
        transfer.items.add(new File([Uint8Array.from(bytes)], 'strip.ply'))
        return transfer
      },
      [...Mesh.toPly(Mesh.mobius())],
    )
    await page.dispatchEvent('#view', 'drop', { dataTransfer })
    await shown('#facts', /strip.ply: 768 faces/)
    await page.setInputFiles('#file', {
      name: '<b>bad.obj',
      mimeType: 'text/plain',
      buffer: Buffer.from('v 0 0 0\nf 1 2 9\n'),
    })
    await shown('#error', /<b>bad.obj: .*line 2/)
    expect(await page.locator('#error *').count()).toBe(0)
    await shown('#status', /61 geodesics/)
    await picture('error')
  })

  test('a Möbius strip has a pattern, and a loop round a handle is refused', async () => {
    await choose('pattern')
    await shown('#status', /A piece of area/)
    const buffer = Buffer.from(Mesh.toPly(sheetWithHandle()))
    await page.setInputFiles('#file', { name: 'handle.ply', mimeType: 'text/plain', buffer })
    await shown('#facts', /handle.ply/)
    await shown('#status', /piece|The loop/)
    expect(await touch(loop([633, 271], 130))).toMatch(/encloses a handle/)
    expect(await page.isHidden('#error')).toBe(true)
  })
})
