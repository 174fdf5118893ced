// Under jacobi, derivatives approach those of the unit sphere.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { median, randomVectors, relativeErrors } from '../../support/helpers.js'

const a = G.sample(Mesh.sphere({ subdivisions: 5 }), 200, { seed: 1 })
const b = G.exp(a, randomVectors(a, 0.3, 2.2))
const weights = T.randomNormal([200, 3], { seed: 3 })

const column = (x) => T.expandDims(x, -1)
const unit = (points) => T.normalize(G.positions(points))
const towards = (p, q) => T.normalize(T.sub(q, T.mul(p, column(T.dot(p, q)))))
const angle = (p, q) => column(T.acos(T.dot(p, q)))
const sphereLog = (p, q) => T.mul(towards(p, q), angle(p, q))
const sphereAlong = (p, q, t) =>
  T.add(T.mul(p, T.cos(T.mul(angle(p, q), t))), T.mul(towards(p, q), T.sin(T.mul(angle(p, q), t))))
const sphereTransport = (p, q, w) =>
  T.sub(w, T.mul(T.add(p, q), column(T.div(T.dot(q, w), T.add(T.dot(p, q), 1)))))
const sideways = (p) => T.cross(p, T.tensor([0, 0, 1]))

test.each([
  ['log', (x, options) => G.log(x.a, x.b, options), sphereLog],
  [
    'along',
    (x, options) => G.positions(G.along(G.shortest(x.a, x.b, options), 0.4)),
    (p, q) => sphereAlong(p, q, 0.4),
  ],
  [
    'the end direction',
    (x, options) => G.shortest(x.a, x.b, options).endDirection,
    (p, q) => T.neg(towards(q, p)),
  ],
  [
    'transport',
    (x, options) => G.transport(G.shortest(x.a, x.b, options), sideways(unit(x.a))),
    (p, q) => sphereTransport(p, q, sideways(p)),
  ],
  [
    'the gradient of squared distance',
    (x, options) => grad((start) => T.sum(T.square(G.distance(start, x.b, options))))(x.a),
    (p, q) => T.mul(sphereLog(p, q), -2),
  ],
])('%s has the sphere’s derivative in both ends, which the polyhedron has not', (_, onMesh, onSphere) => {
  const slopeOf = (f) => grad((x) => T.sum(T.mul(f(x), weights)))({ a, b })
  const wanted = slopeOf((x) => onSphere(unit(x.a), unit(x.b)))
  const errorOf = (gradient) => {
    const found = slopeOf((x) => onMesh(x, { gradient }))
    return Math.max(...['a', 'b'].map((end) => median(relativeErrors(found[end], wanted[end]))))
  }
  expect(errorOf('jacobi')).toBeLessThan(0.03)
  expect(errorOf('polyhedral')).toBeGreaterThan(0.1)
})
