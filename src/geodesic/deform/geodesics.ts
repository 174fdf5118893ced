// The rule for whatever a straightest geodesic gives. It is the polyhedron's, whatever the scheme.
import { onBehalfOf } from '../../input/limits.js'
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import type { Quantity, Shot } from '../exp/pullback.js'
import { axesOf, combined } from '../points/tangent.js'
import { pullOnCpu } from '../tracer/cpu/pull.js'
import { ofTilt } from './corners.js'

const loadsOf = cached((quantity: Quantity) =>
  rowKernel('deform', [3, 3, ...quantity.widths], (along, normal, ...rows) => {
    const { change, swing = 0 } = quantity.cotangents(axesOf(along, normal), ...rows)
    return [[...change], [swing]]
  }),
)

const inSpace = rowKernel('deform', [2, 0, 3, 3], ([ahead, aside], [swing], along, normal) => [
  combined(axesOf(along, normal), [ahead, F.add(aside, swing)]),
])

/** The cotangent of the vertices. `rows` are for the quantity. */
export const ofGeodesics = (
  { rays, settings, ends }: Shot,
  quantity: Quantity,
  ...rows: Tensor[]
): Tensor => {
  const { mesh, faces, weights } = rays
  const { startAlong, startNormal, endAlong, endNormal } = ends.frames
  const [loads, swings] = loadsOf(quantity)(endAlong, endNormal, ...rows)
  const [vertices, vectors] = onBehalfOf('deform', () => pullOnCpu(rays, settings, valuesOf(loads)))
  const inPlane = wrap(vertices, [mesh.vertexCount, 3])
  if (ends.isTangent) return inPlane
  // As the start's face tilts, a vector's part along the normal comes into its plane.
  const [ofVectors] = inSpace(wrap(vectors, [faces.size, 2]), swings, startAlong, startNormal)
  return T.add(inPlane, ofTilt({ mesh, faceIndices: faces, weights }, ofVectors, rays.vectors))
}
