// Decides which side of some paths each vertex is on, from the paths' nearest point. The paths need not divide the surface.
import { jvp, stopGradient } from '../../autodiff/index.js'
import { trace } from '../../geodesic/exp/trace.js'
import { fieldsOf, type Plan } from '../../geodesic/fields/field.js'
import { pointsAt } from '../../geodesic/points/from-coordinates.js'
import { turnedInto } from '../../geodesic/points/places/faces.js'
import type { Points } from '../../geodesic/points/points.js'
import type { Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { cross, minus, norm, plus, rowOf, scaled, unit, type Vector } from '../../mesh/vectors.js'
import * as T from '../../tensor/index.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import type { Polyline } from '../polyline.js'

/** The places where segments end. An end's number is twice its segment's, plus one if the segment arrives there. */
export interface Corners {
  /** For each end, a vector to the right of all the segments that meet there. It is zero at a free end. */
  readonly rights: readonly Vector[]
  /** For the middle of each segment, a vector to its right. */
  readonly middles: readonly Vector[]
  /** The ends that are neither on the boundary nor where another segment is. */
  readonly free: readonly number[]
}

/** A path that passes beside a vertex has segments there that are shorter than this share of its mean. They count as one corner. */
const TINY = 3e-4

const pointsOf = (line: Polyline, places: readonly (readonly [segment: number, share: number])[]): Points =>
  pointsAt(
    stopGradient(line.points.mesh),
    Int32Array.from(places, ([segment]) => line.faces[segment]),
    places.flatMap((place) => line.weightsAt(...place)),
    'f64',
  )

export const cornersOf = (line: Polyline): Corners => {
  const { points, faces, from, to } = line
  const mesh = points.mesh.geometry()
  const [xyz, { normals }] = [valuesOf(points.positions), normalsOf(mesh)]
  const chords = Array.from(faces, (_, i) => minus(rowOf(xyz, to[i]), rowOf(xyz, from[i])))
  const tiny = (TINY * chords.reduce((sum, chord) => sum + norm(chord), 0)) / chords.length
  const ends = Array.from({ length: 2 * faces.length }, (_, end) => end)
  const keys = ends.map((end) => String(rowOf(xyz, (end & 1 ? to : from)[end >> 1]).map(Math.fround)))
  const merged = new Map<string, string>()
  const cornerOf = (end: number): string => {
    let key = keys[end]
    while (merged.has(key)) key = merged.get(key) as string
    return key
  }
  const isLong = (end: number): boolean => norm(chords[end >> 1]) > tiny
  for (const end of ends)
    if (!isLong(end) && cornerOf(end) !== cornerOf(end ^ 1)) merged.set(cornerOf(end ^ 1), cornerOf(end))
  const meetings = new Map(ends.map((end) => [cornerOf(end), [] as number[]]))
  const meetingAt = (end: number): number[] => meetings.get(cornerOf(end)) as number[]
  for (const end of ends.filter(isLong)) meetingAt(end).push(end >> 1)

  const single = ends.filter((end) => isLong(end) && meetingAt(end).length === 1)
  const onward = single.flatMap((end) => scaled(unit(chords[end >> 1]), (end & 1 ? 10 : -10) * tiny))
  const tips = pointsOf(
    line,
    single.map((end) => [end >> 1, end & 1]),
  )
  const { status } = trace(tips, T.tensor(onward, [single.length, 3]))
  const free = single.filter((_, i) => status[i] === 'done')
  for (const end of free) meetingAt(end).pop()

  const rightOf = (segment: number, face: number): Vector =>
    turnedInto(mesh, faces[segment], face, unit(cross(chords[segment], rowOf(normals, faces[segment]))))
  const rights = ends.map((end) =>
    meetingAt(end).reduce((sum, segment) => plus(sum, rightOf(segment, faces[end >> 1])), [0, 0, 0]),
  )
  return {
    rights,
    free,
    middles: chords.map((_, i) => (isLong(2 * i) ? rightOf(i, faces[i]) : rights[2 * i])),
  }
}

/**
 * For each vertex of the fine mesh: 1 on the right, -1 on the left, and 0 on a path or beyond a free end. It is the sign of the rate
 * at which the distance falls as the paths move to the right. A corner moves along its bisector, and a free end stays.
 */
export const sidesOf = (
  line: Polyline,
  { rights, middles }: Corners,
  fine: Mesh,
  plan: Plan,
): Float64Array => {
  const mesh = stopGradient(line.points.mesh)
  // Each segment is a path of its own here, so that it moves in its face. Its middle moves even if both its ends are free.
  const segments = [...line.faces.keys()]
  const points = pointsOf(
    line,
    segments.flatMap((i) => [0, 0.5, 1].map((share) => [i, share] as const)),
  )
  const moves = segments.flatMap((i) => [rights[2 * i], middles[i], rights[2 * i + 1]])
  const paths = segments.map(() => [3, false] as const)
  const distances = (own: Points): Tensor =>
    fieldsOf(own, undefined, fine, undefined, mesh, { ...plan, paths })
  const [, rates] = jvp(distances, points, T.tensor(moves as number[][]))
  return (valuesOf(rates) as Float64Array).map((rate) => (Math.abs(rate) > 1e-6 ? -Math.sign(rate) : 0))
}
