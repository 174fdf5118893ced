import {
  grad,
  hessian,
  jacobian,
  jit,
  primitive,
  stopGradient,
  treeLeaves,
  valueAndGrad,
  vjp,
  vmap,
} from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose, list } from '../support/helpers.js'

const x = T.tensor([1, 2])
const points = G.sample(Mesh.sphere(), 2, { seed: 1 })
const cube = (slope, twice) =>
  primitive({
    name: 'cube',
    forward: (a) => T.pow(a, 3),
    backward: (g, { args: [a] }) => [T.mul(g, T.mul(slope, T.square(a)))],
    twice,
  })

test('the gradient has the nesting of its argument, with zeros for what is unused', () => {
  const loss = ({ a, rest: [p] }) => T.add(T.sum(T.square(a)), T.sum(G.positions(p)))
  const { a, rest, name } = grad(loss)({ a: x, rest: [points, x], name: 'kept' })
  expectClose(a, [2, 4])
  expectClose(rest[0], G.project(points, T.ones([2, 3])))
  expectClose(rest[1], [0, 0])
  expect(name).toBe('kept')
})

test('auxiliary outputs, later arguments, vjp, jacobian and stopGradient', () => {
  const [[value, aux], gradient] = valueAndGrad((a, k) => [T.sum(T.mul(a, k)), 'note'], { aux: true })(x, 3)
  expect([T.toNumber(value), aux]).toEqual([9, 'note'])
  expectClose(gradient, [3, 3])
  expectClose(vjp(T.square, x)[1](T.tensor([1, 10])), [2, 40])
  expectClose(jacobian((a) => T.mul(a, T.sum(a)))(x), [
    [4, 1],
    [2, 5],
  ])
  expectClose(grad((a) => T.sum(T.mul(a, stopGradient(a))))(x), [1, 2])
})

test('nested gradients keep their variables apart', () => {
  const one = T.tensor(1)
  expectClose(grad((a) => T.mul(a, grad((b) => T.add(a, b))(a)))(one), 1)
  expectClose(grad((a) => T.mul(a, grad((b) => T.mul(a, b))(one)))(one), 2)
  expectClose(grad(grad(grad(T.sin)))(one), -Math.cos(1))
})

test('norm and normalize have finite gradients at zero', () => {
  expectClose(grad((a) => T.add(T.sum(T.norm(a)), T.sum(T.normalize(a))))(T.zeros([1, 3])), [1, 1, 1])
})

test('a loss that throws leaves no state behind', () => {
  let escaped
  expect(() => grad((a) => T.matmul((escaped = T.square(a)), T.ones([3])))(x)).toThrow(/matmul/)
  expectClose(grad((a) => T.sum(T.mul(a, escaped)))(x), [1, 4])
})

test('a tape of 100,000 steps', { tags: 'slow' }, () => {
  expectClose(
    grad((a) => Array.from({ length: 100_000 }).reduce((sum) => T.add(sum, a), a))(T.tensor(1)),
    100_001,
  )
})

test('hessian has a block for each pair of inputs, and works under jit and vmap', () => {
  const f = ({ a, b }, scale) => T.mul(T.sum(T.mul(T.square(a), b)), scale)
  const blocks = hessian(f)({ a: T.tensor([1, 2]), b: T.tensor(3) }, 10)
  expect([blocks.a.a.shape, blocks.a.b.shape, blocks.b.b.shape]).toEqual([[2, 2], [2], []])
  expectClose(treeLeaves(blocks).flatMap(list), [60, 0, 0, 60, 20, 40, 20, 40, 0])
  const ofCubes = jit(vmap(hessian((y) => T.sum(T.pow(y, 3)))))
  expectClose(
    ofCubes(
      T.tensor([
        [1, 2],
        [3, 4],
      ]),
    ),
    [6, 0, 0, 12, 18, 0, 0, 24],
  )
})

test('second derivatives need a primitive that allows them', () => {
  const second = (f) => grad((a) => T.sum(grad((b) => T.sum(f(b)))(a)))
  expectClose(second(cube(3, true))(x), [6, 12])
  expect(() => second(cube(3))(x)).toThrow(/cube: second derivatives are not available/)
})

test('checkGradient passes a right rule, and fails one that is off by a thousandth', () => {
  checkGradient(cube(3), x)
  expect(() => checkGradient(({ w }) => cube(3.003)(w), { w: x })).toThrow(/element 0 of w the gradient is/)
})

test.each([
  [() => grad(T.square)(x), /must return a scalar tensor, got a tensor of shape \[2\]/],
  [() => grad(T.sum)(T.arange(2)), /i32 tensor has no gradient/],
  [() => grad(T.sum)([1, 2]), /expected a tensor, Points, or a nesting/],
  [() => vjp(T.square, x)[1](T.ones([3])), /cotangent of shape \[3\]/],
  [
    () => grad(primitive({ name: 'odd', forward: T.sum, backward: () => [T.ones([3])] }))(x),
    /odd: the rule gave shape \[3\]/,
  ],
])('mistake %# is explained', (call, message) => expect(call).toThrow(message))
