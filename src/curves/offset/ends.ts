// An isoline stops at the last edge of the refined mesh before a path's free end. This file extends it to the point beside that end.
import { trace } from '../../geodesic/exp/trace.js'
import { gather, joinedOn } from '../../geodesic/points/operations.js'
import { normalsOf, type Points } from '../../geodesic/points/points.js'
import { pathOf, type Path } from '../../geodesic/tracer/paths.js'
import { minus, norm } from '../../mesh/vectors.js'
import * as T from '../../tensor/index.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import { join } from '../join.js'
import { chordsOf, pointsOn, type Polyline } from '../polyline.js'
import type { Corners } from './sides.js'

/** The curves, of which each that starts or ends within `reach` of such a place is joined to it. */
export const besideEnds = (
  curves: Path[],
  line: Polyline,
  { free }: Corners,
  distance: Tensor,
  reach: number,
): Path[] => {
  if (free.length === 0) return curves
  const [segments, shares] = [
    Int32Array.from(free, (end) => end >> 1),
    Float64Array.from(free, (end) => end & 1),
  ]
  const tips = pointsOn(line, segments, T.cast(T.tensor(shares), line.points.weights.dtype))
  const rights = T.normalize(T.cross(T.gather(chordsOf(line), segments), normalsOf(tips, 'polyhedral')))
  const v = T.mul(rights, T.cast(distance, rights.dtype))
  const { end: places, status } = trace(tips, v, { gradient: 'polyhedral' })

  const extended = [...curves]
  free.forEach((end, i) => {
    const [arrives, place] = [end & 1, gather(places, [i])]
    const tipOf = ({ points }: Path): Points => gather(points, [arrives * (points.count - 1)])
    const at = valuesOf(place.positions)
    const gaps = extended.map((curve) =>
      curve.closed ? Infinity : norm(minus(valuesOf(tipOf(curve).positions), at)),
    )
    const nearest = gaps.indexOf(gaps.reduce((least, gap) => Math.min(least, gap), reach))
    if (status[i] !== 'done' || nearest < 0) return
    const curve = extended[nearest]
    const inOrder = (own: Points, added: Points): Points =>
      joinedOn(own.mesh, arrives ? [own, added] : [added, own])
    const leg = join(inOrder(tipOf(curve), place), { exact: true }).points
    const added = gather(leg, T.arange(arrives, leg.count - 1 + arrives))
    extended[nearest] = { ...curve, ...pathOf(inOrder(curve.points, added), false) }
  })
  return extended
}
