// The rim of a hole is a boundary, a crease, or the edge of a plane. Unfolding along it finds what lies behind the hole.
import { squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, previous } from '../../mesh/mesh.js'
import { meets } from './clip.js'
import { RIGHT_ANGLE, type Creases } from './creases.js'
import { norm, sideLength, type Extent, type Hinges, type Placement } from './placement.js'

export interface Landing {
  readonly placement: Placement
  /** The length of rim that lay outside the rectangle, and how far from the origin that went. */
  readonly length: number
  readonly reach: number
  /** The greatest cost of an edge that was crossed on the way. */
  readonly cost: number
}

/** Past curvature a rim may come back anywhere. A sheet over a hole spans no more than its length, times this for rounding. */
const MOST_SPAN = 1.05

/** The half-edges on rims that the decal has met. */
export class Rims {
  private readonly met = new Set<number>()

  constructor(
    private readonly hinges: Hinges,
    private readonly extent: Extent,
    private readonly creases?: Creases,
  ) {}

  /** Records a half-edge, and tells whether its rim needs following. One that was met from the other side does not. */
  meet(h: number): boolean {
    return !this.met.add(h).has(this.hinges.twins[h])
  }

  /** Goes from side k, by its corner `end`, to the next side of the rim that is in the rectangle, unless that has been met. */
  follow(start: Placement, k: number, end: number): Landing | undefined {
    const { hinges, creases, met } = this
    const { twins, mesh } = hinges
    const first = 3 * start.face + k
    // A rim goes on across milder creases, as it does where a hole lies on a fold.
    const isRim = (h: number, last: number): boolean =>
      twins[h] < 0 ||
      (creases !== undefined &&
        twins[first] >= 0 &&
        (creases.costs[h] >= Math.min(creases.costs[first], RIGHT_ANGLE) ||
          (creases.costs[h] > 1 &&
            creases.patches[faceOf(twins[h])] === creases.patches[faceOf(twins[last])])))
    const passed = new Set<number>()
    let [p, length, reach, cost] = [start, 0, 0, 0]
    for (let last = first; ;) {
      k = end === k ? previous(k) : end
      const h = 3 * p.face + k
      if (!isRim(h, last) && h !== twins[last]) {
        const j = twins[h] % 3
        end = (end === k) === hinges.isParallel(h) ? j : next(j)
        p = hinges.across(p, k)
        k = j
        cost = Math.max(cost, creases?.costs[h] ?? 0)
        continue
      }
      if (met.has(h) || met.has(twins[h]) || passed.has(h) || h === twins[last]) return undefined
      reach = Math.max(reach, norm(p.x[end], p.y[end]))
      if (meets(p, k, this.extent)) break
      passed.add((last = h))
      end = end === k ? next(k) : k
      length += sideLength(p, k)
    }
    const span = MOST_SPAN * norm(p.x[0] - start.x[0], p.y[0] - start.y[0])
    const gap = squaredDistance(mesh.positions, mesh.faces[3 * start.face], mesh.faces[3 * p.face])
    return length === 0 || gap <= span ** 2 ? { placement: p, length, reach, cost } : undefined
  }
}
