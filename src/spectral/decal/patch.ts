// Gathers what the tiles show into one indexed mesh.
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { shownPieces, type Corner } from './clip.js'
import { areaOf, type Extent } from './placement.js'
import type { Tile } from './unfold.js'

export interface Patch {
  /** Three vertex numbers for each triangle. */
  readonly triangles: number[]
  /** For each corner of those: its face of the surface, and its three barycentric coordinates there. */
  readonly homes: number[]
  readonly weights: number[]
  /** For each vertex: its u and v, and one of its corners. */
  readonly uv: number[]
  readonly firstCorners: number[]
}

/** A corner of a piece, and the vertex that it shares with others. */
interface Spot {
  readonly corner: Corner
  readonly vertex: Vertex
}

interface Vertex {
  /** Its u, v, x, y and z. */
  readonly place: readonly number[]
  /** It has none until a triangle uses it. */
  number?: number
}

/** In u and v, a vertex that is nearer than this to a side lies on it. */
const ON_SIDE = 1e-11

const listAt = <Item>(lists: Map<number, Item[]>, key: number): Item[] =>
  lists.get(key) ?? (lists.set(key, []).get(key) as Item[])

/** Splits a triangle at the `cuts` that lie on its sides, since pieces that share only part of a side are not joined. */
const stitched = (triangle: Spot[], cuts: readonly Spot[]): Spot[][] => {
  for (const [i, { corner, vertex }] of cuts.entries()) {
    for (let k = 0; k < 3; k++) {
      const [a, b] = [triangle[k].corner, triangle[next(k)].corner]
      const [du, dv, u, v] = [b[0] - a[0], b[1] - a[1], corner[0] - a[0], corner[1] - a[1]]
      const length = Math.sqrt(du * du + dv * dv)
      const along = (u * du + v * dv) / length
      if (!(Math.abs(u * dv - v * du) < ON_SIDE * length && along > ON_SIDE && along < length - ON_SIDE))
        continue
      const spot = { vertex, corner: a.map((value, j) => value + (along / length) * (b[j] - value)) }
      return [k, next(k)].flatMap((j) => stitched(triangle.with(j, spot), cuts.slice(i + 1)))
    }
  }
  return [triangle]
}

/** `mesh` is the one that was unfolded. If that `isRefined`, it has the attributes that `surroundingsOf` gives. */
export const patchOf = (mesh: Mesh, isRefined: boolean, tiles: readonly Tile[], extent: Extent): Patch => {
  const [{ positions, faces }, { twins }] = [mesh, adjacencyOf(mesh)]
  const [claims, cuts] = [new Map<number, Tile[]>(), new Map<number, Spot[]>()]
  for (const tile of tiles) listAt(claims, tile.face).push(tile)
  const hashed = new Map<number, Vertex[]>()
  const vertexAt = (place: number[]): Vertex => {
    const alike = listAt(hashed, Math.floor(2 ** 15 * place[0]) + 2 ** 15 * Math.floor(2 ** 14 * place[1]))
    return (
      alike.find((other) => other.place.every((value, i) => value === place[i])) ??
      alike[alike.push({ place }) - 1]
    )
  }
  const piecesOf = (tile: Tile): Spot[][] => {
    const { face, sign } = tile
    if (areaOf(tile) === 0) return []
    const [a, b, c] = [3 * faces[3 * face], 3 * faces[3 * face + 1], 3 * faces[3 * face + 2]]
    const spotAt = (corner: Corner): Spot => {
      const at = (i: number): number =>
        corner[2] * positions[a + i] + corner[3] * positions[b + i] + corner[4] * positions[c + i]
      return { corner, vertex: vertexAt([corner[0], corner[1], at(0), at(1), at(2)]) }
    }
    const pieces = shownPieces(tile, listAt(claims, face), sign > 0 ? [0, 1, 2] : [2, 1, 0], extent).map(
      (piece) => piece.map(spotAt),
    )
    // Only a rival's cut adds columns to a corner.
    if (pieces.some(([{ corner }]) => corner.length > 5))
      for (const near of [face, ...twins.subarray(3 * face, 3 * face + 3).map(faceOf)])
        listAt(cuts, near).push(...pieces.flat())
    return pieces
  }

  const patch: Patch = { triangles: [], homes: [], weights: [], uv: [], firstCorners: [] }
  const { home, weights } = mesh.attributes
  const add = ({ corner, vertex }: Spot, face: number): void => {
    if (vertex.number === undefined) {
      vertex.number = patch.firstCorners.push(patch.homes.length) - 1
      patch.uv.push(vertex.place[0], vertex.place[1])
    }
    patch.triangles.push(vertex.number)
    patch.homes.push(isRefined ? home.values[face] : face)
    for (let i = 0; i < 3; i++) {
      let weight = isRefined ? 0 : corner[2 + i]
      if (isRefined)
        for (let k = 0; k < 3; k++) weight += corner[2 + k] * weights.values[9 * face + 3 * k + i]
      patch.weights.push(weight)
    }
  }
  tiles.map(piecesOf).forEach((pieces, i) => {
    const { face } = tiles[i]
    for (const piece of pieces)
      for (let k = 2; k < piece.length; k++)
        for (const triangle of stitched([piece[0], piece[k - 1], piece[k]], cuts.get(face) ?? []))
          for (const spot of triangle) add(spot, face)
  })
  return patch
}
