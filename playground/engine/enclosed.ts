// Which piece of a cut mesh a drawn loop encloses. A loop's left would not do: a Möbius strip has none, and a hand leaves small curls.
import * as C from 'geotape/curves'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { pieceOf } from '../shown/pattern.js'

/** A piece is a side of the loop if it borders this share of it. The rest may be curls. */
const MOST_OF_LOOP = 0.85
/** The least area of a piece, over the loop's squared length. A circle has 0.08. */
const THINNEST = 0.004
/** The larger side stands in for a smaller one that has a handle, if it is a disc at most this many times as large. */
const LARGEST_RATIO = 4

interface Piece {
  readonly faces: number[]
  readonly area: number
  /** The share of the loop's vertices that it borders. */
  readonly share: number
}

/** For each vertex of the loop, the part of each copy that the cut made of it. */
const partsAlong = ({ mesh, vertices }: C.Cut, parts: Int32Array): number[][] => {
  const partOf = new Int32Array(mesh.vertexCount).fill(-1)
  const { faces, positions } = mesh
  faces.forEach(
    (vertex, corner) => (partOf[vertex] = Math.max(partOf[vertex], parts[Math.floor(corner / 3)])),
  )
  const copies = new Map<string, number[]>()
  // New vertices come last, and every place on the loop has one, so a backward pass meets it before any old copy.
  for (let vertex = mesh.vertexCount - 1; vertex >= 0; vertex--) {
    const place = positions.subarray(3 * vertex, 3 * vertex + 3).join()
    if (vertex >= vertices.mesh.vertexCount && !copies.has(place)) copies.set(place, [])
    if (partOf[vertex] >= 0) copies.get(place)?.push(partOf[vertex])
  }
  return [...copies.values()]
}

/** The pieces that border the loop, smallest first, and whether it meets itself. */
const piecesOf = (cut: C.Cut): { pieces: Piece[]; isCrossed: boolean } => {
  const [parts, areas] = [Mesh.faceParts(cut.mesh), Mesh.faceAreas(cut.mesh)]
  const along = partsAlong(cut, parts)
  const pieces = [...new Set(along.flat())].map((part) => {
    const faces = [...parts.keys()].filter((face) => parts[face] === part)
    const share = along.filter((copies) => copies.includes(part)).length / along.length
    return { faces, share, area: faces.reduce((sum, face) => sum + areas[face], 0) }
  })
  return { pieces: pieces.sort((a, b) => a.area - b.area), isCrossed: along.some(({ length }) => length > 2) }
}

/** The smaller side of the cut's loop, or else the one that is a disc. If there is none, a sentence says why. */
export const enclosedBy = (cut: C.Cut): Mesh.Mesh | string => {
  const { pieces, isCrossed } = piecesOf(cut)
  const inside = pieces.slice(0, -1).reduce((sum, { area }) => sum + area, 0)
  if (inside <= THINNEST * T.toNumber(C.length(cut.paths[0])) ** 2)
    return 'The loop encloses nothing. Draw it round a patch of the surface.'
  const sides = pieces.filter(({ share }) => share > MOST_OF_LOOP)
  if (sides.length < 2 && isCrossed) return 'The loop crosses itself. Draw one that goes round once.'
  if (sides.length === 0)
    return "The loop is broken up by the mesh's boundary. Draw it further from the boundary."
  const smaller = pieceOf(cut, sides[0].faces)
  if (Mesh.topology(smaller).genus === 0) return smaller
  if (sides.length > 1 && sides[1].area <= LARGEST_RATIO * sides[0].area) {
    const larger = pieceOf(cut, sides[1].faces)
    const { genus, boundaryLoops } = Mesh.topology(larger)
    if (genus === 0 && boundaryLoops === 1) return larger
  }
  return 'The loop encloses a handle or a twist, which cannot lie flat. Draw it round a simpler patch.'
}
