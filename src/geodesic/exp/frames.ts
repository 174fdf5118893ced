// The frames at a geodesic's two ends. Parallel transport along it is the one rotation of space that takes the first to the second.
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { ruleKernel } from '../../tensor/kernel/rows.js'
import { axesOf, combined, linesOf } from '../points/tangent.js'
import type { Frames } from '../tracer/rays.js'

export type FrameKernel = (frames: Frames, ...rows: T.Tensor[]) => T.Tensor[]

/** A kernel that takes the axes at the start and at the end, each along, across and out, and then rows of the given widths. */
export const frameKernel = (
  widths: readonly number[],
  build: (axes: F.Vector[][], ...rows: F.Term[][]) => F.Term[][],
): FrameKernel => {
  const kernel = ruleKernel('exp', [3, 3, 3, 3, ...widths], (along, normal, endAlong, endNormal, ...rows) =>
    build([axesOf(along, normal), axesOf(endAlong, endNormal)], ...rows),
  )
  return (frames, ...rows) =>
    kernel(frames.startAlong, frames.startNormal, frames.endAlong, frames.endNormal, ...rows)
}

export const rotationBetween = ([from, to]: F.Vector[][]): F.Term[] =>
  linesOf(to.flat(), true).flatMap((row) => combined(from, row))
const rotations = frameKernel([], (axes) => [rotationBetween(axes)])

/** [n, 3, 3]. */
export const rotationOf = (frames: Frames): T.Tensor =>
  T.reshape(rotations(frames)[0], [frames.endAlong.shape[0], 3, 3])

/** The sum of those shares of a cotangent that are there. */
export const sumOf = (first: T.Tensor, ...others: (T.Tensor | false | undefined)[]): T.Tensor =>
  others.filter(T.isTensor).reduce((sum, share) => T.add(sum, share), first)
