// The inputs and outputs of a tracer, which are the same on both devices. Nothing here is differentiated.
import type { Mesh } from '../../mesh/mesh.js'
import { hasBoundary } from '../../mesh/topology/surface.js'
import type { Tensor } from '../../tensor/tensor.js'

export interface Rays {
  readonly mesh: Mesh
  /** [n], in the user's numbering. */
  readonly faces: Tensor
  /** [n, 3] barycentric coordinates. */
  readonly weights: Tensor
  /** [n, 3]. */
  readonly vectors: Tensor
  /** The dtype of the results. */
  readonly dtype: 'f32' | 'f64'
}

export interface WalkSettings {
  readonly slides: boolean
  readonly maxSteps: number
}

export const MOST_STEPS = 1_000_000

/** Whether a ray may meet a boundary, or a limit on its steps that was meant to be met. */
export const mayBeHeldUp = (mesh: Mesh, { maxSteps }: WalkSettings): boolean =>
  hasBoundary(mesh) || maxSteps < MOST_STEPS

/** Results that cost time and that not every caller needs. */
export interface Wanted {
  /** With `'none'`, the lengths and codes may be empty too. */
  readonly frames: 'none' | 'end' | 'both'
  /** Jacobi fields: those of the smooth surface, or the polyhedron's own, which see no curvature. They need `'both'` frames. */
  readonly fields?: 'curved' | 'flat'
}

/**
 * Unit vectors at both ends. The end's normal is the start's carried along the ray, so it comes back
 * reversed from a Möbius strip. Rows may have a fourth column, which means nothing.
 */
export interface Frames {
  readonly startAlong: Tensor
  readonly startNormal: Tensor
  readonly endAlong: Tensor
  readonly endNormal: Tensor
}

export interface Ends {
  readonly faces: Tensor
  readonly weights: Tensor
  /** Positions, measured from the mesh's local origin. */
  readonly offsets: Tensor
  readonly lengths: Tensor
  /** [n] values of `Code`. */
  readonly codes: Tensor
  /** Only those that were wanted hold anything. */
  readonly frames: Frames
  /**
   * [n, 4], if wanted: how far the end moves across as the start does, the same for the vector, and then how far a
   * transported vector turns for each.
   */
  readonly fields?: Tensor
  /**
   * [n, 4], with the fields, unless no ray can be held up: how far detours put the end ahead as the start moves across, the
   * same for the vector, and then the way along and across of the edge that holds the end. That is (1, 0) for a free end.
   */
  readonly detours?: Tensor
  /** Set if the tracer knows that no vector has a part along its normal. */
  readonly isTangent?: boolean
  /** Set if the tracer knows that `starts.ts` would move no start to another face. */
  readonly keepsFaces?: boolean
  /** The faces and weights from which the rays were traced, if they may differ from those that were given. */
  readonly starts?: Pick<Rays, 'faces' | 'weights'>
  /** [n] on the CPU: 1 for each ray that a GPU left to the CPU. */
  readonly finishedOnCpu?: Tensor
}

/** The error for the first vector that is not finite, of some whose rows are numbered from `first`. */
export const invalidVector = (vectors: ArrayLike<number>, first = 0): RangeError => {
  const partsOf = (row: number): number[] => [0, 1, 2].map((axis) => vectors[3 * row + axis])
  let row = 0
  while (3 * row + 3 < vectors.length && partsOf(row).reduce((sum, part) => sum + part * part, 0) < Infinity)
    row++
  return new RangeError(
    `exp: the vector in row ${first + row}, [${partsOf(row).join(', ')}], does not have a finite length`,
  )
}
