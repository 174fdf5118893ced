// A soft ball in an elastic net. The strings are shortest paths, their knots slide, and the ball keeps its volume.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'

const [ball, net] = [4, 0].map((subdivisions) => Mesh.sphere({ subdivisions }))
const ends = [0, 1].map((end) => Mesh.edges(net).filter((_, i) => i % 2 === end))
const [restLengths, restVolume] = [G.edgeLengths(ball), G.volume(ball)]

export interface State {
  /** One vector per vertex. The displacements are these after Laplacian smoothing. */
  readonly loads: T.Tensor
  readonly knots: G.Points
}

export const shapeOf = ({ loads }: State): Mesh.Mesh =>
  G.deform(ball, T.add(G.vertexPositions(ball), S.smooth(ball, loads, 3)))
export const stringsOn = (shape: Mesh.Mesh, { knots }: State, paths = false): G.Route => {
  const [from, to] = ends.map((chosen) => G.gather(G.on(shape, knots), chosen))
  return G.shortest(from, to, { paths })
}

const energy = (state: State): T.Tensor => {
  const shape = shapeOf(state)
  const skin = T.mean(T.square(T.sub(T.div(G.edgeLengths(shape), restLengths), 1)))
  const folds = T.sum(
    T.square(G.applyLaplacian(ball, T.sub(G.vertexPositions(shape), G.vertexPositions(ball)))),
  )
  const air = T.square(T.sub(T.div(G.volume(shape), restVolume), 1))
  const strings = T.mean(T.square(stringsOn(shape, state).length))
  return T.add(T.add(strings, T.mul(air, 10)), T.add(T.mul(skin, 4), T.mul(folds, 0.02)))
}

export const first: State = {
  loads: T.zeros([ball.vertexCount, 3]),
  knots: G.closest(ball, T.add(G.vertexPositions(net), T.mul(T.randomNormal([12, 3], { seed: 1 }), 0.15))),
}
const steps = 80
const optimizer = NN.adam({ learningRate: NN.cosineSchedule({ from: 0.01, steps }) })
let state = optimizer.init(first)
for (let step = 0; step < steps; step++) state = optimizer.step(state, grad(energy)(state.params))
export const last = state.params

const [before, after] = [first, last].map((at) => T.toNumber(energy(at)).toFixed(3))
console.log(`The energy fell from ${before} to ${after}.`)
