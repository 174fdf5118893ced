// Distances from each seed, as far as they can matter to its cell. A front crosses a face as a circle round
// the point that lies at the known distances from two corners, which is exact on a flat mesh. Each distance's
// slope in the seed's position is carried along by the chain rule.
import { derived } from '../../mesh/derived.js'
import type { Mesh } from '../../mesh/mesh.js'
import { spreadAlongEdges, starsOf, type Stars } from '../../mesh/search/edge-distance.js'
import { Queue } from '../../mesh/search/queue.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'

/** For each vertex, a list of records of the seeds that are nearly its nearest, the last seed first. */
export interface Arrivals {
  /** Where each vertex's first record starts, or -1. */
  readonly heads: Int32Array
  readonly records: Float64Array
}

/** A record's fields. The slope, of three numbers, is that of half the squared distance. */
export enum Field {
  Next,
  Seed,
  Square,
  Slope,
  Count = 6,
}

/** On an edge or at a vertex the distances do not say where a seed is, so it is kept this far inside its face. */
const INSET = 1e-5
/** Smaller gains are not worth passing on. */
const GAIN = 1 - 1e-9

/** A seed can own part of a face only if it is within two edges of being nearest at each corner. */
const marginsOf = derived((mesh) => {
  const { starts, lengths } = starsOf(mesh)
  return new Float64Array(mesh.vertexCount).map(
    (_, vertex) =>
      2.1 * lengths.subarray(3 * starts[vertex], 3 * starts[vertex + 1]).reduce((a, b) => Math.max(a, b), 0),
  )
})

class Front {
  /** By vertex: the distance and its slope. */
  readonly state: Float64Array
  readonly isPassed: Uint8Array
  readonly touched: number[] = []
  private readonly queue = new Queue()

  constructor(
    private readonly stars: Stars,
    private readonly margins: Float64Array,
    /** No vertex is further than this from its nearest seed. */
    private readonly bounds: Float64Array,
  ) {
    this.state = new Float64Array(4 * bounds.length).fill(Infinity)
    this.isPassed = new Uint8Array(bounds.length)
  }

  reach(vertex: number, distance: number, x: number, y: number, z: number): void {
    const { state } = this
    if (state[4 * vertex] === Infinity) this.touched.push(vertex)
    state[4 * vertex] = distance
    state[4 * vertex + 1] = x
    state[4 * vertex + 2] = y
    state[4 * vertex + 3] = z
    if (distance <= this.bounds[vertex] + this.margins[vertex]) this.queue.put(vertex, distance)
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

  /** Past an obtuse corner a vertex may be reached again by a shorter way, and is then passed again. */
  spread(): void {
    const { queue, state, isPassed } = this
    const { starts, others, lengths } = this.stars
    while (queue.size > 0) {
      const a = queue.takeNearest()
      if (queue.distance > state[4 * a]) continue
      isPassed[a] = 1
      for (let at = starts[a]; at < starts[a + 1]; at++) {
        const b = others[2 * at],
          c = others[2 * at + 1]
        this.cross(a, b, c, lengths[3 * at], lengths[3 * at + 1], lengths[3 * at + 2])
        this.cross(a, c, b, lengths[3 * at + 1], lengths[3 * at], lengths[3 * at + 2])
      }
    }
  }
}

/** Each corner of a seed's face, with the distance to it and that distance's slope. */
const cornersSeen = (
  mesh: Mesh,
  face: number,
  weights: readonly number[],
): [number, number, number, number, number][] => {
  const vertices = [...collapsedCorners(mesh).subarray(3 * face, 3 * face + 3)]
  const inset = weights.map((weight) => Math.max(weight, INSET))
  return vertices.map((vertex) => {
    const [x, y, z] = [0, 1, 2].map(
      (axis) =>
        vertices.reduce(
          (sum, other, k) =>
            sum + inset[k] * (mesh.positions[3 * other + axis] - mesh.positions[3 * vertex + axis]),
          0,
        ) /
        (inset[0] + inset[1] + inset[2]),
    )
    const distance = Math.hypot(x, y, z)
    return [vertex, distance, x / distance || 0, y / distance || 0, z / distance || 0]
  })
}

export const arrivalsFrom = (mesh: Mesh, faces: Int32Array, weights: ArrayLike<number>): Arrivals => {
  const seeds = Array.from(faces, (face, seed) =>
    cornersSeen(
      mesh,
      face,
      [0, 1, 2].map((k) => weights[3 * seed + k]),
    ),
  )
  const [bounds, queue] = [new Float64Array(mesh.vertexCount).fill(Infinity), new Queue()]
  for (const [vertex, distance] of seeds.flat()) queue.put(vertex, distance)
  spreadAlongEdges(starsOf(mesh), queue, bounds)

  const front = new Front(starsOf(mesh), marginsOf(mesh), bounds)
  const { state, isPassed, touched } = front
  const heads = new Int32Array(mesh.vertexCount).fill(-1)
  let [records, end] = [new Float64Array(2 * Field.Count * mesh.vertexCount), 0]
  seeds.forEach((corners, seed) => {
    for (const corner of corners) front.reach(...corner)
    front.spread()
    if (end + Field.Count * touched.length > records.length) {
      const full = records
      ;(records = new Float64Array(2 * full.length)).set(full)
    }
    for (const vertex of touched) {
      const distance = state[4 * vertex]
      state[4 * vertex] = Infinity
      if (!isPassed[vertex]) continue
      isPassed[vertex] = 0
      bounds[vertex] = Math.min(bounds[vertex], distance)
      records[end + Field.Next] = heads[vertex]
      records[end + Field.Seed] = seed
      records[end + Field.Square] = distance * distance
      for (let axis = 0; axis < 3; axis++)
        records[end + Field.Slope + axis] = distance * state[4 * vertex + 1 + axis]
      heads[vertex] = end
      end += Field.Count
    }
    touched.length = 0
  })
  return { heads, records }
}
