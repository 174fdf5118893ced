import { grad, jit, jvp, vjp, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { describeGpus } from '../support/devices.js'
import { expectClose, list, meshOf, moved, rowsOf } from '../support/helpers.js'
import { can, cube } from '../support/solids.js'

const noise = (shape, seed = 1) => T.randomNormal(shape, { seed })
const weighed = (y) => T.sum(T.mul(y, noise(y.shape)))
const on = (mesh, f) => [(x) => f(G.deform(mesh, x)), G.vertexPositions(mesh)]
const slope = (mesh, f) => grad(on(mesh, f)[0])(G.vertexPositions(mesh))
const jittered = (mesh, size) =>
  meshOf(list(T.add(G.vertexPositions(mesh), T.mul(noise([mesh.vertexCount, 3]), size))), mesh.faces)

const sphere = Mesh.sphere({ subdivisions: 1 })
const ball = Mesh.sphere({ subdivisions: 0 })
const lump = jittered(ball, 0.1)
const twins = G.batch([1, 2].map((seed) => G.sample(lump, 1, { seed }))).mesh

let warn
beforeEach(() => void (warn = vi.spyOn(console, 'warn').mockImplementation(() => {})))
afterEach(() => expect(warn.mock.calls).toEqual([]))
const expectWarning = (body, message) => {
  const result = body()
  expect(warn.mock.calls).toEqual([[expect.stringMatching(message)]])
  warn.mockClear()
  return result
}

describe.each([
  ['a sphere', ball, 8, 'robust'],
  ['a sphere in f32', moved(sphere, (p) => p.map((x) => Math.fround(1.1 * x + 0.3))), 3, 'cotangent'],
  ['a sphere that is nearly round', jittered(ball, 1e-5), 3, 'robust'],
  ['a cube', cube(), 3, 'cotangent'],
  ['copies of a part', twins, 4, 'robust'],
])('where eigenvalues repeat, on %s,', (_, mesh, modes, laplacian) => {
  const options = { modes, laplacian }
  const [a, b] = [1, 2].map((seed) => G.sample(mesh, 3, { seed }))
  const gram = (x) => T.matmul(x, x, { transposeB: true })

  test.each(
    Object.entries({
      'a symmetric function of them': (surface) => T.sum(T.log(S.modes(surface, options).values)),
      'the projector on their eigenspaces': (surface) => gram(S.modes(surface, options).vectors),
      'the signatures': (surface) => S.heatKernelSignatures(surface, { ...options, times: [0, 0.1, 1] }),
      'biharmonic distance': (surface) => S.biharmonicDistances(G.on(surface, a), G.on(surface, b), options),
      "the embedding's dot products": (surface) => gram(S.biharmonicEmbedding(surface, options)),
    }),
  )('%s has its gradient', (_, f) => checkGradient(...on(mesh, f), { directions: 1, tolerance: 1e-4 }))
})

test('functions of the Laplacian have second derivatives at a repeat, and single eigenpairs refuse them', () => {
  const [f, x] = on(sphere, (surface) => weighed(S.heatKernelSignatures(surface, { modes: 3, times: [0.5] })))
  checkGradient(grad(f), x, { directions: 2, tolerance: 1e-4 })
  const [squares] = on(sphere, (surface) => T.sum(T.square(S.eigenpairs(surface, 4).values)))
  expect(() => grad((y) => weighed(grad(squares)(y)))(x)).toThrow(
    /^eigenpairs: second derivatives .* repeats/,
  )
})

test.each([
  ['eigenpairs', sphere, (surface) => S.eigenpairs(surface, 3).values],
  ['modes', twins, (surface) => S.modes(surface, { modes: 3 }).values],
  ['heatKernelSignatures', sphere, (surface) => S.heatKernelSignatures(surface, { modes: 5 })],
  [
    'biharmonicDistance',
    sphere,
    (surface) => S.biharmonicDistance(G.atVertices(surface, [0]), G.atVertices(surface, [1]), { modes: 1 }),
  ],
])('%s warns of a split eigenvalue, only when it is differentiated', (name, mesh, f) => {
  const [, pull] = vjp(...on(mesh, (surface) => T.sum(f(surface))))
  expect(warn).not.toHaveBeenCalled()
  const gradient = expectWarning(
    () => pull(T.tensor(1)),
    new RegExp(`${name}: .*splits a repeated eigenvalue`),
  )
  expect(T.toNumber(T.max(T.abs(gradient)))).toBeLessThan(100)
})

test('a compiled gradient warns at the call that splits one, and the modes below keep their gradient', () => {
  const lowest = (surface) =>
    T.sum(T.square(T.slice(S.modes(surface, { modes: 6 }).vectors, 0, [null, 3])), 1)
  const [f, x] = on(sphere, (surface) => weighed(lowest(surface)))
  const compiled = jit(grad(f))
  compiled(G.vertexPositions(jittered(sphere, 0.02)))
  expect(warn).not.toHaveBeenCalled()
  expectWarning(() => compiled(x), /modes: the last of its 6 modes splits/)
  checkGradient(f, x, { directions: 2, tolerance: 1e-4 })
})

test('a loss that tells repeats apart is warned of', () => {
  expectWarning(
    () => slope(sphere, (surface) => weighed(S.eigenpairs(surface, 4).values)),
    /eigenpairs: .*tells the repeats apart/,
  )
  expectWarning(
    () => slope(sphere, (surface) => weighed(S.modes(surface, { modes: 3 }).vectors)),
    /modes: .*tells the repeats apart/,
  )
  const [f, x] = on(sphere, (surface) => S.eigenpairs(surface, 4).values)
  expectWarning(() => jvp(f, x, x), /eigenpairs: .*forward derivative/)
})

test("default times keep the signatures' scaling law on a sphere, and zeros are not repeats", () => {
  const [f, x] = on(sphere, (surface) => T.sum(S.heatKernelSignatures(surface, { modes: 8 })))
  expectClose(T.sum(T.mul(grad(f)(x), x)), T.mul(f(x), -2), 1e-7)
  for (const count of [1, 2])
    checkGradient(...on(twins, (surface) => T.square(S.eigenpairs(surface, count).values)), { step: 1e-4 })
})

test('the gradient follows the growth that mends a flat face', () => {
  const flat = meshOf(
    [
      [0, 0, 0],
      [1, 0, 0],
      [2.2, 0, 0],
      [1, 1, 0.3],
      [1.3, -1, 0.1],
    ],
    [
      [0, 1, 3],
      [1, 2, 3],
      [0, 2, 1],
      [0, 4, 2],
    ],
  )
  const [f, x] = on(flat, (surface) => T.sum(S.eigenpairs(surface, 4).values))
  // Scaling keeps the face flat, and the values fall with its square only if the margin grows too.
  expectClose(T.sum(T.mul(grad(f)(x), x)), T.mul(f(x), -2), 1e-9)
  checkGradient(f, x, { step: 1e-7, tolerance: 1e-3 })
})

test('collapsed and welded vertices answer as their owners do, with a gradient', () => {
  const { positions, faces } = lump
  const [a, b] = faces
  const split = meshOf(
    [...rowsOf(positions), rowsOf(positions)[a]],
    [...rowsOf(faces.with(0, 12)), [a, b, 12], [12, faces[2], a]],
  )
  const soup = meshOf(
    [...faces].map((vertex) => rowsOf(positions)[vertex]),
    faces.map((_, h) => h),
    { weld: true },
  )
  for (const [mesh, places] of [
    [split, [...list(T.arange(12)), a]],
    [soup, faces],
  ])
    for (const laplacian of ['robust', 'cotangent']) {
      const f = (x) => {
        const surface = G.deform(mesh, T.gather(x, places))
        const heat = S.diffuse(surface, noise([mesh.vertexCount]), 0.1, { laplacian })
        return [
          heat,
          T.square(S.eigenpairs(surface, 3, { laplacian }).vectors),
          S.heatKernelSignatures(surface, { modes: 3, laplacian }),
        ]
      }
      checkGradient(f, G.vertexPositions(lump), { directions: 2, tolerance: 1e-4 })
    }
})

test('jit records once, though the flips and the number of entries change', () => {
  const mesh = can(6)
  const f = vi.fn((x) => {
    const surface = G.deform(mesh, x)
    return T.add(weighed(T.sparseMatmul(S.laplacian(surface).matrix, x)), weighed(S.diffuse(surface, x, 0.1)))
  })
  const shapes = [0.01, 1, 30].map((height) =>
    T.mul(G.vertexPositions(jittered(mesh, 0.05)), T.tensor([1, 0.1, height])),
  )
  const found = shapes.map(
    (
      (compiled) => (x) =>
        compiled(x)
    )(jit(grad(f))),
  )
  expect(f).toHaveBeenCalledOnce()
  shapes.forEach((x, i) => expectClose(found[i], grad(f)(x)))
})

test('diffuse takes its options in a pipe, maps over times, and names a wrong one', () => {
  const [x, options] = [G.vertexPositions(lump), { laplacian: 'cotangent' }]
  expectClose(
    vmap((time) => S.diffuse(x, time, options)(lump))(T.tensor([0, 2])),
    T.stack([x, S.diffuse(lump, x, 2, options)]),
  )
  expect(() => S.diffuse(lump, x, T.ones([2]))).toThrow(/^diffuse: the time .* shape \[3\]/)
  expect(() => S.diffuse(lump, x, T.tensor([1, -1, 1]))).toThrow(/^diffuse: the time .* got -1/)
  expect(() => S.diffuse(lump, x, 1, { laplacian: 'graph' })).toThrow(/^diffuse: laplacian must be/)
})

describeGpus('vertices and times', { slowOnGl: true }, (gpu) =>
  test('get the gradients that they get on the CPU', () => {
    const f = grad(([x, times]) => {
      const surface = G.deform(lump, x)
      return T.add(T.sum(S.diffuse(surface, x, times)), T.sum(S.modes(surface, { modes: 2 }).values))
    })
    const inputs = [G.vertexPositions(lump), T.tensor([0.1, 0.2, 0.3])]
    const found = f(inputs.map(T.to(gpu)))
    expect(found.map(({ device }) => device)).toEqual([gpu, gpu])
    expectClose(found.map(list), f(inputs).map(list), 1e-4)
  }),
)
