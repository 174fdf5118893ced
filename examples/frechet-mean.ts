// A weighted Fréchet mean that passes gradients, used to find the weights that put the mean at a target.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

const frechetMean = (points: G.Points, weights: T.Tensor): G.Points => {
  let mean = G.gather(points, [0])
  for (let step = 0; step < 8; step++)
    mean = G.exp(mean, T.matmul(T.expandDims(weights, 0), G.log(mean, points)), { gradient: 'jacobi' })
  return mean
}

const mesh = Mesh.sphere()
const corners = G.closest(mesh, T.eye(3))
const target = G.closest(mesh, T.tensor([[0.8, 0.5, 0.3]]))
const miss = (logits: T.Tensor): T.Tensor =>
  T.sum(G.distance(frechetMean(corners, T.softmax(logits)), target))

let logits = T.zeros([3])
const before = T.toNumber(miss(logits))
for (let step = 0; step < 40; step++) logits = T.sub(logits, grad((x: T.Tensor) => T.square(miss(x)))(logits))
console.log(
  `The mean's distance from the target fell from ${before.toFixed(5)} to ${T.toNumber(miss(logits)).toFixed(5)}.`,
)
