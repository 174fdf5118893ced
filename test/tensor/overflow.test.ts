// Elementwise functions and their gradients are finite as far as their true values are.
import { grad, jit } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeDevices } from '../support/devices.js'
import { expectClose, list } from '../support/helpers.js'

const sigmoid = (x) => 1 / (1 + Math.exp(-x))
const bell = (x) => sigmoid(x) * sigmoid(-x)
const times = (x, weight) => weight && x * weight
const cubic = (x) => Math.sqrt(8 / Math.PI) * (x + 0.044715 * x ** 3)

const FUNCTIONS = {
  exp: [Math.exp, Math.exp],
  expm1: [Math.expm1, Math.exp],
  sinh: [Math.sinh, Math.cosh],
  cosh: [Math.cosh, Math.sinh],
  tanh: [Math.tanh, (x) => Math.cosh(x) ** -2],
  atan: [Math.atan, (x) => 1 / (1 + x * x)],
  sigmoid: [sigmoid, bell],
  softplus: [(x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x))), sigmoid],
  elu: [(x) => (x > 0 ? x : Math.expm1(x)), (x) => Math.min(Math.exp(x), 1)],
  silu: [(x) => times(x, sigmoid(x)), (x) => sigmoid(x) + times(x, bell(x))],
  gelu: [
    (x) => times(x, sigmoid(cubic(x))),
    (x) => sigmoid(cubic(x)) + times(Math.sqrt(8 / Math.PI) * (x + 0.134145 * x ** 3), bell(cubic(x))),
  ],
}
const SIZES = [
  0,
  1e-9,
  0.5,
  20,
  79.9,
  80.1,
  88.72,
  89.2,
  89.415,
  89.42,
  709.78,
  710.475,
  710.48,
  1e20,
  3e38,
  1e308,
  Infinity,
]

describeDevices('far from zero', { slowOnGl: true }, (device) => {
  const dtypes = device === T.cpu ? ['f32', 'f64'] : ['f32']
  const on = (values, dtype) => T.to(T.cast(T.tensor(values), dtype), device)

  test.each(Object.keys(FUNCTIONS))('%s and its gradient are right', (name) => {
    for (const dtype of dtypes) {
      const [round, tolerance] = dtype === 'f32' ? [Math.fround, 2e-5] : [Number, 1e-13]
      const x = on([NaN, ...SIZES.flatMap((size) => [size, -size])], dtype)
      for (const [order, f] of [T[name], grad((y) => T.sum(T[name](y)))].entries()) {
        const wanted = list(x).map((value) => round(FUNCTIONS[name][order](value)))
        for (const run of [f, jit(f)]) expectClose(run(x), wanted, tolerance)
      }
    }
  })

  test('sinh keeps its digits near zero', () =>
    expectClose(T.mul(T.sinh(on([1e-30, -1e-30], 'f32')), 1e30), [1, -1], 1e-6))

  test('mod overflows in neither its quotient nor the multiple that it takes away', () => {
    const [a, b] = [on([-3e38, 3e38, 3e38], 'f32'), on([2e38, -2e38, 0.5], 'f32')]
    expectClose(T.mod(a, b), [1e38, -1e38, 0], 1e-6)
    expectClose(T.slice(grad((y) => T.sum(T.mod(a, y)))(b), 0, 2), [2, 2])
    expect(list(T.mod(on([1, Infinity], 'f32'), on([0, 1], 'f32')))).toEqual([NaN, NaN])
  })
})
