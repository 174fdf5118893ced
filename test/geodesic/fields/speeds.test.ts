import { grad, jit, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test, vi } from 'vitest'
import { gridOn, pointsAt, ticks } from '../../support/grids.js'
import { expectClose, list, rowsOf, verticesOf } from '../../support/helpers.js'
import { can, tetrahedron } from '../../support/solids.js'

/** The least time and the crossing, from a point at speed 1 left of x = 0.5 to one right of it. */
const snell = ([ax, ay], [bx, by], speed) => {
  const timeBy = (y) => Math.hypot(0.5 - ax, y - ay) + Math.hypot(bx - 0.5, by - y) / speed
  let [low, high] = [0, 1]
  for (let step = 0; step < 100; step++) {
    const third = (high - low) / 3
    if (timeBy(low + third) < timeBy(high - third)) high -= third
    else low += third
  }
  return { time: timeBy(low), y: low }
}

describe.each([
  ['four faces', gridOn([0, 0.5, 1], [0, 1])],
  ['a fine grid', gridOn(ticks(60), ticks(60))],
])('across two half-planes of %s', (_, mesh) => {
  const isRight = T.tensor(
    rowsOf(mesh.faces).map((face) => Number(face.some((vertex) => mesh.positions[3 * vertex] > 0.5))),
  )
  const speedsOf = (speed) => T.where(isRight, speed, 1)
  const [from, to] = [
    [0.12, 0.2],
    [0.93, 0.85],
  ]
  const [a, b] = [from, to].map((place) => pointsAt(mesh, [place]))

  const offRoute = ([x, own], y) => {
    const [endX, endY] = x < 0.5 ? from : to
    return Math.abs(own - y - ((x - 0.5) * (endY - y)) / (endX - 0.5)) / 2
  }

  test.each([0.2, 0.5, 2, 5])("times at speed %d follow Snell's law, and so does their slope", (speed) => {
    const times = list(G.distanceField(a, { speed: speedsOf(T.tensor(speed)) }))
    rowsOf(mesh.positions).forEach((place, vertex) => {
      if (place[0] > 0.5)
        expect(Math.abs(times[vertex] / snell(from, place, speed).time - 1)).toBeLessThan(0.02)
    })
    const slope = grad((own) => T.sum(G.shortest(a, b, { speed: speedsOf(own) }).length))(T.tensor(speed))
    const wanted = -Math.hypot(to[0] - 0.5, to[1] - snell(from, to, speed).y) / speed ** 2
    expect(Math.abs(T.toNumber(slope) / wanted - 1)).toBeLessThan(0.05)
  })

  test('the quickest path bends where the law says, from either end, and `along` follows it in time', () => {
    const [{ time, y }, speed] = [snell(from, to, 3), speedsOf(T.tensor(3))]
    for (const starts of [a, G.gather(a, [0, 0])]) {
      const route = G.shortest(starts, b, { speed, paths: true })
      const first = (x) => list(x).slice(0, 3)
      expectClose(list(route.length)[0], time, 0.01 * time)
      const before = Math.hypot(0.5 - from[0], y - from[1])
      expectClose(first(G.positions(G.along(route, before / time))), [0.5, y, 0], 0.015)
      expectClose(first(route.startDirection), [(0.5 - from[0]) / before, (y - from[1]) / before, 0], 0.03)
      expectClose(first(route.endDirection), T.normalize(T.tensor([to[0] - 0.5, to[1] - y, 0])), 0.03)
      expectClose(
        [0, 1].flatMap((t) => first(G.positions(G.along(route, t)))),
        [...from, 0, ...to, 0],
        1e-6,
      )
      const drawn = rowsOf(list(route.paths[0].positions))
      expect(Math.max(...drawn.map((place) => offRoute(place, y)))).toBeLessThan(0.015)
      expect(() => G.transport(route, T.ones([starts.count, 3]))).toThrow(/quickest route .* no transport/)
    }
  })
})

test('on a can of needles, an even speed gives the distance over the speed', () => {
  const source = G.sample(can(64), 1, { seed: 1 })
  const exact = G.distanceField(source, { exact: true })
  for (const count of [source.mesh.faceCount, source.mesh.vertexCount])
    expectClose(
      T.mul(G.distanceField(source, { speed: T.full([count], 4) }), 4),
      exact,
      0.02 * T.toNumber(T.max(exact)),
    )
})

test('a speed that grows with height is followed inside large faces', () => {
  const mesh = gridOn([0, 1], [0, 1])
  const speed = T.add(T.unstack(verticesOf(mesh), 1)[1], 1)
  expectClose(
    list(G.distanceField(G.atVertices(mesh, [0]), { speed })).slice(2),
    [Math.LN2, Math.acosh(1.5)],
    0.01,
  )
})

test('where faces and vertices are equally many, the speed must say which it is by', () => {
  const mesh = tetrahedron()
  const [source, values] = [G.atVertices(mesh, [0]), T.tensor([2, 1, 1, 1])]
  expect(() => G.distanceField(source, { speed: values })).toThrow(/as many vertices/)
  const [byFace, byVertex] = ['face', 'vertex'].map(
    (by) => list(G.distanceField(source, { speed: { by, values } }))[1],
  )
  expectClose([byFace, byVertex], [0.5, Math.LN2], 0.01)
})

test('a route has its middle halfway, whether or not its strip was short enough to save', () => {
  const strip = gridOn(ticks(3000), [0, 0.001])
  for (const mesh of [Mesh.torus(), Mesh.mobius(), strip]) {
    const [a, b] = [1, 30].map((count) => G.sample(mesh, count, { seed: count }))
    for (const [from, to] of [
      [a, b],
      [b, a],
    ]) {
      const route = G.shortest(from, to, { exact: true })
      const middles = G.along(route, 0.5)
      for (const end of [from, to])
        expectClose(G.distance(middles, end, { exact: true }), T.div(route.length, 2), 1e-9)
    }
  }
})

test('a quickest route with no path, or of no length, stays at its start', () => {
  const points = G.batch([1, 2].map((seed) => G.sample(Mesh.plane(), 1, { seed })))
  const start = G.gather(points, [0])
  const route = G.shortest(start, points, { speed: T.ones([points.mesh.faceCount]), paths: true })
  expect([list(route.length), route.paths.map((path) => path.points.count)]).toEqual([
    [0, Infinity],
    [2, 0],
  ])
  expect(list(route.startDirection).every((own) => own === 0)).toBe(true)
  expectClose(G.positions(G.along(route, 0.5)), G.positions(G.gather(points, [0, 0])))
})

test('travel times and their gradients are the same under jit and vmap', () => {
  const mesh = Mesh.sphere({ subdivisions: 2 })
  const [a, b] = [1, 2].map((seed) => G.sample(mesh, 2, { seed }))
  const speeds = T.exp(T.randomNormal([3, mesh.vertexCount], { seed: 1, std: 0.3 }))
  const f = grad((speed) =>
    T.add(T.mean(G.distanceField(a, { speed })), T.sum(G.shortest(a, b, { speed }).length)),
  )
  const middles = (speed) => G.positions(G.along(G.shortest(a, b, { speed }), 0.5))
  const warn = vi.spyOn(console, 'warn')
  for (const g of [f, middles]) {
    const wanted = T.stack(T.unstack(speeds).map((own) => g(own)))
    const compiled = jit(g)
    expectClose(T.stack(T.unstack(speeds).map((own) => compiled(own))), wanted)
    expectClose(vmap(g)(speeds), wanted)
  }
  expect(warn).not.toHaveBeenCalled()
  warn.mockRestore()
})
