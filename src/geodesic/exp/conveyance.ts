import * as F from '../../tensor/kernel/formula.js'
import type { Tensor } from '../../tensor/tensor.js'
import { ofGeodesics } from '../deform/geodesics.js'
import type { Points } from '../points/points.js'
import type { Frames } from '../tracer/rays.js'
import type { Geodesics } from './exp.js'
import { pullBack, type Quantity } from './pullback.js'

/** What vectors are carried along: straightest geodesics, or shortest paths. */
export interface Conveyance {
  readonly start: Points
  /** What settles the way besides the start, as tapes know it. */
  readonly steering: Tensor
  readonly end: Points
  readonly frames: Frames
  readonly isSmooth: boolean
  /** The cotangents of the start and the steering, from vectors at the end and theirs. Without it they get none. */
  readonly ofTurn?: (needed: readonly boolean[], w: Tensor, g: Tensor) => readonly (Tensor | undefined)[]
  /** The same for the mesh's vertices. */
  readonly ofTurnInVertices: (w: Tensor, g: Tensor) => Tensor
}

/** The turn of the end's frame, for vectors that turn with it and their cotangent. */
const TURN: Quantity = {
  widths: [3, 3],
  cotangents: ([, , normal], w, g) => ({ change: [0, 0, F.dot(normal, F.cross(w, g)), 0] }),
}

export const conveyanceOf = ({ start, v, end, shot }: Geodesics): Conveyance => ({
  start,
  steering: v,
  end,
  frames: shot.ends.frames,
  isSmooth: shot.isSmooth,
  ofTurn: shot.scheme.isProxy ? undefined : (needed, w, g) => pullBack(shot, start, needed, TURN, w, g),
  ofTurnInVertices: (w, g) => ofGeodesics(shot, TURN, w, g),
})
