// EP takes the geodesic for a straight line turned rigidly into place. The end then moves with the vector
// exactly as transport says. As in the paper, the start point gets no gradient.
import * as F from '../../../tensor/kernel/formula.js'
import { rowKernel } from '../../../tensor/kernel/rows.js'
import { axesOf, combined } from '../../points/tangent.js'
import type { Scheme } from './scheme.js'

const carriedBack = rowKernel('exp', [3, 3, 3, 3, 3], (g, startAlong, startNormal, endAlong, endNormal) => {
  const [along, across] = axesOf(endAlong, endNormal)
  return [combined(axesOf(startAlong, startNormal), [F.dot(g, along), F.dot(g, across)])]
})

export const extrinsicProxy: Scheme = (g, { ends: { frames } }, needed) =>
  needed.vectors
    ? { vectors: carriedBack(g, frames.startAlong, frames.startNormal, frames.endAlong, frames.endNormal)[0] }
    : {}
