// Trains a network to steer particles on a torus to a target, through ten steps that carry their velocities by transport.
import { valueAndGrad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'

const [STEPS, TRAINING_STEPS, DRAG, THRUST] = [10, 200, 0.6, 0.1]
const mesh = Mesh.torus()
const distances = S.heatDistance(G.closest(mesh, T.tensor([[1, 0, 0.4]])))

/** The mean distance from the target, for particles that start at random with a random velocity. */
const meanMiss = (layers: NN.Mlp, seed: number): T.Tensor => {
  let points = G.sample(mesh, 128, { seed })
  let velocity = T.mul(G.randomDirections(points, { seed }), THRUST)
  for (let step = 0; step < STEPS; step++) {
    const push = NN.mlp(layers, T.concat([G.positions(points), velocity], 1))
    const v = T.add(T.mul(velocity, DRAG), G.project(points, T.mul(push, THRUST)))
    const trace = G.trace(points, v, { gradient: 'jacobi' })
    ;[points, velocity] = [trace.end, G.transport(trace, v)]
  }
  return T.mean(G.interpolate(points, distances))
}

const optimizer = NN.adam({ learningRate: NN.cosineSchedule({ from: 0.005, steps: TRAINING_STEPS }) })
const first = optimizer.init(NN.initMlp([6, 32, 32, 3], { seed: 1 }))
let state = first
while (state.step < TRAINING_STEPS) {
  const [, gradient] = valueAndGrad(meanMiss)(state.params, state.step)
  state = optimizer.step(state, NN.clipByNorm(gradient, 1))
}
const [before, after] = [first, state].map(({ params }) =>
  T.toNumber(meanMiss(params, TRAINING_STEPS)).toFixed(3),
)
console.log(`The mean miss of new particles fell from ${before} to ${after}.`)
