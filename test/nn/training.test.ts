import { pipe } from 'fp-ts/lib/function.js'
import { grad } from 'geotape/autodiff'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeDevices, gl } from '../support/devices.js'
import { expectClose } from '../support/helpers.js'

const { Loss } = NN
const x = T.tensor([3, -4])

/** Trains an MLP on exclusive or, and returns the loss at the end. */
const train = (device, steps, afterStep = () => undefined) => {
  const inputs = T.to(
    T.tensor([
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ]),
    device,
  )
  const loss = (layers) => NN.crossEntropy(NN.mlp(layers, inputs), [0, 1, 1, 0])
  const optimizer = NN.adam({ learningRate: 0.05 })
  let state = optimizer.init(
    NN.initMlp([2, 16, 2], { seed: 1 }).map(({ weight, bias }) => ({
      weight: T.to(weight, device),
      bias: T.to(bias, device),
    })),
  )
  for (let step = 0; step < steps; step++) {
    state = optimizer.step(state, grad(loss)(state.params))
    afterStep(step)
  }
  return T.toNumber(loss(state.params))
}

describeDevices('training', { slowOnGl: true }, (device) =>
  test('learns exclusive or', () => expect(train(device, 60)).toBeLessThan(0.05)),
)

test.skipIf(!gl)('1,000 steps on headless GL hold the texture count flat', { tags: 'slow' }, () => {
  const usages = []
  expect(train(gl, 1000, () => usages.push(gl.usage()))).toBeLessThan(0.01)
  const most = (from, to) => Math.max(...usages.slice(from, to).map(({ textures }) => textures))
  expect(most(500, 1000)).toBeLessThanOrEqual(most(0, 100))
})

test('the first steps of Adam and of SGD with momentum', () => {
  const twice = (optimizer) =>
    optimizer.step(optimizer.step(optimizer.init({ w: x }), { w: x }), { w: x }).params.w
  expectClose(twice(NN.adam({ learningRate: 0.1 })), [2.8, -3.8], 1e-7)
  expectClose(twice(NN.sgd({ learningRate: 0.1, momentum: 0.5 })), [2.25, -3])
  expect(() => NN.adam().step(NN.adam().init({ w: x }), { w: T.ones([3]) })).toThrow(
    /shape \[3\] for the parameter w/,
  )
})

test('cross-entropy, clipping and the cosine schedule', () => {
  const logits = T.log(T.tensor([[1, 3]]))
  expectClose(
    NN.crossEntropy(logits, [1], { labelSmoothing: 0.2 }),
    -0.9 * Math.log(0.75) - 0.1 * Math.log(0.25),
  )
  expect(() => NN.crossEntropy(logits, [2])).toThrow(/labels: index 2/)
  expectClose(NN.clipByNorm({ x }, 1).x, [0.6, -0.8])
  expectClose(NN.clipByValue([x], 3.5)[0], [3, -3.5])
  expectClose([0, 5, 10, 20].map(NN.cosineSchedule({ from: 3, to: 1, steps: 10 })), [3, 2, 1, 1])
})

test('losses compose in a pipe and report each term', () => {
  const loss = pipe(
    Loss.term('size', T.norm),
    Loss.add(Loss.term('sum', T.sum), 2),
    Loss.weight(10),
    Loss.contramap(({ w }) => w),
  )
  const { total, terms, gradient } = Loss.withGradient(loss)({ w: x })
  expectClose(T.stack([total, terms.size, terms.sum]), [30, 5, -1])
  expectClose(gradient.w, [26, 12])
  expect(() => Loss.add(loss)(loss)({ w: x })).toThrow(/two terms are named 'size'/)
})
