// Distances by a front that crosses each Delaunay face as a circle round its origin: a source, or the last vertex at
// which a boundary bent the way. That is exact on a flat, convex mesh. The circle is fitted to the distances at the ends
// of an edge. Where those may belong to different ways, one is first measured anew along the other's, by unfolding.
import { next, previous, type Mesh } from '../mesh/mesh.js'
import { Queue } from '../mesh/search/queue.js'
import type { Network } from './network.js'
import { fromNext, locate, signpostsOf, turnAt, type Place, type Signposts } from './signposts.js'

interface Origin {
  readonly distance: number
  readonly position: readonly number[]
  /** The node at which the way here first bent, or -1. */
  readonly firstBend: number
}

/** Smaller gains are not worth passing on. */
const GAIN = 1 - 1e-10
/** A smaller turn beyond a straight angle is rounding. */
const STRAIGHT = Math.PI + 1e-6
/** A vertex within this fraction of an edge from a source is that source, and no bend. */
const AT_SOURCE = 1e-6
/** Two ways from one origin that meet on an edge spoil the fit by a part of its length: much, within this many lengths. */
const NEAR = 3
/** Two measures of a distance that differ by less than this fraction of the edge are of the same way. */
const SAME_WAY = 0.02
/** How many faces deep each source's own rays are followed. */
const SIGHT = 6
/** A source on an edge stands this fraction of it back, so that its rays pass through. */
const LEAST_DEPTH = 1e-10

/** Math.hypot is many times slower. */
const norm = (x: number, y: number): number => Math.sqrt(x * x + y * y)

/** The x of the point that is at these distances from the two ends of an edge. */
const alongEdge = (length: number, toStart: number, toEnd: number): number =>
  ((toStart - toEnd) * (toStart + toEnd) + length * length) / (2 * length)

export class Front {
  /** By node. */
  readonly distances: Float64Array
  private readonly originOf: Int32Array
  /** By node: the opposite half-edge of the face by which the front came. */
  private readonly entries: Int32Array
  /** By node: the origin's x and y in that half-edge's frame. */
  private readonly centres: Float64Array
  private readonly isPassed: Uint8Array
  private readonly origins: Origin[] = []
  private readonly queue = new Queue()
  private readonly signposts: Signposts
  private readonly lengths: Float64Array
  private readonly apexes: Float64Array

  constructor(
    private readonly mesh: Mesh,
    private readonly network: Network,
  ) {
    this.signposts = signpostsOf(mesh)
    this.lengths = this.signposts.delaunay.lengths
    this.apexes = this.signposts.apexes
    const count = this.signposts.vertices.length
    this.distances = new Float64Array(count).fill(Infinity)
    this.originOf = new Int32Array(count)
    this.entries = new Int32Array(count)
    this.centres = new Float64Array(2 * count)
    this.isPassed = new Uint8Array(count)
  }

  /** Past an obtuse corner a node may be reached again by a shorter way, and is then passed again. */
  spread(faces: ArrayLike<number>, weights: ArrayLike<number>): this {
    const { queue, distances, isPassed, lengths } = this
    const places = Array.from(faces, (face, i) =>
      this.addSource(face, [weights[3 * i], weights[3 * i + 1], weights[3 * i + 2]]),
    )
    places.forEach((place, origin) => {
      for (let k = 0; k < 3; k++, place = fromNext(this.signposts, place)) {
        const { h, x, y } = place
        const depth = Math.max(y, LEAST_DEPTH * lengths[h])
        this.lookThrough(
          this.signposts.delaunay.twins[h],
          origin,
          lengths[h] - x,
          depth,
          0,
          lengths[h],
          SIGHT,
        )
      }
    })
    while (queue.size > 0) {
      const node = queue.takeNearest()
      if (queue.distance > distances[node]) continue
      isPassed[node] = 1
      this.crossFaces(node)
      this.followEdges(node)
    }
    return this
  }

  /** The node at which the way to this one first bends, or -1. */
  firstBend(node: number): number {
    return this.origins[this.originOf[node]].firstBend
  }

  /** Reaches the corners of a source's Delaunay face, and gives its place there. */
  private addSource(face: number, weights: number[]): Place {
    const { mesh, signposts, apexes } = this
    const [total, position] = [weights[0] + weights[1] + weights[2], [0, 0, 0]]
    for (let k = 0; k < 3; k++) {
      // Weights of f32 do not quite add up to one.
      weights[k] /= total
      for (let axis = 0; axis < 3; axis++)
        position[axis] += weights[k] * mesh.positions[3 * mesh.faces[3 * face + k] + axis]
    }
    const origin = this.origins.push({ distance: 0, position, firstBend: -1 }) - 1
    let place = locate(mesh, face, weights)
    for (let k = 0; k < 3; k++, place = fromNext(signposts, place)) {
      const { h, x, y } = place
      this.reach(h, origin, x, y, norm(apexes[2 * h] - x, apexes[2 * h + 1] - y))
    }
    return place
  }

  /** Follows a source's rays through a span of `h`, since other sources may take every corner that would pass it on. */
  private lookThrough(
    h: number,
    origin: number,
    x: number,
    depth: number,
    low: number,
    high: number,
    faces: number,
  ): void {
    if (h < 0 || faces === 0 || !(depth > 0 && low < high)) return
    const { distances, lengths, apexes } = this
    const { nodes } = this.network
    const { twins } = this.signposts.delaunay
    // Xin and Wang's filter: the way by one end of the edge is shorter to all of the span.
    if (distances[nodes[h]] + high < GAIN * norm(high - x, depth)) return
    if (distances[nodes[next(h)]] + lengths[h] - low < GAIN * norm(low - x, depth)) return
    const cx = apexes[2 * h],
      cy = apexes[2 * h + 1]
    const split = (x * cy + cx * depth) / (depth + cy)
    if (split >= low && split <= high) this.shine(h, origin, x, depth)
    for (let side = 0; side < 2; side++) {
      // Where the frame of the onward edge's twin starts, and how it is turned.
      const edge = side ? next(h) : previous(h),
        startX = side ? cx : 0,
        startY = side ? cy : 0
      const cos = (side ? lengths[h] - cx : cx) / lengths[edge],
        sin = (side ? -cy : cy) / lengths[edge]
      const along = (x - startX) * cos - (depth + startY) * sin,
        below = (x - startX) * sin + (depth + startY) * cos
      const hit = (at: number): number =>
        along + (below * ((at - x) * cos + depth * sin)) / (depth * cos - (at - x) * sin)
      const from = side ? Math.max(low, split) : low,
        to = side ? high : Math.min(high, split)
      if (from < to) this.lookThrough(twins[edge], origin, along, below, hit(from), hit(to), faces - 1)
    }
  }

  private crossFaces(node: number): void {
    const { distances, isPassed, originOf, lengths } = this
    const { starts, sides, ends, isUnderObtuse } = this.network
    const origin = originOf[node],
      base = this.origins[origin].distance
    for (let at = starts[node], end = starts[node + 1]; at < end; at++) {
      const other = ends[at]
      if (!isPassed[other]) continue
      // Only an obtuse corner can be nearer than both ends of the edge through which it is seen.
      const known = distances[ends[at ^ 1]]
      if (known <= distances[other] && known <= distances[node] && !isUnderObtuse[at]) continue
      const h = sides[at],
        a = at & 1 ? other : node,
        b = at & 1 ? node : other
      if (originOf[other] === origin && distances[node] - base > NEAR * lengths[h])
        this.fit(h, origin, distances[a] - base, distances[b] - base)
      else this.fitEachWay(h, a, b)
    }
  }

  private followEdges(node: number): void {
    const { distances, lengths } = this
    const { starts, sides, ends, isPivot } = this.network
    // Round an inner fan every edge leaves some corner, so one side of each is enough.
    for (let at = starts[node], bend = -1; at < starts[node + 1]; at += 2 - isPivot[node]) {
      const length = lengths[sides[at]],
        isComing = (at & 1) === 1
      if (distances[node] + length >= distances[ends[at]]) continue
      const isBent = isPivot[node] === 1 && this.turnTo(sides[at & ~1], isComing) > STRAIGHT
      if (isBent && bend < 0) bend = this.addBend(node)
      const origin = isBent ? bend : this.originOf[node],
        entry = sides[at ^ 1]
      const radius = distances[node] - this.origins[origin].distance + length
      this.reach(entry, origin, isComing ? 0 : lengths[entry], 0, radius)
    }
  }

  private addBend(node: number): number {
    const [at, distance, earlier] = [
      3 * this.signposts.vertices[node],
      this.distances[node],
      this.firstBend(node),
    ]
    const firstBend = earlier < 0 && distance > AT_SOURCE * this.lengths[this.entries[node]] ? node : earlier
    return (
      this.origins.push({ distance, position: [...this.mesh.positions.subarray(at, at + 3)], firstBend }) - 1
    )
  }

  /** Crosses `h` by the way that came to its start `a`, and by the way that came to its end `b`. */
  private fitEachWay(h: number, a: number, b: number): void {
    const { distances, originOf, origins } = this
    const baseA = origins[originOf[a]].distance,
      baseB = origins[originOf[b]].distance
    const toA = distances[a] - baseA,
      toB = distances[b] - baseB
    const anewToB = this.unfolded(h, false, toA)
    if (originOf[a] === originOf[b] && anewToB < toB + SAME_WAY * this.lengths[h])
      return this.fit(h, originOf[a], toA, toB)
    // Neither end is nearer by the other's way than by its own, or the front would leak into the shadow of a bend.
    this.fit(h, originOf[a], toA, Math.max(anewToB, distances[b] - baseA))
    this.fit(h, originOf[b], Math.max(this.unfolded(h, true, toB), distances[a] - baseB), toB)
  }

  /** How far one end of `h` is from the origin of the other, which is `radius` from it. */
  private unfolded(h: number, isFromEnd: boolean, radius: number): number {
    const length = this.lengths[h]
    const sine = Math.sin(Math.min(this.turnTo(isFromEnd ? next(h) : h, isFromEnd), Math.PI) / 2)
    return Math.sqrt((radius - length) * (radius - length) + 4 * radius * length * sine * sine)
  }

  /** At the start of `h`, the angle from the way back to `h`, or to the side that comes there. Infinite between fans. */
  private turnTo(h: number, isComing: boolean): number {
    const { fans, directions } = this.signposts.delaunay
    const node = this.network.nodes[h],
      entry = this.entries[node],
      fan = fans[h]
    if (fans[previous(entry)] !== fan) return Infinity
    const cx = this.apexes[2 * entry],
      cy = this.apexes[2 * entry + 1]
    const x = cx - this.centres[2 * node],
      y = cy - this.centres[2 * node + 1]
    const within = Math.atan2(cx * y - cy * x, cx * x + cy * y) - (isComing ? this.signposts.angles[h] : 0)
    const change = directions[previous(entry)] - directions[h] + this.signposts.angleScales[fan] * within
    return Math.abs(turnAt(this.signposts, fan, change))
  }

  /** Crosses `h` as the circle that is at these distances from its ends, if there is one. */
  private fit(h: number, origin: number, toStart: number, toEnd: number): void {
    const x = alongEdge(this.lengths[h], toStart, toEnd)
    this.shine(h, origin, x, Math.sqrt((toStart - x) * (toStart + x)))
  }

  /** Reaches the corner opposite `h`, if an origin at `depth` below `h` sees it through that edge. */
  private shine(h: number, origin: number, x: number, depth: number): void {
    const cx = this.apexes[2 * h],
      cy = this.apexes[2 * h + 1]
    const crossing = x * cy + cx * depth,
      height = depth + cy
    if (crossing >= 0 && crossing <= this.lengths[h] * height)
      this.reach(h, origin, x, -depth, norm(cx - x, height))
  }

  /** Offers the corner opposite `h` a way from an origin that lies in the direction of x and y. */
  private reach(h: number, origin: number, x: number, y: number, radius: number): void {
    const { positions } = this.mesh
    const { distance: base, position } = this.origins[origin]
    const node = this.network.nodes[previous(h)],
      at = 3 * this.signposts.vertices[node]
    const dx = positions[at] - position[0],
      dy = positions[at + 1] - position[1],
      dz = positions[at + 2] - position[2]
    // A poor fit can make a way seem shorter than even the straight line in space.
    const chord = dx * dx + dy * dy + dz * dz
    const distance = base + (chord > radius * radius ? Math.sqrt(chord) : radius)
    if (!(distance < GAIN * this.distances[node])) return
    this.queue.put(node, (this.distances[node] = distance))
    this.originOf[node] = origin
    this.entries[node] = h
    this.centres[2 * node] = x
    this.centres[2 * node + 1] = y
  }
}
