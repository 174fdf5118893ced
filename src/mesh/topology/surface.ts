// This folder builds a manifold surface from any triangles. The steps are `collapse.ts`, `adjacency.ts`, `orientation.ts`, this file
// and `fans.ts`, and `counts.ts` describes the result.
//
// This file builds the mesh that the tracer uses: an oriented manifold, with its faces in spatial order if it is large. A
// non-orientable component is replaced by its orientable double cover, so that going round a Möbius strip needs no special case.
import { LimitError } from '../../input/limits.js'
import { topological } from '../derived.js'
import { cornerAngle } from '../measure.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { spatialOrder } from '../search/spatial-order.js'
import { adjacencyOf } from './adjacency.js'
import { collapsedCorners } from './collapse.js'
import { orientationOf } from './orientation.js'

/** The twin of a half-edge on an outer boundary. */
export const RIM = -1
/** The twin of a half-edge on a boundary that the surface goes round. */
export const HOLE = -2
/** The same for a hole so small that it is a flaw of the mesh, which the smooth surface does not have. */
const PINHOLE = -3
const PINHOLE_SIDES = 16

export interface Surface {
  readonly faceCount: number
  /** The user's vertex numbers. */
  readonly corners: Int32Array
  /** The half-edge across each half-edge, which runs the other way; or `RIM`, `HOLE` or `PINHOLE`. */
  readonly twins: Int32Array
  /** Twice the user's face number, plus one if corners 1 and 2 are swapped. */
  readonly sources: Int32Array
  /** For each of the user's faces: 64 times the face here, plus two bits a corner for where it is here. */
  readonly entries: Int32Array
}

/** A smaller mesh fits in the cache in any order. */
const ORDERED_FROM_FACES = 6000
const SAME_CORNERS = 0b10_01_00
const SWAPPED_CORNERS = 0b01_10_00

export const angleAt = ({ positions }: Mesh, { corners }: Pick<Surface, 'corners'>, h: number): number =>
  cornerAngle(positions, corners[h], corners[next(h)], corners[previous(h)])

/** The corner of the user's faces at which a half-edge of the surface starts. */
export const userCornerAt = ({ sources }: Surface, h: number): number => {
  const source = sources[faceOf(h)]
  return 3 * (source >> 1) + (source & 1 ? (3 - (h % 3)) % 3 : h % 3)
}

/** The boundary loops, each as its half-edges, with the total angle by which it turns toward the surface. */
export const boundaryLoops = (
  mesh: Mesh,
  surface: Pick<Surface, 'corners' | 'twins'>,
): { sides: number[]; turning: number }[] => {
  const { twins } = surface
  const seen = new Uint8Array(twins.length)
  const loops = []
  for (let first = 0; first < twins.length; first++) {
    if (twins[first] >= 0 || seen[first]) continue
    const loop = { sides: [] as number[], turning: 0 }
    for (let h = first; !seen[h];) {
      seen[h] = 1
      loop.sides.push(h)
      loop.turning += Math.PI - angleAt(mesh, surface, (h = next(h)))
      while (twins[h] >= 0) loop.turning -= angleAt(mesh, surface, (h = next(twins[h])))
    }
    loops.push(loop)
  }
  return loops
}

export const surfaceOf: (mesh: Mesh) => Surface = topological((mesh) => {
  const { twins: across, standIns } = adjacencyOf(mesh)
  const { flipped, components, isOneSided } = orientationOf(mesh)
  const joined = collapsedCorners(mesh)

  const entries = new Int32Array(mesh.faceCount)
  const sidesOf = (face: number): number => (components[face] < 0 ? 0 : isOneSided[components[face]] ? 2 : 1)
  const order = mesh.faceCount < ORDERED_FROM_FACES ? undefined : spatialOrder(mesh)
  let faceCount = 0
  for (let i = 0; i < mesh.faceCount; i++) {
    const face = order ? order[i] : i
    entries[face] = 64 * faceCount + (flipped[face] ? SWAPPED_CORNERS : SAME_CORNERS)
    faceCount += sidesOf(face)
  }
  if (faceCount >= 2 ** 25)
    throw new LimitError(
      `the mesh has ${faceCount} faces when one-sided parts count twice, beyond the limit of ${2 ** 25}`,
    )

  const [corners, twins, sources] = [3, 3, 1].map((width) => new Int32Array(width * faceCount))
  for (let face = 0; face < mesh.faceCount; face++) {
    for (let side = 0, sides = sidesOf(face); side < sides; side++) {
      const own = (entries[face] >> 6) + side
      const isSwapped = flipped[face] ^ side
      sources[own] = 2 * face + isSwapped
      for (let k = 0; k < 3; k++) {
        corners[3 * own + k] = mesh.faces[3 * face + (isSwapped ? (3 - k) % 3 : k)]
        const h = 3 * face + (isSwapped ? 2 - k : k)
        const twin = across[h]
        twins[3 * own + k] = RIM
        if (twin < 0) continue
        const other = faceOf(twin)
        const isOtherSwapped = isSwapped ^ (joined[h] === joined[twin] ? 1 : 0)
        const otherOwn = (entries[other] >> 6) + (isOtherSwapped ^ flipped[other])
        twins[3 * own + k] = 3 * otherOwn + (isOtherSwapped ? 2 - (twin % 3) : twin % 3)
      }
    }
  }

  for (const [face, standIn] of standIns) {
    const hosts = joined.subarray(3 * standIn, 3 * standIn + 3)
    // A back face has a corner that its stand-in lacks, but it has no points either.
    const placeOf = (k: number): number =>
      (entries[standIn] >> (2 * Math.max(hosts.indexOf(joined[3 * face + k]), 0))) & 3
    entries[face] = (entries[standIn] & ~63) | placeOf(0) | (placeOf(1) << 2) | (placeOf(2) << 4)
  }

  const surface = { faceCount, corners, twins, sources, entries }
  // A flat hole turns by -2π and a flat rim by 2π. The end of a tube, at zero, is a rim.
  for (const { sides, turning } of boundaryLoops(mesh, surface)) {
    if (turning < -Math.PI / 4)
      for (const h of sides) twins[h] = sides.length > PINHOLE_SIDES ? HOLE : PINHOLE
  }
  return surface
})

/** 1 if a face of the surface has the normal of the user's face, and -1 if it is that face's other side. */
export const sideOf = (source: number, flipped: Uint8Array): number =>
  (source & 1) === flipped[source >> 1] ? 1 : -1

export const hasBoundary: (mesh: Mesh) => boolean = topological((mesh) =>
  surfaceOf(mesh).twins.some((twin) => twin < 0),
)
