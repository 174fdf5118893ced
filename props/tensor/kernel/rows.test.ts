import fc from 'fast-check'
import { grad, primitive } from 'geotape/autodiff'
import * as K from 'geotape/kernel'
import * as T from 'geotape/tensor'
import { arbitraryTensor, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { describeDevices } from '../../../test/support/devices.js'
import { expectClose } from '../../../test/support/helpers.js'

const bend = K.rows('bend', [3, 3, 0], (a, b, [scale]) => [
  K.scaled(K.cross(a, b), K.sin(scale)),
  [K.dot(a, b)],
])
const inputs = fc.tuple(...[[2, 4, 3], [3], [4]].map((shape) => arbitraryTensor({ shape })))

describeDevices("a user's kernel", (device) => {
  test('gives what the tensor operations give, with broadcasting', () => {
    fc.assert(
      fc.property(inputs, ([a, b, scale]) => {
        const [bent, dots] = bend(T.to(a, device), b, scale)
        expect([bent.shape, dots.shape, bent.device]).toEqual([[2, 4, 3], [2, 4], device])
        expectClose(bent, T.mul(T.cross(a, b), T.expandDims(T.sin(scale), 1)), 1e-5)
        expectClose(dots, T.dot(a, b), 1e-5)
      }),
      { numRuns: 5 },
    )
  })

  const arities = {
    1: 'abs acos asin ceil cos exp expm1 floor log log1p neg round sin sqrt tan tanh',
    2: 'add atan2 div equal less lessEqual mul pow sub',
  }
  test.each(
    Object.entries(arities).flatMap(([arity, names]) =>
      names.split(' ').map((name) => [name, Number(arity)]),
    ),
  )('has %s', (name, arity) => {
    const xs = [T.tensor([0.2, 0.7, 0.9]), T.tensor([0.4, 0.7, 0.1])].slice(0, arity)
    const kernel = K.rows(
      name,
      xs.map(() => 0),
      (...rows) => [[K[name](...rows.flat())]],
    )
    expectClose(kernel(...xs.map(T.to(device)))[0], T[name](...xs), 1e-5)
  })
})

test('inside a primitive it has a gradient, and alone it says that it has none', () => {
  const [cube, slope] = [
    K.rows('cube', [0], ([x]) => [[K.mul(x, K.mul(x, x))]]),
    K.rows('cube', [0, 0], ([g], [x]) => [[K.mul(K.mul(3, g), K.mul(x, x))]]),
  ]
  const cubed = primitive({
    name: 'cube',
    forward: (x) => cube(x)[0],
    backward: (g, { args: [x] }) => slope(g, x),
  })
  fc.assert(fc.property(arbitraryTensor(), (x) => checkGradient(cubed, x)))
  expect(() => grad((x) => cube(x)[0])(T.tensor(2))).toThrow(/cube: a kernel has no gradient/)
})

test.each([
  [
    () => bend(T.ones([2]), T.ones([3]), 1),
    /bend: expected rows of the widths \[3, 3, 0\], got shapes \[2\]/,
  ],
  [() => K.rows('sum', [2], ([a, b]) => [[a + b]]), /sum: .* operators do not work on terms/],
  [() => K.rows('sum', [2], ([a, , c]) => [[K.add(a, c)]]), /sum: the formula uses undefined/],
  [() => K.rows('sum', [2], ([a]) => [a]), /sum: the formula must return a list of outputs/],
])('mistake %# names the kernel', (call, message) => expect(call).toThrow(message))
