// A space-filling curve on the surface, so that a number from 0 to 1 identifies a point. Equal steps along the curve spread points far
// more evenly than random sampling does, and sorting points along it puts neighbours together.
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'

export interface Curve {
  readonly mesh: Mesh.Mesh
  /** The faces in the curve's order: by connected component, and within a component in Morton order. */
  readonly order: Int32Array
  /** Each face's index in `order`. */
  readonly ranks: Int32Array
  /** The parameter at which the curve enters each face of `order`, followed by 1. */
  readonly entries: Float64Array
  /** The index in `order` of each connected component's first face. */
  readonly parts: readonly number[]
  /** The total area of the faces, weighted by the density if there is one. */
  readonly area: number
}

const [BITS, HALVINGS] = [10, 32]
const ON_EDGE = 1e-6
const CHUNK = 2 ** 14

const mortonCodes = (mesh: Mesh.Mesh): Int32Array => {
  const [{ faces, positions }, { centre, diagonal }] = [mesh, Mesh.bounds(mesh)]
  return new Int32Array(mesh.faceCount).map((_, face) => {
    let code = 0
    for (let axis = 0; axis < 3; axis++) {
      const sum = [0, 1, 2].reduce((total, k) => total + positions[3 * faces[3 * face + k] + axis], 0)
      const cell = ((sum / 3 - centre[axis]) / diagonal + 0.5) * (2 ** BITS - 1)
      for (let bit = 0; bit < BITS; bit++) code |= ((cell >> bit) & 1) << (3 * bit + axis)
    }
    return code
  })
}

/** Builds the curve. Each face's share of the parameter is proportional to its area, times the per-vertex density if there is one. */
export const curveOver = (mesh: Mesh.Mesh, density?: ArrayLike<number>): Curve => {
  const [parts, codes, areas] = [Mesh.faceParts(mesh), mortonCodes(mesh), Mesh.faceAreas(mesh)]
  const order = codes.map((_, face) => face).sort((a, b) => parts[a] - parts[b] || codes[a] - codes[b])
  const [ranks, totals, firsts] = [
    new Int32Array(order.length),
    new Float64Array(order.length + 1),
    [] as number[],
  ]
  order.forEach((face, rank) => {
    const weight = density ? [0, 1, 2].reduce((sum, k) => sum + density[mesh.faces[3 * face + k]], 0) : 1
    ranks[face] = rank
    totals[rank + 1] = totals[rank] + (parts[face] < 0 ? 0 : weight * areas[face])
    if (parts[face] !== parts[order[rank - 1]]) firsts.push(rank)
  })
  const entries = totals.map((total) => total / totals[order.length])
  return { mesh, order, ranks, entries, parts: firsts, area: totals[order.length] }
}

/** The last index of an increasing list whose entry is not above `value`. It is never the list's final index. */
export const placeIn = (list: ArrayLike<number>, value: number): number => {
  let [low, high] = [0, list.length - 2]
  while (low < high) {
    const middle = (low + high + 1) >> 1
    if (list[middle] <= value) low = middle
    else high = middle - 1
  }
  return low
}

/** The points at the given parameters. Within a face the curve is Sierpiński's, which visits the two halves in turn, recursively. */
export const pointsOn = ({ mesh, order, entries }: Curve, keys: ArrayLike<number>): G.Points => {
  const [faces, weights] = [new Int32Array(keys.length), new Float32Array(3 * keys.length)]
  for (let i = 0; i < keys.length; i++) {
    const rank = placeIn(entries, keys[i])
    let halves =
      Math.min((keys[i] - entries[rank]) / (entries[rank + 1] - entries[rank]) || 0, 1) * (2 ** HALVINGS - 1)
    let a = 1 / 3,
      b = 1 / 3
    for (let level = 0; level < HALVINGS; level++, halves >>>= 1) {
      const isLate = halves & 1,
        half = (1 - a - b) / 2
      a = half + a * (1 - isLate)
      b = half + b * isLate
    }
    faces[i] = order[rank]
    weights[3 * i] = a
    weights[3 * i + 1] = b
    weights[3 * i + 2] = Math.max(1 - a - b, 0)
  }
  return G.points(mesh, faces, T.tensor(weights, [keys.length, 3]))
}

/** The inverse of `pointsOn`. With `spread`, a point on an edge takes the share of its face that `spread` gives instead. */
export const keysOf = ({ ranks }: Curve, points: G.Points, spread?: () => number): Float64Array => {
  const [{ faces }, weights] = [points, T.toArray(points.barycentric)]
  return new Float64Array(points.count).map((_, i) => {
    let a = weights[3 * i],
      b = weights[3 * i + 1],
      share = 0
    if (spread && Math.min(a, b, weights[3 * i + 2]) < ON_EDGE) share = spread()
    else
      for (let level = 0, width = 0.5; level < HALVINGS; level++, width /= 2) {
        const isLate = Number(b > a),
          apex = 1 - a - b,
          lead = Math.abs(a - b)
        a = lead + isLate * (apex - lead)
        b = apex + isLate * (lead - apex)
        share += isLate * width
      }
    return ranks[faces[i]] + Math.min(share, 1 - 2 ** -28)
  })
}

/** Yields `count` stratified points in chunks, with one point from each equal interval of the curve. */
export function* evenPoints(curve: Curve, count: number, seed: number): Generator<G.Points> {
  const seeds = T.splitSeed(seed, Math.ceil(count / CHUNK))
  for (const [chunk, own] of seeds.entries()) {
    const [first, shifts] = [
      chunk * CHUNK,
      T.randomUniform([Math.min(CHUNK, count - chunk * CHUNK)], { seed: own }),
    ]
    yield pointsOn(
      curve,
      T.toArray(shifts).map((shift, i) => (first + i + shift) / count),
    )
  }
}
