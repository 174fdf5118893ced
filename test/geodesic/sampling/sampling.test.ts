import { grad, jit, stopGradient } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { allMeshFiles, dataMesh, hasData } from '../../support/data.js'
import { expectClose, list, meshOf, moved, rowsOf } from '../../support/helpers.js'
import { bowTie, can, cube } from '../../support/solids.js'
import { expectFarthest, expectPoissonDisk } from '../../support/spacing.js'

const seed = { seed: 1 }
const square = meshOf([0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0], [0, 1, 2, 0, 2, 3])
const ball = Mesh.sphere({ subdivisions: 2 })
/** Two squares that are a thousandth apart, of which the second is the larger. */
const sheets = meshOf(
  [...rowsOf(square.positions), ...rowsOf(square.positions).map(([x, y]) => [1.1 * x, y, 1e-3])],
  [0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7],
)
const made = Object.entries({
  cube: cube(),
  can: can(128),
  'Möbius strip': Mesh.mobius(),
  'bow tie': bowTie([1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]),
  'pair of sheets': sheets,
})
const files = allMeshFiles.filter((path) => /awkward|bunny|armadillo/.test(path) && !/formats/.test(path))
const sizeOf = (mesh) => Math.sqrt(Mesh.area(mesh))

describe('poissonDisk', () => {
  test.each(made)('keeps its distance and leaves no gap on a %s', (_, mesh) => {
    for (const share of [0.6, 0.08]) expectPoissonDisk(mesh, share * sizeOf(mesh), 1)
  })

  test.skipIf(!hasData).each(files)('keeps its distance and leaves no gap on %s', (path) => {
    const mesh = dataMesh(path)
    expectPoissonDisk(mesh, 0.04 * sizeOf(mesh), 2)
  })

  test('in the plane, even the points where two circles cross are covered', () => {
    const [radius, points] = [0.05, rowsOf(list(G.positions(G.poissonDisk(square, 0.05, seed))))]
    const crossings = points.flatMap(([x, y]) =>
      points.flatMap(([u, v]) => {
        const apart = Math.hypot(u - x, v - y)
        const rise = Math.sqrt((radius * 1.0001) ** 2 - (apart / 2) ** 2) / apart
        const place = [(x + u) / 2 - rise * (v - y), (y + v) / 2 + rise * (u - x)]
        return place.every((own) => own >= 0 && own <= 1) ? [place] : []
      }),
    )
    expect(crossings.length).toBeGreaterThan(1000)
    expect(
      crossings.filter(([x, y]) => points.every(([u, v]) => Math.hypot(u - x, v - y) > 1.00005 * radius)),
    ).toEqual([])
  })

  test('is as dense as discs dropped at random until none fits, on large faces and on small', () => {
    const radius = 0.06
    for (const mesh of [cube(), Mesh.sphere({ subdivisions: 5 })]) {
      const covered =
        (G.poissonDisk(mesh, radius, seed).count * Math.PI * (radius / 2) ** 2) / Mesh.area(mesh)
      expect(Math.abs(covered - 0.547)).toBeLessThan(0.015)
    }
  })

  test('a radius beyond the mesh leaves one point on each part', () =>
    expect(Array.from(G.poissonDisk(sheets, 1e9, seed).faces, (face) => face >> 1).sort()).toEqual([0, 1]))

  test('follows its seed', () => {
    const [a, same, other] = [1, 1, 2].map((own) =>
      list(G.positions(G.poissonDisk(ball, 0.5, { seed: own }))),
    )
    expect(same).toEqual(a)
    expect(other).not.toEqual(a)
  })
})

describe('farthestPoints', () => {
  test.each(made)('each is about the farthest from those before it on a %s', (_, mesh) =>
    expectFarthest(G.farthestPoints(mesh, 61), [2, 7, 60]),
  )

  test.skipIf(!hasData).each(files)('each is about the farthest from those before it on %s', (path) =>
    expectFarthest(G.farthestPoints(dataMesh(path), 151), [150]),
  )

  test('on a fine sphere, the second is opposite the first', () => {
    const points = G.farthestPoints(Mesh.sphere({ subdivisions: 5 }), 6)
    expectClose(T.sum(T.slice(G.positions(points), 0, 2), 0), [0, 0, 0], 0.05)
    expectFarthest(points, [5], 20)
  })

  test('on a square of two faces, they are the corners and then the middle', () => {
    const points = rowsOf(list(G.positions(G.farthestPoints(square, 5))))
    expect(points.slice(0, 4).map(String).sort()).toEqual(['0,0,0', '0,1,0', '1,0,0', '1,1,0'])
    expectClose(points[4], [0.5, 0.5, 0], 0.02)
  })

  test('a smaller count gives the first of them, and the largest part comes first', () => {
    const all = list(G.positions(G.farthestPoints(sheets, 30)))
    expect([all[2], all[5]]).toEqual([1e-3, 0])
    for (const count of [0, 1, 2, 9])
      expect(list(G.positions(G.farthestPoints(sheets, count)))).toEqual(all.slice(0, 3 * count))
  })

  test('a seed moves the first', () => {
    const firsts = [1, 1, 2].map((own) => String(list(G.positions(G.farthestPoints(ball, 1, { seed: own })))))
    expect(firsts.map((own) => firsts.indexOf(own))).toEqual([0, 0, 2])
  })
})

describe.each([
  [
    'poissonDisk',
    (mesh, scale = 1, options = {}) => G.poissonDisk(mesh, 0.4 * scale, { ...seed, ...options }),
  ],
  ['farthestPoints', (mesh, _, options) => G.farthestPoints(mesh, 40, options)],
])('%s', (name, draw) => {
  test.each([1e-6, 1e6])('gives the same points on a mesh scaled by %f', (scale) => {
    for (const mesh of [ball, cube(), can(16)]) {
      const scaled = moved(mesh, (position) => position.map((x) => scale * x))
      expectClose(T.div(G.positions(draw(scaled, scale)), scale), G.positions(draw(mesh)), 1e-6)
    }
  })

  test('gives f32 if asked', () => expect(G.positions(draw(ball, 1, { dtype: 'f32' })).dtype).toBe('f32'))

  test('measures a deformed mesh as it is now, under jit too', () => {
    const placesOn = (vertices) => G.positions(draw(G.deform(ball, vertices)))
    const compiled = jit(placesOn)
    for (const stretch of [1, 3]) {
      const vertices = T.mul(G.vertexPositions(ball), T.tensor([stretch, 1, 1]))
      const expected = G.positions(draw(meshOf(list(vertices), ball.faces)))
      for (const f of [placesOn, compiled]) expectClose(f(vertices), expected)
    }
  })

  test('its points can be put on a moving mesh, which they then follow', () => {
    const height = (scale) => {
      const mesh = G.deform(ball, T.mul(G.vertexPositions(ball), scale))
      return T.sum(T.square(G.positions(G.on(mesh, draw(stopGradient(mesh))))))
    }
    expectClose(grad(height)(T.tensor(1)), T.mul(height(T.tensor(1)), 2))
  })

  test('names itself when it is given no mesh', () =>
    expect(() => draw({})).toThrow(new RegExp(`^${name}: .*[mM]esh`)))
})

test.each([
  ...[0, -1, NaN, Infinity, '1', undefined].map((radius) => [
    () => G.poissonDisk(ball, radius, seed),
    /^poissonDisk: the radius/,
  ]),
  [() => G.poissonDisk(ball, 1), /^poissonDisk: .*seed/],
  [() => G.poissonDisk(ball, 1e-9, seed), /^poissonDisk: .* points need/],
  ...[-1, 1.5, NaN].map((count) => [() => G.farthestPoints(ball, count), /^farthestPoints: /]),
  [() => G.farthestPoints(ball, 2, { dtype: 'i32' }), /^farthestPoints: .*dtype/],
])('bad input %# is refused', (call, message) => expect(call).toThrow(message))
