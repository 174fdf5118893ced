import fc from 'fast-check'
import { grad, hessian, jit, jvp, treeLeaves, vjp, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, arbitraryMesh, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { describeGpus } from '../../../test/support/devices.js'
import { expectClose, median, randomVectors, relativeErrors, without } from '../../../test/support/helpers.js'

const holed = fc
  .nat(6)
  .map((offset) => without(Mesh.sphere({ subdivisions: 2 }), (_, face) => face % 7 === offset))
const geodesics = arbitraryGeodesics({ mesh: fc.oneof(arbitraryMesh(), holed), maxLength: 1, count: 2 })
const boundary = fc.constantFrom('stop', 'slide')
const schemes = fc.record({ boundary, gradient: fc.constantFrom('jacobi', 'gfd', 'polyhedral') })
const holds = (...parts) => fc.assert(fc.property(...parts), { numRuns: 10 })
const TWICE = { order: 2, directions: 3 }

const noise = (shape, seed) => T.randomNormal(shape, { seed })
const everything =
  (options) =>
  ({ points, v }) => {
    const trace = G.trace(points, v, options)
    return [
      G.positions(trace.end),
      trace.direction,
      trace.length,
      G.transport(trace, T.cos(G.positions(points))),
    ]
  }
const lossOf = (f) => (x) => T.sum(T.stack(f(x).map((y) => T.sum(T.sin(y)))))
const directionFor = ({ points }, seed) => ({
  points: G.project(points, noise([points.count, 3], seed)),
  v: noise([points.count, 3], seed + 1),
})
const inner = (a, b) => T.sum(T.mul(T.stack(treeLeaves(a)), T.stack(treeLeaves(b))))

test('the second derivative of all that a trace gives is exact, with stops, slides and a limit on steps', () => {
  holds(geodesics, boundary, fc.constantFrom(3, undefined), (x, boundary, maxSteps) =>
    checkGradient(everything({ boundary, maxSteps }), x, TWICE),
  )
})

test("the scheme 'polyhedral' gives it too", () => {
  holds(geodesics, boundary, ({ points, v }, boundary) => {
    const loss = lossOf((w) => everything({ gradient: 'polyhedral', boundary })({ points, v: w }))
    checkGradient(grad(loss), v, { step: 1e-7, tolerance: 1e-4 })
  })
})

test('so is that of a chain of steps, of interpolation and of squared distances', () => {
  holds(geodesics, (x) => {
    const f = ({ points, v, values }) => {
      const end = G.exp(G.exp(points, v), T.mul(T.sin(v), 0.2))
      return [T.sin(G.interpolate(end, values)), G.distance(points, end, { squared: true, exact: true })]
    }
    checkGradient(f, { ...x, values: noise([x.points.mesh.vertexCount], 1) }, TWICE)
  })
})

test('closest points, coordinates, frames and the measures have second derivatives in the vertices too', () => {
  holds(geodesics, ({ points, v }) => {
    const { mesh } = points
    const f = (x) => {
      const moved = G.deform(mesh, x.vertices)
      const own = G.points(moved, points.faces, T.softmax(x.v))
      const nearest = G.closest(moved, T.add(G.positions(own), T.mul(x.v, 0.1)))
      const chosen = G.where(T.tensor([1, 0]), own, G.on(moved, points))
      return [
        nearest,
        chosen,
        G.frames(own),
        own.barycentric,
        G.vertexAreas(moved),
        G.divergence(moved, x.field),
      ]
    }
    const vertices = T.add(
      G.vertexPositions(mesh),
      T.mul(noise([mesh.vertexCount, 3], 2), 0.01 * Mesh.meanEdgeLength(mesh)),
    )
    checkGradient(f, { v, vertices, field: noise([mesh.faceCount, 3], 3) }, { order: 2, directions: 2 })
  })
})

test('under every scheme, a product with the Hessian is linear, and the same by any transform', () => {
  holds(geodesics, schemes, (x, options) => {
    const slope = grad(lossOf(everything(options)))
    const [u, w] = [1, 3].map((seed) => directionFor(x, seed))
    const times = (own) => jvp(slope, x, own)[1]
    const [ofU, ofW] = [u, w].map(times)
    const scale = 1e-7 * Math.max(1, ...treeLeaves([ofU, ofW]).map((y) => T.toNumber(T.max(T.abs(y)))))
    const both = { points: T.add(u.points, w.points), v: T.add(u.v, w.v) }
    expectClose(times(both).v, T.add(ofU.v, ofW.v), scale)
    expectClose(inner(ofU, w), inner(vjp(slope, x)[1](w), u), scale)
    expectClose(jit((own) => jvp(slope, own, u)[1].points)(x), ofU.points, scale)
    expectClose(vmap((v) => times({ ...u, v }).v)(T.stack([u.v, u.v])), T.stack([ofU.v, ofU.v]), scale)
    const inVectors = (v) => slope({ ...x, v }).v
    expectClose(jvp(inVectors, x.v, u.v)[1], times({ ...u, points: T.zerosLike(u.v) }).v, scale)
  })
})

test('it is the same whichever of the two derivatives is a forward one', () => {
  holds(geodesics, schemes, (x, options) => {
    const loss = lossOf(everything(options))
    const [u, w] = [1, 3].map((seed) => directionFor(x, seed))
    const [forward, backward] = [(y) => jvp(loss, y, u)[1], (y) => inner(grad(loss)(y), u)]
    const wanted = grad(backward)(x)
    expectClose(T.stack(treeLeaves(grad(forward)(x))), T.stack(treeLeaves(wanted)), 1e-6)
    expectClose(jvp(forward, x, w)[1], inner(wanted, w), 1e-6)
  })
})

test("hessian has those products, in the points' faces", () => {
  holds(geodesics, schemes, (x, options) => {
    const [loss, u] = [lossOf(everything(options)), directionFor(x, 1)]
    const [blocks, product] = [hessian(loss)(x), jvp(grad(loss), x, u)[1]]
    const rowOf = (key) =>
      T.sum(T.add(T.mul(blocks[key].points, u.points), T.mul(blocks[key].v, u.v)), [2, 3])
    expectClose(rowOf('v'), product.v, 1e-6)
    expectClose(rowOf('points'), G.project(x.points, product.points), 1e-6)
  })
})

describeGpus('second derivatives', { slowOnGl: true }, (device) => {
  test.each(['jacobi', 'polyhedral'])('under %s they agree with the CPU', { tags: 'slow' }, (gradient) => {
    const points = G.sample(
      without(Mesh.sphere({ subdivisions: 3 }), (_, face) => face < 80),
      40,
      { seed: 1 },
    )
    const x = { points, v: randomVectors(points, 0.1, 1.5) }
    const heights = noise([points.mesh.vertexCount], 1)
    const slope = grad(lossOf((y) => [...everything({ gradient })(y), G.interpolate(y.points, heights)]))
    const [wanted, found] = [x, { points: G.to(points, device), v: T.to(x.v, device) }].map(
      (own) => jvp(slope, own, directionFor(x, 1))[1],
    )
    expect(found.v.device).toBe(device)
    for (const key of ['points', 'v'])
      expect(median(relativeErrors(found[key], wanted[key]))).toBeLessThan(1e-3)
  })
})
