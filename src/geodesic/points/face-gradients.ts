// Rules for what depends on one face alone: a position in it, its barycentric coordinates, and whatever tilts with it.
import { primitive } from '../../autodiff/index.js'
import { refuseSecondDerivative } from '../../autodiff/step.js'
import type { Mesh } from '../../mesh/mesh.js'
import * as F from '../../tensor/kernel/formula.js'
import { ruleKernel } from '../../tensor/kernel/rows.js'
import { mulOrZero } from '../../tensor/ops/elementwise.js'
import { sumByIndex } from '../../tensor/ops/indexing.js'
import { expandDims } from '../../tensor/ops/layout.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { cornersAt, normalsAt, verticesAt } from './mesh-tensors.js'
import { combined, weightSlopes } from './tangent.js'

/** Points, as far as these rules need to know them. */
export interface Places {
  readonly mesh: Mesh
  readonly faceIndices: Tensor
  readonly weights: Tensor
}

/** A point's face. `rates` gives those of the three barycentric coordinates for a move in it. */
interface FaceTerms {
  readonly weights: F.Vector
  readonly normal: F.Vector
  readonly rates: (move: F.Vector) => F.Term[]
}

/** A rule for the vertices, from the cotangents of a face's three corners. `widths` are those of the rows that it takes. */
export const byCorners = (
  widths: readonly number[],
  corners: (face: FaceTerms, ...rows: F.Term[][]) => F.Term[][],
): ((places: Places, ...rows: Tensor[]) => Tensor) => {
  const kernel = ruleKernel('deform', [3, 9, 3, ...widths], (weights, flat, normal, ...rows) => {
    const rates = (move: F.Vector): F.Term[] => weightSlopes(flat, normal).map((slope) => F.dot(slope, move))
    return [corners({ weights, normal, rates }, ...rows).flat()]
  })
  return ({ mesh, faceIndices, weights }, ...rows) => {
    const [shares] = kernel(weights, cornersAt(mesh, faceIndices), normalsAt(mesh, faceIndices), ...rows)
    const byCorner = alias(shares, [faceIndices.size, 3, 3])
    return sumByIndex(byCorner, verticesAt(mesh, faceIndices), mesh.vertexCount)
  }
}

/** The cotangent of values at the vertices, from that of their interpolation. */
export const ofInterpolation = (g: Tensor, weights: Tensor, corners: Tensor, vertexCount: number): Tensor =>
  sumByIndex(mulOrZero(expandDims(weights, 2), expandDims(g, 1)), corners, vertexCount)

/** The cotangent of the vertices, from a torque on each point's face. A vector w that tilts with it, of cotangent g, gives w × g. */
export const tiltInVertices: (places: Places, torques: Tensor) => Tensor = byCorners(
  [3],
  ({ normal, rates }, torque) => rates(F.cross(normal, torque)).map((rate) => F.scaled(normal, rate)),
)

/** The cotangent of the vertices, for the rate at which a linear function with this gradient changes along a move. */
const rateInVertices = byCorners([3, 3], ({ normal, rates }, gradient, move) => {
  const [ofMove, ofGradient] = [move, gradient].map(rates)
  const lift = F.scaled(normal, F.dot(move, normal))
  return ofMove.map((rate, k) => F.minus(F.scaled(lift, ofGradient[k]), F.scaled(gradient, rate)))
})

type InFace = (rows: Tensor, points: Places, mesh: Mesh) => Tensor

/** One of two linear maps in each point's face, which are each other's transposes. */
const inFace = (build: Parameters<typeof ruleKernel>[2], isGradient: boolean): InFace => {
  const kernel = ruleKernel('barycentric', [3, 9, 3], build)
  return primitive({
    name: 'barycentric',
    inline: true,
    rowwise: true,
    twice: [true, false, false],
    forward: (rows: Tensor, { faceIndices }: Places, mesh: Mesh) =>
      kernel(rows, cornersAt(mesh, faceIndices), normalsAt(mesh, faceIndices))[0],
    backward: (g, { args: [rows, points, mesh], output, needed }) => {
      // The zero that is exact within a face would pass for the Hessian of the function that the vertices sample.
      if (needed[1]) refuseSecondDerivative('barycentric')
      const back = (isGradient ? ratesInFace : gradientInFace)(g, points, mesh)
      return [back, 0, needed[2] ? rateInVertices(points, ...(isGradient ? [output, g] : [back, rows])) : 0]
    },
  })
}

/** [n, 3]: the gradient of the linear function that has these values at the corners of each point's face. */
export const gradientInFace: InFace = inFace(
  ([a, b, c], corners, normal) => [combined(weightSlopes(corners, normal).slice(1), F.minus([b, c], [a, a]))],
  true,
)

const ratesInFace: InFace = inFace(
  (move, corners, normal) => [weightSlopes(corners, normal).map((slope) => F.dot(slope, move))],
  false,
)
