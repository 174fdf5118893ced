// Marching triangles: finds the edges on which a field crosses each level, in order along each curve. Nothing here is differentiated.
import { checkMemory } from '../input/limits.js'
import { topological } from '../mesh/derived.js'
import { squaredDistance } from '../mesh/measure.js'
import { faceOf, next, type Mesh } from '../mesh/mesh.js'
import { collapsedCorners, isCollapsed } from '../mesh/topology/collapse.js'
import { surfaceOf, userCornerAt } from '../mesh/topology/surface.js'
import { groupedBy } from '../tensor/ops/sparse.js'

/** A curve, as the range of the crossings that it has. */
export interface Contour {
  readonly first: number
  readonly count: number
  readonly closed: boolean
  /** Which of the levels it is at. */
  readonly level: number
}

/** The curves, and each of their crossings. A closed curve has its first crossing again at its end. */
export interface Contours {
  readonly curves: Contour[]
  /** The corners of one of the user's faces that are at the lower and at the higher end of the edge. */
  readonly lows: number[]
  readonly highs: number[]
  /** How far along the edge the crossing is. It is exactly 1 at a vertex. */
  readonly shares: number[]
}

/** What one crossing takes, until it is a row of its path. */
const CROSSING_BYTES = 300

/** The vertex whose value counts at each corner of the surface. The ends of an edge of no length have the same one. */
const verticesOf = topological((mesh) => {
  const [surface, joined] = [surfaceOf(mesh), collapsedCorners(mesh)]
  if (joined === mesh.faces) return surface.corners
  return surface.corners.map((_, h) => joined[userCornerAt(surface, h)])
})

/** For each vertex, how many of the rising thresholds its value has reached, or -1 if that is infinite. */
const bandsOf = (values: ArrayLike<number>, thresholds: Float64Array): Int32Array => {
  const bands = new Int32Array(values.length)
  for (let vertex = 0; vertex < bands.length; vertex++) {
    const value = values[vertex]
    let low = 0
    for (let high = thresholds.length; low < high;) {
      const middle = (low + high) >> 1
      if (value >= thresholds[middle]) low = middle + 1
      else high = middle
    }
    bands[vertex] = Number.isFinite(value) ? low : -1
  }
  return bands
}

/** For each threshold, the faces of the surface that have finite values on both sides of it. */
const facesAcross = (
  operation: string,
  vertices: Int32Array,
  bands: Int32Array,
  count: number,
): ((band: number) => Int32Array) => {
  const ranges: number[] = []
  let total = 0
  for (let h = 0; h < vertices.length; h += 3) {
    const a = bands[vertices[h]],
      b = bands[vertices[h + 1]],
      c = bands[vertices[h + 2]]
    if ((a === b && a === c) || (a | b | c) < 0 || isCollapsed(vertices, h / 3)) continue
    ranges.push(h / 3, Math.min(a, b, c), Math.max(a, b, c))
    total += Math.max(a, b, c) - Math.min(a, b, c)
  }
  checkMemory(operation, total, 'points', CROSSING_BYTES, 'heap')
  const [faces, crossed] = [new Int32Array(total), new Int32Array(total)]
  for (let at = 0, to = 0; at < ranges.length; at += 3)
    for (let band = ranges[at + 1]; band < ranges[at + 2]; band++, to++) {
      faces[to] = ranges[at]
      crossed[to] = band
    }
  const { starts, columns } = groupedBy(crossed, count)
  return (band) => columns.subarray(starts[band], starts[band + 1]).map((at) => faces[at])
}

/**
 * The borders of the regions where the values have reached each level, with those regions on their right. A value within a level's
 * tolerance counts as equal to it, so a level may pass through vertices and along edges.
 */
export const march = (
  operation: string,
  mesh: Mesh,
  values: ArrayLike<number>,
  levels: ArrayLike<number>,
  tolerances: ArrayLike<number>,
): Contours => {
  const [surface, vertices, { positions }] = [surfaceOf(mesh), verticesOf(mesh), mesh]
  const { twins, sources } = surface
  const thresholds = Float64Array.from(levels, (level, i) => level - tolerances[i])
  const sorted = thresholds.toSorted()
  const bands = bandsOf(values, sorted)
  const facesAt = facesAcross(operation, vertices, bands, levels.length)
  const found: Contours = { curves: [], lows: [], highs: [], shares: [] }
  // Visits are marked by the user's faces, so that a curve on a non-orientable component is not found again on its other side.
  const lastLevels = new Int32Array(mesh.faceCount).fill(-1)

  for (let level = 0; level < levels.length; level++) {
    const band = sorted.indexOf(thresholds[level])
    const isHigh = (h: number): boolean => bands[vertices[h]] > band
    /** The half-edge of a face that rises through the level, by which the curve comes in, or the one that falls. */
    const edgeOf = (face: number, rises: boolean): number => {
      let h = 3 * face
      while (isHigh(h) === rises || isHigh(next(h)) !== rises) h++
      return h
    }
    const leadsOn = (h: number): boolean => twins[h] >= 0 && bands[vertices[next(next(twins[h]))]] >= 0
    const crossing = (low: number, high: number): Edge => [
      low,
      high,
      values[vertices[high]] - levels[level] <= tolerances[level] ? vertices[high] : -1,
    ]
    const steepness = ([low, high]: Edge): number =>
      (values[vertices[high]] - values[vertices[low]]) ** 2 /
      squaredDistance(positions, vertices[low], vertices[high])

    const follow = (start: number): void => {
      const edges: Edge[] = []
      let exit: number
      let h = start
      do {
        lastLevels[sources[faceOf(h)] >> 1] = level
        edges.push(crossing(h, next(h)))
        exit = edgeOf(faceOf(h), false)
        h = leadsOn(exit) ? twins[exit] : -1
      } while (h >= 0 && h !== start)
      const closed = h === start
      if (!closed) edges.push(crossing(next(exit), exit))
      const kept = withoutRepeats(edges, closed, steepness)
      if (kept.length < 2) return
      if (closed) kept.push(kept[0])
      found.curves.push({ first: found.lows.length, count: kept.length, closed, level })
      for (const [low, high, vertex] of kept) {
        const from = values[vertices[low]]
        found.lows.push(userCornerAt(surface, low))
        found.highs.push(userCornerAt(surface, high))
        found.shares.push(vertex >= 0 ? 1 : (levels[level] - from) / (values[vertices[high]] - from))
      }
    }

    const faces = facesAt(band)
    // Open curves are followed from their starts. All that is left after them is loops.
    for (const takesLoops of [false, true])
      for (const face of faces) {
        if (lastLevels[sources[face] >> 1] === level) continue
        const entry = edgeOf(face, true)
        if (takesLoops || !leadsOn(entry)) follow(entry)
      }
  }
  return found
}

/** The corners of the surface at the ends of a crossed edge, and the vertex that the crossing is at, or -1. */
type Edge = readonly [low: number, high: number, vertex: number]

/**
 * A curve through a vertex crosses several edges there. One is kept: the steepest, along which the curve moves most nearly
 * sideways, or that at the curve's end, which keeps it on the boundary.
 */
const withoutRepeats = (edges: Edge[], closed: boolean, steepness: (edge: Edge) => number): Edge[] => {
  const isRepeat = (a: Edge, b: Edge): boolean => a[2] >= 0 && a[2] === b[2]
  const steeper = (a: Edge, b: Edge): Edge => (steepness(b) > (1 + 1e-9) * steepness(a) ? b : a)
  const kept = [edges[0]]
  for (let i = 1; i < edges.length; i++) {
    const last = kept.length - 1
    if (!isRepeat(kept[last], edges[i])) kept.push(edges[i])
    else if (!closed && i === edges.length - 1) kept[last] = edges[i]
    else if (closed || last > 0) kept[last] = steeper(kept[last], edges[i])
  }
  if (closed && kept.length > 1 && isRepeat(kept[0], kept[kept.length - 1]))
    kept[0] = steeper(kept[0], kept.pop() as Edge)
  return kept
}
