// From the cotangents of what a geodesic gives to those of its start and its vector, by any scheme's slopes, and to those of the
// mesh's vertices, which are the polyhedron's under every scheme.
import { primitive } from '../../autodiff/primitive.js'
import { onBehalfOf } from '../../input/limits.js'
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { ruleKernel } from '../../tensor/kernel/rows.js'
import { crossOrZero } from '../../tensor/ops/vector.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { tiltInVertices } from '../points/face-gradients.js'
import { tiltInPoints, type Points } from '../points/points.js'
import { axesOf, combined } from '../points/tangent.js'
import { pullOnCpu } from '../tracer/cpu/pull.js'
import type { Rays, WalkSettings } from '../tracer/rays.js'
import type { Change, Needed, Reading, Scheme, TraceResiduals } from './schemes/scheme.js'

/** What the outputs' cotangents mean for the geodesics. */
export interface Loads {
  /** [n, 3]: the cotangent of the ends. */
  readonly end: Tensor
  /** Present if more than the ends has a cotangent. */
  readonly frames?: {
    /** [n, 3] torques on the frames at the two ends. */
    readonly atStart: Tensor
    readonly atEnd: Tensor
    /** [n, 3]: the cotangents of a transported vector's turn, of the length, and of the vector's own move across. */
    readonly rest: Tensor
  }
}

/** The cotangent of each part of a `Change`, and that of the vector's move across. */
const changeOf = (
  [along, across]: F.Vector[],
  g: F.Vector,
  [turn, length, swing]: F.Vector = [0, 0, 0],
): [Change, F.Term] => [[F.dot(g, along), F.dot(g, across), turn, length], swing]

/** A sum of products, less the terms that are known to be zero, which are most of them. */
const sparseDot = (a: F.Vector, b: F.Vector): F.Term => {
  const products = a.flatMap((x, i) => (x === 0 || !b[i] ? [] : [b[i] === 1 ? x : F.mul(x, b[i])]))
  return products.length > 0 ? products.reduce((sum, x) => F.add(sum, x)) : 0
}

type Kernel = ReturnType<typeof ruleKernel>

const buildKernel = (reading: Reading, needed: Needed, isProxy: boolean, hasRest: boolean): Kernel =>
  ruleKernel(
    'exp',
    [3, 3, 3, 3, 0, 3, ...reading.widths, ...(hasRest ? [3] : [])],
    (startAlong, startNormal, endAlong, endNormal, [isStopped], g, ...rows) => {
      const { lengthened, shifted, swung } = reading.slopes(isStopped, ...rows)
      const [change, swing] = changeOf(axesOf(endAlong, endNormal), g, rows[reading.widths.length])
      const [further, length] = [sparseDot(change, lengthened), change[3]]
      // An end that was stopped stays where it is, so a start that moves toward it only shortens the way.
      const ofPoints = [F.select(isStopped, sparseDot([length], [-1]), further), sparseDot(change, shifted)]
      const ofVectors = [
        F.select(isStopped, isProxy ? further : 0, sparseDot([further, length], [1, 1])),
        sparseDot([...change, swing], [...swung, 1]),
      ]
      return [...(needed.points ? [ofPoints] : []), ...(needed.vectors ? [ofVectors] : [])].map((parts) =>
        combined(axesOf(startAlong, startNormal), parts),
      )
    },
  )

const kernelsFor = cached<Reading, Record<string, Kernel>>(() => ({}))

/** The cotangents of the starts and of the vectors. One that is not `wanted` may be 0. */
export const inStartsAndVectors = (
  scheme: Scheme,
  residuals: TraceResiduals,
  [start, end]: readonly Points[],
  { end: g, frames }: Loads,
  wanted: Needed,
): [points: Tensor | 0, vectors: Tensor | 0] => {
  const { rays, settings, ends } = residuals
  if (!wanted.points && !wanted.vectors) return [0, 0]
  const isSmooth = scheme.isSmooth(rays, settings)
  // As the start tilts, a vector's part along the normal comes into its plane.
  const lifts = wanted.points && isSmooth && !ends.isTangent
  const needed = { points: wanted.points, vectors: wanted.vectors || lifts }
  const [reading, ...slopes] = scheme.measure(residuals, needed)
  const variant = [scheme.isProxy === true, frames !== undefined] as const
  const kernel = (kernelsFor(reading)[`${needed.points} ${needed.vectors} ${variant}`] ??= buildKernel(
    reading,
    needed,
    ...variant,
  ))
  const { startAlong, startNormal, endAlong, endNormal } = ends.frames
  const ofEnds = frames && isSmooth ? T.add(g, tiltInPoints(end, frames.atEnd)) : g
  const shares = kernel(
    startAlong,
    startNormal,
    endAlong,
    endNormal,
    ends.codes,
    ofEnds,
    ...slopes,
    ...(frames ? [frames.rest] : []),
  )
  const vectors = shares[shares.length - 1]
  if (!wanted.points) return [0, vectors]
  const torques = [lifts && crossOrZero(vectors, rays.vectors), isSmooth && frames?.atStart].filter(
    T.isTensor,
  )
  const points =
    torques.length > 0
      ? T.add(
          shares[0],
          tiltInPoints(
            start,
            torques.reduce((a, b) => T.add(a, b)),
          ),
        )
      : shares[0]
  return [points, wanted.vectors ? vectors : 0]
}

const changes = ruleKernel('deform', [3, 3, 3, 3], (along, normal, g, rest) => [
  [...changeOf(axesOf(along, normal), g, rest)[0]],
])

/** The torque on the start's face, as it tilts and a vector's part along the normal comes into its plane. */
const liftTorques = ruleKernel('deform', [2, 3, 3, 3, 3], ([ahead, aside], [, , swing], along, normal, v) => [
  F.cross(combined(axesOf(along, normal), [ahead, F.add(aside, swing)]), v),
])

/** It traces again, and goes back along each geodesic. */
const pulledBack = primitive({
  name: 'exp',
  forward: (rays: Rays, settings: WalkSettings, loads: Tensor) => {
    const [vertices, vectors] = onBehalfOf('deform', () =>
      pullOnCpu({ ...rays, mesh: rays.mesh.geometry() }, settings, valuesOf(loads)),
    )
    return [wrap(vertices, [rays.mesh.vertexCount, 3]), wrap(vectors, [rays.faces.size, 2])]
  },
})

export const inVertices = (
  { rays, settings, ends }: TraceResiduals,
  [start, end]: readonly Points[],
  { end: g, frames }: Loads,
): Tensor => {
  if (settings.projects)
    throw new RangeError(
      `${settings.operation}: the gradient in a mesh's vertices needs the method 'straightest'`,
    )
  const [{ startAlong, startNormal, endAlong, endNormal }, rest] = [
    ends.frames,
    frames?.rest ?? T.zeros([3], { dtype: g.dtype }),
  ]
  const [inPlane, ofVectors] = pulledBack(rays, settings, changes(endAlong, endNormal, g, rest)[0])
  const tilts = [
    !ends.isTangent &&
      tiltInVertices(start, liftTorques(ofVectors, rest, startAlong, startNormal, rays.vectors)[0]),
    frames && T.add(tiltInVertices(start, frames.atStart), tiltInVertices(end, frames.atEnd)),
  ]
  return tilts.filter(T.isTensor).reduce((a, b) => T.add(a, b), inPlane)
}
