// EP takes the geodesic for a straight line turned rigidly into place. The end then moves with the vector
// exactly as transport says. As in the paper, the start point gets no gradient.
import { FLAT, type Reading, type Scheme } from './scheme.js'

const rigid: Reading = () => FLAT

export const extrinsicProxy: Scheme = {
  isSmooth: () => false,
  fields: () => undefined,
  measure: () => [rigid],
  isProxy: true,
}
