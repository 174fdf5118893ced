import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { gridOn, ticks } from '../../support/grids.js'
import { expectClose, list, meshOf, moved, rowsOf } from '../../support/helpers.js'

const welded = (mesh) => {
  const places = rowsOf(mesh.positions)
  const keys = places.map((place) => String(place.map((x) => Math.round(1e6 * x))))
  const lasts = new Map(keys.map((key, vertex) => [key, vertex]))
  return meshOf(
    places,
    mesh.faces.map((vertex) => lasts.get(keys[vertex])),
  )
}

/** A box from the origin, with so many cells along each axis. */
const box = (size, cells) => {
  const [positions, faces] = [[], []]
  for (const axis of [0, 1, 2])
    for (const side of [0, 1]) {
      const grid = gridOn(ticks(cells[(axis + 1) % 3]), ticks(cells[(axis + 2) % 3]))
      for (const face of rowsOf(grid.faces))
        faces.push((side ? face : face.reverse()).map((vertex) => vertex + positions.length))
      for (const [u, v] of rowsOf(grid.positions))
        positions.push(size.map((length, k) => length * [side, u, v][(k + 3 - axis) % 3]))
    }
  return welded(meshOf(positions, faces))
}

const sheet = (columns, rows, place, isHole?) => moved(gridOn(ticks(columns), ticks(rows), isHole), place)
const tube = (rings, ripple = 0) =>
  welded(
    sheet(12, rings, ([u, v]) => {
      const [angle, z] = [2 * Math.PI * u, (rings * v) / 2]
      const radius = 1 + ripple * Math.sin(z)
      return [radius * Math.cos(angle), radius * Math.sin(angle), z]
    }),
  )
const hills = (columns, rows, height) =>
  sheet(columns, rows, ([x, y]) => [
    x,
    y,
    height * (Math.sin(23 * x + 9 * y) + Math.sin(31 * y - 11 * x) + Math.sin(41 * x) * Math.cos(17 * y)),
  ])
const rough = (mesh) =>
  moved(mesh, ([x, y, z]) =>
    [x, y, z].map((own, k) => own + 0.1 * Math.sin(k + x * x + 7 * y * y + 3 * z * z)),
  )

const excesses = (mesh, count) => {
  const [a, b] = [1, 2].map((seed) => G.sample(mesh, count, { seed }))
  return list(T.sub(T.div(G.distance(a, b), G.distance(a, b, { exact: true })), 1))
}

test('the default crosses the middle of the tall faces of a slab', () => {
  const slab = box([30, 30, 8], [30, 30, 1])
  const [a, b] = [
    [2.14, 0, 1.88],
    [4.89, 27.31, 8],
  ].map((position) => G.closest(slab, T.tensor([position])))
  expectClose(G.distance(a, b), [Math.hypot(2.14 + 27.31, 8 - 1.88 + 4.89)])
})

test('the default along a long tube is as long as on the unrolled one', () => {
  const long = tube(1200)
  const [a, b] = [
    [1, 0, 100.2],
    [0, 1, 500.3],
  ].map((position) => G.closest(long, T.tensor([position])))
  expectClose(G.distance(a, b), [Math.hypot(400.1, 6 * Math.sin(Math.PI / 12))])
})

test.each([
  ['a fine box', () => box([30, 30, 8], [30, 30, 8])],
  [
    'a plate with holes',
    () =>
      sheet(
        60,
        60,
        (place) => place,
        (x, y) => (6 * x + 0.7) % 1 > 0.6 && (5 * y + 0.7) % 1 > 0.5,
      ),
  ],
  ['coarse hills', () => hills(20, 20, 0.1)],
  ['hills with thin faces', () => hills(30, 150, 0.02)],
])('the default is exact on %s', (_, make) => {
  expect(Math.max(...excesses(make(), 60).map(Math.abs))).toBeLessThan(1e-9)
})

test.each([
  ['a rough box', () => rough(box([30, 24, 16], [30, 24, 16]))],
  ['steep hills', () => hills(80, 80, 0.04)],
  ['a wavy tube', () => tube(120, 0.1)],
])('the graph gives paths within 1.5 percent on %s', (_, make) => {
  const found = excesses(make(), 200)
  expect(Math.min(...found)).toBeGreaterThan(-1e-9)
  // If all were exact, the graph would not be under test.
  expect(Math.max(...found)).toBeGreaterThan(1e-9)
  expect(Math.max(...found)).toBeLessThan(0.015)
})

test('a default path is the same whether its call searches from its start or from its end', () => {
  const mesh = rough(box([30, 24, 16], [30, 24, 16]))
  const [starts, end] = [200, 1].map((count) => G.sample(mesh, count, { seed: count }))
  const alone = Array.from({ length: 200 }, (_, i) => T.toNumber(G.distance(G.gather(starts, [i]), end)))
  expectClose(G.distance(starts, end), alone)
})
