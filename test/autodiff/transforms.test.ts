import { grad, jacobian, jit, jvp, primitive, valueAndGrad, vjp, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as K from 'geotape/kernel'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { afterEach, expect, test, vi } from 'vitest'
import { webasm } from '../support/devices.js'
import { expectClose, list } from '../support/helpers.js'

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
  const pick = jit((a, rows) => T.gather(a, rows))
  pick(x, T.arange(2))
  expect(() => pick(x, T.arange(4, 6))).toThrow(/gather: index 5/)
  expect(() => vmap((row) => T.toArray(row)[0])(x)).toThrow(/vmap: .* must not differ in numbers/)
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
  const area = (vertices) => T.mul(vertices, Mesh.area(G.deform(mesh, vertices)))
  const positives = primitive({
    name: 'positives',
    forward: (a) => T.tensor(T.toArray(a).filter((v) => v > 1)),
  })
  const largest = primitive({
    name: 'largest',
    forward: (a) => T.max(a),
    forwardForGradient: ([a]) => [T.max(a), { at: T.toNumber(T.argmax(a)) }],
    backward: (g, { args: [a], residuals }) => [
      T.reshape(T.mul(T.oneHot([residuals.at], a.size), g), a.shape),
    ],
  })
  for (const [f, a] of [
    [hidden, x],
    [area, G.vertexPositions(mesh)],
    [(a) => T.sum(positives(a)), x],
    [grad(largest), x],
  ]) {
    const [compiled, other] = [jit(f), T.mul(a, -3)]
    for (const given of [a, other]) expectClose(compiled(given), f(given))
    expectClose(T.unstack(vmap(f)(T.stack([a, other])))[1], f(other))
  }
  const withPullback = jit((a) => vjp(T.sin, a))
  for (const a of [x, y]) expectClose(withPullback(a)[1](x), T.mul(T.cos(a), x))
  expect(warn.mock.calls.flat().join()).toMatch(
    /hidden uses a tensor that is not among its arguments.*deformed mesh's vertices.*shapes that positives gives.*largest gives beside tensors.*holds a function/,
  )
})

test('jit gives back and takes traces and routes', () => {
  const [plane, targets] = [G.sample(Mesh.plane(), 5, { seed: 1 }), G.sample(mesh, 5, { seed: 2 })]
  const [traced, routed] = [jit((v) => G.trace(plane, v)), jit((v) => G.shortest(G.exp(points, v), targets))]
  const [carried, halfway] = [
    jit((path) => G.transport(path, y)),
    jit((route) => G.positions(G.along(route, 0.5))),
  ]
  for (const v of [T.mul(x, 1e-3), T.mul(x, 9)]) {
    const [trace, route] = [G.trace(plane, v), G.shortest(G.exp(points, v), targets)]
    expect(traced(v).status).toEqual(trace.status)
    expectClose(carried(traced(v)), G.transport(trace, y))
    expectClose(halfway(routed(v)), G.positions(G.along(route, 0.5)))
  }
})

test('jit compares typed arrays, Maps and class instances by value, and takes the tensors in them as inputs', () => {
  const warn = vi.spyOn(console, 'warn')
  class Model {
    constructor(weight) {
      Object.assign(this, { weight, rows: Int32Array.of(0, 1), extras: new Map([['shift', 1]]) })
    }
    apply(a) {
      return T.add(T.gather(T.mul(a, this.weight), this.rows), this.extras.get('shift'))
    }
  }
  const [model, f] = [new Model(T.tensor(2)), vi.fn((own, a) => own.apply(a))]
  const compiled = jit(f)
  const changes = [
    () => {},
    () => (model.weight = T.tensor(5)),
    () => model.rows.fill(3),
    () => model.extras.set('shift', 7),
  ]
  for (const change of changes) expectClose((change(), compiled(model, x)), model.apply(x))
  expect([f.mock.calls.length, warn.mock.calls.length]).toEqual([3, 0])
})

test('a recording is not used once an array that it holds has changed', () => {
  const scaled = primitive({ name: 'scaled', forward: (a, factors) => T.mul(a, factors[0]) })
  const [compiled, factors] = [jit((a, own) => [scaled(a, own), Int32Array.of(1)]), Float64Array.of(2)]
  compiled(x, factors)
  factors[0] = 3
  expectClose(compiled(x, Float64Array.of(2))[0], T.mul(x, 2))
  compiled(x, factors)[1][0] = 9
  expect(list(compiled(x, factors)[1])).toEqual([1])
})

test('an argument whose state cannot be seen makes jit run its function as it is, with one warning', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  class Counter {
    #count = 0
    name = 'counter'
    next() {
      return ++this.#count
    }
  }
  const [compiled, counter] = [jit((a, own) => T.mul(a, own.next())), new Counter()]
  for (const factor of [1, 2, 3]) expectClose(compiled(x, counter), T.mul(x, factor))
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/an argument holds an instance of Counter/)]])
})

test('vmap takes an empty batch', () => {
  const none = G.gather(points, [])
  expect(vmap((row) => T.sum(row, 0))(T.zeros([0, 4, 3])).shape).toEqual([0, 3])
  expect(vmap((start, v) => G.exp(start, v))(none, T.zeros([0, 3])).count).toBe(0)
  expectClose(grad((w) => T.sum(vmap((row) => T.div(row, w))(T.zeros([0, 3]))))(T.zeros([3])), [0, 0, 0])
})

test('vmap sums the gradient of a shared weight that is used very often, and knows a sum by its kernel', () => {
  const slope = (body) =>
    grad((w) => T.sum(vmap((row) => T.sum(body(w, row)))(T.full([4, 3], 3))))(T.ones([3]))
  const repeated = (count, step, first) => Array.from({ length: count }).reduce(step, first)
  expectClose(
    slope((w, row) => repeated(40, (a) => T.add(a, a), T.add(w, row))),
    Array(3).fill(4 * 2 ** 40),
  )
  expectClose(
    slope((w, row) => repeated(5000, (a) => T.add(a, T.mul(w, row)), row)),
    Array(3).fill(60_000),
  )
  const kernel = K.rows('add', [0, 0], ([a], [b]) => [[K.mul(a, b)]])
  const times = primitive({
    name: 'times',
    twice: true,
    forward: (a, b) => T.mul(a, b),
    backward: (g, { args: [a, b] }) => [kernel(g, b)[0], kernel(g, a)[0]],
  })
  expectClose(slope(times), [12, 12, 12])
})

const pairwise = (terms) =>
  terms.length > 1
    ? T.add(...[0, 1].map((half) => pairwise(terms.filter((_, i) => i % 2 === half))))
    : terms[0]
const many = (count, term) => Array.from({ length: count }, (_, k) => term(k))

test.each([
  ['500 cosines', (a) => pairwise(many(500, (k) => T.cos(T.add(a, k))))],
  [
    'a chain of 30,000 operations',
    (a) => many(10_000, Number).reduce((b) => T.add(T.mul(T.sin(b), 0.5), b), a),
  ],
  [
    'a chain that cannot be fused',
    (a) => many(5000, Number).reduce((b) => T.cast(T.cast(T.add(b, 1), 'f32'), 'f64'), a),
  ],
  ['5,000 sums', (a) => pairwise(many(5000, (k) => T.sum(T.mul(a, k))))],
])('jit takes %s', { tags: 'slow' }, (_, f) => {
  const a = noise([1001])
  expectClose(jit(f)(a), f(a))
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
