import { gather, joinedOn } from '../geodesic/points/operations.js'
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { shortest } from '../geodesic/routes/route.js'
import { FLAG } from '../geodesic/shortest/options.js'
import { pathOf, type Path } from '../geodesic/tracer/paths.js'
import { named } from '../input/limits.js'
import { checkOptions } from '../input/options.js'

/** The options of {@link join}. */
export interface JoinOptions {
  /**
   * Whether the path continues from the last point back to the first, to make a loop.
   * @defaultValue `false`
   */
  readonly closed?: boolean
  /**
   * Whether each leg is the globally shortest path. Otherwise a leg may be only locally shortest, as in `G.shortest`.
   * @defaultValue `false`
   */
  readonly exact?: boolean
}

/**
 * Returns the path that visits `points` in order, going from each to the next by a shortest path. A single point makes an open path of
 * that one point.
 * @gradient Passes to `points` and to the vertices of a deformed mesh. A second derivative throws.
 * @throws If there are no points, or two consecutive points are on different connected components.
 * @example C.join(points, { closed: true })
 */
export const join = /* @__PURE__ */ named('join', (points: Points, options: JoinOptions = {}): Path => {
  const { count, mesh } = checkPoints('join', points)
  const { closed = false, exact } = checkOptions('join', options, { closed: FLAG, exact: FLAG })
  if (count === 0) throw new RangeError('join: there are no points to join')
  if (count === 1) return pathOf(points, false)
  const starts = Int32Array.from({ length: closed ? count : count - 1 }, (_, i) => i)
  const ends = starts.map((i) => (i + 1) % count)
  const { paths: legs = [] } = shortest(gather(points, starts), gather(points, ends), { exact, paths: true })
  const [kept, bends] = [[0], [] as number[]]
  let first = 0
  legs.forEach(({ points: { count: own }, bends: held = [] }, leg) => {
    if (own === 0)
      throw new RangeError(
        `join: points ${leg} and ${ends[leg]} are on different parts of the mesh, which no path joins`,
      )
    bends.push(...held.map((point) => kept.length - 1 + point))
    // Each leg starts where the one before it ended.
    for (let i = 1; i < own; i++) kept.push(first + i)
    first += own
  })
  const all = joinedOn(
    mesh,
    legs.map((leg) => leg.points),
  )
  return { ...pathOf(gather(all, Int32Array.from(kept)), closed), ...(bends.length > 0 && { bends }) }
})
