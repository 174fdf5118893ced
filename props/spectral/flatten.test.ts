// Flat patterns of random patches, and their gradients.
import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { gridOn, ticks } from '../../test/support/grids.js'
import { expectClose, meshOf, moved, verticesOf } from '../../test/support/helpers.js'

const noise = (shape, seed) => T.randomNormal(shape, { seed })
const between = (least, most) => fc.noBias(fc.nat(1000)).map((n) => least + ((most - least) * n) / 1000)
/** Lines from 0 to 1, some of which are very near each other. */
const lines = fc
  .array(between(-7, 0), { minLength: 1, maxLength: 5 })
  .map((powers) => [0.2, ...powers.map((power) => 10 ** power), 0.2])
  .map((gaps) => gaps.reduce((places, gap) => [...places, places.at(-1) + gap], [0]))
  .map((places) => places.map((place) => place / places.at(-1)))

test('a sheet that is folded along its lines unfolds to itself, whatever needles and holes it has', () =>
  fc.assert(
    fc.property(lines, lines, fc.boolean(), fc.nat(9999), fc.nat(2), (xs, ys, hasHole, seed, steps) => {
      const sheet = gridOn(xs, ys, (x, y) => hasHole && x > xs[1] && x < xs[2] && y > ys[1] && y < ys[2])
      const [headings, section] = [T.toArray(noise([xs.length], seed)), [[0, 0]]]
      for (let i = 1; i < xs.length; i++)
        section.push(
          [Math.cos, Math.sin].map((f, k) => section[i - 1][k] + (xs[i] - xs[i - 1]) * f(headings[i])),
        )
      const folded = moved(sheet, ([x, y]) => [...section[xs.indexOf(x)], y])
      const stretches = S.stretch(sheet, S.flatten(folded, { steps }))
      expectClose(stretches, T.onesLike(stretches), 1e-6)
    }),
  ))

const disc = gridOn(ticks(4), ticks(3))
const PATCHES = [
  disc,
  gridOn(ticks(3), ticks(3), (x, y) => Math.hypot(x - 0.5, y - 0.5) < 0.1),
  gridOn([0, 0.4, 0.400001, 1], ticks(3)),
  meshOf(
    [...disc.positions, ...disc.positions.map((x) => x + 2), 7, 7, 7],
    [...disc.faces, ...disc.faces.map((vertex) => vertex + disc.vertexCount)],
  ),
]

/** A height of zero leaves the patch flat and symmetric, where a careless pose or step has a kink. */
const scenes = fc
  .record({
    mesh: fc.constantFrom(...PATCHES),
    height: fc.constantFrom(0, 0.1, 0.3),
    steps: fc.constantFrom(0, 3),
    seed: fc.nat(9999),
  })
  .map(({ mesh, height, steps, seed }) => {
    // A smooth motion keeps needles as thin as they are.
    const motion = (weights) => T.sin(T.matmul(verticesOf(mesh), weights))
    const surfaceAt = (weights) => G.deform(mesh, T.add(verticesOf(mesh), T.mul(motion(weights), 0.3)))
    return { mesh, surfaceAt, weights: T.mul(noise([3, 3], seed), 3 * height), steps, seed }
  })

test('flatten has the gradient of its differences', () =>
  fc.assert(
    fc.property(scenes, ({ surfaceAt, weights, steps }) =>
      checkGradient((x) => S.flatten(surfaceAt(x), { steps }), weights, { directions: 2 }),
    ),
    { numRuns: 20 },
  ))

test.each([0, 2])('with %i steps, so it has in each vertex, and twice', (steps) => {
  const vertices = T.add(verticesOf(disc), T.mul(noise([disc.vertexCount, 3], 1), 0.04))
  checkGradient((x) => S.flatten(G.deform(disc, x), { steps }), vertices, { order: 2, directions: 2 })
})

test('a rigid motion of the surface does not move its pattern', () =>
  fc.assert(
    fc.property(scenes, between(0, 6), ({ surfaceAt, weights, steps }, angle) => {
      const [surface, c, s] = [surfaceAt(weights), Math.cos(angle), Math.sin(angle)]
      const turned = moved(surface, ([x, y, z]) => [3 + z, c * x - s * y, s * x + c * y])
      expectClose(S.flatten(turned, { steps }), S.flatten(surface, { steps }), 1e-6)
    }),
    { numRuns: 10 },
  ))

test("stretch has its gradient in the pattern and in the vertices, and its squares add up to the map's energy", () =>
  fc.assert(
    fc.property(fc.nat(9999), (seed) => {
      const vertices = T.add(verticesOf(disc), T.mul(noise([disc.vertexCount, 3], seed), 0.04))
      const [flat, surface] = [noise([disc.vertexCount, 2], seed + 1), G.deform(disc, vertices)]
      checkGradient(([x, y]) => S.stretch(G.deform(disc, x), y), [vertices, flat], { directions: 2 })
      const { matrix } = S.laplacian(surface, { laplacian: 'cotangent' })
      const energy = T.sum(T.mul(T.sum(T.square(S.stretch(surface, flat)), 1), G.faceAreas(surface)))
      expect(T.toNumber(energy)).toBeCloseTo(T.toNumber(T.sum(T.mul(flat, T.sparseMatmul(matrix, flat)))), 6)
    }),
    { numRuns: 8 },
  ))
