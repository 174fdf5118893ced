// Records a field as a list of legs. A leg is the last straight segment of the path to a vertex or a target, in that point's frame. Each
// leg comes after the legs on which its value depends, so one sweep over the list computes a derivative.
import { overflow } from '../../../shortest/cpu/assembly/workspace'
import { LEG_BYTES, legRoom, legs } from './job'
import { Source } from './sources'

/** Where a leg comes from. */
export enum From {
  /** A point of the source. */
  Source,
  /** The vertex of the leg `first`. */
  Vertex,
  /** A point on the last edge that it crosses, whose ends have the legs `first` and `second`. */
  Edge,
  /** The source, straight through space. */
  Space,
}

/** The `way` of a leg that the exact method found, whose `Arrival` says how it goes. */
export const BY_WINDOWS = 0

@unmanaged
export class Leg {
  value: f64
  /** Its far end, once the faces on its way are unfolded into the frame of its near end. Both are NaN until `walk.ts` has found them. */
  x: f64
  y: f64
  /** How far along the last edge it crosses that, from the end of `first`. */
  crossing: f64
  /** How far along the source it ends, or from an edge, that edge's rough length. */
  share: f32
  /** By faces: whether its value is mixed from different sources. */
  isMixed: bool
  from: From
  /** The vertex at its near end. */
  vertex: i32
  /** The edges that it crosses, in the code of `graph.ts`. The first is opposite its near end. While y is NaN, it is a `Slot`. */
  way: i32
  first: i32
  second: i32
  /** The source at which the whole way starts, or one of those that it is mixed from. */
  source: Source
}

/** Leg 0 stands for none. */
export let legCount = 1

export function legAt(index: i32): Leg {
  return changetype<Leg>(legs + <usize>index * LEG_BYTES)
}

/** Only derivatives, slopes and routes need them, and writing them would crowd the cache. */
export let keepsLegs = false

export function clearLegs(areKept: bool): void {
  keepsLegs = areKept
  legCount = 1
}

/** The leg that is being worked out, at the end of the list. */
export function nextLeg(): Leg {
  return legAt(legCount)
}

/** Keeps that leg, and gives its number. */
export function keepLeg(): i32 {
  if (!keepsLegs) return 0
  if (legCount + 1 < legRoom) return legCount++
  overflow()
  return 0
}
