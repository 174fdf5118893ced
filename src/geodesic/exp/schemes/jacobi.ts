// On a smooth surface, nearby geodesics part or meet by the Jacobi equation. The tracer has integrated it
// on the way, so the backward pass only scales the part of the cotangent that lies across the geodesic.
import * as F from '../../../tensor/kernel/formula.js'
import { rowKernel } from '../../../tensor/kernel/rows.js'
import type { Tensor } from '../../../tensor/tensor.js'
import { axesOf, combined } from '../../points/tangent.js'
import type { Scheme } from './scheme.js'

/** Past this the neighbours have scattered over the surface, and a larger slope says nothing about them. */
const LARGEST_SLOPE = 30

const limited = (slope: F.Term): F.Term => F.min(F.max(slope, -LARGEST_SLOPE), LARGEST_SLOPE)

const scaledBack = (fields: readonly number[]): ((...inputs: Tensor[]) => Tensor[]) =>
  rowKernel(
    'exp',
    [3, 3, 3, 3, 3, 3, 0],
    (g, startAlong, startNormal, endAlong, endNormal, jacobi, [code]) => {
      const [along, across] = axesOf(endAlong, endNormal).map((axis) => F.dot(g, axis))
      // An end that was stopped does not move with the length, and follows the boundary as the ray moves across.
      const lengthwise = F.select(code, 0, along)
      const axes = axesOf(startAlong, startNormal)
      return fields.map((field) => {
        const slope = limited(jacobi[field])
        const drift = limited(F.select(jacobi[2], F.mul(jacobi[field], jacobi[2]), 0))
        return combined(axes, [lengthwise, F.add(F.mul(slope, across), F.mul(drift, along))])
      })
    },
  )

const [forPoints, forVectors, forBoth] = [[0], [1], [0, 1]].map(scaledBack)

export const jacobiFields: Scheme = (g, { ends }, needed) => {
  const { frames } = ends
  const kernel = !needed.vectors ? forPoints : needed.points ? forBoth : forVectors
  const shares = kernel(
    g,
    frames.startAlong,
    frames.startNormal,
    frames.endAlong,
    frames.endNormal,
    ends.jacobi as Tensor,
    ends.codes,
  )
  return {
    points: needed.points ? shares[0] : undefined,
    vectors: needed.vectors ? shares.at(-1) : undefined,
  }
}
