// On a smooth surface, nearby geodesics diverge or converge according to the Jacobi equation, which the tracer integrates as it goes. Apart
// from that, this scheme is the same as `polyhedral.ts`.
import * as F from '../../../tensor/kernel/formula.js'
import { fromFields } from './polyhedral.js'
import type { Scheme } from './scheme.js'

/** Past this the neighbours have scattered over the surface, and a larger slope says nothing about them. */
const LARGEST_SLOPE = 30

export const jacobiFields: Scheme = {
  isSmooth: () => true,
  fields: () => 'curved',
  // Exactly 1 for a small slope, so that the slopes of hops multiply to those of one geodesic.
  measure: fromFields((slope) => F.div(LARGEST_SLOPE, F.max(F.abs(slope), LARGEST_SLOPE))),
}
