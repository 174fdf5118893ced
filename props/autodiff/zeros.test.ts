// In a rule's product, a zero in either factor gives zero, whatever the other is.
import fc from 'fast-check'
import { grad, jacobian, jit, jvp, treeLeaves, vjp, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeDevices } from '../../test/support/devices.js'
import { expectClose, list, onCpu } from '../../test/support/helpers.js'
import { differentiable } from '../tensor/operations.js'

const EXTREMES = [0, Infinity, -Infinity, NaN, -1, 1e300]
const nonZeros = (tree) =>
  treeLeaves(tree)
    .flatMap(list)
    .filter((value) => value !== 0)

test.each(Object.entries(differentiable))('%s takes zeros to zeros both ways, at any values', (_, calls) => {
  const check = ([given, f], seed) => {
    const inputs = given.map((x, i) =>
      T.gather(
        T.tensor(EXTREMES),
        T.randomUniform(x.shape, { seed: seed + i, max: EXTREMES.length, dtype: 'i32' }),
      ),
    )
    const call = (xs) => treeLeaves(f(...xs))
    const [outputs, pull] = vjp(call, inputs)
    expect(nonZeros(pull(outputs.map(T.zerosLike)))).toEqual([])
    expect(nonZeros(jvp(call, inputs, inputs.map(T.zerosLike))[1])).toEqual([])
  }
  fc.assert(fc.property(calls, fc.nat(), check), { numRuns: 5 })
})

describeDevices('zeros', { slowOnGl: true }, (device) => {
  const placed = (values) => T.to(T.cast(T.tensor(values), 'f32'), device)

  test('mulOrZero and divOrZero change only what would be NaN', () => {
    const [a, b] = [
      placed([0, Infinity, NaN, 0, 2, NaN, Infinity, 3]),
      placed([Infinity, 0, 0, NaN, 3, 2, Infinity, 0]),
    ]
    expectClose(onCpu(T.mulOrZero(a, b)), [0, 0, 0, 0, 6, NaN, Infinity, 0])
    expectClose(onCpu(T.divOrZero(a, b)), [0, Infinity, NaN, 0, 2 / 3, NaN, 0, Infinity], 1e-6)
  })

  test('an infinite cotangent meets a zero slope alike in grad, jvp and jacobian, compiled or not', () => {
    const [f, x, wanted] = [(a) => T.sqrt(T.mul(T.relu(a), a)), placed([-10, 0, 2, -1, 3]), [0, 0, 1, 0, 1]]
    const forms = [
      grad((a) => T.sum(f(a))),
      (a) => jvp(f, a, T.onesLike(a))[1],
      (a) => T.sum(jacobian(f)(a), 0),
      vmap(grad(f)),
    ]
    for (const form of [...forms, ...forms.map((own) => jit(own))]) expectClose(onCpu(form(x)), wanted, 1e-6)
  })

  test.each([3, 8])(
    'a row that is masked out of a product of width %i sends no NaN to the weights',
    (width) => {
      const rows = placed([
        Array(width).fill(1),
        Array(width).fill(Infinity),
        Array(width).fill(2),
        Array(width).fill(NaN),
      ])
      const loss = (product) => (w) => T.sum(T.where(placed([[1], [0], [1], [0]]), product(rows, w), 0))
      for (const product of [(a, w) => T.matmul(a, w), (a, w) => vmap((row) => T.matmul(row, w))(a)])
        expectClose(
          onCpu(grad(loss(product))(T.to(T.ones([width, width]), device))),
          T.full([width, width], 3),
        )
    },
  )
})

test('a fused kernel is careful where a comparison or a sum would take in the NaN', () => {
  const [a, b] = [T.tensor([0, 1, 2, 3, 4, 0]), T.tensor([Infinity, 1, 1, 1, 1, NaN])]
  for (const use of [T.sum, T.max, (x) => T.less(x, 1), (x) => T.where(x, 5, 7)])
    expectClose(jit((p, q) => use(T.mulOrZero(p, q)))(a, b), use(T.tensor([0, 1, 2, 3, 4, 0])))
})

test('a Gaussian of distances that are cut off at a radius has the slope of the near pairs', () => {
  const at = (...positions) => G.closest(Mesh.plane(), T.tensor(positions))
  const all = at([0.1, 0.1, 0], [0.2, 0.1, 0], [-0.4, -0.4, 0])
  const distances = G.distances(G.gather(all, [0]), G.gather(all, [1, 2]), { radius: 0.3 })
  expectClose(
    grad((width) => T.sum(T.exp(T.neg(T.square(T.div(distances, width))))))(T.tensor(1)),
    0.02 * Math.exp(-0.01),
  )
})
