// A user's own losses, with and without `jit`, beside jax-js on its Wasm backend. Each call gives the value and the gradient as arrays.
import * as jax from '@jax-js/jax'
import { grad, jit, valueAndGrad, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { milliseconds, printTable, race, times } from './measure.js'
import { ELEMENTS, ROUNDS, sampleLosses, type SampleLoss } from './sample-losses.js'
import type { Setting } from './setting.js'

const np = jax.numpy
type Array = jax.numpy.Array

const IN_JAX: Record<string, (x: Array) => Array> = {
  polynomial: (x) => {
    const y = ROUNDS.reduce((y) => np.square(y.ref.mul(0.7).add(0.1)).mul(x.ref).add(y).div(2), x.ref)
    x.dispose()
    return y.sum()
  },
  sines: (x) => {
    const y = ROUNDS.reduce((y) => np.sin(y.ref.mul(1.3)).mul(x.ref).add(y), x.ref)
    x.dispose()
    return y.sum()
  },
  repulsion: (x) =>
    np
      .reciprocal(
        np
          .square(np.expandDims(x.ref, 1).sub(np.expandDims(x, 0)))
          .sum(-1)
          .add(0.1),
      )
      .sum(),
}

const rowOf = (name: string, { shapeFor, loss: ours }: SampleLoss, elements: number): string[] => {
  const x = T.randomUniform(shapeFor(elements), { seed: 1, dtype: 'f32' })
  const theirX = np.array(T.toArray(x) as Float32Array<ArrayBuffer>, { shape: [...x.shape] })
  const both = jax.valueAndGrad(IN_JAX[name]) as (x: Array) => Array[]
  const calls = [
    ...[jit(valueAndGrad(ours)), valueAndGrad(ours)].map((f) => () => f(x).map(T.toArray)),
    ...[jax.jit(both), both].map((f) => () => f(theirX.ref).map((y) => y.dataSync() as Float32Array)),
  ]
  const [wanted, ...others] = calls.map((call) => T.tensor(call()[1]))
  for (const other of others)
    if (!(T.toNumber(T.div(T.norm(T.sub(wanted, other), [0]), T.norm(wanted, [0]))) < 1e-3))
      throw new Error(`${name}: the libraries disagree`)
  const repeats = elements < 1000 ? 200 : 1
  const timesOf = (pair: (() => unknown)[], warmUps: number): number[] =>
    race(
      pair.map((call) => () => {
        for (let i = 0; i < repeats; i++) call()
      }),
      9,
      warmUps,
    ).map((seconds) => seconds / repeats)
  // So short a call takes thousands of turns for Node to optimize, in either library.
  const [compiled, theirCompiled] = timesOf([calls[0], calls[2]], repeats > 1 ? 50 : 3)
  const [plain, theirPlain] = timesOf([calls[1], calls[3]], 3)
  return [
    name,
    String(elements),
    milliseconds(compiled),
    times(theirCompiled / compiled),
    milliseconds(plain),
    times(theirPlain / plain),
  ]
}

const SAMPLES = 256

const perSampleRow = (widths: number[]): string[] => {
  const [points, layers] = [
    G.sample(Mesh.torus(), SAMPLES, { seed: 1, dtype: 'f32' }),
    NN.initMlp(widths, { seed: 1 }),
  ]
  const targets = G.positions(G.sample(points.mesh, SAMPLES, { seed: 2, dtype: 'f32' }))
  const gradient = grad((params: NN.Mlp, starts: G.Points, goals: T.Tensor) =>
    T.sum(T.square(T.sub(G.positions(G.exp(starts, NN.mlp(params, G.positions(starts)))), goals))),
  )
  const each = vmap(gradient, { inAxes: [null, 0, 0] })
  const [batch, plain, compiledBatch, compiled] = race(
    [gradient, each, jit(gradient), jit(each)].map((f) => () => f(layers, points, targets)),
    41,
    20,
  )
  return [widths.join(', '), milliseconds(batch), times(plain / batch), times(compiled / compiledBatch)]
}

export const losses = async ({ threadCounts }: Setting): Promise<void> => {
  await jax.init('wasm')
  jax.defaultDevice('wasm')
  T.setThreads(1)
  printTable(
    'Value and gradient in f32, on one thread',
    ['loss', 'elements', 'with jit, ms', 'over jax-js with jit', 'without, ms', 'over jax-js without'],
    Object.entries(sampleLosses(T)).flatMap(([name, loss]) =>
      ELEMENTS.map((elements) => rowOf(name, loss, elements)),
    ),
  )
  printTable(
    `The gradients of ${SAMPLES} samples, each alone, of an MLP through exp`,
    ['widths', 'batch gradient, ms', 'vmap, in batch gradients', 'both with jit'],
    [
      [3, 64, 64, 3],
      [3, 128, 128, 128, 3],
    ].map(perSampleRow),
  )
  T.setThreads(Math.max(...threadCounts))
}
