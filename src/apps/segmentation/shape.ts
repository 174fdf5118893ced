// A mesh made ready for the network.
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as S from '../../spectral/index.js'
import * as T from '../../tensor/index.js'
import { rays, type Rays } from '../agc/index.js'
import type { Coarsening } from './coarsen.js'
import type { Recipe } from './recipe.js'

export interface Shape extends Coarsening {
  readonly fine: Rays
  readonly coarse: Rays
  /** [vertices, inputs], f32. */
  readonly inputs: T.Tensor
  /** [faces, vertices]: adds up each face's corners. */
  readonly corners: T.SparseMatrix
}

/** About that of a person two units tall. Unlike the height, it does not change with the pose. */
const AREA = 2.5
/** Rays take room in proportion to the edges that they cross, so a larger mesh is decimated first. */
const MOST_FACES = 40_000
const MODES = 40
/** From a hand's breadth to the whole body. */
const TIMES = Array.from({ length: 16 }, (_, i) => 0.02 * 50 ** (i / 15))
/** A signature that varies less than this, as a sphere's does, is not blown up into noise. */
const LEAST_SPREAD = 0.02

export const INPUT_WIDTHS = { hks: TIMES.length, xyz: 3 }

const faceOf = (corner: number): number => Math.floor(corner / 3)

/** [1, columns]: the mean over the surface. */
const surfaceMean = (mesh: Mesh.Mesh, values: T.Tensor): T.Tensor => {
  const [shares, areas, total] = [
    new Float64Array(mesh.vertexCount),
    Mesh.faceAreas(mesh),
    3 * Mesh.area(mesh),
  ]
  mesh.faces.forEach((vertex, h) => (shares[vertex] += areas[faceOf(h)] / total))
  return T.matmul(T.tensor(shares, [1, mesh.vertexCount]), values)
}

/** Centred and scaled, and without unused vertices, which would count in the network's averages. */
export const normalised = (given: Mesh.Mesh): Mesh.Mesh => {
  const used = Int32Array.from(new Set(given.faces))
  const numbers = new Int32Array(given.vertexCount)
  used.forEach((vertex, number) => (numbers[vertex] = number))
  const positions = T.mul(
    T.sub(T.gather(G.vertexPositions(given), used), surfaceMean(given, G.vertexPositions(given))),
    Math.sqrt(AREA / Mesh.area(given)),
  )
  return Mesh.orThrow(
    Mesh.fromArrays({ positions: T.toArray(positions), faces: given.faces.map((vertex) => numbers[vertex]) }),
  )
}

const signaturesOf = (mesh: Mesh.Mesh): T.Tensor => {
  const logs = T.log(T.clamp(S.heatKernelSignatures(mesh, { modes: MODES, times: TIMES }), 0.01, 1000))
  const deviations = T.sub(logs, surfaceMean(mesh, logs))
  return T.div(deviations, T.maximum(T.sqrt(surfaceMean(mesh, T.square(deviations))), LEAST_SPREAD))
}

export const shapeOf = (
  given: Mesh.Mesh,
  { input, angles }: Recipe,
  coarsen: (mesh: Mesh.Mesh) => Coarsening,
): Shape => {
  let mesh = normalised(given)
  let vertices = mesh.faces
  while (mesh.faceCount > MOST_FACES) {
    const { mesh: smaller, cells } = coarsen(mesh)
    if (smaller.faceCount > 0.9 * mesh.faceCount) break
    ;[mesh, vertices] = [smaller, vertices.map((vertex) => cells[vertex] ?? -1)]
  }
  const placed = vertices.map((_, h) => h).filter((h) => vertices[h] >= 0)
  // A mesh keeps its factors and eigenfunctions, so they are computed on a twin that is then dropped.
  const twin = Mesh.orThrow(Mesh.fromArrays(mesh))
  const coarsening = coarsen(twin)
  return {
    ...coarsening,
    fine: rays(mesh, { angles }),
    coarse: rays(coarsening.mesh, { angles }),
    inputs: T.cast(input === 'hks' ? signaturesOf(twin) : G.vertexPositions(mesh), 'f32'),
    corners: T.sparse({
      shape: [given.faceCount, mesh.vertexCount],
      rows: placed.map(faceOf),
      columns: placed.map((h) => vertices[h]),
      values: placed.map(() => 1),
    }),
  }
}
