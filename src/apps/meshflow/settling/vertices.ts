// Amounts and fields on a mesh's vertices.
import { grad } from '../../../autodiff/index.js'
import * as G from '../../../geodesic/index.js'
import * as Mesh from '../../../mesh/index.js'
import * as S from '../../../spectral/index.js'
import * as T from '../../../tensor/index.js'

export interface Vertices {
  /** A third of the area of each vertex's one-ring, of shape `[vertices, 1]`. */
  readonly areas: T.Tensor
  /** Turns `[vertices, columns]` masses into densities, diffused by the heat equation for `time`. */
  blurred(amounts: T.Tensor, time: number): T.Tensor
  /** The area-weighted mean of a per-vertex function's gradient over each one-ring, of shape `[vertices, 3]`. */
  slopesOf(values: T.Tensor): T.Tensor
}

/** Adds each point to the counts of its face's three vertices, in proportion to its barycentric coordinates. */
export const addCounts = (counts: Float64Array, points: G.Points): Float64Array => {
  const [{ faces, mesh }, weights] = [points, T.toArray(points.barycentric)]
  for (let i = 0; i < faces.length; i++)
    for (let k = 0; k < 3; k++) counts[mesh.faces[3 * faces[i] + k]] += weights[3 * i + k]
  return counts
}

const inverseOf = (x: T.Tensor): T.Tensor => T.where(x, T.reciprocal(x), 0)

const measured = (mesh: Mesh.Mesh): Vertices => {
  const [{ faces, faceCount, vertexCount }, faceAreas] = [mesh, Mesh.faceAreas(mesh)]
  const columns = faces.map((_, h) => Math.floor(h / 3))
  const values = Float64Array.from(columns, (face) => faceAreas[face] / 3)
  const fromFaces = T.sparse({ shape: [vertexCount, faceCount], rows: faces, columns, values })
  const areas = T.sparseMatmul(fromFaces, T.ones([faceCount, 1]))
  const [perArea, perMass] = [areas, T.expandDims(S.laplacian(mesh).mass, 1)].map(inverseOf)
  const centres = G.points(mesh, T.arange(faceCount), T.full([faceCount, 3], 1 / 3))
  return {
    areas,
    blurred: (amounts, time) => S.diffuse(mesh, T.mul(amounts, perMass), time),
    slopesOf: (own) =>
      T.mul(
        T.sparseMatmul(fromFaces, grad((at: G.Points) => T.sum(G.interpolate(at, own)))(centres)),
        perArea,
      ),
  }
}

const known = new WeakMap<Mesh.Mesh, Vertices>()

export const verticesOf = (mesh: Mesh.Mesh): Vertices =>
  known.get(mesh) ?? (known.set(mesh, measured(mesh)).get(mesh) as Vertices)
