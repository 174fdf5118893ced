// Which side of some paths each vertex is on, by the nearest point of them. The paths need not divide the surface.
import { jvp, stopGradient } from '../../autodiff/index.js'
import { trace } from '../../geodesic/exp/trace.js'
import { fieldsOf, type Plan } from '../../geodesic/fields/field.js'
import { pointsAt } from '../../geodesic/points/from-coordinates.js'
import { turnedInto } from '../../geodesic/points/places/faces.js'
import type { Points } from '../../geodesic/points/points.js'
import type { Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { cross, minus, plus, rowOf, scaled, unit, type Vector } from '../../mesh/vectors.js'
import * as T from '../../tensor/index.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import type { Polyline } from '../polyline.js'

/** The places where segments end. An end's number is twice its segment's, plus one if the segment arrives there. */
export interface Corners {
  /** For each end, a vector to the right of all the segments that meet there. */
  readonly rights: readonly Vector[]
  /** The ends that are neither on the boundary nor where another segment is. */
  readonly free: readonly number[]
}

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
  const chordOf = (segment: number): Vector => minus(rowOf(xyz, to[segment]), rowOf(xyz, from[segment]))
  const meetings = new Map<string, number[]>()
  const meeting = Array.from({ length: 2 * faces.length }, (_, end) => {
    const key = String(rowOf(xyz, (end & 1 ? to : from)[end >> 1]).map(Math.fround))
    const segments = meetings.get(key) ?? []
    meetings.set(key, segments)
    segments.push(end >> 1)
    return segments
  })
  const rightOf = (segment: number, face: number): Vector =>
    turnedInto(mesh, faces[segment], face, unit(cross(chordOf(segment), rowOf(normals, faces[segment]))))
  const rights = meeting.map((segments, end) =>
    segments.map((segment) => rightOf(segment, faces[end >> 1])).reduce((sum, right) => plus(sum, right)),
  )
  const single = [...meeting.keys()].filter((end) => meeting[end].length === 1)
  const onward = single.flatMap((end) => scaled(chordOf(end >> 1), end & 1 ? 1e-4 : -1e-4))
  const tips = pointsOf(
    line,
    single.map((end) => [end >> 1, end & 1]),
  )
  const { status } = trace(tips, T.tensor(onward, [single.length, 3]))
  return { rights, free: single.filter((_, i) => status[i] === 'done') }
}

/**
 * For each vertex of the fine mesh: 1 on the right, -1 on the left, and 0 on a path or beyond a free end. It is the sign of the rate
 * at which the distance falls as the paths move to the right. A corner moves along its bisector, and a free end stays.
 */
export const sidesOf = (line: Polyline, { rights, free }: Corners, fine: Mesh, plan: Plan): Float64Array => {
  const [mesh, isFree] = [stopGradient(line.points.mesh), new Set(free)]
  const moveOf = (end: number): Vector => (isFree.has(end) ? [0, 0, 0] : rights[end])
  // Each segment is a path of its own here, so that it moves in its face. Its middle moves even if both its ends are free.
  const segments = [...line.faces.keys()]
  const points = pointsOf(
    line,
    segments.flatMap((i) => [0, 0.5, 1].map((share) => [i, share] as const)),
  )
  const moves = segments.flatMap((i) => [
    moveOf(2 * i),
    plus(rights[2 * i], rights[2 * i + 1]),
    moveOf(2 * i + 1),
  ])
  const paths = segments.map(() => [3, false] as const)
  const distances = (own: Points): Tensor =>
    fieldsOf(own, undefined, fine, undefined, mesh, { ...plan, paths })
  const [, rates] = jvp(distances, points, T.tensor(moves as number[][]))
  return (valuesOf(rates) as Float64Array).map((rate) => (Math.abs(rate) > 1e-6 ? -Math.sign(rate) : 0))
}
