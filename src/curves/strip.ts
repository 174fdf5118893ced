// Finds the strip of faces that a path runs through, and encodes it in the format that the shortest-path search saves and reads.
import { heaviestCorner, moveInto, NEGLIGIBLE, type Coordinates } from '../geodesic/points/places/faces.js'
import { fanOfCorner, pinchesOf } from '../geodesic/points/places/fans.js'
import { faceOf, next, previous, type Mesh } from '../mesh/mesh.js'
import { collapsedCorners } from '../mesh/topology/collapse.js'
import { fansOf } from '../mesh/topology/fans.js'
import { surfaceOf, userCornerAt } from '../mesh/topology/surface.js'

/** The half-edges of the surface by which the path enters each face after its first. */
const portalsOf = (mesh: Mesh, points: Coordinates): number[] => {
  const [surface, joined, row] = [surfaceOf(mesh), collapsedCorners(mesh), new Float64Array(4)]
  const [{ twins, sources, entries }, { fanOf }] = [surface, fansOf(mesh)]
  const [portals, last] = [[] as number[], points.faces.length - 1]
  const userFaceOf = (face: number): number => sources[face] >> 1
  const cornerNear = (face: number, point: number): number =>
    [0, 1, 2]
      .map((k) => 3 * face + k)
      .find((h) => joined[userCornerAt(surface, h)] === joined[heaviestCorner(points, point)]) ?? -1
  /** Where three faces meet at an edge, one may have a point's vertex and yet not lead on to the point's own face. */
  const isInOtherFan = (face: number, point: number): boolean => {
    const corner = heaviestCorner(points, point)
    return pinchesOf(mesh).has(joined[corner]) && fanOf[cornerNear(face, point)] !== fanOfCorner(mesh, corner)
  }
  let face = entries[points.faces[0]] >> 6

  for (let point = 0; point <= last; point++) {
    // The face that is sought holds this point and the next. Of several, the point's own is best, and at the end it must be that.
    const missOf = (own: number): number =>
      point === last
        ? Number(userFaceOf(own) !== userFaceOf(entries[points.faces[last]] >> 6))
        : moveInto(mesh, points, point, userFaceOf(own), row, 0) +
          moveInto(mesh, points, point + 1, userFaceOf(own), row, 0) +
          (isInOtherFan(own, point + 1) ? NEGLIGIBLE : 0) +
          (userFaceOf(own) === points.faces[point] ? 0 : Number.EPSILON)
    let [least, best] = [missOf(face), [] as number[]]
    // It is among those round the point's nearest vertex. Both ways round are tried in step, so a point on an edge crosses only that.
    const first = cornerNear(face, point)
    const [corners, ways] = [[first, first], [[], []] as number[][]]
    for (let side = 0; least > 0 && (corners[0] >= 0 || corners[1] >= 0); side ^= 1) {
      if (corners[side] < 0) continue
      const portal = twins[side ? corners[side] : previous(corners[side])]
      corners[side] = portal < 0 || faceOf(portal) === face ? -1 : side ? next(portal) : portal
      if (corners[side] < 0) continue
      ways[side].push(portal)
      const miss = missOf(faceOf(portal))
      if (miss < least) [least, best] = [miss, [...ways[side]]]
    }
    if (least > 4 * NEGLIGIBLE)
      throw new RangeError(
        `tighten: no strip of faces leads on from point ${point} of the path. It passes a pinched vertex there, or shares no face with the next point`,
      )
    for (const portal of best) {
      // To step back over the last edge undoes that step.
      if (portals.at(-1) === twins[portal]) portals.pop()
      else portals.push(portal)
      face = faceOf(portal)
    }
  }
  return portals
}

/** A row as `geodesic/shortest/cpu/assembly/path/saved.ts` describes it. */
export const stripOf = (mesh: Mesh, points: Coordinates): Int32Array => {
  const [portals, { twins }] = [portalsOf(mesh, points), surfaceOf(mesh)]
  const words = new Int32Array(3 + (portals.length >> 5))
  words.set([portals.length, portals[0] ?? 0])
  for (let at = 1; at < portals.length; at++)
    if (twins[portals[at]] === previous(portals[at - 1])) words[2 + (at >> 5)] |= 1 << at
  return words
}
