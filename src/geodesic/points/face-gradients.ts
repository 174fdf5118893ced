// The VJPs of what depends on a single face: a position in it, barycentric coordinates, and anything that tilts with it. They are built
// from differentiable operations, so they have derivatives of every order in the vertices.
import { primitive } from '../../autodiff/index.js'
import { differentiableKernel } from '../../autodiff/kernel.js'
import type { Mesh } from '../../mesh/mesh.js'
import * as F from '../../tensor/kernel/formula.js'
import { add, mulOrZero } from '../../tensor/ops/elementwise.js'
import { sumByIndex } from '../../tensor/ops/indexing.js'
import { expandDims, reshape } from '../../tensor/ops/layout.js'
import { crossOrZero } from '../../tensor/ops/vector.js'
import type { Tensor } from '../../tensor/tensor.js'
import { cornersAt, normalsAt, verticesAt } from './mesh-tensors.js'
import { combined, weightSlopes } from './tangent.js'

/** Points, as far as these rules need to know them. */
export interface Places {
  readonly mesh: Mesh
  readonly faceIndices: Tensor
}

/** A point's face. `rates` gives those of the three barycentric coordinates for a move in it. */
interface FaceTerms {
  readonly normal: F.Vector
  readonly rates: (move: F.Vector) => F.Term[]
}

const ofCorners = ({ mesh, faceIndices }: Places, g: Tensor): Tensor =>
  sumByIndex(reshape(g, [faceIndices.size, 3, 3]), verticesAt(mesh, faceIndices), mesh.vertexCount)

const movingFaces = primitive({
  name: 'deform',
  inline: true,
  twice: true,
  forward: (mesh: Mesh, faces: Tensor) => [cornersAt(mesh, faces), normalsAt(mesh, faces)],
  backward: (g, { args: [mesh, faceIndices], output }): Tensor[] => {
    const places = { mesh, faceIndices }
    return [add(ofCorners(places, g[0]), tiltInVertices(places, crossOrZero(output[1], g[1])))]
  },
})

/** The [n, 9] corners and the [n, 3] normals of the points' faces, which follow the mesh's vertices. */
export const facesOf = ({ mesh, faceIndices }: Places): Tensor[] => movingFaces(mesh, faceIndices)

/** A rule for the vertices, from the cotangents of a face's three corners. `widths` are those of the rows that it takes. */
export const byCorners = (
  widths: readonly number[],
  corners: (face: FaceTerms, ...rows: F.Term[][]) => F.Term[][],
): ((places: Places, ...rows: Tensor[]) => Tensor) => {
  const kernel = differentiableKernel('deform', [9, 3, ...widths], (flat, normal, ...rows) => {
    const rates = (move: F.Vector): F.Term[] => weightSlopes(flat, normal).map((slope) => F.dot(slope, move))
    return [corners({ normal, rates }, ...rows).flat()]
  })
  return (places, ...rows) => ofCorners(places, kernel(...facesOf(places), ...rows)[0])
}

/** The cotangent of values at the vertices, from that of their interpolation. */
export const ofInterpolation = (g: Tensor, weights: Tensor, corners: Tensor, vertexCount: number): Tensor =>
  sumByIndex(mulOrZero(expandDims(weights, 2), expandDims(g, 1)), corners, vertexCount)

/** The cotangent of the vertices, from a torque on each point's face. A vector w that tilts with it, of cotangent g, gives w × g. */
export const tiltInVertices: (places: Places, torques: Tensor) => Tensor = byCorners(
  [3],
  ({ normal, rates }, torque) => rates(F.cross(normal, torque)).map((rate) => F.scaled(normal, rate)),
)

const linearGradients = differentiableKernel('barycentric', [3, 9, 3], ([a, b, c], corners, normal) => [
  combined(weightSlopes(corners, normal).slice(1), F.minus([b, c], [a, a])),
])

/** [n, 3]: the gradient of the linear function that has these values at the corners of each point's face. */
export const gradientInFace = (values: Tensor, places: Places): Tensor =>
  linearGradients(values, ...facesOf(places))[0]
