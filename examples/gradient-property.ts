// Checks a loss's gradient in two ways. A failure names the operation whose gradient is wrong, and prints code that makes its input.
import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, checkGradient } from 'geotape/testing'

const loss = ({ points, v }: { points: G.Points; v: T.Tensor }): T.Tensor => {
  const trace = G.trace(points, v, { gradient: 'jacobi' })
  const end = G.exp(trace.end, G.transport(trace, v), { gradient: 'jacobi' })
  return T.sum(T.square(T.sub(G.positions(end), 0.3)))
}

fc.assert(
  fc.property(arbitraryGeodesics(), (x) => checkGradient(loss, x)),
  { seed: 1, numRuns: 100 },
)
console.log('The composition is exact on 100 random meshes, points and vectors.')

const points = G.sample(Mesh.sphere({ subdivisions: 4 }), 100, { seed: 1 })
checkGradient(loss, { points, v: G.randomDirections(points, { seed: 2 }) }, { against: 'smooth' })
console.log("The gradient that it trains with is the smooth surface's.")
