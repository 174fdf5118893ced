// The extrinsic proxy (EP) treats the geodesic as a rigidly rotated straight line, so a change of the vector moves the end by that change's
// parallel transport. As in the paper, the start point gets no gradient.
import { FLAT, type Reading, type Scheme } from './scheme.js'

const rigid: Reading = () => FLAT

export const extrinsicProxy: Scheme = {
  isSmooth: () => false,
  fields: () => undefined,
  measure: () => [rigid],
  isProxy: true,
}
