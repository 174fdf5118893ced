// The interface of a gradient scheme of Exp. A scheme computes how a geodesic changes with its start and with its vector, which is
// parallel-transported as the start moves. The code calls these Jacobians slopes. `../pullback.ts` turns them into gradients.
import type * as F from '../../../tensor/kernel/formula.js'
import type { Tensor } from '../../../tensor/tensor.js'
import type { Ends, Rays, Wanted } from '../../tracer/rays.js'
import type { Settings } from '../options.js'

/** What a forward trace leaves for its backward pass. */
export interface TraceResiduals {
  readonly rays: Rays
  readonly settings: Settings
  readonly ends: Ends
}

/** How far the end moves along and across its own frame, a transported vector turns, and the length grows. */
export type Change = readonly [along: F.Term, across: F.Term, turn: F.Term, length: F.Term]

/** The changes for a unit step. */
export interface Slopes {
  /** Of the start or the vector along the geodesic, unless it was stopped. Only the end's move is given. */
  readonly lengthened: F.Vector
  /** Of the start across. */
  readonly shifted: Change
  /** Of the vector across. */
  readonly swung: Change
}

/** How slopes are read from rows of numbers. It becomes part of the kernel that uses them. */
export type Reading = (isStopped: F.Term, ...rows: F.Vector[]) => Slopes

export type Needed = readonly [points: boolean, vectors: boolean]

export interface Scheme {
  /** Whether it aims at the smooth surface, which tilts, and not at the polyhedron. */
  readonly isSmooth: (rays: Rays, settings: Settings) => boolean
  /** What it needs from the forward trace. */
  readonly fields: (settings: Settings) => Wanted['fields']
  readonly measure: (residuals: TraceResiduals, needed: Needed) => readonly [Reading, ...rows: Tensor[]]
  /** Set if the starts get no gradient, and stops are not seen. */
  readonly isProxy?: boolean
}

export const FLAT: Slopes = { lengthened: [1, 0], shifted: [0, 1, 0, 0], swung: [0, 1, 0, 0] }
