// The scenes of the playground. `playground-page.test.ts` has its files, errors and layout.
// @module-tag slow
import * as Mesh from 'geotape/mesh'
import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { hasBrowser } from '../support/browser.js'
import { areaOfSvg, numberAfter, sharedPlayground } from '../support/playground.js'

/** Positions round a loop on the screen. With two waves it is a figure of eight, and with -1 it goes the other way. */
const loop = ([x, y], radius, waves = 1) =>
  Array.from({ length: 5 }, (_, i) => (2 * Math.PI * i) / 5).map((angle) => [
    x + radius * Math.cos(angle),
    y + radius * Math.sin(waves * angle),
  ])
const areaIn = (status) => numberAfter('area of', status)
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
  let page
  const { choose, shown, settled, picture, drag, fingers, open, savedSvg } = sharedPlayground(
    (own) => (page = own),
  )
  const curves = () => page.locator('#chart polyline').count()
  const chartPoints = async () => (await page.getAttribute('#chart polyline', 'points')).split(' ')
  /** Draws with a finger, and returns the status that follows. */
  const touch = async ([first, ...others]) => {
    await fingers('touchStart', first)
    for (const place of others) await fingers('touchMove', place)
    await shown('#status', /Let go/)
    await fingers('touchEnd')
    return settled()
  }
  /** Presses and moves, lets the scene finish, and lets go with a tremor. The scene must not run again. Returns its status. */
  const expectReleaseToKeepChart = async (from, [x, y]) => {
    await page.mouse.move(...from)
    await page.mouse.down()
    await page.mouse.move(x, y)
    const [status, points] = [await settled(), await chartPoints()]
    await page.evaluate(() => {
      window.hasRun = false
      const watcher = new MutationObserver(() => (window.hasRun = true))
      watcher.observe(document.getElementById('status'), { attributes: true, childList: true })
    })
    // The events' own times say that the hand has rested, however fast the machine is.
    const session = await page.context().newCDPSession(page)
    const timestamp = Date.now() / 1000 + 1
    await session.send('Input.dispatchMouseEvent', {
      type: 'mouseMoved',
      x: x + 1,
      y,
      button: 'left',
      timestamp,
    })
    await page.mouse.up()
    expect(await page.evaluate(() => window.hasRun)).toBe(false)
    expect(points.length).toBeGreaterThan(2)
    expect(await chartPoints()).toEqual(points)
    return status
  }

  test('opens on the bunny, and a drag shoots geodesics with a transported frame', async () => {
    await shown('#status', /61 geodesics/)
    await shown('#time-cpu', /\d+ ms/)
    expect((await picture('shoot'))(isAmber)).toBeGreaterThan(200)
    await drag([793, 347], [764, 325])
    await shown('#status', /length (1\.[89]|2\.)/)
  })

  test('all 28 geodesics arrive when Aim opens, under each scheme', async () => {
    await choose('aim')
    for (const [i, gradient] of ['jacobi', 'gfd', 'ep'].entries()) {
      await choose(gradient)
      expect(await settled(), gradient).toMatch(/^28 of 28 have arrived/)
      expect(await curves()).toBe(i + 1)
    }
    await picture('aim')
  })

  test('all 28 arrive after a drag along the flank, and letting go keeps the chart', async () => {
    await choose('jacobi')
    await choose('shoot')
    await choose('aim')
    await settled()
    const opening = await chartPoints()
    await drag([820, 340], [790, 360])
    expect(await settled()).toMatch(/^28 of 28 have arrived/)
    expect((await chartPoints()).length).toBeGreaterThan(opening.length)
    expect(await expectReleaseToKeepChart([790, 360], [850, 320])).toMatch(/^28 of 28 have arrived/)
  })

  test('on the ear, the geodesics that do not arrive are said to be stuck, and are red', async () => {
    await page.mouse.click(770, 100)
    const status = await settled()
    const [, arrived, stuck] = /^(\d+) of 28 have arrived. (\d+) (?:is|are) stuck.*along the surface/.exec(
      status,
    )
    expect(Number(arrived) + Number(stuck)).toBe(28)
    expect(Number(arrived)).toBeGreaterThan(0)
    expect(
      (await picture('ear'))((red, green, blue) => red > 240 && green < 110 && blue > 110),
    ).toBeGreaterThan(50)
  })

  test('a path, a curve and a loop are measured, and follow their handles', async () => {
    await choose('measure')
    const before = numberAfter('shortest path is', await settled())
    await picture('path')
    await drag([930, 400], [800, 360])
    expect(numberAfter('shortest path is', await settled())).toBeLessThan(before)
    await choose('curve')
    expect(numberAfter('curve is', await settled())).toBeGreaterThan(3)
    await picture('curve')
    await choose('loop')
    expect(numberAfter('is tight, and', await settled())).toBeGreaterThan(3)
    await picture('loop')
    await expectReleaseToKeepChart([680, 270], [690, 260])
    await choose('path')
  })

  test('a second finger undoes the drag that the first began, and does not join it', async () => {
    await choose('measure')
    const before = await settled()
    await fingers('touchStart', [800, 360])
    await fingers('touchMove', [850, 330])
    await page.locator('#status', { hasNotText: before }).waitFor()
    await fingers('touchStart', [850, 330], [700, 330])
    await fingers(
      'touchMove',
      [850, 330],
      [700, 330].map((pixel, axis) => pixel + 2 * axis),
    )
    await fingers('touchEnd')
    expect(await settled()).toBe(before)
  })

  test('a decal is laid on the mesh at about its own area, and can be resized', async () => {
    await choose('decal')
    await shown('#status', /side is 4.242 units. It covers (9\d|10\d)%/)
    const large = (await picture('decal'))(isPaint)
    await page.fill('#size', '0.3')
    await shown('#status', /side is 1.818 units/)
    expect(large / (await picture('small-decal'))(isPaint)).toBeGreaterThan(3)
    expect(large).toBeGreaterThan(3000)
  })

  test('a loop that is drawn either way gives a flat pattern, which is saved as an SVG', async () => {
    await choose('pattern')
    await shown('#status', /area of (1[5-9]|2[01])\.\d+ square units.* by \d\.\d%/)
    const isUnstretched = (red, green, blue) => red > 230 && green > 215 && blue > 150
    expect((await picture('pattern'))(isUnstretched)).toBeGreaterThan(15000)
    await drag(...loop([650, 340], 50))
    const area = areaIn(await settled())
    expect(area).toBeLessThan(7)
    expect(areaIn(await touch(loop([650, 340], 50, -1))) / area).toBeCloseTo(1, 1)

    for (const [unit, symbol] of [
      ['inch', 'in'],
      ['millimeter', 'mm'],
    ]) {
      await page.selectOption('[name=unit]', unit)
      const [status, svg] = [await settled(), await savedSvg()]
      expect(svg).toMatch(new RegExp(`<svg [^>]*width="[\\d.]+${symbol}"`))
      expect(Math.abs(areaOfSvg(svg) / areaIn(status) - 1)).toBeLessThan(0.0025)
    }

    expect(await touch(loop([650, 340], 50, 2))).toMatch(/crosses itself/)
    expect(await touch([[650, 340]])).toMatch(/encloses nothing/)
    expect([await page.isHidden('#save'), await page.isHidden('#error')]).toEqual([true, true])
  })

  test('a lens rises until the geodesics meet at the focus', async () => {
    await choose('lens')
    expect(numberAfter('meet at the focus.*miss is', await settled())).toBeLessThanOrEqual(0.003)
    expect((await picture('lens'))((red, green, blue) => red > 1.3 * blue)).toBeGreaterThan(500)
    expect(await expectReleaseToKeepChart([900, 280], [900, 262])).toMatch(/meet at the focus/)
  })

  test('each scene shows the ten lines or fewer that make it, and only the controls that it reads', async () => {
    const CONTROLS = {
      shoot: ['shape', 'device'],
      aim: ['gradient', 'shape', 'device'],
      measure: ['line', 'shape'],
      decal: ['size', 'shape'],
      pattern: ['unit', 'shape'],
      lens: [],
      cells: ['method', 'shape', 'device'],
      flow: ['shape', 'device'],
    }
    for (const file of readdirSync('playground/shown')) {
      const scene = file.replace('.ts', '')
      await choose(scene)
      const names = await page
        .locator('#panel [name]:visible')
        .evaluateAll((all) => all.map(({ name }) => name))
      expect([...new Set(names)], scene).toEqual(['mode', ...CONTROLS[scene]])
      expect(await page.isVisible('#check'), scene).toBe(CONTROLS[scene].includes('device'))
      const code = await page.textContent('#code')
      expect(
        readFileSync(`playground/shown/${file}`, 'utf8').trimEnd().endsWith(code) && code.length > 200,
        file,
      ).toBe(true)
      expect(code.split('\n').length, file).toBeLessThanOrEqual(10)
    }
  })

  test('a tessellation converges under both methods, and the page answers meanwhile', async () => {
    const finalEnergy = async (name) =>
      numberAfter(
        `^${name} (?:stopped at its limit of|has converged after|is stuck.*) [34]\\d iterations. The energy is`,
        await settled(),
      )
    // The first iterations may all pass between two looks at the page, so the page itself keeps the energy of the ninth.
    await page.evaluate(() => {
      const status = document.getElementById('status')
      new MutationObserver(
        () => (window.ninth ??= /Mesh-LBFGS, iteration 9\..*/.exec(status.textContent)?.[0]),
      ).observe(status, { childList: true })
    })
    await choose('cells')
    const early = numberAfter('energy is', await (await page.waitForFunction(() => window.ninth)).jsonValue())
    await choose('lloyd')
    const lloyd = await finalEnergy('Lloyd')
    await choose('lbfgs')
    expect(Math.max(lloyd, await finalEnergy('Mesh-LBFGS'))).toBeLessThan(early)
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
    await shown('#status', /Step [2-5]\d\d of|has finished/)
    const after = await picture('flow')
    expect(after(isPaint)).toBeGreaterThan(400)
    // Only the first 198 steps are read, so that the result does not depend on how far the training has got.
    const depths = (await chartPoints()).slice(0, 198).map((point) => Number(point.split(',')[1]))
    expect((depths.at(-1) - depths[0]) / (Math.max(...depths) - Math.min(...depths))).toBeGreaterThan(2 / 3)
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
      ['aim', /^28 of 28/],
      ['cells', /iteration [2-9]|iterations/],
      ['flow', /Step \d+ of|has finished/],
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

  test('a Möbius strip has a pattern, and a loop round a handle is refused', async () => {
    await choose('pattern')
    await choose('mobius')
    await shown('#facts', /9,600 faces/)
    expect(await settled()).toMatch(/The piece has an area/)
    await open('handle.ply', Mesh.toPly(sheetWithHandle()))
    expect(await touch(loop([633, 271], 130))).toMatch(/encloses a handle/)
    expect(await page.isHidden('#error')).toBe(true)
  })
})
