import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { dataMesh, hasData } from '../../support/data.js'
import { gridOn, pointsAt, ticks } from '../../support/grids.js'
import { expectClose, list, moved, soups, verticesOf } from '../../support/helpers.js'
import { bowTie, can } from '../../support/solids.js'

const square = gridOn(ticks(48), ticks(48))
const sphere = Mesh.sphere({ subdivisions: 4 })
const largest = (x) => T.toNumber(T.max(T.abs(x)))
const straightLines = (points) =>
  T.min(T.norm(T.sub(T.expandDims(verticesOf(points.mesh), 1), G.positions(points))), 1)
const jittered = moved(square, ([x, y]) =>
  [x, y].map((own, k) => own + (own % 1 ? 0.004 * Math.sin(1e4 * x + 3e4 * y + k) : 0)).concat(0),
)

describe('on a plane', () => {
  test.each([
    ['a regular grid', square],
    ['a jittered grid', jittered],
    ['obtuse faces', moved(square, ([x, y]) => [x + 0.8 * y, y, 0])],
  ])('distances and logs from one point are exact, on %s', (_, mesh) => {
    for (const source of [G.sample(mesh, 1, { seed: 1 }), G.atVertices(mesh, [1000])]) {
      const offsets = T.sub(verticesOf(mesh), G.positions(source))
      expectClose(G.distanceField(source), T.norm(offsets), 1e-9)
      expectClose(S.logMap(source), offsets, 1e-4)
    }
  })

  test.each([40, 2000])(
    'the fronts of %i points meet within a third of an edge, and are never short',
    (count) => {
      const points = G.sample(jittered, count, { seed: 1 })
      const errors = T.sub(G.distanceField(points), straightLines(points))
      expect(T.toNumber(T.min(errors))).toBeGreaterThan(-1e-8)
      expect(largest(errors)).toBeLessThan(1 / 48 / 3)
      expect(T.toNumber(T.mean(errors))).toBeLessThan(5e-5)
    },
  )

  test('a region of vertices is exact', () => {
    const region = G.atVertices(square, T.arange(49 * 9))
    expectClose(G.distanceField(region), straightLines(region), 1e-9)
  })
})

test.skipIf(!hasData).each(['spot', 'armadillo', 'scorpion'])(
  'on %s the mean error is under 0.4%% of the mean distance',
  { tags: 'slow' },
  (name) => {
    const sources = G.sample(dataMesh(`meshes/paper/${name}.obj`), 3, { seed: 7 })
    const [found, exact] = [false, true].map((own) => G.distanceField(sources, { each: true, exact: own }))
    expect(largest(T.div(T.mean(T.abs(T.sub(found, exact)), 1), T.mean(exact, 1)))).toBeLessThan(0.004)
  },
)

test('a can of needles is handed over to the exact method, even beside a fine part', () => {
  const sets = [G.sample(can(200), 2, { seed: 1 }), G.sample(sphere, 1, { seed: 1 })]
  const exact = G.distances(sets[0], G.atVertices(sets[0].mesh), { exact: true })
  expectClose(
    G.distanceField(G.batch(sets)),
    [...list(T.min(exact, 0)), ...list(G.distanceField(sets[1]))],
    1e-9,
  )
})

test('parts that touch at a vertex are apart, for every field', () => {
  const bow = bowTie([1, 0, 0], [1, 1, 0], [-1, 0, 0], [-1, -1, 0])
  const source = G.atVertices(bow, [1])
  const fields = [G.distanceField(source), S.heatDistance(source), G.voronoi(source).distances]
  for (const field of [...fields, G.distanceField(source, { speed: T.ones([2]) })]) {
    expectClose(list(field).slice(0, 3), [1, 0, 1], 1e-6)
    expect(list(field).slice(3)).toEqual([Infinity, Infinity])
  }
})

test('on any triangles, every field reaches the vertices that exact paths do', () =>
  fc.assert(
    fc.property(soups, fc.nat(), (mesh, seed) => {
      const [source, speed] = [G.sample(mesh, 1, { seed }), { by: 'face', values: T.ones([mesh.faceCount]) }]
      const exact = list(G.distanceField(source, { exact: true }))
      for (const found of [G.distanceField(source, { speed }), G.voronoi(source).distances])
        expect(list(found).map(Number.isFinite)).toEqual(exact.map(Number.isFinite))
      expect(
        list(grad((p) => T.sum(T.exp(T.neg(G.distanceField(p, { speed })))))(source)).every(Number.isFinite),
      ).toBe(true)
    }),
    { numRuns: 40 },
  ))

test('on a Möbius strip a field goes both ways round', () => {
  const source = G.sample(Mesh.mobius({ segments: [200, 12] }), 1, { seed: 1 })
  const exact = G.distanceField(source, { exact: true })
  expectClose(G.distanceField(source), exact, 0.005)
  const [speed, ends] = [T.ones([source.mesh.faceCount]), G.sample(source.mesh, 20, { seed: 2 })]
  expectClose(G.distanceField(source, { speed }), exact, 0.02)
  expectClose(G.shortest(source, ends, { speed }).length, G.distance(source, ends, { exact: true }), 0.02)
})

test.each([{}, { exact: true }])('a radius leaves nearer values as they are, with %o', (options) => {
  const points = G.sample(sphere, 2, { seed: 1 })
  const whole = list(G.distanceField(points, options))
  expect(list(G.distanceField(points, { ...options, radius: 0.7 }))).toEqual(
    whole.map((own) => (own <= 0.7 ? own : Infinity)),
  )
})

test('each source has its own field, on any number of threads, in its own dtype', () => {
  const [points, threads] = [G.sample(sphere, 5, { seed: 1, dtype: 'f32' }), T.getThreads()]
  const apart = [0, 1, 2, 3, 4].flatMap((i) => list(G.distanceField(G.gather(points, [i]))))
  for (const count of [1, 3, threads]) {
    T.setThreads(count)
    const fields = G.distanceField(points, { each: true })
    expect([fields.shape, fields.dtype, list(fields)]).toEqual([[5, sphere.vertexCount], 'f32', apart])
  }
})

test.each([1e-50, 1e-6, 1e6, 1e50])('a mesh scaled by %d has the same fields, scaled', (scale) => {
  const points = G.sample(sphere, 3, { seed: 1 })
  const scaled = G.points(
    moved(sphere, (p) => p.map((x) => x * scale)),
    points.faces,
    points.barycentric,
  )
  const speed = T.add(1.5, T.sin(T.sum(verticesOf(sphere), 1)))
  for (const f of [G.distanceField, (p) => G.distanceField(p, { speed }), (p) => G.voronoi(p).distances])
    expectClose(T.div(f(scaled), scale), f(points), 1e-5)
})

test('a mesh that has been stretched has nearly the field of one that was made so', () => {
  const stretched = T.mul(verticesOf(sphere), T.tensor([2, 1, 0.7]))
  const source = G.on(G.deform(sphere, stretched), G.sample(sphere, 1, { seed: 1 }))
  expectClose(G.distanceField(source), G.distanceField(source, { exact: true }), 0.01)
  const near = T.mul(G.positions(source), 1.0001)
  expectClose(G.positions(G.closest(source.mesh, near)), G.positions(source), 1e-3)
})

describe('approximate distances', () => {
  const [a, b] = [40, 90].map((count) => G.sample(sphere, count, { seed: count }))
  const exact = G.distances(a, b, { exact: true })

  test('are within a percent, and exact for near pairs', () => {
    const found = G.distances(a, b, { approximate: true })
    expect(largest(T.sub(T.div(found, exact), 1))).toBeLessThan(0.01)
    expect(list(exact).filter((own) => own < 0.25).length).toBeGreaterThan(20)
    expectClose(T.where(T.less(exact, 0.25), found, exact), exact, 1e-12)
    expectClose(G.distances(b, a, { approximate: true }), T.transpose(found), 1e-12)
  })

  test('keep to a radius, to their own parts, and to a search on coarse parts', () => {
    const points = G.batch([G.sample(can(12), 5, { seed: 1 }), G.gather(a, T.arange(6))])
    const [found, wanted] = [{ approximate: true }, { exact: true }].map((options) =>
      list(G.distances(points, points, { ...options, radius: 2 })).map((own) =>
        own === Infinity ? -1 : own,
      ),
    )
    expectClose(found, wanted, 0.005)
  })
})

const source = pointsAt(square, [[0.5, 0.5]])
const withSpeed = (value) => () =>
  G.distanceField(source, { speed: T.tensor(Array(square.faceCount).fill(1).with(7, value)) })

test.each([
  [() => G.distanceField(G.gather(source, [])), /no points to measure from/],
  [() => G.distanceField([]), /no points to measure from/],
  [() => G.distanceField(square), /expected Points, a path or a list of paths/],
  [() => G.distanceField(source, { radius: -1 }), /radius must be a number, 0 or more/],
  [() => G.distanceField(source, { signed: true }), /signed needs paths/],
  ...[0, -1, NaN, Infinity].map((value) => [
    withSpeed(value),
    new RegExp(`positive and finite, but that of face 7 is ${value}`),
  ]),
  [withSpeed(1e-30), /beyond the limit/],
  [() => G.distanceField(source, { speed: 2 }), /speed must be a tensor/],
  [() => G.distanceField(source, { speed: T.ones([3]) }), /one value a face or a vertex/],
  [
    () => G.distanceField(source, { speed: T.ones([square.faceCount]), exact: true }),
    /exact and speed cannot go together/,
  ],
  [
    () => G.distances(source, source, { approximate: true, exact: true }),
    /exact and approximate cannot go together/,
  ],
  [
    () => G.shortest(source, source, { speed: T.ones([square.faceCount]), exact: true }),
    /cannot go together/,
  ],
  [
    () => G.shortest(source, source, { speed: T.ones([square.faceCount]), gradient: 'ep' }),
    /cannot go together/,
  ],
])('bad input %# names its cause', (call, message) => expect(call).toThrow(message))
