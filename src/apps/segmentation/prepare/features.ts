// The per-vertex input features.
import * as G from '../../../geodesic/index.js'
import * as Mesh from '../../../mesh/index.js'
import * as S from '../../../spectral/index.js'
import * as T from '../../../tensor/index.js'

/** The area to which meshes are scaled: about that of a person two units tall. Unlike height, area does not change with the pose. */
const AREA = 2.5
const MODES = 40
/** The diffusion times of the heat kernel signatures, whose scales range from a hand's breadth to the whole body. */
const TIMES = Array.from({ length: 16 }, (_, i) => 0.02 * 50 ** (i / 15))
/** The diffusion times at which mean curvature is estimated, whose scales range from a finger's breadth to a limb's. */
const BULGE_TIMES = [1e-4, 8e-4, 6.4e-3]
/** A feature that varies less than this, as a sphere's do, is not blown up into noise. */
const LEAST_SPREAD = 0.02
const MOST_DEVIATIONS = 4

export const SIGNATURES = TIMES.length
export const BULGES = BULGE_TIMES.length

/** [1, vertices]: each one's share of the area of the counted faces. */
export const sharesOf = (mesh: Mesh.Mesh, counts: (face: number) => boolean = () => true): T.Tensor => {
  const [shares, areas] = [
    new Float64Array(mesh.vertexCount),
    Mesh.faceAreas(mesh).map((area, face) => area * Number(counts(face))),
  ]
  const total = 3 * areas.reduce((sum, area) => sum + area)
  mesh.faces.forEach((vertex, h) => (shares[vertex] += areas[Math.floor(h / 3)] / total))
  return T.tensor(shares, [1, mesh.vertexCount])
}

export const withPositions = ({ faces }: Pick<Mesh.Mesh, 'faces'>, positions: T.Tensor): Mesh.Mesh =>
  Mesh.orThrow(Mesh.fromArrays({ positions: T.toArray(positions), faces }))

/** [vertices, 3]: centred and scaled. */
export const normalisedPositions = (mesh: Mesh.Mesh): T.Tensor => {
  const x = G.vertexPositions(mesh)
  return T.mul(T.sub(x, T.matmul(sharesOf(mesh), x)), Math.sqrt(AREA / Mesh.area(mesh)))
}

const standardised = (shares: T.Tensor, values: T.Tensor): T.Tensor => {
  const deviations = T.sub(values, T.matmul(shares, values))
  return T.div(deviations, T.maximum(T.sqrt(T.matmul(shares, T.square(deviations))), LEAST_SPREAD))
}

const logSignatures = (mesh: Mesh.Mesh): T.Tensor =>
  T.log(T.clamp(S.heatKernelSignatures(mesh, { modes: MODES, times: TIMES }), 0.01, 1000))

export const signaturesOf = (mesh: Mesh.Mesh): T.Tensor => standardised(sharesOf(mesh), logSignatures(mesh))

export const outwardNormals = (mesh: Mesh.Mesh): T.Tensor => {
  const normals = G.vertexNormals(mesh)
  const volume = T.toNumber(T.matmul(sharesOf(mesh), T.dot(normals, G.vertexPositions(mesh))))
  return volume < 0 ? T.neg(normals) : normals
}

/** Signatures and mean curvatures. They are standardised over the largest connected component, because a tiny one has huge values. */
export const descriptorsOf = (mesh: Mesh.Mesh): T.Tensor => {
  const [parts, areas, x, normals] = [
    Mesh.faceParts(mesh),
    new Map<number, number>(),
    G.vertexPositions(mesh),
    outwardNormals(mesh),
  ]
  Mesh.faceAreas(mesh).forEach((area, face) => areas.set(parts[face], (areas.get(parts[face]) ?? 0) + area))
  const [largest] = [...areas].reduce((a, b) => (b[1] > a[1] ? b : a))
  const bulges = BULGE_TIMES.map((time) =>
    T.div(T.dot(T.sub(x, S.diffuse(mesh, x, time)), normals), Math.sqrt(time)),
  )
  const all = T.concat([logSignatures(mesh), T.stack(bulges, 1)], 1)
  return T.clamp(
    standardised(
      sharesOf(mesh, (face) => parts[face] === largest),
      all,
    ),
    -MOST_DEVIATIONS,
    MOST_DEVIATIONS,
  )
}

const SQUARINGS = 12
/** Far from any axis or diagonal, along which a symmetric shape's own axes might lie. */
const ANYWHERE = T.tensor([0.53, 0.31, 0.79])

/** [3, 3]: as columns, the two axes along which a centred mesh is longest, each toward its thinner end, and their cross product. */
export const axesOf = (mesh: Mesh.Mesh): T.Tensor => {
  const [shares, x] = [sharesOf(mesh), G.vertexPositions(mesh)]
  const longest = (y: T.Tensor): T.Tensor => {
    let power = T.matmul(T.mul(T.transpose(y), shares), y)
    for (let i = 0; i < SQUARINGS; i++)
      power = T.matmul((power = T.div(power, T.maximum(T.max(power), 1e-300))), power)
    const axis = T.normalize(T.matmul(power, ANYWHERE))
    return T.toNumber(T.matmul(shares, T.pow(T.matmul(y, axis), 3))) < 0 ? T.neg(axis) : axis
  }
  const first = longest(x)
  const second = longest(T.sub(x, T.mul(T.expandDims(T.matmul(x, first), 1), first)))
  return T.stack([first, second, T.cross(first, second)], 1)
}
