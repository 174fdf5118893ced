// What every gradient scheme of Exp takes and gives. Each of the other files here is one scheme.
import type { Tensor } from '../../../tensor/tensor.js'
import type { Ends, Rays, Tracer } from '../../tracer/rays.js'

/** What a forward trace leaves for its backward pass. */
export interface Traced {
  readonly scheme: Scheme
  readonly tracer: Tracer
  readonly rays: Rays
  readonly ends: Ends
  /** Whether every geodesic that was not stopped runs straight at its end. */
  readonly endsStraight: boolean
  readonly epsilon: number | undefined
}

export interface Cotangents {
  readonly points?: Tensor
  readonly vectors?: Tensor
}

/** A vector-Jacobian product of Exp, with the vector transported when the point moves. */
export type Scheme = (
  g: Tensor,
  traced: Traced,
  needed: { readonly points: boolean; readonly vectors: boolean },
) => Cotangents
