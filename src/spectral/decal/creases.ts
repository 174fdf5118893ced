// Creases order the unfolding, so that the wall of a hole, or a fillet, cannot disturb the face round it.
import { derived } from '../../mesh/derived.js'
import { squaredDistance, triangleArea } from '../../mesh/measure.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { Hinges } from './placement.js'

export interface Creases {
  /** For each half-edge: 0 if it is flat, 1 if it bends, and on a crease an even number that grows as its angle squared. */
  readonly costs: Uint8Array
  /** For each face, a number that it shares with those that can be reached without crossing a sharp edge. */
  readonly patches: Int32Array
}

/** The cost of a crease of 90°. */
export const RIGHT_ANGLE = 8
/** In radians: an edge that bends less than the first is flat, and one that bends more than the second is sharp. */
const [FLAT, SHARP] = [2e-3, 0.65]
/** A face whose area is below this share of its longest edge squared has a normal that is mostly rounding. */
const SLIVER = 1e-5
/** Slivers can lie against each other in a ring. */
const MOST_SLIVERS = 8

/** A sliver lies in the plane of the face along its longest edge. */
const planeOf = ({ positions, faces }: Mesh, twins: Int32Array, face: number): number => {
  const lengthOf = (h: number): number => squaredDistance(positions, faces[h], faces[next(h)])
  for (let step = 0; step < MOST_SLIVERS; step++) {
    let h = 3 * face
    for (let k = 1; k < 3; k++) if (lengthOf(3 * face + k) > lengthOf(h)) h = 3 * face + k
    const area = triangleArea(positions, faces[3 * face], faces[3 * face + 1], faces[3 * face + 2])
    if (twins[h] < 0 || area > SLIVER * lengthOf(h)) break
    face = faceOf(twins[h])
  }
  return face
}

/** A crease is a sharp edge between two patches. The sharp edges that a scan has here and there part nothing. */
export const creasesOf: (mesh: Mesh) => Creases = derived((mesh) => {
  const [hinges, { normals }, { flipped }] = [new Hinges(mesh), normalsOf(mesh), orientationOf(mesh)]
  const { twins } = hinges
  const planes = new Int32Array(mesh.faceCount).map((_, face) => planeOf(mesh, twins, face))
  const bends = new Float64Array(twins.length).fill(Infinity)
  for (let h = 0; h < twins.length; h++) {
    if (twins[h] < h) continue
    const face = faceOf(h),
      other = faceOf(twins[h])
    let cosine = 0
    for (let i = 0; i < 3; i++) cosine += normals[3 * planes[face] + i] * normals[3 * planes[other] + i]
    const isTwisted = hinges.isParallel(h) === (flipped[face] === flipped[other])
    bends[h] = bends[twins[h]] = Math.acos(Math.max(-1, Math.min(1, isTwisted ? -cosine : cosine)))
  }
  const [patches, stack] = [new Int32Array(mesh.faceCount).fill(-1), [] as number[]]
  for (let seed = 0; seed < mesh.faceCount; seed++) {
    for (let face: number | undefined = seed; face !== undefined; face = stack.pop()) {
      if (patches[face] >= 0) continue
      patches[face] = seed
      for (let h = 3 * face; h < 3 * face + 3; h++) if (bends[h] < SHARP) stack.push(faceOf(twins[h]))
    }
  }
  const costs = new Uint8Array(twins.length).map((_, h) =>
    twins[h] >= 0 && patches[faceOf(h)] !== patches[faceOf(twins[h])]
      ? 2 * Math.round((4 * bends[h]) / Math.PI) ** 2
      : Number(bends[h] > FLAT),
  )
  return { costs, patches }
})

/** The creases of `mesh`, on some `surroundings` that were cut from it. */
export const creasesOn = (surroundings: Mesh, mesh: Mesh): Creases => {
  const [{ costs, patches }, homes] = [creasesOf(mesh), surroundings.attributes.home.values]
  const [fine, coarse] = [surroundings, mesh].map((own) => adjacencyOf(own).twins)
  const costAt = (_: number, h: number): number => {
    const home = homes[faceOf(h)],
      other = fine[h] < 0 ? home : homes[faceOf(fine[h])]
    for (let side = 3 * home; side < 3 * home + 3; side++)
      if (coarse[side] >= 0 && faceOf(coarse[side]) === other) return costs[side]
    // Parts of a face with no area can collapse, and the faces on either side of it then meet.
    return patches[home] === patches[other] ? 0 : RIGHT_ANGLE
  }
  return {
    costs: new Uint8Array(fine.length).map(costAt),
    patches: Int32Array.from(homes, (home) => patches[home]),
  }
}

/** A route's rank adds up the costs of its creases, and is odd if it has bent since the last of them. */
export const rankAcross = (rank: number, cost: number): number =>
  cost > 1 ? (rank & ~1) + cost : rank | cost
