// Shortens a path until it is locally shortest. The shortest-path search does that between two fixed ends, starting from any strip of
// faces. A loop is fixed at one point, its root, and then at another, until it is locally shortest all the way round.
import { primitive } from '../autodiff/index.js'
import { warnOfNoGradient } from '../autodiff/tape.js'
import { gather } from '../geodesic/points/operations.js'
import { pointsAt } from '../geodesic/points/from-coordinates.js'
import { bendsOf, isAtSingularVertex } from '../geodesic/points/places/fans.js'
import { Points } from '../geodesic/points/points.js'
import { pathsOnTape } from '../geodesic/routes/route.js'
import { Column } from '../geodesic/shortest/cpu/constants.js'
import { search } from '../geodesic/shortest/cpu/search.js'
import { settingsOf } from '../geodesic/shortest/options.js'
import { sideOf, unpaired } from '../geodesic/shortest/pairs.js'
import { pathOf, type Curve, type Path } from '../geodesic/tracer/paths.js'
import { named } from '../input/limits.js'
import { dot, cross, minus, norm, rowOf, unit, type Vector } from '../mesh/vectors.js'
import { faceOf, type Mesh } from '../mesh/mesh.js'
import { normalsOf } from '../mesh/normals.js'
import { valuesOf, wrap } from '../tensor/tensor.js'
import { checkPath } from './paths.js'
import { stripOf } from './strip.js'

/** A path's points as plain arrays. */
interface Line {
  readonly faces: number[]
  readonly weights: number[]
}

/** A line that is as short as it can be in `strip`, or beside it, with its ends held. */
interface Taut extends Line {
  readonly length: number
  readonly strip: Int32Array
  /** For a loop, the angle by which it turns left at its root. */
  readonly corner: number
}

/** A round that takes less than this share off the length has only changed its rounding. */
const GAIN = 1e-13
/** A loop that turns by less at its root is straight. It allows for a cylinder whose vertices were saved in float32. */
const STRAIGHT = 1e-5

const part = ({ faces, weights }: Line, from: number, to = faces.length): Line => ({
  faces: faces.slice(from, to),
  weights: weights.slice(3 * from, 3 * to),
})

const chain = (...lines: Line[]): Line => ({
  faces: ([] as number[]).concat(...lines.map(({ faces }) => faces)),
  weights: ([] as number[]).concat(...lines.map(({ weights }) => weights)),
})

const leftOf = (mesh: Mesh, face: number, direction: Vector): Vector =>
  unit(cross(rowOf(normalsOf(mesh).normals, face), direction))

const pulledOnce = (mesh: Mesh, line: Line): Taut => {
  const [strip, sides] = [stripOf(mesh, line), [part(line, 0, 1), part(line, line.faces.length - 1)] as const]
  const request = { exact: true, radius: Infinity, width: Column.Frames, wantsCrossings: true }
  const { rows, crossings } = search({ ...request, mesh, sides, strips: strip, dtype: 'f64' })
  const between: Line = { faces: [], weights: [] }
  crossings[0].forEach((value, i) => (i % 4 === 3 ? between.faces : between.weights).push(value))
  const [leaving, arriving] = [Column.startAlong, Column.endAlong].map((at) => rows.subarray(at, at + 3))
  const corner = Math.atan2(dot(leftOf(mesh, line.faces[0], arriving), leaving), dot(arriving, leaving))
  return { ...chain(sides[0], between, sides[1]), length: rows[Column.length], strip, corner }
}

const isShorter = (a: Taut, b: Taut): boolean => a.length < (1 - GAIN) * b.length

/** A loop, whose last point is its first, started again at `root`. That shares a face with point `at`. */
const rootedAt = (loop: Line, at: number, root: Line): Line =>
  chain(root, part(loop, at), part(loop, 1, at + 1), root)

/** The loop rooted at each of some places far from its root, of which the first that makes it shorter is to be taken. */
function* rerooted(mesh: Mesh, loop: Taut): Generator<Line> {
  const xyz = valuesOf(pointsAt(mesh, Int32Array.from(loop.faces), loop.weights, 'f64').positions)
  const chords = loop.faces.slice(1).map((_, i) => minus(rowOf(xyz, i + 1), rowOf(xyz, i)))
  const gone = [0]
  chords.forEach((chord, i) => gone.push(gone[i] + norm(chord)))
  const offCentre = (i: number): number => Math.abs(gone[i] / gone[chords.length] - 0.5)
  const bends = bendsOf(mesh, loop).sort((a, b) => offCentre(a) - offCentre(b))
  if (offCentre(bends[0]) < 0.3) return yield rootedAt(loop, bends[0], part(loop, bends[0], bends[0] + 1))

  if (bends.length === 0 && !isAtSingularVertex(mesh, loop, 0)) {
    if (Math.abs(loop.corner) < STRAIGHT) return
    // A loop with no bend creeps down its cone until it meets a vertex, so the nearest one on that side is tried at once.
    let [least, nearest] = [Infinity, -1]
    for (let corner = 3; corner < 3 * chords.length; corner++) {
      const [at, vertex] = [faceOf(corner), mesh.faces[3 * loop.faces[faceOf(corner)] + (corner % 3)]]
      const toVertex = minus(rowOf(mesh.positions, vertex), rowOf(xyz, at))
      const offset = Math.sign(loop.corner) * dot(toVertex, leftOf(mesh, loop.faces[at], chords[at]))
      if (loop.weights[corner] > 0 && offset >= 0 && offset < least) [least, nearest] = [offset, corner]
    }
    const [at, weights] = [faceOf(nearest), [0, 0, 0].with(nearest % 3, 1)]
    if (nearest >= 0) yield rootedAt(loop, at, { faces: [loop.faces[at]], weights })
  }
  const middle = Math.max(
    gone.findIndex((distance) => 2 * distance >= gone[chords.length]),
    1,
  )
  const at = offCentre(middle - 1) < offCentre(middle) ? middle - 1 : middle
  yield rootedAt(loop, at, part(loop, at, at + 1))
}

/** The tight line, and whether it still has the given ends. */
const pulledTight = (mesh: Mesh, given: Line, closed: boolean): [Taut, boolean] => {
  let [best, keepsEnds] = [pulledOnce(mesh, given), true]
  // The search gives up on a path that has far to slide, so an open one too is pulled until that gains nothing.
  for (let gains = true; gains && best.length > 0;) {
    gains = false
    for (const line of closed ? rerooted(mesh, best) : [best]) {
      const taut = pulledOnce(mesh, line)
      if (!(gains = isShorter(taut, best))) continue
      ;[best, keepsEnds] = [taut, !closed]
      break
    }
  }
  // A root that is not at a bend would move as the vertices do, and one at a bend stays put.
  const [bend] = closed && !isAtSingularVertex(mesh, best, 0) ? bendsOf(mesh, best) : []
  if (bend === undefined) return [best, keepsEnds]
  return [pulledOnce(mesh, rootedAt(best, bend, part(best, bend, bend + 1))), false]
}

/** Nothing holds a loop in one place on a cylinder, or a point that a loop has shrunk to, so they depend on how they were found. */
const unheld = primitive({
  name: 'tighten',
  inline: true,
  forward: (...[root]: [Points, given: Points]) => root,
  backward: () => {
    warnOfNoGradient('tighten', 'the place of a loop that has collapsed, or has slid onto a cylinder')
    return [0, 0]
  },
})

/**
 * Shortens a path until it is locally shortest, as if it were a string pulled tight on the surface.
 *
 * The result goes the same way round each hole and handle, and is never longer than `path`. An open path keeps its ends. A closed path
 * becomes a geodesic loop, or shrinks to a path of one point whose `collapsed` is true. See [Curves](../../docs/curves.md#tightening).
 * @gradient Passes to the ends of an open path and to the vertices of a deformed mesh. If a loop has slid to a place where no vertex holds
 * it (it has collapsed, or lies on a cylinder), no gradient passes to that place, and a warning says so. A second derivative throws.
 * @throws If the path passes from one sheet to another at a non-manifold vertex, or two consecutive points share no face.
 * @example C.tighten(C.join(points))
 */
export const tighten = /* @__PURE__ */ named('tighten', (path: Curve): Path => {
  const { points, closed } = checkPath('tighten', path)
  if (points.count < 2)
    return { ...pathOf(points, false), collapsed: closed || (path as Path).collapsed === true }
  const [mesh, { dtype }, { faces, weights }] = [points.mesh, points.weights, sideOf(points)]
  const given = { faces: Array.from(faces), weights: Array.from(weights) }
  const [taut, keepsEnds] = pulledTight(
    mesh.geometry(),
    closed ? chain(given, part(given, 0, 1)) : given,
    closed,
  )
  const found = pointsAt(mesh, Int32Array.from(taut.faces), taut.weights, dtype)
  const own = gather(found, [0])
  const isHeld = taut.length > 0 && isAtSingularVertex(mesh.geometry(), taut, 0)
  const start = keepsEnds ? gather(points, [0]) : isHeld ? own : unheld(own, points)
  if (closed && taut.length === 0) return { ...pathOf(start, false), collapsed: true }
  const end = closed ? start : gather(points, [points.count - 1])
  const pairs = unpaired('tighten', start, end, settingsOf('tighten', start, { exact: true }))
  const [tight] = pathsOnTape([pathOf(found, closed)], {
    ...pairs,
    strips: wrap(taut.strip, [1, taut.strip.length]),
  })
  const root = closed && isHeld && !keepsEnds ? [0, found.count - 1] : []
  return { ...tight, ...(tight.bends && { bends: [...tight.bends, ...root] }), collapsed: false }
})
