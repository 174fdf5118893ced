// Reshapes a dress form until three tapes, each pinned to it at eight marks, read the given chest, waist and hips.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'

// A ball, drawn out into hips, a waist, shoulders and a neck. Lengths are in metres.
const ball = Mesh.sphere({ subdivisions: 4 })
const bump = (y: number, at: number, width: number): number => Math.exp(-(((y - at) / width) ** 2))
const positions = Array.from({ length: ball.vertexCount }, (_, vertex) => {
  const [x, y, z] = ball.positions.subarray(3 * vertex)
  const reach =
    (0.175 - 0.04 * bump(y, -0.1, 0.3)) / (1 + Math.exp((y - 0.8) / 0.035)) + 0.055 * bump(y, 1, 0.2)
  const scale = reach / (Math.hypot(x, z) ** 4 + 0.002) ** 0.25
  return [scale * x, 0.4 * y, scale * z * (0.7 + 0.3 * bump(y, 1, 0.2))]
})
export const form = Mesh.orThrow(Mesh.fromArrays({ positions, faces: ball.faces }))

const angles = Array.from({ length: 8 }, (_, i) => (i * Math.PI) / 4 + 0.1)
const [marks, nextMarks] = [0, Math.PI / 4].map((turn) =>
  G.closest(
    form,
    T.tensor(
      [0.16, -0.04, -0.24].flatMap((y) =>
        angles.map((a) => [0.17 * Math.cos(a + turn), y, 0.12 * Math.sin(a + turn)]),
      ),
    ),
  ),
)
export const tapesOn = (shape: Mesh.Mesh, paths = false): G.Route =>
  G.shortest(G.on(shape, marks), G.on(shape, nextMarks), { paths })
const girths = (shape: Mesh.Mesh): T.Tensor => T.sum(T.reshape(tapesOn(shape).length, [3, 8]), 1)

const wanted = T.tensor([0.98, 0.66, 1.06])
// The optimizer moves one load per vertex. The horizontal displacements are the loads after Laplacian smoothing.
const shapeOf = (loads: T.Tensor): Mesh.Mesh =>
  G.deform(
    form,
    T.add(G.vertexPositions(form), T.mul(S.smooth(form, S.smooth(form, loads, 10), 10), T.tensor([1, 0, 1]))),
  )
const optimizer = NN.sgd({ learningRate: 3, momentum: 0.6 })
let state = optimizer.init(T.zeros([form.vertexCount, 3]))
for (let step = 0; step < 60; step++)
  state = optimizer.step(
    state,
    grad((loads: T.Tensor) => T.sum(T.square(T.sub(girths(shapeOf(loads)), wanted))))(state.params),
  )
export const fitted = shapeOf(state.params)

const [before, after] = [form, fitted].map((shape) =>
  (1000 * T.toNumber(T.max(T.abs(T.sub(girths(shape), wanted))))).toFixed(3),
)
console.log(`The worst tape was off by ${before} mm, and is now off by ${after} mm.`)
