// An end at a non-manifold vertex belongs to every fan there, but a search starts in only one. Each fan is therefore tried, and the
// shortest path is kept.
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import type { Coordinates } from '../points/places/faces.js'
import { otherFansAt, pinchesOf } from '../points/places/fans.js'
import type { Side } from './cpu/groups.js'

export type Sides = readonly [start: Side, end: Side]

/** The points with those that are at pinched vertices written again in each other fan, and the numbers of each point's copies. */
const withCopies = (mesh: Mesh, side: Side): [Coordinates, copies: number[][]] => {
  const [faces, weights] = [Array.from(side.faces), Array.from(side.weights)]
  const copies = Array.from(side.faces, (_, point) => [
    point,
    ...otherFansAt(mesh, side, point).map((corner) => {
      weights.push(...[0, 0, 0].with(corner % 3, 1))
      return faces.push(faceOf(corner)) - 1
    }),
  ])
  return [{ faces, weights }, copies]
}

/** The same pairs, with each end in the fan by which its path is shortest. On a tie it keeps its own. */
export const inNearestFans = (
  mesh: Mesh,
  sides: Sides,
  lengthsOf: (sides: Sides) => ArrayLike<number>,
): Sides => {
  const isPinched = (side: Side): boolean => {
    for (let point = 0; point < side.faces.length; point++)
      if (otherFansAt(mesh, side, point).length > 0) return true
    return false
  }
  if (pinchesOf(mesh).size === 0 || !sides.some(isPinched)) return sides
  const [[starts, ofStarts], [ends, ofEnds]] = sides.map((side) => withCopies(mesh, side))
  const chosen = sides.map((side) => side.chosen?.slice() ?? Int32Array.from(side.faces, (_, point) => point))
  const [pairs, from, to]: number[][] = [[], [], []]
  chosen[0].forEach((start, pair) => {
    const [first, second] = [ofStarts[start], ofEnds[chosen[1][pair]]]
    if (first.length * second.length === 1) return
    for (const a of first)
      for (const b of second) {
        pairs.push(pair)
        from.push(a)
        to.push(b)
      }
  })
  const lengths = lengthsOf([
    { ...starts, chosen: Int32Array.from(from) },
    { ...ends, chosen: Int32Array.from(to) },
  ])
  for (let i = 0, best = 0; i < pairs.length; i++) {
    if (pairs[i] !== pairs[best] || lengths[i] < lengths[best]) best = i
    chosen[0][pairs[i]] = from[best]
    chosen[1][pairs[i]] = to[best]
  }
  return [
    { ...starts, chosen: chosen[0] },
    { ...ends, chosen: chosen[1] },
  ]
}
