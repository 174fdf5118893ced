// The VJP of Exp. It maps the cotangents of a geodesic's results to those of its start and its vector, using the scheme's Jacobians, and to
// those of the mesh's vertices, which are the polyhedron's under every scheme.
import { primitive } from '../../autodiff/index.js'
import { treeKernel } from '../../autodiff/kernel.js'
import { onBehalfOf } from '../../input/limits.js'
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { tiltInVertices } from '../points/face-gradients.js'
import { bendingAt } from '../points/mesh-tensors.js'
import { combined } from '../points/tangent.js'
import { pullOnCpu } from '../tracer/cpu/pull.js'
import type { Frames, Rays, WalkSettings } from '../tracer/rays.js'
import { frameKernel, sumOf } from './frames.js'
import { inStartAndVector, ofDetails, type Cotangents, type Geodesics, type Loads } from './rule.js'
import type { Needed, Reading, Scheme, TraceResiduals } from './schemes/scheme.js'

const detailLoads = treeKernel<[Frames, NonNullable<Cotangents['details']>, Tensor, Tensor]>('exp', (given) =>
  Object.values(ofDetails(...given)),
)

export const loadsOf = ({ rays, ends }: TraceResiduals, { ofEnd, details }: Cotangents): Loads => {
  const [atStart, atEnd, rest] = details
    ? detailLoads([ends.frames, details, ends.lengths, rays.vectors])
    : []
  return { ofEnd, atStart, atEnd, rest }
}

const ruleFor = cached((reading: Reading) =>
  treeKernel<[Geodesics, Loads, Needed]>('exp', ([geodesics, loads, wanted]) =>
    inStartAndVector(reading, geodesics, loads).filter((_, i) => wanted[i]),
  ),
)

/** The cotangents of the starts and of the vectors, or of whichever is `wanted`. */
export const inStartsAndVectors = (
  scheme: Scheme,
  traced: TraceResiduals,
  loads: Loads,
  wanted: Needed,
): Tensor[] => {
  const { rays, settings, ends } = traced
  const isSmooth = scheme.isSmooth(rays, settings)
  const lifts = wanted[0] && isSmooth && !ends.isTangent
  const [reading, ...slopes] = scheme.measure(traced, [wanted[0], wanted[1] || lifts])
  const geodesics = {
    ...{ frames: ends.frames, codes: ends.codes, slopes, isProxy: scheme.isProxy },
    v: lifts ? rays.vectors : undefined,
    startBending:
      lifts || (wanted[0] && isSmooth && loads.atStart) ? bendingAt(rays.mesh, rays.faces) : undefined,
    endBending: isSmooth && loads.atEnd ? bendingAt(rays.mesh, ends.faces) : undefined,
  }
  return ruleFor(reading)([geodesics, loads, wanted])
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

export const inVertices = ({ rays, settings, ends }: TraceResiduals, loads: Loads): Tensor => {
  const [start, end] = [rays, ends].map(({ faces }) => ({ mesh: rays.mesh, faceIndices: faces }))
  const { ofEnd, atStart, atEnd, rest = T.zeros([3], { dtype: ofEnd.dtype }) } = loads
  const [inPlane, ofVectors] = pulledBack(rays, settings, changes(ends.frames, ofEnd, rest)[0])
  const torque = ends.isTangent
    ? atStart
    : sumOf(liftTorques(ends.frames, ofVectors, rest, rays.vectors)[0], atStart)
  return sumOf(inPlane, torque && tiltInVertices(start, torque), atEnd && tiltInVertices(end, atEnd))
}
