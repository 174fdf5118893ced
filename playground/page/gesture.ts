// What a drag does to the sketch in each scene.
import type { Job, Line, Surface, Vector } from '../protocol.js'
import type { Pointer } from './drag.js'
import { dab } from './paint.js'
import { extend, loopOf, nearestTo, type Sketch } from './sketch.js'

export interface Gesture {
  /** The sketch before the drag, which a cancelled drag restores. */
  readonly before: Sketch
  /** The loop that is being drawn in the Pattern scene. */
  readonly stroke: Vector[]
  /** Applies one event to the sketch, and returns whether the scene must run again. */
  apply(pointer: Pointer): boolean
}

/** A shorter drag has no clear direction. */
const SHORTEST_SHOT = 0.01

export const startGesture = (sketch: Sketch, surface: Surface, mode: Job['kind'], line: Line): Gesture => {
  const stroke: Vector[] = []
  let handle: number | undefined

  const apply = ({ phase, place, from, drag }: Pointer): boolean => {
    if (mode === 'pattern') {
      if (place) extend(stroke, place)
      if (phase === 'end') sketch.loop = loopOf(stroke)
      return phase === 'end'
    }
    // Letting go changes nothing, so a running optimisation goes on and keeps its chart.
    if (phase === 'end') return false
    if (mode === 'shoot') {
      if (Math.hypot(...drag) <= SHORTEST_SHOT) return false
      Object.assign(sketch, { from, drag })
    } else if (!place || (mode === 'cells' && phase !== 'start')) return false
    else if (mode === 'aim') sketch.target = place
    else if (mode === 'decal') sketch.decal = place
    else if (mode === 'lens') sketch.focus = place[1]
    else if (mode === 'cells') sketch.around = place
    else if (mode === 'flow') dab(sketch.paint, surface, place)
    else sketch.handles[line][(handle ??= nearestTo(from, sketch.handles[line]))] = place
    return true
  }
  return { before: structuredClone(sketch), stroke, apply }
}
