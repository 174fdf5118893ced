import { primitive } from '../../autodiff/primitive.js'
import { hasBoundary } from '../../mesh/topology/surface.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import { sliceAxis } from '../../tensor/ops/layout.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import type { Points } from '../points/points.js'
import { Code } from '../tracer/constants.js'
import { pathsOf, type Path } from '../tracer/paths.js'
import type { Ends, Frames } from '../tracer/rays.js'
import { shoot, startsWithPoints } from './exp.js'
import { settingsOf, type TraceOptions } from './options.js'

export type Status = 'done' | 'boundary' | 'max-steps'

const STATUSES: readonly Status[] = ['done', 'boundary', 'max-steps']

export interface Trace {
  /** The same as `exp` gives. */
  readonly end: Points
  /** [n, 3] unit directions at the ends. While sliding, it is the direction that is waiting to be resumed. */
  readonly direction: Tensor
  /** [n] distances travelled, which fall short of the vectors' lengths unless the status is `'done'`. */
  readonly length: Tensor
  readonly status: Status[]
  /** How many geodesics the GPU left to the CPU. Zero on the CPU. */
  readonly finishedOnCpu: number
  /** Present if `paths` was asked for. */
  readonly paths?: Path[]
  /** @internal */
  readonly frames: Frames
}

const slopeOfDirection = rowKernel(
  'trace',
  [3, 3, 3, 3, 3, 3],
  (g, v, along, normal, endAlong, endNormal) => {
    const length = F.dot(v, along)
    return [
      F.scaled(
        F.cross(normal, along),
        F.select(length, F.div(F.dot(g, F.cross(endNormal, endAlong)), length), 0),
      ),
    ]
  },
)

/** The direction turns with the vector, as it does exactly wherever no vertex is crossed. */
const directionOf = primitive({
  name: 'trace',
  forward: (_v: Tensor, { endAlong }: Frames) => sliceAxis(endAlong, 1, 0, 3),
  backward: (g, { args: [v, frames] }) =>
    slopeOfDirection(g, v, frames.startAlong, frames.startNormal, frames.endAlong, frames.endNormal),
})

const slopeOfLength = rowKernel('trace', [0, 3, 0, 0], ([g], along, [code], [length]) => [
  F.scaled(along, F.select(code, 0, F.select(length, g, 0))),
])

const slopesOfStopped = rowKernel('trace', [0, 3, 3, 0], ([g], startAlong, endAlong, [code]) => {
  const share = F.select(F.sub(code, Code.Boundary), 0, g)
  return [F.scaled(startAlong, F.neg(share)), F.scaled(endAlong, share)]
})

/**
 * A geodesic that a boundary has stopped grows by how far its ends move apart along it. That needs a scheme that knows
 * of boundaries and a straight path. Otherwise a length that was cut short counts as a constant.
 */
const lengthOf = primitive({
  name: 'trace',
  forward: (_v: Tensor, _start: Points, _end: Points, { lengths }: Ends & { followsEnds: boolean }) =>
    lengths,
  backward: (g, { args: [, , , { frames, codes, lengths, followsEnds }] }) => [
    ...slopeOfLength(g, frames.startAlong, codes, lengths),
    ...(followsEnds ? slopesOfStopped(g, frames.startAlong, frames.endAlong, codes) : []),
  ],
})

/**
 * `exp`, with all that is known about each geodesic.
 * @example G.trace(points, T.zeros([points.count, 3]), { paths: true }).status
 */
export const trace: Dual<Points, [v: Tensor, options?: TraceOptions], Trace> = dualWhen(
  startsWithPoints,
  (points, v, options) => {
    const settings = settingsOf('trace', options)
    const { end, rays, ends } = shoot('trace', points, v, settings, true)
    const frames = ends.frames
    let status: Status[] | undefined
    return {
      end,
      direction: directionOf(v, frames),
      length: lengthOf(v, points, end, {
        ...ends,
        followsEnds:
          settings.gradient !== 'ep' && !settings.slides && !settings.projects && hasBoundary(points.mesh),
      }),
      get status(): Status[] {
        return (status ??= Array.from(valuesOf(ends.codes), (code) => STATUSES[code]))
      },
      finishedOnCpu: ends.finishedOnCpu,
      ...(settings.paths && { paths: pathsOf(rays, settings) }),
      frames,
    }
  },
)
