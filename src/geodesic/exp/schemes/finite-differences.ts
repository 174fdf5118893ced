// Geodesic finite differences (GFD) perturb the start and the vector across the geodesic, trace again, and measure how the end moves.
// Moving the start along the geodesic moves the end just as lengthening the vector does, so one derivative serves both.
import { primitive } from '../../../autodiff/index.js'
import { derived } from '../../../mesh/derived.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { hasBoundary } from '../../../mesh/topology/surface.js'
import * as T from '../../../tensor/index.js'
import * as F from '../../../tensor/kernel/formula.js'
import { rowKernel } from '../../../tensor/kernel/rows.js'
import { sliceAxis } from '../../../tensor/ops/layout.js'
import type { Tensor } from '../../../tensor/tensor.js'
import { sizesAt, stepSizes } from '../../points/mesh-tensors.js'
import { axesOf } from '../../points/tangent.js'
import type { Ends, Rays } from '../../tracer/rays.js'
import { traceRays } from '../../tracer/tracer.js'
import { FLAT, type Change, type Reading, type Scheme } from './scheme.js'

/** A geodesic this much shorter than its face sees no curvature, and differences would only add rounding. */
const SHORT = 0.01
/** Differences over less than this fraction of an edge are the polyhedron's. */
const FINE = 0.1

// A step much below an edge's length sees a flat surface. One above the geodesic's own would see too much.
const nudges = rowKernel('exp', [3, 3, 3, 0, 0, 0], (v, along, normal, [startSize], [endSize], [given]) => {
  const length = F.dot(v, along)
  const size = F.mul(0.5, F.add(startSize, endSize))
  const step = F.select(given, given, F.select(F.less(F.mul(SHORT, size), length), F.min(size, length), 0))
  const sideways = F.scaled(F.cross(normal, along), step)
  return [[length], [step], F.plus(F.scaled(along, length), sideways), sideways]
})

/** A start that is set aside to its left finds the transported vector to its right. `side` is 1 or -1. */
const transportedVector = rowKernel('exp', [3, 3, 0, 0], (along, normal, [length], [side]) => [
  F.scaled(F.cross(along, normal), F.mul(side, length)),
])

/** A start between boundaries moves less than it was asked to, and perhaps too little to tell anything. */
const stepTaken = rowKernel('exp', [0, 0, 0], ([moved], [asked], [side]) => [
  [F.select(F.less(F.mul(SHORT, asked), moved), F.mul(side, moved), 0)],
])

/** A `Change`, from both ends. `step` is zero where nothing was nudged. */
const difference = rowKernel(
  'exp',
  [3, 3, 3, 0, 0, 3, 3, 3, 0, 0, 0, 0, 0],
  (
    end,
    along,
    normal,
    [code],
    [travelled],
    nudged,
    nudgedAlong,
    nudgedNormal,
    [reached],
    [length],
    [step],
    [isSwung],
    [isOneSided],
  ) => {
    const facing = F.dot(normal, nudgedNormal)
    const side = F.select(F.mul(isOneSided, F.less(facing, 0)), -1, 1)
    const bisector = F.plus(normal, F.scaled(nudgedNormal, side))
    const opening = F.max(F.add(1, F.mul(side, facing)), 0.25)
    const axes = axesOf(along, normal).slice(0, 2)
    // Folds a vector into the end's plane, which is exact across one crease.
    const inFrame = (w: F.Vector): F.Term[] => {
      const folded = F.minus(w, F.scaled(bisector, F.div(F.dot(w, normal), opening)))
      return axes.map((axis) => F.dot(folded, axis))
    }
    const swing = F.mul(isSwung, step)
    const asked = F.sqrt(F.add(F.mul(length, length), F.mul(swing, swing)))
    // A boundary that only the nudged geodesic met is no part of the derivative: that one goes on straight.
    const cutOff = F.select(code, 0, F.sub(asked, reached))
    const chord = inFrame(F.minus(F.plus(nudged, F.scaled(nudgedAlong, cutOff)), end))
    const [x, y] = inFrame(nudgedAlong)
    const turn = F.atan2(F.sub(F.mul(y, length), F.mul(x, swing)), F.add(F.mul(x, length), F.mul(y, swing)))
    const changes = [...chord, F.select(length, turn, 0), F.select(code, F.sub(reached, travelled), 0)]
    return [changes.map((change, i) => F.select(step, F.div(change, step), FLAT.swung[i]))]
  },
)

const measured: Reading = (_, lengthened, shifted, swung) => ({
  lengthened,
  shifted: shifted as Change,
  swung: swung as Change,
})

const measure: Scheme['measure'] = ({ rays, ends, settings }, needed) => {
  const { mesh, dtype } = rays
  const { frames } = ends
  const constant = (value: number | number[][]): Tensor => T.cast(T.tensor(value), dtype)
  const retraced = ({ faces, weights }: Rays | Ends, vectors: Tensor, slides = settings.slides): Ends =>
    traceRays({ ...rays, faces, weights, vectors }, { ...settings, slides }, { frames: 'end' })[0]
  const isOneSided = constant(Number(orientationOf(mesh).isOneSided.includes(true)))
  const changeTo = (nudged: Ends, length: Tensor, step: Tensor, isSwung = 0): Tensor =>
    difference(
      ...[ends.offsets, frames.endAlong, frames.endNormal, ends.codes, ends.lengths],
      ...[nudged.offsets, nudged.frames.endAlong, nudged.frames.endNormal, nudged.lengths],
      ...[length, step, constant(isSwung), isOneSided],
    )[0]

  const sizes = [rays.faces, ends.faces].map((faces) => T.cast(sizesAt(mesh, faces), dtype))
  const starts = [rays.vectors, frames.startAlong, frames.startNormal]
  const [length, step, turned, sideways] = nudges(...starts, ...sizes, constant(settings.epsilon ?? 0))

  // A straightest geodesic's end moves exactly along its track, which no difference could improve on.
  const lengthened = (): Tensor => {
    const ahead = constant([FLAT.lengthened as number[]])
    if (!settings.projects) return ends.detours ? sliceAxis(ends.detours, 1, 2, 2) : ahead
    const column = T.expandDims(step, 1)
    const further = changeTo(retraced(ends, T.mul(frames.endAlong, column)), step, step)
    return T.where(column, sliceAxis(further, 1, 0, 2), ahead)
  }

  const shifted = (): Tensor => {
    let [side, moved] = [constant(1), retraced(rays, sideways, false)]
    if (hasBoundary(mesh)) {
      side = T.where(T.less(moved.lengths, T.mul(step, 0.5)), constant(-1), side)
      moved = retraced(rays, T.mul(sideways, T.expandDims(side, 1)), false)
    }
    const [vectors] = transportedVector(moved.frames.endAlong, moved.frames.endNormal, length, side)
    return changeTo(retraced(moved, vectors), length, stepTaken(moved.lengths, step, side)[0])
  }

  const unused = constant([[0, 0, 0, 0]])
  const swung = (): Tensor => changeTo(retraced(rays, turned), length, step, 1)
  return [measured, lengthened(), needed[0] ? shifted() : unused, needed[1] ? swung() : unused]
}

const meanStep = derived((mesh) => stepSizes(mesh).reduce((sum, size) => sum + size) / mesh.faceCount)

const isCoarse = primitive({
  name: 'exp',
  forward: (mesh: Mesh, step: number) => step >= FINE * meanStep(mesh),
})

export const finiteDifferences: Scheme = {
  isSmooth: ({ mesh }, { epsilon }) => epsilon === undefined || isCoarse(mesh, epsilon),
  fields: ({ slides, projects }) => (slides && !projects ? 'flat' : undefined),
  measure,
}
