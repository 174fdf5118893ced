// An adaptive histogram of very many points. A cell is halved while it holds many points, or while its halves differ significantly.
import { checkMemory } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { curveOver, keysOf, placeIn, type Curve } from './curve.js'

/** A cell with more points is always halved. */
const MOST_POINTS = 48
/** A cell with fewer is halved if the split of its points is this many standard deviations from a uniform density's. */
const SURPRISE = 2.5
/** A pseudo-count that the halves share by area, so that an empty half does not get a density of zero. */
const ADDED = 0.5
const NARROWEST = 2 ** -28
/** A length, as a multiple of √area. */
const NUDGE = 1e-6
const GOLDEN = (Math.sqrt(5) - 1) / 2

/** The share of the area before a key. */
const areaBefore = ({ entries }: Curve, key: number): number => {
  const rank = Math.min(Math.floor(key), entries.length - 2)
  return entries[rank] + (key - rank) * (entries[rank + 1] - entries[rank])
}

/** Gives the logarithm of the density at other points. Points on an edge, as those on a boundary are, are spread over their faces. */
export const histogramOf = (
  mesh: Mesh.Mesh,
  chunks: Iterable<G.Points>,
  count: number,
): ((points: G.Points) => Float64Array) => {
  checkMemory('MeshFlow.logDensity', count, 'samples', 8)
  const [curve, keys] = [curveOver(mesh), new Float64Array(count + 2).fill(Infinity)]
  let [filled, turn] = [1, 0]
  for (const chunk of chunks) {
    keys.set(
      keysOf(curve, chunk, () => (turn = (turn + GOLDEN) % 1)),
      filled,
    )
    filled += chunk.count
  }
  keys[0] = -Infinity
  keys.sort()
  const countBefore = (key: number): number => placeIn(keys, key - NARROWEST / 64)
  const [walls, logs] = [[] as number[], [] as number[]]

  const halve = (from: number, to: number, mass: number): void => {
    const middle = to - from > 1 ? Math.floor((from + to) / 2) : (from + to) / 2
    const [[first, next, last], [start, between, end]] = [
      countBefore,
      (key: number) => areaBefore(curve, key),
    ].map((f) => [from, middle, to].map(f))
    const [held, early, share] = [last - first, next - first, (between - start) / (end - start)]
    const isUneven = (early - share * held) ** 2 > SURPRISE ** 2 * held * share * (1 - share)
    if (!(end > start) || to - from <= NARROWEST || !(held > MOST_POINTS || isUneven)) {
      walls.push(from)
      logs.push(end > start ? Math.log(mass / ((end - start) * curve.area)) : -Infinity)
      return
    }
    const part = (early + ADDED * share) / (held + ADDED)
    halve(from, middle, mass * part)
    halve(middle, to, mass * (1 - part))
  }
  curve.parts.forEach((from, i) => {
    const to = curve.parts[i + 1] ?? mesh.faceCount
    halve(from, to, (countBefore(to) - countBefore(from)) / count)
  })
  walls.push(Infinity)
  const logsAt = (points: G.Points): Float64Array =>
    keysOf(curve, points).map((key) => logs[placeIn(walls, key)])
  // A repeated face, or one of no area, has no density of its own, and takes that of the surface a tiny step away.
  const isEmpty = (face: number): boolean =>
    curve.entries[curve.ranks[face]] === curve.entries[curve.ranks[face] + 1]
  return (points) => {
    const [found, rows] = [
      logsAt(points),
      [...points.faces.keys()].filter((row) => isEmpty(points.faces[row])),
    ]
    const stranded = G.gather(points, rows)
    const nudges = T.mul(G.randomDirections(stranded, { seed: 1 }), NUDGE * Math.sqrt(curve.area))
    logsAt(G.exp(stranded, nudges)).forEach((log, i) => (found[rows[i]] = log))
    return found
  }
}
