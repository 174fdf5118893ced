// What goes into a tracer and what comes out, the same on both devices and unseen by any tape.
import type { Mesh } from '../../mesh/mesh.js'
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

/** Results that cost time and that not every caller needs. */
export interface Wanted {
  /** With `'none'`, the lengths and codes may be empty too. */
  readonly frames: 'none' | 'end' | 'both'
  readonly jacobi?: boolean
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
  /** Rows of: the end's move across for a move of the start, the same for the vector, and the boundary's slope. */
  readonly jacobi?: Tensor
  readonly finishedOnCpu: number
}

/** An Exp map. The gradient schemes need nothing more from one than this. */
export type Tracer = (rays: Rays, wanted: Wanted) => Ends

export const invalidVector = (vectors: ArrayLike<number>, row: number): RangeError => {
  const shown = [0, 1, 2].map((axis) => vectors[3 * row + axis]).join(', ')
  return new RangeError(`exp: the vector in row ${row}, [${shown}], does not have a finite length`)
}
