import { grad, jacobian, jit, jvp, primitive, valueAndGrad, vjp, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { afterEach, expect, test, vi } from 'vitest'
import { webasm } from '../support/devices.js'
import { expectClose, list, randomVectors } from '../support/helpers.js'

const noise = (shape, seed = 1) => T.randomNormal(shape, { seed })
const [x, y] = [noise([5, 3]), noise([5, 3], 2)]
const mesh = Mesh.torus()
const points = G.sample(mesh, 5, { seed: 1 })
afterEach(() => vi.restoreAllMocks())

/** Written with arrays, so that nothing can see into it. */
const cube = primitive({
  name: 'cube',
  forward: (a) =>
    T.tensor(
      T.toArray(a).map((value) => value ** 3),
      a.shape,
    ),
  backward: (g, { args: [a] }) => [
    T.tensor(
      T.toArray(g).map((value, i) => 3 * value * T.toArray(a)[i] ** 2),
      a.shape,
    ),
  ],
})

test('jit records once for each set of shapes, dtypes, meshes and constants, and keeps only so many', () => {
  const f = vi.fn((a, factor) => T.mul(T.isTensor(a) ? a : G.positions(a), factor))
  const compiled = jit(f)
  const others = [T.cast(x, 'f32'), T.transpose(x), points, G.sample(Mesh.sphere(), 5, { seed: 1 })]
  for (const a of [x, y, ...others, ...others, G.sample(mesh, 5, { seed: 2 })])
    expectClose(compiled(a, 2), T.mul(T.isTensor(a) ? a : G.positions(a), 2))
  expect(f).toHaveBeenCalledTimes(5)

  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  for (let factor = 3; factor < 50; factor++) expectClose(compiled(x, factor), T.mul(x, factor))
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/recorded anew at every call; pass a number/))
  f.mockClear()
  compiled(x, 49)
  compiled(x, 2)
  expect(f).toHaveBeenCalledTimes(1)
})

test('one tensor may be two arguments, and a constant too', () => {
  const compiled = jit((a, b) => T.sub(T.mul(a, b), x))
  expectClose(compiled(x, x), T.sub(T.square(x), x))
  expectClose(compiled(y, T.cos(y)), T.sub(T.mul(y, T.cos(y)), x))
})

test.each([
  ['toNumber', (a) => T.mul(a, T.toNumber(T.sum(a)))],
  ['toArray', (a) => T.tensor(T.toArray(a))],
  ['printing', (a) => String(a)],
  ["a point's face", (a) => G.exp(points, a).faces],
  ['a status', (a) => G.trace(points, a).status],
])('%s inside jit is an error that says what to do', (_, f) => {
  expect(() => jit(f)(x)).toThrow(/jit: a tensor's values cannot be read inside it.*Return the tensor/)
  expectClose(jit((a) => T.mul(a, T.toNumber(T.sum(y))))(x), T.mul(x, T.sum(y)))
})

test('other mistakes are named, at later calls too', () => {
  expect(() => jit((v) => G.trace(points, v))(x)).toThrow(/jit: the result holds a function/)
  const pick = jit((a, rows) => T.gather(a, rows))
  pick(x, T.arange(2))
  expect(() => pick(x, T.arange(4, 6))).toThrow(/gather: index 5/)
  const positives = primitive({
    name: 'positives',
    forward: (a) => T.tensor(T.toArray(a).filter((v) => v > 0)),
    backward: () => [],
  })
  const kept = jit((a) => positives(a))
  kept(T.abs(x))
  expect(() => kept(x)).toThrow(/positives: under jit or vmap its results must keep their shapes/)
  expect(() => vmap(T.add)(x, T.transpose(y))).toThrow(/vmap: .*\[5, 3\], \[3, 5\]/)
  expect(() => jvp(T.sin, x, T.ones([3]))).toThrow(/jvp: a tangent of shape \[3\]/)
})

test('a primitive that has only a backward rule works under all three', () => {
  const slope = (a) => T.mul(T.square(a), 3)
  const compiled = jit(grad((a) => T.sum(cube(T.mul(a, 1)))))
  for (const a of [x, y]) expectClose(compiled(a), slope(a))
  expectClose(vmap(grad((row) => T.sum(cube(row))))(x), slope(x))
  expectClose(grad((a) => T.sum(vmap(cube)(a)))(x), slope(x))
  expectClose(jvp(cube, x, y)[1], T.mul(slope(x), y))
  expectClose(T.sum(jacobian(cube)(x), [2, 3]), slope(x))
})

test('one that goes row by row is called once for a batch', () => {
  const forward = vi.fn((a) => T.cos(a))
  const cosine = primitive({
    name: 'cosine',
    rowwise: true,
    forward,
    backward: (g, { args: [a] }) => [T.neg(T.mul(g, T.sin(a)))],
  })
  expectClose(vmap(cosine)(noise([40, 2, 3])), T.cos(noise([40, 2, 3])))
  expect(forward.mock.calls.map(([a]) => a.shape)).toEqual([
    [2, 3],
    [80, 3],
  ])
})

test('what cannot be recorded runs as it is, with a warning', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const hidden = (a) => primitive({ name: 'hidden', forward: (b) => T.add(a, b), backward: (g) => [g] })(y)
  const volume = grad((vertices) => G.volume(G.deform(mesh, vertices)))
  for (const [f, a] of [
    [hidden, x],
    [volume, G.vertexPositions(mesh)],
  ]) {
    const compiled = jit(f)
    for (const given of [a, T.mul(a, 2)]) expectClose(compiled(given), f(given))
    expectClose(T.unstack(vmap(f)(T.stack([a, T.mul(a, 2)])))[1], f(T.mul(a, 2)))
  }
  expect(warn.mock.calls.flat().join()).toMatch(
    /hidden uses a tensor that is not among its arguments.*deforms a mesh/,
  )
})

test('gradients reach what a function closes over, and pass through the transforms in any nesting', () => {
  const layers = NN.initMlp([3, 8, 2], { seed: 1, dtype: 'f64' })
  const wanted = grad((params) => T.sum(T.square(NN.mlp(params, x))))(layers)
  for (const form of [vmap, jit, (f) => jit(vmap(f)), (f) => vmap(jit(f))]) {
    const loss = (params) => T.sum(T.square(form((rows) => NN.mlp(params, rows))(x)))
    for (const found of [grad(loss)(layers), jit(grad(loss))(layers)])
      expectClose(found[0].weight, wanted[0].weight)
  }
  const second = (f) => grad((a) => T.sum(T.sin(grad((b) => T.sum(f(b)))(a))))(x)
  for (const form of [jit, vmap]) {
    expectClose(second(form(T.tanh)), second(T.tanh))
    expectClose(jvp(form(T.tanh), x, y)[1], jvp(T.tanh, x, y)[1])
    expectClose(jacobian(form(T.tanh))(x), jacobian(T.tanh)(x))
    expectClose(
      grad((g) => T.sum(T.square(vjp(form(T.tanh), x)[1](g))))(y),
      grad((g) => T.sum(T.square(vjp(T.tanh, x)[1](g))))(y),
    )
  }
  expectClose(vmap(vmap(T.sin))(x), T.sin(x))
  checkGradient(
    (a) =>
      jvp(
        grad((b) => T.sum(T.exp(T.sin(b)))),
        a,
        y,
      )[1],
    x,
  )
})

test('an output that the loss does not use sends nothing back, not even NaN', () => {
  const pair = jit((a) => [T.sum(T.square(a)), T.sqrt(T.mul(a, 0))])
  expectClose(valueAndGrad(pair, { aux: true })(x)[1], T.mul(x, 2))
})

test('a loss is on the smooth surface if any part is, inside jit or outside', () => {
  const v = randomVectors(points, 0.2, 0.5)
  const [trace, tilt] = [
    (p) => T.sum(G.positions(G.exp(p, v, { gradient: 'jacobi' }))),
    (p) => T.sum(T.mul(G.normals(p), x)),
  ]
  const wanted = grad((p) => T.add(tilt(p), trace(p)))(points)
  const compiledTilt = jit(tilt)
  expectClose(grad(compiledTilt)(points), T.zerosLike(x))
  expectClose(grad((p) => T.add(compiledTilt(p), trace(p)))(points), wanted)
  expectClose(grad((p) => T.add(tilt(p), jit(trace)(p)))(points), wanted)
})

test('a long chain is fused into a few kernels, and a very long one still runs', { tags: 'slow' }, () => {
  const chain = (rounds) =>
    valueAndGrad((a) =>
      T.sum(Array.from({ length: rounds }).reduce((b) => T.add(T.mul(T.sin(b), 0.5), a), a)),
    )
  const [compiled, onGpu] = [jit(chain(5)), T.to(x, webasm)]
  compiled(onGpu)
  const draws = vi.spyOn(webasm.backend.pool, 'run')
  expectClose(T.to(compiled(onGpu)[1], T.cpu), chain(5)(x)[1], 1e-5)
  expect(draws.mock.calls.length).toBeLessThanOrEqual(3)
  expectClose(jit(chain(1500))(x)[1], chain(1500)(x)[1])
})

test('results do not depend on the number of threads, or on being the first', () => {
  const compiled = jit(
    valueAndGrad((a) =>
      T.sum(T.rsqrt(T.add(T.sum(T.square(T.sub(T.expandDims(a, 0), T.expandDims(a, 1))), -1), 0.1))),
    ),
  )
  const [first, ...later] = [1, 1, 3].map(
    (threads) => (T.setThreads(threads), compiled(noise([501, 3])).map(list)),
  )
  expect(later).toEqual([first, first])
})

test('large tensors keep their values after they have made way for others', () => {
  const start = noise([200_000]),
    withRecipe = T.sin(start),
    compiled = jit((a) => cube(T.slice(a, 0, 2000)))
  const [withNone, wanted] = [jit((a) => T.add(a, T.sum(compiled(a))))(start), T.toArray(start).map(Math.sin)]
  const first = T.toArray(withNone).slice(0, 100)
  let running = start
  for (let step = 0; step < 400; step++) running = T.add(running, 1)
  expectClose(T.max(T.abs(T.sub(withRecipe, T.tensor(wanted)))), 0, 1e-15)
  expect(T.toArray(withNone).slice(0, 100)).toEqual(first)
  expectClose(T.max(T.abs(T.sub(running, T.add(start, 400)))), 0, 1e-10)
})

test('tensors too large to stay there pass through in pieces', () => {
  const long = T.linspace(0, 1, 9_000_000)
  const reversed = T.add(T.reshape(T.flip(long), [-1, 3]), T.tensor([0, 1, 2]))
  expectClose(T.gather(reversed, [0, -1]), [1, 2, 3, 0, 1, 2], 1e-6)
  expectClose(T.sum(reversed), 13_500_000)
})

test('the gradient of distances within a radius runs as it is', () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {})
  const slope = grad((at) => T.sum(T.exp(T.neg(G.distances(at, points, { radius: 2 })))))
  const compiled = jit(slope)
  for (const seed of [2, 3])
    expectClose(compiled(G.sample(mesh, 9, { seed })), slope(G.sample(mesh, 9, { seed })))
})

test("vmap gives a point its vector without the batch's axis", () => {
  const carried = (start, v) => G.transport(G.trace(start, v), v)
  const height = (start, v) => T.sum(T.mul(G.positions(G.exp(start, v)), G.project(start, v)))
  expectClose(T.squeeze(vmap(carried)(points, x), 1), carried(points, x))
  const slope = grad((v, start) => height(start, v))
  expectClose(vmap(slope)(x, points), slope(x, points))
})
