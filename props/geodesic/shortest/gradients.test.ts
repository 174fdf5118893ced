import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh, arbitraryPoints, checkGradient } from 'geotape/testing'
import { test } from 'vitest'
import { list, without } from '../../../test/support/helpers.js'

const holds = (...parts) => fc.assert(fc.property(...parts))

// Most long paths bend: at the holes, and at the saddles inside a torus.
const holed = fc
  .nat(8)
  .map((offset) => without(Mesh.sphere({ subdivisions: 2 }), (_, face) => face % 9 === offset))
const pairs = fc
  .oneof(arbitraryMesh(), holed)
  .chain((mesh) =>
    fc.record({ a: arbitraryPoints({ mesh, count: 3 }), b: arbitraryPoints({ mesh, count: 3 }) }),
  )
  .filter(({ a, b }) => list(G.distances(a, b)).every((length) => length > 1e-3 && length < Infinity))
const schemes = fc.constantFrom('jacobi', 'gfd', 'polyhedral', 'ep')
const OWN_SCHEME = { step: 1e-7, tolerance: 1e-4 }

test('distance has its exact gradient under every scheme, by either method', () => {
  holds(pairs, schemes, fc.boolean(), (x, gradient, exact) =>
    checkGradient(({ a, b }) => G.distance(a, b, { gradient, exact }), x, OWN_SCHEME),
  )
})

test('so has the matrix, with a radius too, and a distance from a single point', { tags: 'slow' }, () => {
  holds(pairs, (x) =>
    checkGradient(
      ({ a, b }) => [
        G.distances(a, b),
        T.exp(T.neg(G.distances(a, b, { radius: 1.2 }))),
        G.distance(G.gather(a, [0]), b),
      ],
      x,
    ),
  )
})

test.each([
  ['log', ({ a, b }, options) => G.log(a, b, options)],
  [
    'the directions',
    ({ a, b }, options) => ['startDirection', 'endDirection'].map((key) => G.shortest(a, b, options)[key]),
  ],
  ['along', ({ a, b, t }, options) => G.along(G.shortest(a, b, options), t)],
  [
    'along a single path',
    ({ a, b, t }, options) => G.along(G.shortest(G.gather(a, [1]), G.gather(b, [1]), options), t),
  ],
  ['transport', ({ a, b }, options) => G.transport(G.shortest(a, b, options), T.cos(G.positions(a)))],
  ['transportBack', ({ a, b }, options) => G.transportBack(G.shortest(a, b, options), T.cos(G.positions(b)))],
  [
    'the gradient of distance',
    ({ a, b }, options) => grad((x) => T.sum(T.square(G.distance(x.a, x.b, options))))({ a, b }),
  ],
])('the polyhedral derivative of %s is exact, on bent paths too', { tags: 'slow' }, (_, f) => {
  holds(pairs, fc.nat(), (x, seed) =>
    checkGradient(
      (y) => f(y, { gradient: 'polyhedral' }),
      { ...x, t: T.randomUniform([3], { seed, min: 0.05, max: 0.95 }) },
      OWN_SCHEME,
    ),
  )
})
