import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { sphereExp, torusExp } from 'geotape/testing'
import { describe, expect, test } from 'vitest'
import { aimChain } from '../../../bench/accuracy/chain.js'
import { againstDifferences, againstSurface, forwardError } from '../../../bench/accuracy/errors.js'
import { holedSphere, noisySphere, slimSphere, sphere, torus } from '../../../bench/accuracy/surfaces.js'
import { dataMesh, hasData } from '../../support/data.js'
import { describeDevices } from '../../support/devices.js'
import { expectClose, list, median, randomVectors, relativeErrors } from '../../support/helpers.js'

describeDevices('against the closed form on a sphere, in space', (device) => {
  test.each([1e-3, 1, 250])('of radius %s', (radius) => {
    const points = G.sample(sphere(5, radius).mesh, 500, { seed: 1 })
    const v = randomVectors(points, 0.1 * radius, 2 * radius)
    const { end, jacobianP, jacobianV } = sphereExp(G.positions(points), v, { radius })
    const g = T.cross(T.normalize(end), T.randomNormal([500, 3], { seed: 2 }))
    const slopes = (gradient) =>
      grad((x) => T.sum(T.mul(G.positions(G.exp(x.points, x.v, { gradient })), g)))({
        points,
        v: T.to(v, device),
      })
    const error = (found, jacobian) =>
      median(relativeErrors(found, T.sum(T.mul(T.expandDims(g, 2), jacobian), 1)))
    const [gfd, ep] = [undefined, 'ep'].map(slopes)
    expect(error(gfd.v, jacobianV)).toBeLessThanOrEqual(0.02)
    expect(error(gfd.points, jacobianP)).toBeLessThanOrEqual(0.02)
    expect(error(ep.v, jacobianV)).toBeLessThanOrEqual(0.15)
    expect(list(ep.points).every((value) => value === 0)).toBe(true)
  })
})

describe.each([
  ['sphere', sphere, 0.001],
  ['torus', torus, 0.002],
])('on the %s', (_, shape, bound) => {
  test.each(['v', 'points'])(
    "Jacobi's error in %s is small, a fifth of GFD's at most, and falls with refinement",
    { tags: 'slow' },
    (key) => {
      const [coarse, middle, fine] = [4, 5, 6].map(
        (level) => againstSurface(shape(level), { gradient: 'jacobi' })[key].error,
      )
      expect(middle).toBeLessThanOrEqual(bound)
      expect(5 * middle).toBeLessThanOrEqual(againstSurface(shape(), {})[key].error)
      expect(coarse).toBeGreaterThan(2 * middle)
      expect(middle).toBeGreaterThan(2 * fine)
    },
  )

  test.each(['straightest', 'projection'])('%s ends approach the smooth ones', { tags: 'slow' }, (method) => {
    const [coarse, fine] = [3, 5].map((level) => forwardError(shape(level), { method }))
    expect(fine).toBeLessThan(Math.min(0.01, coarse / 3))
  })

  test('GFD and EP work over projection integration', { tags: 'slow' }, () => {
    expect(againstSurface(shape(), { method: 'projection' }).points.error).toBeLessThan(0.05)
    expect(againstSurface(shape(), { method: 'projection', gradient: 'ep' }).v.error).toBeLessThan(0.15)
  })
})

test.each([
  ['noise', noisySphere(0.002), 0.1],
  ['needles', slimSphere(0.999), 0.05],
  ['holes', holedSphere(0.01), 0.1],
])('Jacobi stays accurate with %s', (_, surface, bound) => {
  const { points, v } = againstSurface(surface, { gradient: 'jacobi', boundary: 'slide' })
  expect(Math.max(points.error, v.error)).toBeLessThan(bound)
})

test.each(['f64', 'f32'])(
  "Jacobi's gradients stay bounded on long geodesics over a rough surface, in %s",
  (dtype) => {
    const points = G.sample(noisySphere(0.05).mesh, 2000, { seed: 1, dtype })
    const slopes = grad((x) => T.sum(G.positions(G.exp(x.points, x.v, { gradient: 'jacobi' }))))({
      points,
      v: T.cast(randomVectors(points, 1, 200), dtype),
    })
    expect(T.toNumber(T.max(T.norm(T.concat([slopes.points, slopes.v]))))).toBeLessThan(60)
  },
)

test.skipIf(!hasData).each(['spot', 'bunny', 'armadillo'])(
  'on %s Jacobi is no further from central differences than GFD',
  (name) => {
    const [jacobi, gfd] = ['jacobi', 'gfd'].map((gradient) =>
      againstDifferences(dataMesh(`meshes/paper/${name}.obj`), { gradient }),
    )
    expect(jacobi.v.error).toBeLessThanOrEqual(gfd.v.error)
    expect(jacobi.points.error).toBeLessThanOrEqual(gfd.points.error)
  },
)

test('Jacobi aims a chain of five steps', () => {
  const progress = aimChain(Mesh.torus(), 'jacobi', 40)
  expect(progress[39].loss).toBeLessThan(progress[0].loss / 100)
})

describe.each([
  ['sphereExp', sphereExp, [0.6, 0, 0.8], [0.4, 1.1, -0.3]],
  ['torusExp', torusExp, [1, 0, 0.4], [0.9, 1.2, 0]],
])('%s', (_, exp, p, v) => {
  const [start, vector] = [T.tensor([p]), T.tensor([v])]
  const { jacobianP, jacobianV } = exp(start, vector)
  const [nudge, step] = [T.tensor([[0, 1, 0]]), 1e-4]
  const slopeOf = (endAt) => T.div(T.sub(endAt(step), endAt(-step)), 2 * step)

  test('has the Jacobians of its ends', () => {
    expectClose(
      slopeOf((h) => exp(start, T.add(vector, T.mul(nudge, h))).end),
      T.dot(jacobianV, nudge),
      1e-5,
    )
    // To first order, projecting the vector onto the new tangent plane transports it.
    expectClose(
      slopeOf((h) => exp(T.add(start, T.mul(nudge, h)), vector).end),
      T.dot(jacobianP, nudge),
      1e-5,
    )
  })
})

test('the reference maps close their circles', () => {
  expectClose(sphereExp(T.tensor([[2, 0, 0]]), T.tensor([[0, Math.PI, 0]]), { radius: 2 }).end, [0, 2, 0])
  expectClose(
    torusExp(
      T.tensor([
        [1.4, 0, 0],
        [1.4, 0, 0],
      ]),
      T.tensor([
        [0, 1.4 * Math.PI, 0],
        [0, 0, 0.4 * Math.PI],
      ]),
    ).end,
    [-1.4, 0, 0, 0.6, 0, 0],
    1e-8,
  )
})
