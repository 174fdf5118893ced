// Distances from each seed, as far as they can matter to its cell. A front crosses a face as a circle round
// the point that lies at the known distances from two corners, which is exact on a flat mesh. Each distance's
// slope in the seed's position is carried along by the chain rule.
import type { Mesh } from '../../mesh/mesh.js'
import { spreadAlongEdges, starsOf, type Stars } from '../../mesh/search/edge-distance.js'
import { Queue } from '../../mesh/search/queue.js'
import { Arrivals } from './arrivals.js'
import { longestEdges, startsOf, type Start } from './seeds.js'

/** Smaller gains are not worth passing on. */
const GAIN = 1 - 1e-9
/** A seed can own part of a face only if it is within two edges of being nearest at each corner. */
const MARGIN = 2.1

class Front {
  /** By vertex: the distance and its slope. */
  readonly state: Float64Array
  readonly isPassed: Uint8Array
  readonly touched: number[] = []
  /** That of half the squared distance, at the vertex last given to `squareAt`. */
  readonly slope = new Float64Array(3)
  private readonly queue = new Queue()
  private shift: readonly number[] = []

  constructor(
    private readonly stars: Stars,
    private readonly longest: Float64Array,
    /** No vertex is further than this from its nearest seed. */
    private readonly bounds: Float64Array,
    private readonly earlier: Arrivals,
  ) {
    this.state = new Float64Array(4 * bounds.length).fill(Infinity)
    this.isPassed = new Uint8Array(bounds.length)
  }

  /** The squared distance from the seed itself, wherever its front started. That too is exact on a flat mesh. */
  squareAt(vertex: number): number {
    const { state, shift, slope } = this
    const distance = state[4 * vertex]
    let square = distance * distance
    for (let axis = 0; axis < 3; axis++) {
      const part = distance * state[4 * vertex + 1 + axis]
      square += shift[axis] * (2 * part + shift[axis])
      slope[axis] = part + shift[axis]
    }
    return Math.max(square, 0)
  }

  private reach(vertex: number, distance: number, x: number, y: number, z: number): void {
    const { state } = this
    if (state[4 * vertex] === Infinity) this.touched.push(vertex)
    state[4 * vertex] = distance
    state[4 * vertex + 1] = x
    state[4 * vertex + 2] = y
    state[4 * vertex + 3] = z
    if (distance <= this.bounds[vertex] + MARGIN * this.longest[vertex]) this.queue.put(vertex, distance)
  }

  /** Brings the front from `a`, and from `b` if it has passed there, to `c`. */
  private cross(a: number, b: number, c: number, ab: number, ac: number, bc: number): void {
    const { state } = this
    const toA = state[4 * a],
      toB = state[4 * b]
    let distance = toA + ac,
      shareA = 1,
      shareB = 0
    if (this.isPassed[b]) {
      // With a at the origin and b on the x axis, c is above it and the circle's centre below.
      const x = ((toA - toB) * (toA + toB) + ab * ab) / (2 * ab),
        cx = ((ac - bc) * (ac + bc) + ab * ab) / (2 * ab)
      const y = Math.sqrt((toA - x) * (toA + x)),
        cy = Math.sqrt(Math.max((ac - cx) * (ac + cx), 0))
      const before = y / (y + cy)
      const along = (x + (cx - x) * before) / ab
      if (y > 0 && along >= 0 && along <= 1) {
        distance = Math.sqrt((cx - x) * (cx - x) + (y + cy) * (y + cy))
        shareA = ((1 - along) * toA) / (distance * before)
        shareB = (along * toB) / (distance * before)
      }
    }
    if (!(distance < GAIN * state[4 * c])) return
    const other = 4 * (shareB > 0 ? b : a)
    this.reach(
      c,
      distance,
      shareA * state[4 * a + 1] + shareB * state[other + 1],
      shareA * state[4 * a + 2] + shareB * state[other + 2],
      shareA * state[4 * a + 3] + shareB * state[other + 3],
    )
  }

  /** Whether the cell may hold a vertex, or a part of an edge from there to one that has been passed. */
  private mayOwnBeside(a: number): boolean {
    const { state } = this
    const { starts, others } = this.stars
    if (state[4 * a] <= this.bounds[a]) return true
    for (let at = 2 * starts[a]; at < 2 * starts[a + 1]; at++) {
      const b = others[at]
      if (this.isPassed[b] && this.earlier.leavesRoom(a, b, this.squareAt(a), this.squareAt(b))) return true
    }
    return false
  }

  /**
   * Past an obtuse corner a vertex may be reached again by a shorter way, and is then passed again. In a crowd every seed
   * is nearly the nearest everywhere, but a cell is connected, so the front also stops soon after the last edge it owns.
   */
  spread({ corners, shift }: Start): void {
    const { queue, state, isPassed } = this
    const { starts, others, lengths } = this.stars
    this.shift = shift
    let horizon = 0
    for (const corner of corners) {
      this.reach(...corner)
      horizon = Math.max(horizon, corner[1])
    }
    while (queue.size > 0) {
      const a = queue.takeNearest()
      if (queue.distance > state[4 * a] || queue.distance > horizon) continue
      isPassed[a] = 1
      const beyond = queue.distance + MARGIN * this.longest[a]
      if (beyond > horizon && this.mayOwnBeside(a)) horizon = beyond
      for (let at = starts[a]; at < starts[a + 1]; at++) {
        const b = others[2 * at],
          c = others[2 * at + 1]
        this.cross(a, b, c, lengths[3 * at], lengths[3 * at + 1], lengths[3 * at + 2])
        this.cross(a, c, b, lengths[3 * at + 1], lengths[3 * at], lengths[3 * at + 2])
      }
    }
  }
}

/** The seeds that are most nearly nearest to a corner come first: the rim of a crowd, which then hems in the rest. */
const inTurn = (starts: readonly Start[], bounds: Float64Array): Start[] =>
  starts
    .map((start) => ({
      start,
      lag: Math.min(...start.corners.map(([vertex, distance]) => distance - bounds[vertex])),
    }))
    .sort((a, b) => a.lag - b.lag)
    .map(({ start }) => start)

export const arrivalsFrom = (mesh: Mesh, faces: Int32Array, weights: ArrayLike<number>): Arrivals => {
  const starts = startsOf(mesh, faces, weights)
  const [bounds, queue] = [new Float64Array(mesh.vertexCount).fill(Infinity), new Queue()]
  for (const { corners } of starts) for (const [vertex, distance] of corners) queue.put(vertex, distance)
  spreadAlongEdges(starsOf(mesh), queue, bounds)

  const turns = inTurn(starts, bounds)
  const arrivals = new Arrivals(
    mesh.vertexCount,
    turns.map(({ seed }) => seed),
  )
  const front = new Front(starsOf(mesh), longestEdges(mesh), bounds, arrivals)
  const { state, isPassed, touched } = front
  turns.forEach((start, turn) => {
    front.spread(start)
    for (const vertex of touched) {
      if (isPassed[vertex]) {
        arrivals.add(vertex, turn, front.squareAt(vertex), front.slope)
        bounds[vertex] = Math.min(bounds[vertex], state[4 * vertex])
      }
      state[4 * vertex] = Infinity
      isPassed[vertex] = 0
    }
    touched.length = 0
  })
  return arrivals
}
