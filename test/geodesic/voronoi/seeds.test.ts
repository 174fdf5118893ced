import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { gridOn, pointsAt, ticks } from '../../support/grids.js'
import { expectClose, list, moved } from '../../support/helpers.js'

const square = gridOn(ticks(30), ticks(30))
const crowd = (radius, count) =>
  pointsAt(
    square,
    Array.from({ length: count }, (_, i) =>
      [Math.cos, Math.sin].map((wave) => 0.41 + radius * Math.sqrt(i / count) * wave(2.4 * i)),
    ),
  )

test.each([
  [0, 0],
  [0, 0.03],
  [1e-9, 0],
  [1e-6, 0.03],
])('a seed in a seam %d wide that slips by %d has the energy and gradient of its place', (gap, slip) => {
  const xs = [0, 0.2, 0.4, 0.401, 0.6, 0.8, 1]
  const mesh = moved(gridOn(xs, ticks(5)), ([x, y]) =>
    x === 0.401 ? [0.4 + gap, y % 1 ? y + slip : y, 0] : [x, y, 0],
  )
  for (const face of [16, 17]) {
    const seed = G.points(mesh, [face], T.tensor([[0.2, 0.3, 0.5]]))
    const [x, y] = list(G.positions(seed)).map((part) => part - 0.5)
    expectClose(G.voronoi(seed).energy, 1 / 12 + (x * x + y * y) / 2, 1e-5)
    expectClose(grad((at: G.Points) => G.voronoi(at).energy)(seed), [x, y, 0], 1e-3)
  }
})

test('a crowd has the same cells on a fine mesh as on two faces', () => {
  const seeds = crowd(0.02, 100)
  const [fine, coarse] = [seeds, G.closest(gridOn([0, 1], [0, 1]), G.positions(seeds))].map((at) =>
    G.voronoi(at),
  )
  expectClose(fine.masses, coarse.masses, 1e-4)
  expectClose(fine.energy, coarse.energy, 1e-6)
})

test('of seeds in one place, the first has the cell', () =>
  expectClose(G.voronoi(crowd(0, 3)).masses, [1, 0, 0]))

test.each([0, 1e-9, 1e-4, 0.02])(
  'a crowd of radius %d costs little more than spread seeds',
  { tags: 'slow' },
  (radius) => {
    const cost = (seeds) =>
      Math.min(
        ...[1, 2, 3].map(() => {
          const before = process.cpuUsage()
          G.voronoi(seeds)
          return process.cpuUsage(before).user
        }),
      )
    expect(cost(crowd(radius, 500)) / cost(G.sample(square, 500, { seed: 1 }))).toBeLessThan(8)
  },
)
