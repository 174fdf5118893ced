import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeDevices, gl } from '../../support/devices.js'
import {
  expectClose,
  list,
  median,
  meshOf,
  moved,
  randomVectors,
  rowGaps,
  rowsOf,
  without,
} from '../../support/helpers.js'

const range = (count) => Array.from({ length: count }, (_, i) => i)
const grid = Mesh.plane({ width: 8, segments: 8 })

/** Eight faces round vertex 0, with rim vertices at the given heights in turn. */
const fan = (heights) =>
  meshOf(
    [
      [0, 0, 0],
      ...range(8).map((i) => [
        Math.cos((i * Math.PI) / 4),
        Math.sin((i * Math.PI) / 4),
        heights[i % heights.length],
      ]),
    ],
    range(8).map((i) => [0, 1 + i, 1 + ((i + 1) % 8)]),
  )

/** The figure-8 immersion, whose last ring of faces joins the first one mirrored. */
const klein = (n = 24) => {
  const vertex = (i, j) => (i === n ? (n - (j % n)) % n : i * n + (j % n))
  const positions = range(n * n).map((k) => {
    const [u, w] = [(2 * Math.PI * Math.floor(k / n)) / n, (2 * Math.PI * (k % n)) / n]
    const reach = 3 + Math.cos(u / 2) * Math.sin(w) - Math.sin(u / 2) * Math.sin(2 * w)
    return [
      reach * Math.cos(u),
      reach * Math.sin(u),
      Math.sin(u / 2) * Math.sin(w) + Math.cos(u / 2) * Math.sin(2 * w),
    ]
  })
  return meshOf(
    positions,
    range(n).flatMap((i) =>
      range(n).flatMap((j) => [
        [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)],
        [vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)],
      ]),
    ),
  )
}

describeDevices('exact geodesics', (device) => {
  const tolerance = device === T.cpu ? 1e-9 : 2e-5
  const shoot = (mesh, from, v, options) =>
    G.trace(G.closest(mesh, T.tensor([from])), T.to(T.tensor([v]), device), options)
  const expectEnd = (trace, end, status = 'done', within = tolerance) => {
    expectClose(G.positions(trace.end), end, within)
    expect(trace.status).toEqual([status])
  }

  test.each([
    ["a cone's tip", [-1]],
    ['a saddle', [0.5, -0.5]],
  ])('through %s, with equal angles on both sides', (_, heights) => {
    const mesh = fan(heights)
    const [a, b] = rowsOf(mesh.positions).slice(1)
    for (const share of [0, 0.3]) {
      const from = a.map((x, axis) => 0.5 * ((1 - share) * x + share * b[axis]))
      expectEnd(
        shoot(
          mesh,
          from,
          from.map((x) => -2 * x),
        ),
        [-from[0], -from[1], from[2]],
      )
    }
  })

  test.each([
    [1, 0],
    [0, -1],
    [1, 1],
    [-1, -1],
    [1, -1],
    [2, 1],
  ])('on a grid, from a vertex along (%s, %s)', (x, y) => {
    for (const length of [1, 1.7])
      expectEnd(shoot(grid, [0, 0, 0], [length * x, length * y, 0]), [length * x, length * y, 0])
    const reach = 4 / Math.max(Math.abs(x), Math.abs(y))
    expectEnd(shoot(grid, [0, 0, 0], [9 * x, 9 * y, 0]), [reach * x, reach * y, 0], 'boundary')
  })

  test('along the boundary', () => expectEnd(shoot(grid, [-3.5, -4, 0], [6, 0, 0]), [2.5, -4, 0]))

  test.each([
    ['a vertex on an edge', [1, 0, 0]],
    ['two vertices at one place', [2, 0, 0]],
  ])('over a zero-area face made by %s', (_, extra) => {
    const mesh = meshOf(
      [[0, 0, 0], [2, 0, 0], [1, -1, 0], [1, 1, 0], extra],
      [
        [0, 2, 1],
        [0, 1, 4],
        [0, 4, 3],
        [4, 1, 3],
      ],
    )
    for (const x of [0.7, 1, 1.2]) expectEnd(shoot(mesh, [x, -0.4, 0], [0, 0.9, 0]), [x, 0.5, 0])
  })

  test('across mixed winding', () => {
    const mesh = meshOf(
      grid.positions,
      rowsOf(grid.faces).map((face, i) => (i % 3 ? face : face.toReversed())),
    )
    const trace = shoot(mesh, [-3.3, -2.1, 0], [6, 5, 0])
    expectEnd(trace, [2.7, 2.9, 0])
    expectClose(G.transport(trace, T.tensor([[1, 2, 3]])), [1, 2, 3], tolerance)
  })

  test('once round a Möbius strip, which mirrors the frame', () => {
    // A paper strip folded flat into a triangle: its middle line is an exact closed geodesic.
    const centres = range(3).map((i) => [Math.cos((2 * Math.PI * i) / 3), Math.sin((2 * Math.PI * i) / 3)])
    const positions = centres.flatMap(([x, y]) => [-0.2, 0.2].map((side) => [x - side * y, y + side * x, 0]))
    const mesh = meshOf(
      positions,
      range(3).flatMap((i) => [
        [2 * i, 2 * i + 1, (2 * i + 2) % 6],
        [2 * i, (2 * i + 2) % 6, (2 * i + 3) % 6],
      ]),
    )
    expect(Mesh.topology(mesh).orientable).toBe(false)
    const trace = shoot(mesh, [-0.5, 0.3, 0], [0, -3 * Math.sqrt(3), 0])
    expectEnd(trace, [-0.5, 0.3, 0])
    expectClose(trace.direction, [0, -1, 0], tolerance)
    expectClose(G.transport(trace, T.tensor([[1, 0, 0]])), [-1, 0, 0], tolerance)
  })

  test('on a Klein bottle, there and back', () => {
    const mesh = klein()
    expect(Mesh.topology(mesh)).toMatchObject({ orientable: false, eulerCharacteristic: 0, boundaryEdges: 0 })
    const points = G.sample(mesh, 50, { seed: 1 })
    const v = randomVectors(points, 5, 12)
    const { end, direction, length, status } = G.trace(points, T.to(v, device))
    expect(new Set(status)).toEqual(new Set(['done']))
    expectClose(G.positions(end), G.positions(G.exp(points, v)), 100 * tolerance)
    expectClose(
      G.positions(G.exp(end, T.mul(direction, T.neg(T.expandDims(length, 1))))),
      G.positions(points),
      100 * tolerance,
    )
  })

  test('far from the origin', () => {
    const mesh = moved(grid, (p) => p.map((x) => x + 1e7))
    const { end } = shoot(mesh, [1e7 - 3.25, 1e7 + 0.5, 1e7], [6.1, 1.3, 0])
    expectClose(G.positions(G.points(grid, end.faces, end.barycentric)), [2.85, 1.8, 0], tolerance)
  })

  test('round a hole, and on in the old direction', () => {
    const mesh = without(grid, ([x, y]) => Math.abs(x) < 1 && Math.abs(y) < 1)
    expectEnd(shoot(mesh, [-3, 0.6, 0], [6, 0, 0]), [-1, 0.6, 0], 'boundary')
    const trace = shoot(mesh, [-3, 0.6, 0], [6, 0, 0], { boundary: 'slide' })
    expectEnd(trace, [2.6, 1, 0])
    expectClose(trace.direction, [1, 0, 0], tolerance)
  })

  test('out of steps, with the length that was reached', () => {
    const trace = shoot(grid, [-3.4, 0.5, 0], [6, 0, 0], { maxSteps: 2 })
    expect(trace.status).toEqual(['max-steps'])
    expectClose(G.positions(trace.end), [-3.4 + list(trace.length)[0], 0.5, 0], tolerance)
  })

  test('over many more faces than one pass of a kernel takes', () => {
    const strip = Mesh.plane({ width: 6000, height: 1, segments: [6000, 1] })
    expectEnd(shoot(strip, [-2999.6, -0.2, 0], [5000, 0.3, 0]), [2000.4, 0.1, 0], 'done', 100 * tolerance)
  })

  test('a vector that is not finite is named', () => {
    expect(() => shoot(grid, [0.3, 0.1, 0], [1, NaN, 0])).toThrow(/vector in row 0.*NaN/)
  })
})

test.skipIf(!gl)(
  'headless GL agrees with the CPU on a mesh of over a million faces',
  { tags: 'slow' },
  () => {
    const points = G.sample(Mesh.sphere({ subdivisions: 8 }), 20_000, { seed: 1 })
    const v = randomVectors(points, 0.1, 1)
    const [found, expected] = [T.to(v, gl), v].map((w) => G.exp(points, w))
    const gaps = rowGaps(
      G.positions(G.points(points.mesh, found.faces, found.barycentric)),
      G.positions(expected),
    )
    expect(median(gaps)).toBeLessThan(2e-6)
    expect(Math.max(...gaps)).toBeLessThan(1e-3)
  },
)
