// A source is a straight segment in one face. A point is a segment of no length.
import { Bytes, Exact, SourceColumn } from '../constants'
import {
  clamp,
  Edge,
  Given,
  openJob,
  partAt,
  setWord,
  Vector,
  wordAt,
} from '../../../shortest/cpu/assembly/records'
import {
  locateCorner,
  Place,
  placeGiven,
  placeOverleaf,
  positionOf,
  px,
  py,
  setPlace,
  Unfolding,
  ux,
  uy,
} from '../../../shortest/cpu/assembly/unfold'
import { faceSources, field, FieldJob } from './job'

/** It is the place of its own start. */
@unmanaged
export class Source extends Place {
  /** The group's next source in the same face, or 0. */
  next: Source
  /** The way to its end: in the frame of `edge`, and as a change of the weights. */
  dx: f64
  dy: f64
  dw1: f64
  dw2: f64
  /** Its start in space, and the way to its end. */
  x0: f64
  y0: f64
  z0: f64
  x1: f64
  y1: f64
  z1: f64
  /** The exact method leaves it out if it is no vertex's nearest, as a seed whose cell lies inside its face is not. */
  isLeftOut: bool

  get index(): i32 {
    return <i32>((changetype<usize>(this) - field.sources) / Bytes.Source)
  }

  get isPoint(): bool {
    return this.dx == 0 && this.dy == 0
  }

  get start(): Vector {
    return changetype<Vector>(changetype<usize>(this) + offsetof<Source>('x0'))
  }

  get span(): Vector {
    return changetype<Vector>(changetype<usize>(this) + offsetof<Source>('x1'))
  }
}

export function sourceAt(index: i32): Source {
  return changetype<Source>(field.sources + <usize>index * Bytes.Source)
}

/** A place's weight on the start of `corner`, which is in its face. */
export function weightOn(place: Place, corner: Edge): f64 {
  return corner == place.edge ? 1 - place.w1 - place.w2 : corner == place.edge.next ? place.w1 : place.w2
}

/** `end` is room for a place. With `areTwoSided`, each odd source goes to the other side of its face, if the part is one-sided. */
export function placeSources(given: FieldJob, end: Place, areTwoSided: bool): void {
  openJob(given)
  for (let index = 0; index < given.sourceCount; index++) {
    const source = changetype<Source>(given.sources + <usize>index * Bytes.Source),
      row = given.given + 8 * <usize>index * SourceColumn.All
    placeGiven(changetype<Given>(row), source)
    placeGiven(changetype<Given>(row + 8 * SourceColumn.to), end)
    if (areTwoSided && index & 1 && placeOverleaf(source, source)) placeOverleaf(end, end)
    const edge = source.edge
    source.isLeftOut = false
    setPlace(end, edge, weightOn(end, edge.next), weightOn(end, edge.previous))
    source.dx = end.x - source.x
    source.dy = end.y - source.y
    source.dw1 = end.w1 - source.w1
    source.dw2 = end.w2 - source.w2
    positionOf(source, source.start)
    positionOf(end, source.span)
    source.x1 -= source.x0
    source.y1 -= source.y0
    source.z1 -= source.z0
  }
}

/** Whether the group has several sources, so that fronts from different ones may meet. */
export let hasRivals = false

/** How many of them are listed in their faces, and whether any of those has a length. */
export let listedCount = 0

export let hasSegments = false
let groupFirst = 0
let groupLast = 0

export function startGroup(first: i32, count: i32): void {
  listedCount = 0
  hasSegments = false
  hasRivals = count > 1
  groupFirst = first
  groupLast = first + count - 1
}

export function isExact(place: Place): bool {
  const part = partAt(place.edge.part)
  return field.exact == Exact.WhereCoarse ? part.isCoarse : field.exact == Exact.Everywhere
}

export function firstSourceIn(edge: Edge): Source {
  return changetype<Source>(wordAt(faceSources, edge.face))
}

export function listSource(source: Source): void {
  listedCount++
  hasSegments = hasSegments || !source.isPoint
  source.next = firstSourceIn(source.edge)
  setWord(faceSources, source.edge.face, changetype<i32>(source))
}

export function unlistSource(source: Source): void {
  setWord(faceSources, source.edge.face, 0)
}

/** The place a share of the way along a source. */
export function placeOn(source: Source, share: f64, place: Place): void {
  setPlace(place, source.edge, source.w1 + share * source.dw1, source.w2 + share * source.dw2)
}

/** Set by `findFoot`: the nearest point of a source, and how far along the source it is. */
export let footX: f64 = 0
export let footY: f64 = 0
export let footShare: f64 = 0

/** Finds the point of a source, in an unfolded face, that is nearest to (x, y). */
export function findFoot(flat: Unfolding, source: Source, x: f64, y: f64): void {
  locateCorner(flat, source.edge)
  footX = px + source.x * ux - source.y * uy
  footY = py + source.x * uy + source.y * ux
  footShare = 0
  if (source.isPoint) return
  const dx = source.dx * ux - source.dy * uy,
    dy = source.dx * uy + source.dy * ux
  footShare = clamp(((x - footX) * dx + (y - footY) * dy) / (dx * dx + dy * dy), 0, 1)
  footX += footShare * dx
  footY += footShare * dy
}

/** Finds the point a share of the way along a source, in an unfolded face, as if it were the foot. */
export function placeFoot(flat: Unfolding, source: Source, share: f64): void {
  const x = source.x + share * source.dx,
    y = source.y + share * source.dy
  locateCorner(flat, source.edge)
  footX = px + x * ux - y * uy
  footY = py + x * uy + y * ux
  footShare = share
}

/** How far along a source the point is that lies nearest in space to `position`. */
export function shareNearest(source: Source, position: Vector): f64 {
  if (source.isPoint) return 0
  const x = source.x1,
    y = source.y1,
    z = source.z1
  const along = (position.x - source.x0) * x + (position.y - source.y0) * y + (position.z - source.z0) * z
  return clamp(along / (x * x + y * y + z * z), 0, 1)
}

/** The square of the straight line in space to a source. */
export function squaredChord(source: Source, position: Vector): f64 {
  const share = shareNearest(source, position)
  const x = source.x0 + share * source.x1 - position.x,
    y = source.y0 + share * source.y1 - position.y,
    z = source.z0 + share * source.z1 - position.z
  return x * x + y * y + z * z
}

/** Follows a path from one of its segments, either way, for as long as the next is no farther from a position. */
export function nearestAlong(source: Source, position: Vector): Source {
  let best = source,
    least = squaredChord(source, position)
  for (let step = -1; step < 2; step += 2)
    for (let index = source.index, left = groupLast - groupFirst; left > 0; left--) {
      index += step
      index = index > groupLast ? groupFirst : index < groupFirst ? groupLast : index
      const squared = squaredChord(sourceAt(index), position)
      if (sourceAt(index).edge.part != source.edge.part || squared > (1 + 1e-9) * least) break
      if (squared < least) best = sourceAt(index)
      least = min(least, squared)
    }
  return best
}
