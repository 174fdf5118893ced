import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { gridOn, pointsAt, ticks } from '../../support/grids.js'
import { expectClose, list, rowsOf } from '../../support/helpers.js'
import { can } from '../../support/solids.js'

const joining = (points, isLoop) => {
  const order = Array.from({ length: points.count - (isLoop ? 0 : 1) }, (_, i) => i)
  const [from, to] = [0, 1].map((step) =>
    G.gather(
      points,
      order.map((i) => (i + step) % points.count),
    ),
  )
  return G.shortest(from, to, { paths: true, exact: true }).paths
}

const toSegment = ([x, y], [ax, ay], [bx, by]) => {
  const t = Math.min(
    Math.max(((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2), 0),
    1,
  )
  return Math.hypot(x - ax - t * (bx - ax), y - ay - t * (by - ay))
}

/** For a convex polygon whose corners run anticlockwise. */
const signedDistances = (mesh, corners) =>
  rowsOf(mesh.positions).map(([x, y]) => {
    const sides = corners.map((a, i) => [a, corners[(i + 1) % corners.length]])
    const isInside = sides.every(([[ax, ay], [bx, by]]) => (bx - ax) * (y - ay) > (by - ay) * (x - ax))
    return (isInside ? -1 : 1) * Math.min(...sides.map(([a, b]) => toSegment([x, y], a, b)))
  })

describe.each([
  ['a coarse grid', 4, 1e-5],
  ['a fine grid', 48, 0.004],
])('on %s', (_, steps, tolerance) => {
  const mesh = gridOn(ticks(steps), ticks(steps))
  const polygons = {
    'across faces': [
      [0.13, 0.21],
      [0.86, 0.33],
      [0.41, 0.92],
    ],
    'along edges': [
      [0.25, 0.25],
      [0.75, 0.25],
      [0.75, 0.75],
      [0.25, 0.75],
    ],
    'through vertices': [
      [0.25, 0.25],
      [0.75, 0.75],
      [0.25, 0.75],
    ],
    'inside one face': [
      [0.501, 0.501],
      [0.506, 0.501],
      [0.501, 0.506],
    ],
    'along the boundary': [
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
    ],
  }

  test.each(Object.entries(polygons))(
    'a loop %s is negative inside, and outside if it runs the other way',
    (_, corners) => {
      const wanted = signedDistances(mesh, corners)
      const [forth, back] = [corners, corners.toReversed()].map((own) => joining(pointsAt(mesh, own), true))
      expectClose(G.distanceField(forth, { signed: true }), wanted, tolerance)
      expectClose(T.neg(G.distanceField(back, { signed: true, exact: true })), wanted, 1e-5)
      expectClose(
        G.distanceField(forth, { speed: T.full([mesh.faceCount], 2) }),
        wanted.map((own) => Math.abs(own) / 2),
        0.015,
      )
    },
  )

  test('a path from boundary to boundary has a left, and each path has its own field', () => {
    const lines = [0.37, 0.5].flatMap((y) =>
      joining(
        pointsAt(mesh, [
          [0, y],
          [1, y],
        ]),
        false,
      ),
    )
    const wanted = [0.37, 0.5].flatMap((level) => rowsOf(mesh.positions).map(([, y]) => level - y))
    expectClose(G.distanceField(lines, { signed: true, each: true }), wanted, tolerance)
    const near = list(G.distanceField(lines[1], { signed: true, radius: 0.3 }))
    expect([near[0], near.at(-1)]).toEqual([Infinity, -Infinity])
    expect(() => G.distanceField(lines, { signed: true })).toThrow(/has its left where another/)
  })

  test.each([
    [
      'an open path',
      [
        [0.2, 0.3],
        [0.7, 0.6],
      ],
      /ends neither on the boundary/,
    ],
    [
      'a path out and back',
      [
        [0.2, 0.3],
        [0.7, 0.6],
        [0.2, 0.3],
      ],
      /enclose nothing/,
    ],
  ])('%s has no sides', (_, corners, message) =>
    expect(() => G.distanceField(joining(pointsAt(mesh, corners), false), { signed: true })).toThrow(message),
  )
})

test('a trace round a can is closed, knows its points, and is measured over the rims', () => {
  const [mesh, side] = [can(16), 2 * Math.sin(Math.PI / 16)]
  const start = G.closest(mesh, T.tensor([[Math.cos(Math.PI / 16), Math.sin(Math.PI / 16), 0.25]]))
  const heading = T.tensor([[-Math.sin(Math.PI / 16), Math.cos(Math.PI / 16), 0]])
  const [belt, half] = [16, 8].map(
    (sides) => G.trace(start, T.mul(heading, sides * side), { paths: true }).paths[0],
  )
  expect([belt.closed, half.closed, belt.points.mesh]).toEqual([true, false, mesh])
  expectClose(G.positions(belt.points), belt.positions)
  const lid = Math.cos(Math.PI / 16)
  const wanted = [...Array(16).fill(1.25), ...Array(16).fill(-0.75), 1.25 + lid, -0.75 - lid]
  expectClose(G.distanceField(belt, { signed: true }), wanted, 1e-5)
})

test('a loop round a handle does not divide a torus, and a Möbius strip has no left', () => {
  const places = [0.3, 2.3, 4.3].map((turn) => [1 + 0.4 * Math.cos(turn), 0.01, 0.4 * Math.sin(turn)])
  const loop = joining(G.closest(Mesh.torus(), T.tensor(places)), true)
  expect(() => G.distanceField(loop, { signed: true })).toThrow(/left can be reached from their right/)
  const onStrip = joining(G.sample(Mesh.mobius(), 3, { seed: 1 }), true)
  expect(() => G.distanceField(onStrip, { signed: true })).toThrow(/one-sided/)
})

test('points that share no face make no path, and paths must share a mesh', () => {
  const points = G.sample(Mesh.sphere(), 2, { seed: 1 })
  expect(() => G.distanceField({ points, closed: false })).toThrow(/points 0 and 1 of path 0 share no face/)
  const paths = [points, G.sample(Mesh.torus(), 2, { seed: 1 })].flatMap((own) => joining(own, false))
  expect(() => G.distanceField(paths)).toThrow(/different meshes/)
})
