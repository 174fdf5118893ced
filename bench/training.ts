// Matrix products and a training step, beside TensorFlow.js and jax-js. In Node both run on one thread.
import * as jax from '@jax-js/jax'
import * as tf from '@tensorflow/tfjs'
import '@tensorflow/tfjs-backend-wasm'
import { grad, jit, treeLeaves } from 'geotape/autodiff'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { milliseconds, printTable, race, times } from './measure.js'
import type { Setting } from './setting.js'

const np = jax.numpy
const [BATCH, WIDTH] = [256, 512]
const [RATE, BETA1, BETA2, EPSILON] = [1e-3, 0.9, 0.999, 1e-8]

/** The same work in geotape, TensorFlow.js and jax-js. Each returns values of its result. */
type Contest = readonly (() => ArrayLike<number>)[]

const random = (shape: T.Shape, seed: number): T.Tensor => T.randomNormal(shape, { seed, dtype: 'f32' })
const floats = (x: T.Tensor): Float32Array<ArrayBuffer> => T.toArray(x) as Float32Array<ArrayBuffer>
const inTf = (x: T.Tensor): tf.Tensor => tf.tensor(floats(x), [...x.shape])
const inJax = (x: T.Tensor): jax.numpy.Array => np.array(floats(x), { shape: [...x.shape] })

const product = (transposeA: boolean, transposeB: boolean): Contest => {
  const [a, b] = [random(transposeA ? [WIDTH, BATCH] : [BATCH, WIDTH], 1), random([WIDTH, WIDTH], 2)]
  const [[tfA, tfB], [jaxA, jaxB]] = [[a, b].map(inTf), [a, b].map(inJax)]
  const jaxProduct = jax.jit((x: jax.numpy.Array, y: jax.numpy.Array) =>
    np.matmul(transposeA ? x.transpose() : x, transposeB ? y.transpose() : y),
  )
  return [
    () => T.toArray(T.matmul(a, b, { transposeA, transposeB })),
    () => {
      // Not in tidy, which would search the returned array for tensors, at ten times the product's cost.
      const result = tf.matMul(tfA, tfB, transposeA, transposeB)
      const values = result.dataSync()
      result.dispose()
      return values
    },
    () => jaxProduct(jaxA.ref, jaxB.ref).dataSync() as Float32Array,
  ]
}

const tfStep = (initial: readonly T.Tensor[], [x, y]: tf.Tensor[]): Contest[number] => {
  const params = initial.map((value) => tf.variable(inTf(value)))
  const optimizer = tf.train.adam(RATE, BETA1, BETA2, EPSILON)
  const layer = (input: tf.Tensor, i: number): tf.Tensor =>
    tf.add(tf.matMul(input, params[2 * i]), params[2 * i + 1])
  const loss = (): tf.Scalar =>
    tf.mean(
      tf.square(
        tf.sub(
          [1, 2, 3].reduce((h, i) => layer(tf.relu(h), i), layer(x, 0)),
          y,
        ),
      ),
    )
  return () => {
    optimizer.minimize(loss)
    return params[params.length - 1].dataSync()
  }
}

/** The whole step is compiled, as jax-js recommends. */
const jaxStep = (initial: readonly T.Tensor[], [x, y]: jax.numpy.Array[]): Contest[number] => {
  type Arrays = jax.numpy.Array[]
  const loss = (params: Arrays, input: jax.numpy.Array, target: jax.numpy.Array): jax.numpy.Array => {
    const layer = (h: jax.numpy.Array, i: number): jax.numpy.Array =>
      np.matmul(h, params[2 * i]).add(params[2 * i + 1])
    return np.square([1, 2, 3].reduce((h, i) => layer(jax.nn.relu(h), i), layer(input, 0)).sub(target)).mean()
  }
  const update = jax.jit(([params, means, powers]: Arrays[], [input, target, rate]: Arrays) => {
    const gradient = jax.grad(loss)(
      params.map((p) => p.ref),
      input,
      target,
    ) as Arrays
    const nextMeans = means.map((m, i) => m.mul(BETA1).add(gradient[i].ref.mul(1 - BETA1)))
    const nextPowers = powers.map((p, i) => p.mul(BETA2).add(np.square(gradient[i]).mul(1 - BETA2)))
    const next = params.map((p, i) =>
      p.sub(nextMeans[i].ref.mul(rate.ref).div(np.sqrt(nextPowers[i].ref).add(EPSILON))),
    )
    rate.dispose()
    return [next, nextMeans, nextPowers]
  })
  let state = [initial, initial.map(T.zerosLike), initial.map(T.zerosLike)].map((tensors) =>
    tensors.map(inJax),
  )
  let step = 0
  return () => {
    step++
    state = update(state, [
      x.ref,
      y.ref,
      np.array((RATE * Math.sqrt(1 - BETA2 ** step)) / (1 - BETA1 ** step)),
    ])
    return state[0][initial.length - 1].ref.dataSync() as Float32Array
  }
}

/** Mean squared error and Adam, for an MLP from 3 inputs through 3 × 512 to 3 outputs. */
const trainingStep = (): Contest => {
  const layers = NN.initMlp([3, WIDTH, WIDTH, WIDTH, 3], { seed: 1 })
  const [x, y] = [random([BATCH, 3], 3), random([BATCH, 3], 4)]
  const optimizer = NN.adam({ learningRate: RATE })
  const gradient = jit(grad((params: NN.Mlp) => T.mean(T.square(T.sub(NN.mlp(params, x), y)))))
  let state = optimizer.init(layers)
  const ours = (): ArrayLike<number> => {
    state = optimizer.step(state, gradient(state.params))
    return T.toArray(state.params[3].bias)
  }
  return [ours, tfStep(treeLeaves(layers), [x, y].map(inTf)), jaxStep(treeLeaves(layers), [x, y].map(inJax))]
}

const checkAgreement = (name: string, contest: Contest): void => {
  const [ours, ...others] = contest.map((work) => T.tensor(work()))
  for (const other of others) {
    if (!(T.toNumber(T.div(T.norm(T.sub(ours, other)), T.norm(ours))) < 1e-3))
      throw new Error(`${name}: the libraries disagree`)
  }
}

export const training = async ({ threadCounts }: Setting): Promise<void> => {
  await Promise.all([tf.setBackend('wasm'), jax.init('wasm')])
  jax.defaultDevice('wasm')
  const contests = {
    'A · B': product(false, false),
    'Aᵀ · B': product(true, false),
    'A · Bᵀ': product(false, true),
    'training step': trainingStep(),
  }
  const most = Math.max(...threadCounts)
  const rows = Object.entries(contests).map(([name, contest]) => {
    checkAgreement(name, contest)
    T.setThreads(1)
    const [ours, ...others] = race(contest, 21)
    const [alone, shared] = race(
      [1, most].map((threads) => () => (T.setThreads(threads), contest[0]())),
      31,
    )
    return [
      name,
      ...[ours, ...others].map(milliseconds),
      times(Math.min(...others) / ours),
      times(alone / shared),
    ]
  })
  const header = [
    'f32, one thread',
    'geotape, ms',
    'TensorFlow.js, ms',
    'jax-js, ms',
    'over the faster',
    `on ${most} threads`,
  ]
  printTable(`Products of ${BATCH} × ${WIDTH} × ${WIDTH}, and an MLP at batch ${BATCH}`, header, rows)
}
