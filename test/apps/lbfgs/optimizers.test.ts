import { gradientDescent, lbfgs } from 'geotape/apps'
import { valueAndGrad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { irregularMesh } from 'geotape/testing'
import { expect, test } from 'vitest'
import { AIMS } from '../../../bench/aiming.js'
import { describeDevices } from '../../support/devices.js'
import { expectClose } from '../../support/helpers.js'

const plane = Mesh.plane({ width: 6 })
const at = (...positions) => G.closest(plane, T.tensor(positions))
const towards = (targets) => (points) => T.sum(T.square(T.sub(G.positions(points), T.tensor(targets))))
const rosenbrock = (points) => {
  const [x, y] = T.unstack(G.positions(points), 1)
  return T.sum(T.add(T.square(T.sub(1, x)), T.mul(100, T.square(T.sub(y, T.square(x))))))
}

test.each([
  ['a loss', rosenbrock],
  ['a value and a gradient', valueAndGrad(rosenbrock)],
])("Mesh-LBFGS minimises Rosenbrock's function, given as %s", (_, objective) => {
  let calls = 0
  const { points, reason, history } = lbfgs((p) => (calls++, objective(p)), at([-1.2, 1, 0]), {
    tolerance: 1e-10,
  })
  expectClose(G.positions(points), [1, 1, 0], 1e-6)
  expect([reason, history.at(-1).evaluations]).toEqual(['converged', calls])
  expect(calls).toBeLessThan(70)
  expect(history.every(({ value }, i) => i === 0 || value < history[i - 1].value)).toBe(true)
})

test('four repelling points on a sphere form a tetrahedron', () => {
  const repulsion = (p) =>
    T.sum(T.exp(T.matmul(T.normalize(G.positions(p)), T.normalize(G.positions(p)), { transposeB: true })))
  expectClose(
    lbfgs(repulsion, G.sample(Mesh.sphere(), 4, { seed: 1 })).value,
    4 * Math.E + 12 * Math.exp(-1 / 3),
    1e-8,
  )
})

describeDevices('optimizers', { slowOnGl: true }, (device) =>
  test.each([
    [lbfgs, {}],
    [gradientDescent, {}],
    [gradientDescent, { learningRate: 0.2 }],
  ])('%# follow a boundary to the nearest point of it', (optimizer, options) => {
    const { points } = optimizer(
      towards([
        [4, 1, 0],
        [4, 5, 0],
        [0.5, 0.5, 0],
      ]),
      G.to(at([2, -2, 0], [0, 0, 0], [-2, 1, 0]), device),
      { ...options, iterations: 40 },
    )
    expectClose(
      G.positions(points),
      [
        [3, 1, 0],
        [3, 3, 0],
        [0.5, 0.5, 0],
      ],
      5e-3,
    )
  }),
)

test('a line search steps back from where the loss is not defined', () => {
  const loss = (p) =>
    T.sum(
      T.sub(
        T.mul(T.slice(G.positions(p), [0, 0], [1, 1]), 50),
        T.log(T.slice(G.positions(p), [0, 0], [1, 1])),
      ),
    )
  expectClose(G.positions(lbfgs(loss, at([2, 0, 0])).points), [0.02, 0, 0], 1e-5)
})

test('each reason for stopping', () => {
  const seen = []
  expect(
    lbfgs(rosenbrock, at([0, 0, 0]), { onProgress: ({ iteration }) => seen.push(iteration) < 3 }).reason,
  ).toBe('cancelled')
  expect(seen).toEqual([0, 1, 2])
  expect(gradientDescent(rosenbrock, at([0, 0, 0]), { iterations: 2 })).toMatchObject({
    reason: 'iterations',
    history: { length: 3 },
  })
  expect(lbfgs(() => ({ value: 1, gradient: T.ones([1, 3]) }), at([0, 0, 0])).reason).toBe('stalled')
})

test.each([
  [() => lbfgs(G.positions, at([0, 0, 0])), /must return a scalar tensor/],
  [() => lbfgs(() => [1, T.ones([3])], at([0, 0, 0])), /gradient must be a tensor of shape \[1, 3\]/],
  [() => lbfgs((p) => T.log(T.sum(G.positions(p))), at([-1, 0, 0])), /not finite at iteration 0/],
  [() => lbfgs(rosenbrock, at([0, 0, 0]), { maxIterations: 3 }), /unknown option 'maxIterations'/],
])('mistake %# is explained', (call, message) => expect(call).toThrow(message))

test('an objective with no path to its points is refused', () => {
  const start = at([0, 1, 0])
  for (const objective of [() => T.sum(G.positions(start)), (points) => T.toNumber(rosenbrock(points))])
    expect(() => lbfgs(objective, start)).toThrow(/has no gradient/)
})

test('one point at an upward jump does not hold the others back', () => {
  const stepped = (points) => {
    const x = T.slice(G.positions(points), [0, 0], [1, 1])
    return T.add(
      towards([
        [2, 0, 0],
        [0, 2, 0],
      ])(points),
      T.sum(T.mul(T.greater(x, 0), 1.5)),
    )
  }
  expectClose(G.positions(lbfgs(stepped, at([-1e-9, 0, 0], [0, 1, 0])).points), [2, 0, 0, 0, 2, 0], 1e-4)
})

test('the jumps of a loss through exp do not stall it, and its history never rises', { tags: 'slow' }, () => {
  const mesh = irregularMesh('torus', 40, 1)
  for (const seed of [1, 2, 3]) {
    const { objective, start } = AIMS.starts(mesh, seed, 'jacobi')
    const { history, value, points } = lbfgs(objective, start, {
      onProgress: ({ evaluations }) => evaluations < 40,
    })
    expect(value).toBeLessThan(
      gradientDescent(objective, start, { onProgress: ({ evaluations }) => evaluations < 120 }).value,
    )
    expect(history.every((iterate, i) => i === 0 || iterate.value <= history[i - 1].value)).toBe(true)
    expect(T.toNumber(objective(points))).toBe(value)
  }
})

test('no gradient passes from a result to what the objective reads', () => {
  const reach = (goal) =>
    T.sum(G.positions(lbfgs((p) => T.sum(T.square(T.sub(G.positions(p), goal))), at([0, 0, 0])).points))
  expectClose(valueAndGrad(reach)(T.tensor([1, 2, 0]))[1], [0, 0, 0], 0)
})
