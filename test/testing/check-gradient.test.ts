import fc from 'fast-check'
import { primitive, stopGradient } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, checkGradient, irregularMesh } from 'geotape/testing'
import { describe, expect, test, vi } from 'vitest'
import { moved, randomVectors } from '../support/helpers.js'

const cubeWith = (slope) =>
  primitive({
    name: 'myCube',
    forward: (x) => T.pow(x, 3),
    backward: (g, { args: [x] }) => [T.mul(g, T.mul(slope, T.square(x)))],
  })
const [cube, slightlyWrong] = [3, 3.003].map(cubeWith)

const errorOf = (call) => {
  try {
    call()
  } catch (error) {
    return error
  }
  return expect.fail('nothing was thrown')
}

describe('against exact differences', () => {
  const cases = fc.sample(arbitraryGeodesics({ on: 'anywhere' }), { seed: 1, numRuns: 40 })

  test.each(['gfd', 'jacobi', 'ep'])(
    'a right loss passes under %s, from edges and vertices too',
    (gradient) => {
      for (const x of cases)
        checkGradient(({ points, v }) => cube(G.positions(G.exp(points, v, { gradient }))), x)
    },
  )

  test.each([
    ['after', ({ points, v }) => T.sum(slightlyWrong(G.positions(G.exp(points, v))))],
    ['before', ({ points, v }) => T.sum(G.positions(G.exp(points, slightlyWrong(v))))],
  ])('a rule that is 0.1%% wrong %s an exp is named', (_, loss) => {
    for (const x of fc.sample(arbitraryGeodesics(), { seed: 2, numRuns: 40 }))
      expect(() => checkGradient(loss, x)).toThrow(/\nThe rule of myCube is wrong.\nTo see/)
  })

  test('a geodesic through a vertex is stepped aside from, and still shows a wrong rule', () => {
    const mesh = Mesh.sphere({ subdivisions: 1 })
    const points = G.points(mesh, [0], T.tensor([[0.3, 0.3, 0.4]]))
    const v = T.mul(T.sub(G.positions(G.atVertices(mesh, [mesh.faces[0]])), G.positions(points)), 3)
    const lossOf = (f) => (x) => f(G.positions(G.exp(x.points, x.v)))
    checkGradient(lossOf(cube), { points, v })
    expect(() => checkGradient(lossOf(slightlyWrong), { points, v })).toThrow(/myCube/)
    expect(() => checkGradient(lossOf(cube), { points, v }, { step: 1e-6 })).toThrow(/central differences/)
  })

  test('a step of your own keeps the schemes of the loss', () => {
    const points = G.sample(Mesh.sphere(), 2, { seed: 1 })
    const check = (gradient) => () =>
      checkGradient((v) => G.exp(points, v, { gradient }), randomVectors(points, 1, 2), { step: 1e-6 })
    expect(check('polyhedral')).not.toThrow()
    expect(check('jacobi')).toThrow(/The rule of exp is wrong/)
  })

  test('a network with f32 weights may stand in the loss', () => {
    const layers = NN.initMlp([3, 8, 3], { seed: 1 })
    for (const { points } of cases.slice(0, 10))
      checkGradient((p) => G.exp(p, NN.mlp(layers, G.positions(p))), points)
  })

  test.each([
    [1e-5, 0],
    [1e5, 0],
    [1, 1000],
  ])('a mesh of size %s at %s hides no wrong rule and raises no false alarm, even in f32', (size, offset) => {
    const mesh = moved(Mesh.sphere(), (position) => position.map((part) => part * size + offset))
    const points = G.sample(mesh, 20, { seed: 1 })
    const [layers, v] = [NN.initMlp([3, 8, 1], { seed: 1 }), randomVectors(points, size / 2, size)]
    const check = (f) => () =>
      checkGradient((x) => NN.mlp(layers, f(T.div(T.sub(G.positions(G.exp(x.points, x.v)), offset), size))), {
        points,
        v,
      })
    expect(check(cube)).not.toThrow()
    expect(check(cubeWith(3.1))).toThrow(/myCube/)
  })

  test.each([
    [(x) => T.mul(x, stopGradient(x)), /An input of mul depends on x but was taken off the tape/],
    [(x) => T.tensor(T.toArray(x)), /A result depends on x but was taken off the tape/],
    [cubeWith(NaN), /The rule of myCube is wrong/],
  ])('cause %# is named', (f, message) => expect(() => checkGradient(f, T.tensor([1, 2]))).toThrow(message))

  test('the counterexample is code that fails in the same way', () => {
    const loss = ({ points, v }) => slightlyWrong(G.positions(G.exp(points, v)))
    const { message, counterexample } = errorOf(() =>
      checkGradient(loss, fc.sample(arbitraryGeodesics(), { seed: 3, numRuns: 1 })[0]),
    )
    expect(message).toContain(counterexample)
    const pasted = new Function('G', 'T', 'irregularMesh', `${counterexample}\nreturn x`)(G, T, irregularMesh)
    const firstLine = (text) => text.split('\n')[0].replace(/(\.\d{6})\d+/g, '$1')
    expect(firstLine(errorOf(() => checkGradient(loss, pasted)).message)).toBe(firstLine(message))
  })
})

describe.each([
  ['sphere', Mesh.sphere({ subdivisions: 4 }), 2],
  ['torus', Mesh.torus({ segments: [96, 48] }), 1.2],
])('against the smooth %s', (_, mesh, length) => {
  const starts = G.sample(mesh, 100, { seed: 1 })
  const x = { points: starts, v: randomVectors(starts, length, length) }
  const rollout =
    (gradient, carry) =>
    ({ points, v }) => {
      let [at, hop] = [points, T.div(v, 10)]
      for (let i = 0; i < 10; i++) {
        const trace = G.trace(at, hop, { gradient })
        ;[at, hop] = [trace.end, carry(trace, hop)]
      }
      return T.sum(T.square(T.sub(G.positions(at), 0.3)))
    }

  test.each(['jacobi', 'gfd'])(
    'a rollout passes under %s, with nothing to warn of',
    { tags: 'slow' },
    (gradient) => {
      const warn = vi.spyOn(console, 'warn')
      checkGradient(rollout(gradient, G.transport), x, { against: 'smooth' })
      expect(warn).not.toHaveBeenCalled()
      warn.mockRestore()
    },
  )

  test(
    'a transport that takes the geodesic for a constant is named, and so is a scheme that sees no curvature',
    { tags: 'slow' },
    () => {
      const frozen = primitive({
        name: 'frozenTransport',
        forward: (trace, w) => G.transport(trace, w),
        backward: (g, { args: [trace] }) => [undefined, G.transportBack(trace, g)],
      })
      expect(() => checkGradient(rollout('jacobi', frozen), x, { against: 'smooth' })).toThrow(
        /The rule of frozenTransport is wrong/,
      )
      expect(() =>
        checkGradient((v) => G.exp(starts, v, { gradient: 'ep' }), x.v, { against: 'smooth' }),
      ).toThrow(/The rule of exp is wrong/)
    },
  )
})

test('the smooth check passes a network whose biases are still zero', () => {
  const points = G.sample(Mesh.sphere(), 32, { seed: 1 })
  for (const seed of [1, 2, 3])
    checkGradient(
      (layers) => G.exp(points, NN.mlp(layers, G.positions(points)), { gradient: 'jacobi' }),
      NN.initMlp([3, 8, 3], { seed }),
      { against: 'smooth' },
    )
})

test('an unknown comparison is refused', () =>
  expect(() => checkGradient(T.sum, T.ones([1]), { against: 'rough' })).toThrow(/against must be/))

describe('order 2', () => {
  const x = T.tensor([0.5, -1.5])
  const cube = (slope) =>
    primitive({
      name: 'cube',
      twice: true,
      forward: (y) => T.pow(y, 3),
      backward: (g, { args: [y] }) => [slope(g, y)],
    })
  const right = (g, y) => T.mul(g, T.mul(T.square(y), 3))

  test.each([
    ['input', (g, y) => right(g, stopGradient(y))],
    ['cotangent', (g, y) => right(stopGradient(g), y)],
  ])('finds a rule that is right once but cannot be differentiated in its %s', (name, slope) => {
    checkGradient(cube(right), x, { order: 2 })
    checkGradient(cube(slope), x)
    expect(() => checkGradient(cube(slope), x, { order: 2 })).toThrow(
      new RegExp(`in the second derivative, for element 0 of ${name}`),
    )
  })

  test('is refused against the smooth surface, and so is order 3', () => {
    expect(() => checkGradient(T.sin, x, { order: 2, against: 'smooth' })).toThrow(
      /order 2 needs against: 'exact'/,
    )
    expect(() => checkGradient(T.sin, x, { order: 3 })).toThrow(/checkGradient: .*order/)
  })
})
