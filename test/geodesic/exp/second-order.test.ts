import { grad, hessian, jacobian, jvp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { productError } from '../../../bench/accuracy/second-order.js'
import { slimSphere, sphere, torus } from '../../../bench/accuracy/surfaces.js'
import { gridOn, pointsAt } from '../../support/grids.js'
import {
  expectClose,
  lazy,
  median,
  meshOf,
  moved,
  randomVectors,
  relativeErrors,
} from '../../support/helpers.js'
import { can, cube } from '../../support/solids.js'

const fine = lazy(() => sphere(5))
const ball = Mesh.sphere({ subdivisions: 4 })
const points = G.sample(ball, 200, { seed: 1 })
const g = T.randomNormal([200, 3], { seed: 2 })
const u = G.randomDirections(points, { seed: 3 })
const times = (f, x, direction) =>
  jvp(
    grad((y) => T.sum(f(y))),
    x,
    direction,
  )[1]
const gap = (found, wanted) => median(relativeErrors(found, wanted))
const scaled = (w, factors) => T.mul(w, T.expandDims(factors, 1))

describe.each(['jacobi', 'gfd'])('under %s', { tags: 'slow' }, (gradient) => {
  test.each(['end', 'transport'])("the Hessian of the %s is the sphere's", (reading) => {
    for (const keys of [['v'], ['points', 'v']])
      expect(productError(fine(), reading, keys, { gradient })).toBeLessThan(0.05)
  })
})

test("and a torus's, whose curvature changes", { tags: 'slow' }, () => {
  expect(productError(torus(4), 'end', ['points', 'v'], { gradient: 'jacobi' })).toBeLessThan(0.07)
  expect(productError(torus(4), 'transport', ['points', 'v'], { gradient: 'jacobi' })).toBeLessThan(0.125)
})

test.each([
  [0, 'f64'],
  [1e-14, 'f64'],
  [1e-4, 'f64'],
  [0, 'f32'],
  [1e-7, 'f32'],
])('a vector of length %f in %s has the Hessians of one of no length', (length, dtype) => {
  const starts = G.points(ball, points.faces, T.cast(points.barycentric, dtype))
  const v = T.cast(T.mul(G.randomDirections(points, { seed: 4 }), length), dtype)
  const n = G.normals(points)
  const ofEnd = times((w) => T.mul(g, G.positions(G.exp(starts, w, { gradient: 'jacobi' }))), v, u)
  expect(gap(ofEnd, scaled(u, T.neg(T.dot(g, n))))).toBeLessThan(0.05)
  // A tangent vector w becomes w - (w·v) (n + v / 2), to second order.
  const w = G.randomDirections(points, { seed: 5 })
  const ofTransport = times(
    (own) => T.mul(g, G.transport(G.trace(starts, own, { gradient: 'jacobi' }), w)),
    v,
    u,
  )
  const wanted = T.mul(T.add(scaled(w, T.dot(g, u)), scaled(G.project(points, g), T.dot(w, u))), -0.5)
  expect(gap(ofTransport, wanted)).toBeLessThan(0.1)
})

test("a normal has the Hessian of the sphere's", () => {
  const found = G.project(
    points,
    times((p) => T.mul(g, G.normals(p)), points, u),
  )
  expect(gap(found, scaled(u, T.neg(T.dot(g, G.normals(points)))))).toBeLessThan(0.05)
})

test('the gradient of a Jacobian is the same when that is taken forward, as it is for many outputs', () => {
  const penalty = (copies) => (v) => {
    const ends = (w) =>
      G.positions(G.exp(G.gather(points, [0]), T.broadcastTo(w, [copies, 3]), { gradient: 'jacobi' }))
    return T.div(T.sum(T.square(jacobian(ends)(v))), copies)
  }
  const [few, many] = [1, 5].map((copies) => grad(penalty(copies))(T.slice(u, 0, 1)))
  expect(T.toNumber(T.norm(few))).toBeGreaterThan(0.3)
  expectClose(many, few)
})

test('a start in a face of no area has a Hessian for a vector of no length', () => {
  const positions = [0, 0, 0, 1, 0, 0, 2, 0, 0, 1, 1, 0, 1, -1, 0]
  const start = G.points(
    meshOf(positions, [0, 1, 3, 1, 2, 3, 0, 2, 1, 0, 4, 2]),
    [2],
    T.tensor([[0.5, 0.3, 0.2]]),
  )
  expectClose(
    hessian((v) => T.sum(T.square(G.positions(G.exp(start, v)))))(T.zeros([3])),
    [2, 0, 0, 0, 2, 0, 0, 0, 0],
    1e-6,
  )
})

test('scaling or moving the mesh changes nothing', () => {
  const v = randomVectors(points, 0.1, 2)
  const productOn = (scale, offset) => {
    const own = G.on(
      moved(ball, (x) => x.map((part) => scale * part + offset)),
      points,
    )
    const f = (x) => T.mul(g, G.positions(G.exp(x.points, x.v, { gradient: 'jacobi' })))
    return T.mul(times(f, { points: own, v: T.mul(v, scale) }, { points: u, v: u }).points, scale)
  }
  for (const [scale, offset] of [
    [1e-6, 0],
    [1e6, 0],
    [1, 1e4],
  ])
    expect(gap(productOn(scale, offset), productOn(1, 0))).toBeLessThan(1e-4)
})

test("on a can's wall an end curves round the axis alone, and on a cube's side not at all", () => {
  const turns = T.linspace(0.1, 6, 50)
  const starts = G.closest(can(64), T.stack([T.cos(turns), T.sin(turns), T.zeros([50])], 1))
  const [v, direction] = [randomVectors(starts, 0.1, 0.9), G.randomDirections(starts, { seed: 2 })]
  const round = (at) => T.cross(T.tensor([0, 0, 1]), G.normals(at))
  const outward = G.normals(G.exp(starts, v))
  const found = times(
    (w) => T.mul(outward, G.positions(G.exp(starts, w, { gradient: 'jacobi' }))),
    v,
    direction,
  )
  expect(gap(found, scaled(round(starts), T.neg(T.dot(round(starts), direction))))).toBeLessThan(0.01)

  const onTop = G.closest(cube(), T.tensor([[0.3, 0.4, 1]]))
  expectClose(hessian((w) => T.sum(G.positions(G.exp(onTop, w))))(T.tensor([[0.9, 0.1, 0]])), T.zeros([9]))
})

describe("closest under 'jacobi'", () => {
  const nearest = (mesh) => (x) => G.positions(G.closest(mesh, x, { gradient: 'jacobi' }))

  test.each([0.7, 1, 2])("has the sphere's first and second derivatives at a radius of %f", (radius) => {
    const x = T.mul(T.normalize(G.positions(points)), radius)
    const [ours, smooth] = [nearest(ball), T.normalize].map((f) => (y) => T.sum(T.mul(g, T.sin(f(y)))))
    expect(gap(grad(ours)(x), grad(smooth)(x))).toBeLessThan(0.03)
    const direction = T.randomNormal([200, 3], { seed: 7 })
    expect(gap(times(ours, x, direction), times(smooth, x, direction))).toBeLessThan(0.07)
  })

  test("follows a can's wall at half the speed, and beyond its rim does not follow up or down", () => {
    const slopes = (z) =>
      grad((x) => T.sum(T.mul(nearest(can(64))(x), T.tensor([0, 1, 1]))))(T.tensor([[2, 0.02, z]]))
    expectClose(slopes(0.3), [0, 0.5, 1], 0.03)
    expectClose(T.slice(slopes(1.5), [0, 2]), [0])
  })
})

describe('interpolate', () => {
  const plane = gridOn([0, 0.1, 0.35, 0.5, 0.8, 1], [0, 0.002, 0.003, 0.007, 0.01])
  const [x, y] = T.unstack(G.vertexPositions(plane), 1)
  const values = T.add(T.mul(x, T.add(x, T.mul(y, 3))), T.mul(T.square(y), -2))
  const hessianAt = (at, options, own = values) =>
    hessian((p) => T.sum(G.interpolate(p, own, options)))(pointsAt(plane, [at]))

  test("has a quadratic's Hessian on an uneven mesh, even in its corner", () => {
    for (const at of [
      [0.4, 0.004],
      [0.99, 0.0001],
    ])
      expectClose(hessianAt(at), [2, 3, 0, 3, -4, 0, 0, 0, 0], 1e-6)
  })

  test("and the sampled function's on a curved one", () => {
    expect(productError(slimSphere(0.5), 'interpolate', ['points'], {})).toBeLessThan(0.05)
  })

  test("has none under 'polyhedral', or next to an infinite value", () => {
    expectClose(hessianAt([0.4, 0.004], { gradient: 'polyhedral' }), T.zeros([9]))
    expectClose(hessianAt([0.4, 0.004], {}, T.where(T.greater(x, 0.7), Infinity, values)), T.zeros([9]))
  })

  test('does not look over a crease', () => {
    const heights = T.slice(G.vertexPositions(can(32)), [0, 2])
    const onLid = G.closest(can(32), T.tensor([[0.9, 0.1, 1]]))
    expectClose(hessian((p) => T.sum(G.interpolate(p, heights)))(onLid), T.zeros([9]), 1e-6)
  })

  test('gives a Laplacian that has a gradient in the values', () => {
    const laplacian = (own) => T.sum(T.mul(T.reshape(hessianAt([0.4, 0.004], {}, own), [3, 3]), T.eye(3)))
    expectClose(T.dot(grad(laplacian)(values), T.square(x)), 2, 1e-6)
  })
})

describe('squared distances', () => {
  const others = G.sample(ball, 200, { seed: 6 })

  test.each([{}, { radius: 1 }, { approximate: true }])('are the squares, with %o', (options) => {
    const [a, b] = [points, others].map(G.gather([0, 1, 2, 3, 4, 5]))
    const total = (f) => (p) => T.sum(T.exp(T.neg(f(G.concat([p, b])))))
    const forms = [
      (p) => G.distances(p, b, { ...options, squared: true }),
      (p) => T.square(G.distances(p, b, options)),
    ]
    expect(T.toArray(forms[0](a))).toEqual(T.toArray(forms[1](a)))
    expectClose(...forms.map((f) => grad(total(f))(a)))
  })

  test.each(['jacobi', 'polyhedral'])(
    'have the Hessian of the plane where they are zero, under %s',
    (gradient) => {
      const places = G.concat([G.gather(points, [0, 1]), G.atVertices(ball, [3])])
      const [first, second] = [1, 2].map((seed) => G.randomDirections(places, { seed }))
      const f = ([a, b]) => G.distance(a, b, { squared: true, gradient })
      const wanted = T.mul(T.sub(first, second), 2)
      expectClose(
        T.stack(times(f, [places, places], [first, second])),
        T.stack([wanted, T.neg(wanted)]),
        1e-6,
      )
    },
  )

  test("and the sphere's elsewhere", () => {
    const d = G.distance(points, others)
    const toward = T.normalize(G.log(points, others))
    const along = scaled(toward, T.dot(u, toward))
    const wanted = T.mul(T.add(along, scaled(T.sub(u, along), T.div(d, T.tan(d)))), 2)
    const found = times((p) => G.distance(p, others, { squared: true }), points, u)
    expect(gap(G.project(points, found), wanted)).toBeLessThan(0.03)
  })
})

test('what is missing is an error that names the operation', () => {
  const [few, v] = [G.gather(points, [0, 1]), T.slice(u, 0, 2)]
  const end = (options) => (w) => T.sum(G.positions(G.exp(few, w, options)))
  const thrice = (f) => grad((a) => T.sum(grad((b) => T.sum(grad(f)(b)))(a)))
  expect(() => hessian(end({ method: 'projection' }))(v)).toThrow(
    /^exp: second derivatives under the method 'projection'/,
  )
  expect(() => thrice(end())(v)).toThrow(/^exp: third derivatives/)
  expect(() => thrice((p) => T.sum(G.interpolate(p, T.ones([ball.vertexCount]))))(few)).toThrow(
    /^interpolate's gradient in the points: second derivatives/,
  )
  const uv = { by: 'corner', size: 1, values: new Float64Array(ball.faces.length) }
  expect(() => hessian((p) => T.sum(G.interpolate(p, uv)))(few)).toThrow(
    /^interpolate by corner: second derivatives/,
  )
  const inVectors = (x) => T.sum(grad((w) => T.sum(G.trace(G.on(G.deform(ball, x), few), w).direction))(v))
  expect(() => grad(inVectors)(G.vertexPositions(ball))).toThrow(
    /^trace: second derivatives in the mesh's vertices/,
  )
  const forward = (x) => jvp((w) => T.sum(G.positions(G.exp(G.on(G.deform(ball, x), few), w))), v, v)[1]
  expect(() => grad(forward)(G.vertexPositions(ball))).toThrow(
    /^exp: second derivatives in the mesh's vertices/,
  )
  expect(() => hessian((p) => T.sum(G.log(p, G.gather(points, [5]))))(few)).toThrow(
    /^log: second derivatives/,
  )
  expect(() => hessian((w) => w)(v)).toThrow(/^hessian: the function must return a scalar/)
})
