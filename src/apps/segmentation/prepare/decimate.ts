// Smaller meshes on some of a mesh's own vertices.
import * as G from '../../../geodesic/index.js'
import * as Mesh from '../../../mesh/index.js'
import * as T from '../../../tensor/index.js'

export interface Decimation {
  readonly mesh: Mesh.Mesh
  /** For each of its vertices, the larger mesh's number. */
  readonly kept: Int32Array
}

export type Decimate = (mesh: Mesh.Mesh, faces: number, isEven?: boolean) => Decimation

const FEWEST_FACES = 20

/** The given corners as a mesh, without the vertices that they leave unused. */
export const meshOfCorners = ({ positions }: Mesh.Mesh, corners: Int32Array | Uint32Array): Decimation => {
  const [kept, numbers] = [Int32Array.from(new Set(corners)), new Int32Array(positions.length / 3)]
  kept.forEach((vertex, number) => (numbers[vertex] = number))
  const arrays = {
    positions: new Float64Array(3 * kept.length).map(
      (_, at) => positions[3 * kept[Math.floor(at / 3)] + (at % 3)],
    ),
    faces: Int32Array.from(corners, (vertex) => numbers[vertex]),
  }
  return { mesh: Mesh.orThrow(Mesh.fromArrays(arrays)), kept }
}

/** The decimator is loaded on first use, so that a program which never segments does not carry it. */
export const loadDecimator = async (): Promise<Decimate> => {
  // Where WebAssembly is forbidden, the CPU device says what to change, which the decimator would not.
  T.add(T.zeros([1]), 1)
  const { MeshoptSimplifier: simplifier } = await import('meshoptimizer/simplifier')
  await simplifier.ready
  return (mesh, faces, isEven) => {
    const wanted = 3 * Math.min(Math.max(Math.round(faces), FEWEST_FACES), mesh.faceCount)
    const [left] = simplifier.simplify(
      Uint32Array.from(mesh.faces),
      Float32Array.from(mesh.positions),
      3,
      wanted,
      1,
      isEven ? ['Regularize'] : [],
    )
    return meshOfCorners(mesh, left.length > 0 ? left : mesh.faces)
  }
}

/** For each vertex, the kept one that is nearest along the surface. A part that is too small to survive has -1. */
export const cellsOf = (mesh: Mesh.Mesh, { kept }: Decimation): Int32Array =>
  Int32Array.from(T.toArray(G.voronoi(G.atVertices(mesh, kept)).cells))
