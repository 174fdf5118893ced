import fc from 'fast-check'
import { grad, jit, jvp, mapTree, treeLeaves, valueAndGrad, vjp, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { arbitraryMesh } from 'geotape/testing'
import { expect, test } from 'vitest'
import { describeDevices } from '../../test/support/devices.js'
import { expectClose, onCpu } from '../../test/support/helpers.js'
import { operations, programs } from './programs.js'

const expectSame = (found, wanted, tolerance) => {
  const [a, b] = [found, wanted].map(treeLeaves)
  expect(a.map(({ shape, dtype, device }) => [shape, dtype, device.kind])).toEqual(
    b.map(({ shape, dtype, device }) => [shape, dtype, device.kind]),
  )
  a.forEach((x, i) =>
    expectClose(onCpu(x), onCpu(b[i]), x.dtype === 'f32' ? Math.max(tolerance, 1e-5) : tolerance),
  )
}
const total = (tensors) => tensors.reduce((sum, x) => T.add(sum, T.sum(x)), T.tensor(0))
const lossOf = (f) => (xs) => total(treeLeaves(f(...xs)).map((y) => T.div(T.sin(y), Math.sqrt(y.size + 1))))
const nudged = (x, seed) => T.mul(x, T.randomUniform(x.shape, { seed, min: 0.97, max: 1, dtype: x.dtype }))

/** The second call has other values than were recorded. */
const holdsForJit = (f, inputs, others, tolerance) => {
  const forms = [
    [jit((xs) => f(...xs)), (xs) => f(...xs)],
    [jit(valueAndGrad(lossOf(f))), valueAndGrad(lossOf(f))],
    [valueAndGrad(lossOf(jit(f))), valueAndGrad(lossOf(f))],
  ]
  for (const [compiled, plain] of forms)
    for (const xs of [inputs, others]) expectSame(compiled(xs), plain(xs), tolerance)
}

const holdsForVmap = (f, samples, shared, tolerance) => {
  const inAxes = samples[0].map((_, i) => (i > 0 && i === shared ? null : 0))
  const stack = (parts) => (T.isTensor(parts[0]) ? T.stack(parts) : G.concat(parts))
  const batch = samples[0].map((x, i) => (inAxes[i] === null ? x : stack(samples.map((xs) => xs[i]))))
  const rowOf = (x, row) => (T.isTensor(x) ? T.unstack(x)[row] : G.gather(x, [row]))
  const looped =
    (g) =>
    (...xs) =>
      mapTree(
        (...ys) => T.stack(ys),
        ...samples.map((_, row) => g(...xs.map((x, i) => (inAxes[i] === null ? x : rowOf(x, row))))),
      )
  const perSample = (...xs) => grad(lossOf(f))(xs)
  for (const g of [f, perSample]) expectSame(vmap(g, { inAxes })(...batch), looped(g)(...batch), tolerance)
  const wanted = grad(lossOf(looped(f)))(batch)
  expectSame(grad(lossOf(vmap(f, { inAxes })))(batch), wanted, tolerance)
  const compiled = jit(grad(lossOf(vmap(f, { inAxes }))))
  compiled(batch.map((x) => (T.isTensor(x) ? nudged(x, 1) : x)))
  expectSame(compiled(batch), wanted, tolerance)
}

/** A tangent taken forward meets a cotangent as the tangent meets the cotangent taken back. */
const holdsForJvp = (f, inputs, tolerance) => {
  const noiseLike = (x, i) => T.randomNormal(x.shape, { seed: i })
  const [tangents, call] = [
    treeLeaves(inputs).map(noiseLike),
    (xs) => treeLeaves(f(...xs)).filter(({ dtype }) => dtype !== 'i32'),
  ]
  const [[values, changes], [wanted, pull]] = [jvp(call, inputs, tangents), vjp(call, inputs)]
  expectSame(values, wanted, 0)
  expect(changes.map(({ shape }) => shape)).toEqual(values.map(({ shape }) => shape))
  const cotangents = values.map((y, i) => T.div(noiseLike(y, i + 9), Math.sqrt(y.size + 1)))
  const inner = (a, b) => total(a.map((x, i) => T.mul(onCpu(x), b[i])))
  expectClose(
    inner(changes, cotangents),
    inner(pull(cotangents), tangents),
    values.some(({ dtype }) => dtype === 'f32') ? Math.max(tolerance, 1e-5) : tolerance,
  )
}

const holdsForAll =
  (place, tolerance) =>
  ([given, f], shared) => {
    const samples = [1, 2, 3].map((seed) => given.map((x) => place(nudged(x, seed))))
    holdsForJit(f, samples[0], samples[1], tolerance)
    holdsForVmap(f, samples, shared, tolerance)
    holdsForJvp(f, samples[0], tolerance)
  }

test.each(operations)('jit, vmap and jvp of %s agree with the plain forms', { tags: 'slow' }, (_, calls) => {
  fc.assert(
    fc.property(
      calls,
      fc.nat(2),
      holdsForAll((x) => x, 1e-10),
    ),
    { numRuns: 5 },
  )
})

test('so they do for random programs in f64', () => {
  fc.assert(
    fc.property(
      programs,
      fc.nat(2),
      holdsForAll((x) => x, 1e-9),
    ),
  )
})

describeDevices('jit, vmap and jvp in f32', { slowOnGl: true }, (device) => {
  const holds = holdsForAll((x) => T.to(T.cast(x, 'f32'), device), 2e-3)
  // Every kernel on a GPU is compiled, which takes software GL a tenth of a second.
  const numRuns = device === T.cpu ? 25 : 2
  test('agree for random programs', { tags: 'slow' }, () =>
    fc.assert(fc.property(programs, fc.nat(2), holds), { numRuns }),
  )
  test('agree for any operation', () =>
    fc.assert(fc.property(fc.oneof(...operations.map(([, calls]) => calls)), fc.nat(2), holds), {
      numRuns: 3 * numRuns,
    }))
})

const GEODESIC = {
  ...Object.fromEntries(
    ['gfd', 'jacobi', 'polyhedral', 'ep'].map((gradient) => [
      `a trace under ${gradient}`,
      (a, _, v) => {
        const trace = G.trace(a, v, { gradient, boundary: 'slide' })
        return [
          G.positions(trace.end),
          trace.direction,
          trace.length,
          G.transport(trace, T.cos(v)),
          G.normals(trace.end),
        ]
      },
    ]),
  ),
  'distances and log': (a, b) => [G.distance(a, b), G.log(a, b), G.distances(a, b)],
  'a route': (a, b, v) => {
    const route = G.shortest(a, b)
    return [G.positions(G.along(route, T.sigmoid(T.sum(v, 1)))), G.transport(route, v), route.endDirection]
  },
  'closest, points and interpolate': (a, b, v) => {
    const near = G.closest(a.mesh, T.add(G.positions(a), T.mul(v, 0.1)))
    return [G.interpolate(near, T.sin(G.vertexPositions(a.mesh))), b.barycentric, G.project(near, v)]
  },
  'flow, brownian and voronoi': (a, b, v) => [
    G.positions(G.flow(a, (p) => T.add(v, G.positions(p)), { steps: 2, time: 0.2 })),
    G.positions(G.brownian(b, { time: T.sum(T.square(v)), steps: 2, seed: 1 })),
    G.voronoi(G.concat([a, b])).energy,
  ],
  'the spectral tools': (a, b, v) => [
    S.biharmonicDistance(a, b, { modes: 4 }),
    S.smooth(a.mesh, T.mul(G.vertexPositions(a.mesh), T.sum(v)), 2),
    S.heatDistance(a),
  ],
}

test.each(Object.entries(GEODESIC))('jit, vmap and jvp agree for %s', { tags: 'slow' }, (_, f) => {
  const check = (mesh, seed, shared) => {
    const sample = (count, offset) => [
      ...[1, 2].map((own) => G.sample(mesh, count, { seed: seed + offset + own })),
      T.mul(T.randomNormal([count, 3], { seed: seed + offset }), 0.3),
    ]
    holdsForJit(f, sample(3, 0), sample(3, 10), 1e-8)
    holdsForVmap(
      f,
      [0, 10, 20].map((offset) => sample(1, offset)),
      shared,
      1e-8,
    )
    holdsForJvp(f, sample(3, 0), 1e-8)
  }
  fc.assert(fc.property(arbitraryMesh(), fc.nat(), fc.nat(2), check), { numRuns: 4 })
})
