// Traces the quickest path from a target back to the source. At each point on the path, `look-back.ts` finds the previous segment.
import { edgeOfWay } from '../../../shortest/cpu/assembly/path/strip'
import { Edge, Given, setReal, setWord, tables, Vector, wordAt } from '../../../shortest/cpu/assembly/records'
import { copyPlace, Place, positionOf, setPlace } from '../../../shortest/cpu/assembly/unfold'
import { local, Local } from '../../../shortest/cpu/assembly/workspace'
import { atCrossing, measureCircle } from './gradient'
import { From, Leg, legAt, nextLeg } from './legs'
import { lookRound } from './look-back'
import { placeOn } from './sources'
import { cornerAt, nearEnd } from './walk'

/** As `../run.ts` writes it. */
@unmanaged
export class Routes {
  /** For each reading, where its room starts among the points. */
  starts: usize
  /** How many points it has. If they do not fit, the caller must ask again with more room. */
  counts: usize
  /** `Given` points, two for each straight piece, in the piece's own face. They run from the target to the source. */
  points: usize
}

let at: usize = 0
let room = 0
let count = 0

function addPoint(edge: Edge, w1: f64, w2: f64): void {
  if (count++ >= room) return
  changetype<Given>(at).face = edge.source >> 1
  for (let k = 0; k < 3; k++) {
    const corner = (edge.index + k) % 3
    setReal(at, edge.source & 1 ? (3 - corner) % 3 : corner, max(k == 0 ? 1 - w1 - w2 : k == 1 ? w1 : w2, 0))
  }
  at += offsetof<Given>()
}

/** Adds the piece from `place` to the edge that a leg crosses, and moves `place` to the face beyond that. */
function cross(place: Place, leg: Leg): void {
  const edge = edgeOfWay(leg.way)
  addPoint(place.edge, place.w1, place.w2)
  addPoint(edge, leg.crossing, 0)
  setPlace(place, edge.twin, 1 - leg.crossing, 0)
}

/** Adds the piece from `place` to the vertex of a leg, moves `place` there, and gives that leg. */
function goTo(place: Place, leg: Leg): Leg {
  addPoint(place.edge, place.w1, place.w2)
  addPoint(cornerAt(place.edge, leg.vertex), 0, 0)
  copyPlace(nearEnd(leg), place)
  return leg
}

/** The next leg must be the target's own. */
export function traceRoute(routes: Routes, reading: i32, target: Place): void {
  const place = local<Place>(Local.Origin),
    position = local<Vector>(Local.Position)
  at = routes.points + <usize>wordAt(routes.starts, reading) * offsetof<Given>()
  room = wordAt(routes.starts, reading + 1) - wordAt(routes.starts, reading)
  count = 0
  copyPlace(target, place)
  let leg = nextLeg()
  while (leg.from != From.Source) {
    const first = legAt(leg.first)
    if (leg.from == From.Vertex) {
      leg = goTo(place, first)
      continue
    }
    measureCircle(leg)
    const here = atCrossing,
      earlier = first.value < legAt(leg.second).value ? first : legAt(leg.second)
    cross(place, leg)
    positionOf(place, position)
    lookRound(place, position, true)
    leg = nextLeg()
    if (leg.from == From.Edge) measureCircle(leg)
    // Where the circles lead no lower, the vertices' own legs do, since each rests on earlier ones.
    if ((leg.from == From.Edge && atCrossing >= here) || count > 4 * tables.faceCount)
      leg = goTo(place, earlier)
  }
  if (leg.way & 31) cross(place, leg)
  addPoint(place.edge, place.w1, place.w2)
  placeOn(leg.source, leg.share, place)
  addPoint(place.edge, place.w1, place.w2)
  setWord(routes.counts, reading, count)
}
