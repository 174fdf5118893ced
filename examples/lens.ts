// Raises bumps on a plane until 64 parallel geodesics meet at one focus on its far edge.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'

const plane = Mesh.plane({ width: 3, height: 2, segments: [48, 80] })
const flat = G.vertexPositions(plane)
const starts = G.closest(plane, T.stack([T.full([64], -1.49), T.linspace(-0.39, 0.4, 64), T.zeros([64])], 1))
const ahead = T.broadcastTo(T.tensor([10, 0, 0]), [64, 3])

// The optimizer moves one load per vertex, and the heights are the loads after Laplacian smoothing, which keeps the surface smooth.
// A Gaussian window, `hill`, keeps the sheet flat far from the lens.
const hill = T.exp(
  T.mul(T.sum(T.square(T.sub(flat, T.tensor([-0.5, 0, 0]))), { axis: 1, keepdims: true }), -3),
)
const surfaceOf = (loads: T.Tensor): Mesh.Mesh =>
  G.deform(plane, T.add(flat, T.mul(T.mul(S.smooth(plane, loads, 30), hill), T.tensor([0, 0, 1]))))
export const raysOf = (loads: T.Tensor, paths = false): G.Trace =>
  G.trace(G.on(surfaceOf(loads), starts), ahead, { paths })
const misses = (loads: T.Tensor): T.Tensor => T.slice(G.positions(raysOf(loads).end), [0, 1], [null, 2])

// A flat sheet has no gradient, since it bends rays only at second order.
export const first = T.full([plane.vertexCount, 1], 0.05)
const steps = 800
const optimizer = NN.adam({ learningRate: NN.cosineSchedule({ from: 0.02, steps }) })
let state = optimizer.init(first)
for (let step = 0; step < steps; step++)
  state = optimizer.step(state, grad((loads: T.Tensor) => T.mean(T.square(misses(loads))))(state.params))
export const last = state.params

const [before, after] = [first, last].map((loads) => T.toNumber(T.std(misses(loads))).toFixed(5))
console.log(`The rays' spread fell from ${before} to ${after}.`)
