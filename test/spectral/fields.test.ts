import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { gridOn, pointsAt, ticks } from '../support/grids.js'
import { expectClose, list, meshOf, moved, rowsOf, verticesOf } from '../support/helpers.js'

const square = gridOn(ticks(24), ticks(24))
const straightLines = (points) =>
  T.min(T.norm(T.sub(T.expandDims(verticesOf(points.mesh), 1), G.positions(points))), 1)

test.each([
  [
    'a filled region',
    G.atVertices(
      square,
      Array.from({ length: 25 * 9 }, (_, i) => i),
    ),
    1e-9,
  ],
  ['a vertex of a coarse, uneven grid', G.atVertices(gridOn([0, 0.1, 2, 3, 9], [0, 4, 5, 11]), [6]), 1e-9],
  ['a point among slivers', G.sample(gridOn(ticks(100), ticks(2)), 1, { seed: 1 }), 1e-9],
  ['points inside faces', G.sample(square, 40, { seed: 1 }), 1e-3],
  ['more points than vertices', G.sample(square, 1000, { seed: 1 }), 1e-3],
  [
    'a dense curve',
    pointsAt(
      square,
      ticks(150).map((t) => [t, 0.5 + 0.2 * Math.sin(5 * t)]),
    ),
    0.015,
  ],
])('on a plane, the distance from %s is the straight line', (_, points, tolerance) =>
  expectClose(S.heatDistance(points), straightLines(points), tolerance),
)

test('each part is measured from its own sources', () => {
  const parts = [1, 5].map((count) => G.sample(square, count, { seed: count }))
  expectClose(
    S.heatDistance(G.batch(parts)),
    parts.flatMap((part) => list(S.heatDistance(part))),
  )
})

test('on a tetrahedron, the far corner is across two unfolded faces', () => {
  const mesh = meshOf(
    [
      [1, 1, 1],
      [1, -1, -1],
      [-1, 1, -1],
      [-1, -1, 1],
    ],
    [
      [0, 1, 2],
      [0, 3, 1],
      [0, 2, 3],
      [1, 3, 2],
    ],
  )
  const third = Math.sqrt(8 / 3)
  expectClose(S.heatDistance(G.points(mesh, [0], T.full([1, 3], 1 / 3))), [third, third, third, 2 * third])
})

test.each([1, 12])('on a stretched torus, no distance from %i points is below the straight line', (count) => {
  const mesh = moved(Mesh.torus({ segments: [40, 4] }), ([x, y, z]) => [x, y, 30 * z])
  const points = G.sample(mesh, count, { seed: 1 })
  expect(Math.min(...list(T.sub(S.heatDistance(points), straightLines(points))))).toBeGreaterThan(-1e-9)
})

test('behind a wall, the log points at its end and has the length of the way round', () => {
  const mesh = gridOn(ticks(20), ticks(20), (x, y) => x > 0.4 && x < 0.5 && y > 0.2)
  const source = pointsAt(mesh, [[0.1, 0.6]])
  const [logs, distances] = [rowsOf(list(S.logMap(source))), list(S.heatDistance(source))]
  rowsOf(mesh.positions).forEach(([x, y], vertex) => {
    if (x < 0.5 || y < 0.2) return
    const length = 0.5 + 0.1 + Math.hypot(x - 0.5, y - 0.2)
    expectClose([...logs[vertex], distances[vertex]], [0.6 * length, -0.8 * length, 0, length], 2e-3)
  })
})

test.each([1e-7, 1e-9, 1e-11, 0])('rows of vertices %d apart do not turn the log', (gap) => {
  const lines = [
    ...ticks(8).slice(0, 4),
    ...ticks(8)
      .slice(3)
      .map((t) => t + gap),
  ]
  const mesh = moved(gridOn(lines, lines), ([x, y]) => [x + y / 2, y, 0])
  for (const face of [0, 2 * (9 * 3 + 3), 2 * (9 * 3 + 6)]) {
    const source = G.points(mesh, [face], T.tensor([[0.5, 0.3, 0.2]]))
    expectClose(S.logMap(source), T.sub(verticesOf(mesh), G.positions(source)), 1e-4)
  }
})
