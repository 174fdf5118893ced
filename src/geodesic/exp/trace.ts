import { primitive, stopGradient } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { markImmutable } from '../../input/realm.js'
import { cached } from '../../tensor/cached.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { shownValues, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { normalsAt } from '../points/mesh-tensors.js'
import { gather, pairedWith, startsWithPoints } from '../points/operations.js'
import type { Points } from '../points/points.js'
import { alongPlane } from '../points/tangent.js'
import { pathsOf, type Path } from '../tracer/paths.js'
import { inHostFaces } from '../tracer/starts.js'
import { raysOf, shoot, type Details } from './exp.js'
import { settingsOf, type Settings, type TraceOptions } from './options.js'
import { withPathGradient } from './path-gradient.js'

/**
 * Why a geodesic ended: it travelled its full length (`'done'`), a boundary stopped it (`'boundary'`), or it reached the option `maxSteps`
 * (`'max-steps'`).
 */
export type Status = 'done' | 'boundary' | 'max-steps'

const STATUSES: readonly Status[] = ['done', 'boundary', 'max-steps']

/** The result of {@link trace} for n straightest geodesics. `transport` and `transportBack` take it. */
export interface Trace {
  /** The end points, which are what `exp` returns. */
  readonly end: Points
  /**
   * The `[n, 3]` unit directions of travel at the ends. For a geodesic that ends while it slides along a boundary, this is the direction
   * that it would resume on leaving the boundary.
   */
  readonly direction: Tensor
  /** The `[n]` distances travelled. A distance is less than the projected vector's length unless the status is `'done'`. */
  readonly length: Tensor
  /** The `[n, 3, 3]` matrices by which `transport` takes vectors from the starts to the ends. */
  readonly rotation: Tensor
  /** Why each geodesic ended. */
  readonly status: Status[]
  /** The number of geodesics that the GPU tracer handed to the CPU to finish. It is zero for a trace on the CPU. */
  readonly finishedOnCpu: number
  /** The polyline of each geodesic. It is present only with the option `paths: true`. */
  readonly paths?: Path[]
}

/** Under this key a trace or a route keeps what has no gradient, and its mesh, so that `stopGradient` holds that still too. */
export const KEPT = Symbol('kept')

type Kept = { readonly [KEPT]: Pick<Details, 'codes' | 'finishedOnCpu'> }

const statusesOf = cached((codes: Tensor) => Array.from(shownValues(codes), (code) => STATUSES[code]))

/** A property that is read from the trace's tensors when it is asked for, so that it is right in what `jit` gives back too. */
const readLate = (read: (kept: Kept[typeof KEPT]) => unknown): PropertyDescriptor => ({
  enumerable: true,
  get: markImmutable(function (this: Kept) {
    return read(this[KEPT])
  }),
})

const LATE = {
  status: readLate(({ codes }) => statusesOf(codes)),
  finishedOnCpu: readLate(({ finishedOnCpu: flags }) =>
    flags ? [...shownValues(flags)].filter(Boolean).length : 0,
  ),
}

const traced = primitive({
  name: 'trace',
  forward: (start: Points, v: Tensor, settings: Settings) => pathsOf(raysOf('trace', start, v), settings),
})

const onTape = withPathGradient<Tensor, Settings>("a trace's paths", ([start, v, mesh, settings], stops) => {
  const exact: Settings = { ...settings, named: 'polyhedral', gradient: 'polyhedral' }
  const [from, vectors] = [gather(start, stops.paths), T.gather(v, stops.paths)]
  // A geodesic may stop short, so a stop's distance is measured against the vector, and not against the path.
  const { faces } = inHostFaces({ ...raysOf('trace', from, vectors), mesh: mesh.geometry() })
  const spans = valuesOf(T.norm(alongPlane(vectors, normalsAt(mesh, faces)), 1))
  const shares = T.cast(T.tensor(stops.distances.map((distance, i) => distance / spans[i] || 0)), v.dtype)
  return [shoot(start, v, exact).end, shoot(from, T.mul(vectors, T.expandDims(shares, 1)), exact).end]
})

const pathsFrom = (start: Points, v: Tensor, settings: Settings): Path[] =>
  onTape(traced(...stopGradient([start, v] as const), settings), start, v, start.mesh, settings)

/**
 * Traces straightest geodesics as `exp` does, and returns their end points together with their final directions, lengths, parallel
 * transport, statuses and, optionally, polylines.
 *
 * `v` is `[n, 3]`, and a single point is broadcast over all n vectors. See [Geodesics](../../../docs/geodesics.md#exp).
 * @gradient Passes from `end`, `direction`, `length` and `rotation` as for `exp`. Under `'ep'`, `rotation` passes none, with a warning. The
 * points of `paths` have the exact first derivative under every scheme, and no second derivative.
 * @throws In the same cases as `exp`, and if `paths` is combined with `method: 'projection'`.
 * @example
 * const { status, length, paths } = G.trace(points, G.randomDirections(points, { seed: 1 }), { paths: true })
 */
export const trace: Dual<Points, [v: Tensor, options?: TraceOptions], Trace> = dualWhen(
  startsWithPoints,
  named('trace', (points, vectors, options) => {
    const settings = settingsOf('trace', points, options)
    const { end, details } = shoot(points, vectors, settings, true)
    const { codes, finishedOnCpu, ...tensors } = details as Details
    const paths = settings.paths && { paths: pathsFrom(...pairedWith('trace', points, vectors), settings) }
    return Object.defineProperties(
      { end, ...tensors, ...paths, [KEPT]: { codes, finishedOnCpu, mesh: end.mesh } },
      LATE,
    ) as never
  }),
)
