// The U-ResNet's second mesh, and the ways down to it and back.
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'

export interface Coarsening {
  readonly mesh: Mesh.Mesh
  /** For each fine vertex, the coarse one that is nearest along the surface, or -1. */
  readonly cells: ArrayLike<number>
  /** Each coarse vertex takes the mean of its cell. */
  readonly pool: T.SparseMatrix
  readonly unpool: T.SparseMatrix
}

const SHARE = 0.25
const FEWEST_FACES = 20

/** The decimator is loaded on first use, so that a program which never segments does not carry it. */
export const loadCoarsener = async (): Promise<(mesh: Mesh.Mesh) => Coarsening> => {
  const { MeshoptSimplifier: simplifier } = await import('meshoptimizer/simplifier')
  await simplifier.ready
  return (fine) => {
    const wanted = Math.min(Math.max(Math.round(SHARE * fine.faceCount), FEWEST_FACES), fine.faceCount)
    const [left] = simplifier.simplify(
      Uint32Array.from(fine.faces),
      Float32Array.from(fine.positions),
      3,
      3 * wanted,
      1,
    )
    const corners = left.length > 0 ? left : fine.faces
    const kept = [...new Set(corners)]
    const numbers = new Map(kept.map((vertex, number) => [vertex, number]))
    const seeds = G.atVertices(fine, kept)
    const cells = T.toArray(G.voronoi(seeds).cells)
    // A part that is too small to survive is in no cell.
    const members = [...cells.keys()].filter((vertex) => cells[vertex] >= 0)
    const owners = members.map((vertex) => cells[vertex])
    const sizes = new Int32Array(kept.length)
    for (const owner of owners) sizes[owner]++
    return {
      mesh: Mesh.orThrow(
        Mesh.fromArrays({
          positions: kept.flatMap((vertex) => [...fine.positions.subarray(3 * vertex, 3 * vertex + 3)]),
          faces: Array.from(corners, (vertex) => numbers.get(vertex) as number),
        }),
      ),
      cells,
      pool: T.sparse({
        shape: [kept.length, fine.vertexCount],
        rows: owners,
        columns: members,
        values: owners.map((owner) => 1 / sizes[owner]),
      }),
      unpool: T.sparse({
        shape: [fine.vertexCount, kept.length],
        rows: members,
        columns: owners,
        values: owners.map(() => 1),
      }),
    }
  }
}
