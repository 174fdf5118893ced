// Distance fields as a primitive. `segments.ts` and `speeds.ts` prepare its inputs, and `cpu/` is the solver.
import { primitive, stopGradient } from '../../autodiff/index.js'
import { checkMemory, onBehalfOf } from '../../input/limits.js'
import type { Mesh } from '../../mesh/mesh.js'
import { bytesOf, type Device, type Values } from '../../tensor/backend.js'
import { converted } from '../../tensor/cpu/move.js'
import * as T from '../../tensor/index.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { baseOf } from '../points/deformed-mesh.js'
import { fansAtVertices } from '../points/places/fans.js'
import type { Points } from '../points/points.js'
import { sideOf } from '../shortest/pairs.js'
import { Exact, SourceColumn } from './cpu/constants.js'
import { pullFields, pushFields } from './cpu/derivatives.js'
import { POINT_REALS, readingCountOf, spread, type FieldRequest } from './cpu/run.js'
import { onFineFaces } from './fine-segments.js'
import { refinedTo, refinementOf } from './refinement.js'
import { eachShare, inEveryFan, segmentsOf, type Layout, type Segments } from './segments.js'
import type { Medium } from './speeds.js'

/** Which fields to find, and how to give them. */
export interface Plan extends Layout, Pick<FieldRequest, 'arePaired' | 'leavesNear'> {
  readonly operation: string
  /** Set if a source at a pinched vertex starts in its own fan alone. */
  readonly keepsFans?: boolean
  /** If it is set, the medium is the mesh that `refinedTo` gives for this share, and fields are read at that one's vertices. */
  readonly fineness?: number
  readonly exact?: Exact
  readonly radius?: number
  readonly dtype: 'f32' | 'f64'
  readonly device: Device
}

/** The points' own mesh has no gradient of its own: that goes to the medium's. */
export type FieldArgs = [
  sources: Points,
  targets: Points | undefined,
  mesh: Medium['mesh'],
  slowness: Medium['slowness'],
  own: Mesh,
  plan: Plan,
]

export const requestOf = ([sources, targets, mesh, slowness, own, plan]: FieldArgs): FieldRequest & {
  readonly segments: Segments
} => {
  const { operation, radius = Infinity, exact = Exact.WhereCoarse, arePaired, leavesNear, fineness } = plan
  const coarse = baseOf(own)
  const refinement = fineness ? refinedTo(coarse, fineness) : slowness && refinementOf(coarse)
  const refined = (own: Segments, areSources: boolean): Segments =>
    refinement ? onFineFaces(coarse, refinement, own, areSources) : own
  const given = segmentsOf(operation, coarse, sideOf(sources), plan)
  const segments = refined(plan.keepsFans ? given : inEveryFan(coarse, sideOf(sources), given), true)
  const ends = targets && refined(segmentsOf(operation, coarse, sideOf(targets), { each: false }), false).rows
  return {
    ...{ mesh: mesh.geometry(), segments, sources: segments.rows, groupStarts: segments.groupStarts },
    ...{ radius, arePaired, leavesNear, exact: slowness ? Exact.Nowhere : exact },
    slowness: slowness && (valuesOf(slowness) as Float64Array),
    targets: ends?.filter((_, i) => i % SourceColumn.All < POINT_REALS),
    fans: fineness ? fansAtVertices(mesh) : (refinement?.fans ?? fansAtVertices(coarse)),
  }
}

/** [groups, readings], from a function that finds the values. */
const readingsOf = (args: FieldArgs, find: (request: ReturnType<typeof requestOf>) => Values): Tensor => {
  const { operation, dtype, device } = args[5]
  const request = requestOf(args)
  const shape = [request.groupStarts.length - 1, readingCountOf(request)]
  checkMemory(operation, shape[0] * shape[1], 'distances', bytesOf(dtype))
  return T.to(
    wrap(
      onBehalfOf(operation, () => find(request)),
      shape,
    ),
    device,
  )
}

const pulled = (g: Tensor, args: FieldArgs, needed: readonly boolean[]): unknown[] => {
  const [sources, targets, mesh, , , { operation }] = args
  const request = requestOf(args)
  const wanted = { targets: needed[1], vertices: needed[2], slowness: needed[3] }
  const found = onBehalfOf(operation, () => pullFields(request, valuesOf(g), wanted))
  const ofSources = new Float64Array(3 * sources.count)
  eachShare(
    request.mesh,
    request.segments,
    (end, point, weight) => (ofSources[point] += weight * found.sources[end]),
  )
  const like = ({ positions }: Points, values: Float64Array): Tensor =>
    T.to(wrap(converted(values, positions.dtype), positions.shape), positions.device)
  return [
    like(sources, ofSources),
    targets && needed[1] ? like(targets, found.targets) : 0,
    needed[2] ? wrap(found.vertices, [mesh.vertexCount, 3]) : 0,
    needed[3] ? wrap(found.slowness) : 0,
  ]
}

const pushed = (
  tangents: readonly (Tensor | undefined)[],
  args: FieldArgs,
  needed: readonly boolean[],
): Tensor =>
  readingsOf(args, (request) => {
    const [ofSources, targets, vertices, slowness] = [0, 1, 2, 3].map((place) =>
      needed[place] ? valuesOf(tangents[place] as Tensor) : undefined,
    )
    const sources = new Float64Array(3 * request.segments.shares.length)
    if (ofSources)
      eachShare(
        request.mesh,
        request.segments,
        (end, point, weight) => (sources[end] += weight * ofSources[point]),
      )
    return pushFields(request, { sources, targets, vertices, slowness }, args[5].dtype)
  })

const primitives = new Map<string, (...args: [...FieldArgs, Tensor?]) => Tensor>()

/** There is a primitive for each operation, so that warnings and errors name that. */
const onTape = (args: FieldArgs, known?: Tensor): Tensor => {
  const name = args[5].operation
  const own =
    primitives.get(name) ??
    primitive<[...FieldArgs, Tensor?], Tensor>({
      name,
      independentOf: [4, 6],
      forward: (...given) =>
        given[6] ?? readingsOf(given as FieldArgs, (request) => spread(request, given[5].dtype)),
      backward: (g, call) => pulled(g, call.args as FieldArgs, call.needed),
      jvp: (tangents, call) =>
        T.reshape(pushed(tangents as never, call.args as FieldArgs, call.needed), call.output.shape),
    })
  primitives.set(name, own)
  return own(...args, known)
}

/** [groups, readings]: a field for each group of the sources, at the vertices or at the targets. */
export const fieldsOf = (...args: FieldArgs): Tensor => onTape(args)

/** The same from readings that have been found already, in any shape. */
export const withKnownFields = (args: FieldArgs, readings: Tensor): Tensor =>
  onTape(args, stopGradient(readings))
