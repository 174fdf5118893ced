// GFD nudges the geodesic along itself and across, and sees where its end goes. The nudges that start
// from known points are traced in one batch, and the geodesics from the nudged start in a second.
// Moving the start along the geodesic moves the end just as lengthening it does, so one slope serves both.
import { orientationOf } from '../../../mesh/topology/orientation.js'
import * as T from '../../../tensor/index.js'
import * as F from '../../../tensor/kernel/formula.js'
import { rowKernel } from '../../../tensor/kernel/rows.js'
import { sliceAxis } from '../../../tensor/ops/layout.js'
import { asTensor, type Tensor } from '../../../tensor/tensor.js'
import { sizesAt } from '../../points/mesh-tensors.js'
import { axesOf, combined } from '../../points/tangent.js'
import type { Ends, Rays } from '../../tracer/rays.js'
import type { Scheme, Traced } from './scheme.js'

/** A geodesic this much shorter than its face sees no curvature, and differences would only add rounding. */
const SHORT = 0.01
/** The batches hold three rays for each geodesic, so a very large call is taken in parts. */
const MOST_AT_ONCE = 2 ** 19

// A step much below an edge's length sees a flat surface. One above the geodesic's own would see too much.
const nudges = rowKernel(
  'exp',
  [3, 3, 3, 3, 0, 0, 0],
  (v, along, normal, endAlong, [startSize], [endSize], [given]) => {
    const length = F.dot(v, along)
    const size = F.mul(0.5, F.add(startSize, endSize))
    const step = F.select(given, given, F.select(F.less(F.mul(SHORT, size), length), F.min(size, length), 0))
    const sideways = F.scaled(F.cross(normal, along), step)
    return [[length], [step], F.scaled(endAlong, step), F.plus(F.scaled(along, length), sideways), sideways]
  },
)

/** The sideways nudge runs across the geodesic, so the transported vector is to its right. */
const transportedVector = rowKernel('exp', [3, 3, 0], (along, normal, [length]) => [
  F.scaled(F.cross(along, normal), length),
])

const slopeKernel = rowKernel(
  'exp',
  [3, 3, 3, 0, 3, 3, 3, 0, 0, 0, 0, 0],
  (
    g,
    end,
    normal,
    [code],
    nudged,
    nudgedAlong,
    nudgedNormal,
    [travelled],
    [asked],
    [step],
    [flatSlope],
    [isOneSided],
  ) => {
    // A boundary that only the nudged geodesic met is no part of the derivative: that one goes on straight.
    const cutOff = F.select(code, 0, F.sub(asked, travelled))
    const chord = F.minus(F.plus(nudged, F.scaled(nudgedAlong, cutOff)), end)
    // Folds the chord into the end's plane, which is exact across one crease.
    const facing = F.dot(normal, nudgedNormal)
    const side = F.select(F.mul(isOneSided, F.less(facing, 0)), -1, 1)
    const hinge = F.div(F.dot(chord, normal), F.max(F.add(1, F.mul(side, facing)), 0.25))
    const folded = F.minus(chord, F.scaled(F.plus(normal, F.scaled(nudgedNormal, side)), hinge))
    const tangential = F.sub(F.dot(g, folded), F.mul(F.dot(g, normal), F.dot(folded, normal)))
    return [[F.select(step, F.div(tangential, step), flatSlope)]]
  },
)

const flatSlopes = rowKernel('exp', [3, 3, 3], (g, along, normal) =>
  axesOf(along, normal)
    .slice(0, 2)
    .map((axis) => [F.dot(g, axis)]),
)
const hypotenuse = rowKernel('exp', [0, 0], ([a], [b]) => [[F.sqrt(F.add(F.mul(a, a), F.mul(b, b)))]])
/** A start next to a boundary moves less than it was asked to, and perhaps too little to tell anything. */
const stepTaken = rowKernel('exp', [0, 0], ([moved], [asked]) => [
  [F.select(F.less(F.mul(SHORT, asked), moved), moved, 0)],
])
const inFrame = rowKernel('exp', [3, 3, 0, 0], (along, normal, [first], [second]) => [
  combined(axesOf(along, normal), [first, second]),
])

/** Rows `first` to `first + count` of every tensor in a record. */
const rowsOf = <Parts extends object>(parts: Parts, first: number, count: number): Parts =>
  Object.fromEntries(
    Object.entries(parts).map(([key, part]) => [
      key,
      key === 'frames'
        ? rowsOf(part, first, count)
        : T.isTensor(part) && part.size > 0
          ? sliceAxis(part, 0, first, count)
          : part,
    ]),
  ) as Parts

type Batch = Pick<Rays, 'faces' | 'weights' | 'vectors'>

const traceTogether = ({ tracer, rays }: Traced, named: Record<string, Batch>): Record<string, Ends> => {
  const batches = Object.values(named)
  const joined = (key: keyof Batch): Tensor =>
    batches.length > 1 ? T.concat(batches.map((batch) => batch[key])) : batches[0][key]
  const ends = tracer(
    { ...rays, faces: joined('faces'), weights: joined('weights'), vectors: joined('vectors') },
    { frames: 'end' },
  )
  return Object.fromEntries(
    Object.keys(named).map((name, i) => [name, rowsOf(ends, i * rays.faces.size, rays.faces.size)]),
  )
}

const differences: Scheme = (g, traced, needed) => {
  const { rays, ends, epsilon } = traced
  const { frames } = ends
  const sizes = [rays.faces, ends.faces].map((faces) => T.cast(sizesAt(rays.mesh, faces), rays.dtype))
  const scalar = (value: number): Tensor => T.cast(asTensor('exp', value), rays.dtype)
  const [length, step, further, turned, sideways] = nudges(
    rays.vectors,
    frames.startAlong,
    frames.startNormal,
    frames.endAlong,
    ...sizes,
    scalar(epsilon ?? 0),
  )
  const { lengthened, swung, moved } = traceTogether(traced, {
    // A straight end moves exactly along its direction, which no difference could improve on.
    ...(!traced.endsStraight && { lengthened: { ...ends, vectors: further } }),
    ...(needed.vectors && { swung: { ...rays, vectors: turned } }),
    ...(needed.points && { moved: { ...rays, vectors: sideways } }),
  })

  const isOneSided = scalar(Number(orientationOf(rays.mesh).isOneSided.includes(true)))
  const slope = (nudged: Ends, asked: Tensor, taken: Tensor, flat: Tensor): Tensor => {
    const { endAlong, endNormal } = nudged.frames
    return slopeKernel(
      g,
      ends.offsets,
      frames.endNormal,
      ends.codes,
      nudged.offsets,
      endAlong,
      endNormal,
      nudged.lengths,
      asked,
      taken,
      flat,
      isOneSided,
    )[0]
  }
  const [flatAlong, flatAcross] = flatSlopes(g, frames.endAlong, frames.endNormal)
  const along = lengthened ? slope(lengthened, step, step, flatAlong) : T.where(ends.codes, 0, flatAlong)
  const cotangent = (across: Tensor): Tensor =>
    inFrame(frames.startAlong, frames.startNormal, along, across)[0]

  const vectors = needed.vectors
    ? cotangent(slope(swung, hypotenuse(length, step)[0], step, flatAcross))
    : undefined
  if (!needed.points) return { vectors }
  const { endAlong, endNormal } = moved.frames
  const { shifted } = traceTogether(traced, {
    shifted: { ...moved, vectors: transportedVector(endAlong, endNormal, length)[0] },
  })
  return { vectors, points: cotangent(slope(shifted, length, stepTaken(moved.lengths, step)[0], flatAcross)) }
}

export const finiteDifferences: Scheme = (g, traced, needed) => {
  const count = g.shape[0]
  if (count <= MOST_AT_ONCE) return differences(g, traced, needed)
  const parts = Array.from({ length: Math.ceil(count / MOST_AT_ONCE) }, (_, part) => {
    const range = [part * MOST_AT_ONCE, Math.min(MOST_AT_ONCE, count - part * MOST_AT_ONCE)] as const
    return differences(
      sliceAxis(g, 0, ...range),
      { ...traced, rays: rowsOf(traced.rays, ...range), ends: rowsOf(traced.ends, ...range) },
      needed,
    )
  })
  const joined = (key: 'points' | 'vectors'): Tensor | undefined =>
    needed[key] ? T.concat(parts.map((part) => part[key] as Tensor)) : undefined
  return { points: joined('points'), vectors: joined('vectors') }
}
