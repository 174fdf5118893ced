// The spectral tools as functions of the vertices.
import fc from 'fast-check'
import { grad, jit, jvp, vjp, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { arbitraryMesh, checkGradient } from 'geotape/testing'
import { describe, expect, test } from 'vitest'
import { expectClose, meshOf, moved, rowsOf } from '../../test/support/helpers.js'
import { can } from '../../test/support/solids.js'

const noise = (shape, seed) => T.randomNormal(shape, { seed })
const total = (results) =>
  T.sum(T.stack([results].flat().map((y, i) => T.sum(T.mul(T.square(y), noise(y.shape, i))))))

/** Two parts, an unused vertex and a face of no area. */
const scraps = (() => {
  const [ball, sheet] = [Mesh.sphere({ subdivisions: 0 }), Mesh.plane({ segments: 2 })]
  return meshOf(
    [...rowsOf(ball.positions), [5, 5, 5], ...rowsOf(sheet.positions)],
    [...rowsOf(ball.faces), ...rowsOf(sheet.faces.map((vertex) => vertex + 13)), [3, 3, 4]],
  )
})()

/** Shearing makes needles and long chains of flips. The noise parts repeated eigenvalues, and leaves no four vertices on a circle. */
const scenes = fc
  .record({
    plain: fc.oneof({ weight: 2, arbitrary: arbitraryMesh() }, fc.constantFrom(scraps, can(16))),
    shear: fc.constantFrom(0, 4),
    laplacian: fc.constantFrom('robust', 'cotangent'),
    seed: fc.nat(9999),
  })
  .map(({ plain, shear, laplacian, seed }) => {
    const mesh = moved(plain, ([x, y, z]) => [x + shear * y, y, z])
    const vertices = T.add(G.vertexPositions(mesh), T.mul(noise([mesh.vertexCount, 3], seed), 0.02))
    return { mesh, vertices, laplacian, seed }
  })

const fieldOn = ({ vertexCount }) => noise([vertexCount, 2], 1)
const pointsOn = (surface, seed) => G.points(surface, [seed, seed + 2], T.softmax(noise([2, 3], seed)))

const TOOLS = {
  laplacian: (surface, options) => {
    const { matrix, mass } = S.laplacian(surface, options)
    return [T.sparseMatmul(matrix, fieldOn(surface)), mass]
  },
  eigenpairs: (surface, options) => Object.values(S.eigenpairs(surface, 4, options)),
  modes: (surface, options) => Object.values(S.modes(surface, { ...options, modes: 10 })),
  heatKernelSignatures: (surface, options) => S.heatKernelSignatures(surface, { ...options, modes: 4 }),
  biharmonicEmbedding: (surface, options) => S.biharmonicEmbedding(surface, { ...options, modes: 3 }),
  biharmonicDistance: (surface, options) =>
    S.biharmonicDistance(pointsOn(surface, 0), pointsOn(surface, 1), { ...options, modes: 3 }),
  diffuse: (surface, options) => S.diffuse(surface, fieldOn(surface), T.tensor([0.01, 3]), options),
  smooth: (surface) => S.smooth(surface, fieldOn(surface), 2),
}

describe.each(Object.entries(TOOLS))('%s', (name, tool) => {
  const holds = (numRuns, law) =>
    fc.assert(
      fc.property(scenes, ({ mesh, vertices, laplacian, seed }) =>
        law((x) => total(tool(G.deform(mesh, x), { laplacian })), vertices, noise(vertices.shape, seed + 1)),
      ),
      { numRuns, seed: fc.readConfigureGlobal().seed + name.length },
    )

  test('has its first and second derivatives in the vertices', () =>
    holds(3, (f, x) => {
      expectClose(vjp(f, x)[0], f(x))
      checkGradient(f, x, { directions: 2, tolerance: 1e-4 })
      checkGradient(grad(f), x, { directions: 1, tolerance: 1e-3 })
    }))

  // The laws try every tool under the transforms. These three also do so twice, and between them have every rule.
  if (!['modes', 'heatKernelSignatures', 'diffuse'].includes(name)) return
  test('is the same under jit, vmap and jvp', () =>
    holds(1, (f, x, u) => {
      const batch = [x, T.add(x, T.mul(u, 0.1))]
      const wanted = batch.map((own) => grad(f)(own))
      for (const compiled of [jit(grad(f)), grad(jit(f))])
        batch.forEach((own, i) => expectClose(compiled(own), wanted[i], 1e-7))
      expectClose(grad((all) => T.sum(vmap(f)(all)))(T.stack(batch)), T.stack(wanted), 1e-7)
      expectClose(jvp(f, x, u)[1], T.sum(T.mul(wanted[0], u)), 1e-6)
      expectClose(jvp(grad(f), x, u)[1], grad((y) => T.sum(T.mul(grad(f)(y), u)))(x), 1e-5)
    }))
})

test('diffusion solves its equation with a time for each column, and has two derivatives in times and values', () =>
  fc.assert(
    fc.property(scenes, fc.constantFrom(1e-4, 1, 1e6), ({ mesh, vertices, laplacian, seed }, scale) => {
      const [surface, values, logs] = [
        G.deform(mesh, vertices),
        noise([mesh.vertexCount, 3], seed),
        noise([3], seed),
      ]
      const { matrix, mass } = S.laplacian(surface, { laplacian })
      const times = T.mul(T.exp(logs), scale)
      const y = S.diffuse(surface, values, times, { laplacian })
      const residual = T.add(
        T.mul(T.sub(y, values), T.expandDims(mass, 1)),
        T.mul(T.sparseMatmul(matrix, y), times),
      )
      expect(T.toNumber(T.max(T.abs(residual)))).toBeLessThan(1e-10 * (1 + scale))
      const f = ([own, time]) => S.diffuse(surface, own, T.exp(time), { laplacian })
      checkGradient(f, [values, T.mean(logs)], { directions: 1 })
      checkGradient(
        grad((given) => total(f(given))),
        [values, logs],
        { directions: 1, tolerance: 1e-4 },
      )
    }),
    { numRuns: 6 },
  ))
