import { grad } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { pipe } from 'fp-ts/lib/function.js'
import { describe, expect, test } from 'vitest'
import { allMeshFiles, dataJson, dataMesh, hasData } from '../../support/data.js'
import { describeGpus } from '../../support/devices.js'
import { gridOn, pointsAt, ticks } from '../../support/grids.js'
import { expectClose, list, onCpu } from '../../support/helpers.js'

const exact = { exact: true }
const torus = Mesh.torus()
const [starts, ends] = [1, 2].map((seed) => G.sample(torus, 300, { seed }))
const ell = gridOn(ticks(40), ticks(40), (x, y) => x > 0.25 && y > 0.25)
const halves = gridOn(ticks(10), ticks(10), (x) => x > 0.4 && x < 0.6)

describe.skipIf(!hasData)('against geometry-central', () => {
  test.each(['bunny', 'armadillo', 'hand_lowres'])('pairs on %s', (name) => {
    const { mesh: path, pairs } = dataJson(`reference/pairs-${name}.json`)
    const mesh = dataMesh(path)
    const [a, b] = ['from', 'to'].map((key) =>
      G.points(
        mesh,
        pairs.map((pair) => pair[key].face),
        T.tensor(pairs.map((pair) => pair[key].barycentric)),
      ),
    )
    const [route, wanted] = [G.shortest(a, b, exact), T.tensor(pairs.map((pair) => pair.distance))]
    expectClose(T.div(route.length, wanted), T.ones([pairs.length]))
    for (const key of ['startDirection', 'endDirection'])
      expectClose(
        route[key],
        pairs.map((pair) => pair[key]),
        1e-8,
      )
    const excess = T.sub(T.div(G.distance(a, b), wanted), 1)
    expect(T.toNumber(T.min(excess))).toBeGreaterThan(-1e-9)
    expect(T.toNumber(T.mean(excess))).toBeLessThan(0.001)
    expect(T.toNumber(T.max(excess))).toBeLessThan(0.03)
    const straight = pairs.flatMap((pair, i) => (pair.verticesOnPath ? [] : [i]))
    const reached = G.exp(a, G.log(a, b, exact))
    expectClose(T.gather(G.positions(reached), straight), T.gather(G.positions(b), straight), 1e-8)
  })

  test.each(['bunny', 'spot'])('the distance field on %s', (name) => {
    const { mesh: path, exact: distance } = dataJson(`reference/distance-${name}.json`)
    const source = G.atVertices(dataMesh(path), [0])
    expectClose(G.distanceField(source, exact), distance, 1e-7)
    const errors = T.abs(T.sub(G.distanceField(source), T.tensor(distance)))
    expect(T.toNumber(T.mean(errors))).toBeLessThan(0.004 * Math.max(...distance))
  })

  test.each(allMeshFiles.filter((path) => !path.includes('paper')))(
    '%s has symmetric distances, and finite gradients',
    (path) => {
      const mesh = dataMesh(path)
      const [a, b] = [1, 2].map((seed) => G.sample(mesh, 30, { seed }))
      const lengths = G.distance(a, b, exact)
      expectClose(G.distance(b, a, exact), lengths)
      expect(list(T.less(G.distance(a, b), T.mul(lengths, 1 - 1e-9)))).not.toContain(1)
      const loss = (x) =>
        T.add(T.sum(G.log(x.a, x.b)), T.sum(G.positions(G.along(G.shortest(x.a, x.b), 0.5))))
      expect(Object.values(grad(loss)({ a, b })).flatMap(list).every(Number.isFinite)).toBe(true)
    },
  )
})

test.each([false, true])('a path goes round the corner of an L, with exact %s', (isExact) => {
  const [a, b] = [[[0.9, 0.1]], [[0.1, 0.9]]].map((places) => pointsAt(ell, places))
  const route = G.shortest(a, b, { exact: isExact })
  expectClose(route.length, [2 * Math.hypot(0.65, 0.15)])
  expectClose(G.log(a, b, { exact: isExact }), [-1.3, 0.3, 0])
  expectClose(G.positions(G.along(route, T.tensor([0, 0.25, 0.5, 1]))), [
    [0.9, 0.1, 0],
    [0.575, 0.175, 0],
    [0.25, 0.25, 0],
    [0.1, 0.9, 0],
  ])
  expectClose(G.transport(route, T.tensor([[1, 2, 0]])), [1, 2, 0])
})

test('the Karcher mean of mirrored points on an L is its corner, in either order', () => {
  const points = pointsAt(ell, [
    [0.9, 0.1],
    [0.1, 0.9],
  ])
  for (const order of [
    [0, 1],
    [1, 0],
  ])
    expectClose(G.positions(S.karcherMean(G.gather(points, order))), [0.25, 0.25, 0], 1e-4)
})

test('another part is infinitely far, and gives no gradient', () => {
  const x = {
    a: pointsAt(halves, [
      [0.12, 0.35],
      [0.12, 0.35],
    ]),
    b: pointsAt(halves, [
      [0.9, 0.5],
      [0.32, 0.35],
    ]),
  }
  const route = G.shortest(x.a, x.b, { paths: true })
  expectClose(route.length, [Infinity, 0.2])
  expect(route.paths[0].faces.length).toBe(0)
  expect(new TextDecoder().decode(G.pathsToObj(route.paths))).not.toMatch(/NaN|^l\s*$/m)
  expectClose(G.log(x.a, x.b), [0, 0, 0, 0.2, 0, 0])
  expectClose(G.positions(G.along(route, 0.5)), [0.12, 0.35, 0, 0.22, 0.35, 0])
  expectClose(grad(({ a, b }) => T.sum(T.square(G.distance(a, b))))(x).b, [0, 0, 0, 0.4, 0, 0])
  for (const options of [{}, exact])
    expectClose(T.gather(G.distanceField(x.a, options), [0, 10]), [Math.hypot(0.12, 0.35), Infinity], 1e-6)
})

test('equal ends have no length and a finite gradient, and the log still has its slope', () => {
  expectClose(G.distance(starts, starts), T.zeros([300]), 0)
  expectClose(grad((a) => T.sum(G.distance(a, starts)))(starts), T.zeros([300, 3]), 0)
  const w = G.randomDirections(starts, { seed: 1 })
  expectClose(grad((b) => T.sum(T.mul(G.log(starts, b), w)))(starts), w)
})

test('results do not depend on the threads', () => {
  const before = T.getThreads()
  const [one, two] = [1, 2].map((threads) => {
    T.setThreads(threads)
    return [
      G.log(starts, ends),
      G.distance(starts, ends, exact),
      G.distances(G.gather(starts, [0, 1]), ends),
    ].map(list)
  })
  T.setThreads(before)
  expect(two).toEqual(one)
})

test('empty batches, single points and pipes work', () => {
  const [none, one] = [G.gather(starts, []), G.gather(starts, [4])]
  expect(
    [G.distance(none, one), G.log(one, none), G.distances(none, ends)].map(({ shape }) => shape),
  ).toEqual([[0], [0, 3], [0, 300]])
  expect(G.along(G.shortest(none, none), 0.5).count).toBe(0)
  expectClose(pipe(one, G.distance(ends, exact)), G.distance(ends, one, exact))
})

describeGpus('shortest paths', (device) => {
  test('give their results and gradients on the device of the points', () => {
    const loss = ({ a, b }) =>
      T.add(T.sum(G.distance(a, b)), T.sum(G.positions(G.along(G.shortest(a, b), 0.3))))
    const [a, b] = [starts, ends].map((points) => G.gather(points, [0, 1, 2, 3]))
    const found = grad(loss)({ a: G.to(a, device), b: G.to(b, device) })
    expect(
      [found.a, G.log(G.to(a, device), b), G.distanceField(G.to(a, device))].map((x) => x.device),
    ).toEqual([device, device, device])
    expectClose(onCpu(found.b), grad(loss)({ a, b }).b, 1e-3)
  })
})

test.each([
  [() => G.distance(starts, G.sample(ell, 300, { seed: 1 })), /^distance: .* different meshes/],
  [() => G.log(starts, G.gather(ends, [0, 1])), /^log: got 300 starts and 2 ends/],
  [() => G.distance(starts, G.positions(ends)), /^distance: .*Points/],
  [() => G.distances(starts, ends, { radius: -1 }), /^distances: .*radius/],
  [() => G.along(G.shortest(starts, ends), 1.5), /^along: a fraction must be from 0 to 1/],
  [() => G.along(G.shortest(starts, ends), T.zeros([2])), /^along: 300 paths need/],
  [() => G.along(G.trace(starts, T.zeros([300, 3])), 0.5), /^along: expected the result of G.shortest/],
  [() => G.distanceField(G.gather(starts, [])), /^distanceField: there are no points/],
])('mistake %# is named', (call, message) => expect(call).toThrow(message))

test('a path across a face of no area has a point on each side of it, so that each point shares a face with the next', () => {
  const positions = [0, 0, 0, 2, 0, 0, 1, -1, 0, 1, 0, 0, 1, 1, 0]
  const mesh = Mesh.orThrow(Mesh.fromArrays({ positions, faces: [0, 2, 1, 0, 1, 3, 0, 3, 4, 3, 1, 4] }))
  const [start, end] = [-0.3, 0.3].map((y) => G.closest(mesh, T.tensor([[0.6, y, 0]])))
  const { paths } = G.shortest(start, end, { paths: true })
  expect([...paths[0].faces]).toEqual([0, 1, 2, 2])
  expect(T.toNumber(C.length(paths))).toBeCloseTo(0.6, 12)
})
