// From the cotangents of what a geodesic gives to those of its start and its vector, by any scheme's slopes, and to those of the
// mesh's vertices, which are the polyhedron's under every scheme.
import { primitive } from '../../autodiff/index.js'
import { onBehalfOf } from '../../input/limits.js'
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { crossOrZero } from '../../tensor/ops/vector.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { tiltInVertices } from '../points/face-gradients.js'
import { tiltInPoints, type Points } from '../points/points.js'
import { asRows, combined } from '../points/tangent.js'
import { pullOnCpu } from '../tracer/cpu/pull.js'
import type { Rays, WalkSettings } from '../tracer/rays.js'
import { frameKernel, rotationBetween, sumOf, torquesOf, type FrameKernel } from './frames.js'
import type { Needed, Reading, Scheme, TraceResiduals } from './schemes/scheme.js'

/** What the outputs' cotangents mean for the geodesics. Each is [n, 3], and the last three are there only if the end is not all. */
export interface Loads {
  readonly ofEnd: Tensor
  /** The torques on the frames at the two ends. */
  readonly atStart?: Tensor
  readonly atEnd?: Tensor
  /** The cotangents of a transported vector's turn, of the length, and of the vector's own move across. */
  readonly rest?: Tensor
}

// The direction turns as a transported vector does, and with the vector besides.
const ofDetails = frameKernel([9, 3, 0, 0, 3], (axes, ofRotation, ofDirection, [ofLength], [length], v) => {
  const [[startAlong], [along, across, normal]] = axes
  const [atStart, turning] = torquesOf(rotationBetween(axes), ofRotation)
  const [atEnd, asked] = [F.plus(turning, F.cross(along, ofDirection)), F.dot(v, startAlong)]
  const swing = F.select(asked, F.div(F.dot(ofDirection, across), asked), 0)
  return [[...atStart], atEnd, [F.dot(normal, atEnd), F.select(length, ofLength, 0), swing]]
})

export const loadsOf = (
  { rays, ends }: TraceResiduals,
  ofEnd: Tensor,
  g: Record<'rotation' | 'direction' | 'length', Tensor>,
): Loads => {
  const rows = [asRows(g.rotation), g.direction, g.length, ends.lengths, rays.vectors]
  const [atStart, atEnd, rest] = ofDetails(ends.frames, ...rows)
  return { ofEnd, atStart, atEnd, rest }
}

/** A sum of products, less the terms that are known to be zero, which are most of them. */
const sparseDot = (a: F.Vector, b: F.Vector): F.Term => {
  const products = a.flatMap((x, i) => (x === 0 || !b[i] ? [] : [b[i] === 1 ? x : F.mul(x, b[i])]))
  return products.length > 0 ? products.reduce((sum, x) => F.add(sum, x)) : 0
}

const buildKernel = (reading: Reading, needed: Needed, isProxy: boolean, hasRest: boolean): FrameKernel =>
  frameKernel(
    [0, 3, ...reading.widths, ...(hasRest ? [3] : [])],
    ([startAxes, [along, across]], [isStopped], g, ...rows) => {
      const { lengthened, shifted, swung } = reading.slopes(isStopped, ...rows)
      const [turn, length, swing] = rows[reading.widths.length] ?? [0, 0, 0]
      const change = [F.dot(g, along), F.dot(g, across), turn, length]
      const further = sparseDot(change, lengthened)
      // An end that was stopped stays where it is, so a start that moves toward it only shortens the way.
      const ofPoints = [F.select(isStopped, sparseDot([length], [-1]), further), sparseDot(change, shifted)]
      const ofVectors = [
        F.select(isStopped, isProxy ? further : 0, sparseDot([further, length], [1, 1])),
        sparseDot([...change, swing], [...swung, 1]),
      ]
      const wanted = [...(needed.points ? [ofPoints] : []), ...(needed.vectors ? [ofVectors] : [])]
      return wanted.map((parts) => combined(startAxes, parts))
    },
  )

const kernelsFor = cached<Reading, Record<string, FrameKernel>>(() => ({}))

/** The cotangents of the starts and of the vectors. One that is not `wanted` may be anything. */
export const inStartsAndVectors = (
  scheme: Scheme,
  traced: TraceResiduals,
  [start, end]: Points[],
  loads: Loads,
  wanted: Needed,
): Tensor[] => {
  const [{ rays, settings, ends }, { ofEnd, atStart, atEnd, rest }] = [traced, loads]
  const isSmooth = scheme.isSmooth(rays, settings)
  // As the start tilts, a vector's part along the normal comes into its plane.
  const lifts = wanted.points && isSmooth && !ends.isTangent
  const needed = { points: wanted.points, vectors: wanted.vectors || lifts }
  const [reading, ...slopes] = scheme.measure(traced, needed)
  const [kernels, key] = [kernelsFor(reading), `${needed.points} ${needed.vectors} ${!rest}`]
  kernels[key] ??= buildKernel(reading, needed, scheme.isProxy === true, rest !== undefined)
  const tilted = sumOf(ofEnd, isSmooth && atEnd && tiltInPoints(end, atEnd))
  const rows = rest ? [...slopes, rest] : slopes
  const [points, vectors = points] = kernels[key](ends.frames, ends.codes, tilted, ...rows)
  const torque = lifts
    ? sumOf(crossOrZero(vectors, rays.vectors), atStart)
    : wanted.points && isSmooth && atStart
  return [sumOf(points, torque && tiltInPoints(start, torque)), vectors]
}

const changes = frameKernel([3, 3], ([, [along, across]], g, [turn, length]) => [
  [F.dot(g, along), F.dot(g, across), turn, length],
])

/** The torque on the start's face, as it tilts and a vector's part along the normal comes into its plane. */
const liftTorques = frameKernel([2, 3, 3], ([axes], [ahead, aside], [, , swing], v) => [
  F.cross(combined(axes, [ahead, F.add(aside, swing)]), v),
])

/** It traces again, and goes back along each geodesic. */
const pulledBack = primitive({
  name: 'exp',
  forward: (rays: Rays, settings: WalkSettings, loads: Tensor) => {
    const mesh = rays.mesh.geometry()
    const [vertices, vectors] = onBehalfOf('deform', () =>
      pullOnCpu({ ...rays, mesh }, settings, valuesOf(loads)),
    )
    return [wrap(vertices, [mesh.vertexCount, 3]), wrap(vectors, [rays.faces.size, 2])]
  },
})

export const inVertices = (traced: TraceResiduals, [start, end]: Points[], loads: Loads): Tensor => {
  const { rays, settings, ends } = traced
  const { ofEnd, atStart, atEnd, rest = T.zeros([3], { dtype: ofEnd.dtype }) } = loads
  const [inPlane, ofVectors] = pulledBack(rays, settings, changes(ends.frames, ofEnd, rest)[0])
  const torque = ends.isTangent
    ? atStart
    : sumOf(liftTorques(ends.frames, ofVectors, rest, rays.vectors)[0], atStart)
  return sumOf(inPlane, torque && tiltInVertices(start, torque), atEnd && tiltInVertices(end, atEnd))
}
