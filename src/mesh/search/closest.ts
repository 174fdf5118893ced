// This folder has independent spatial queries: closest points, coincident vertices, shortest paths along edges, and a cache-friendly
// order of the faces.
//
// This file finds the closest point on the surface with a bounding-volume hierarchy.
import { derived, topological } from '../derived.js'
import type { Mesh } from '../mesh.js'

interface Tree {
  /** The faces, in such an order that each node has a run of them. */
  readonly order: Int32Array
  /** Six numbers a node: its box's lowest and highest corner. */
  readonly boxes: Float64Array
  /** Two numbers a node: for a leaf its run's start and end; otherwise minus its first child, and 0. */
  readonly links: Int32Array
}

const LEAF_FACES = 4
/** Past this depth runs are simply halved, which bounds the depth of the tree. */
const DEEPEST_SPATIAL = 48

/** The tree's shape, which a deformed mesh shares with its original. */
const shapeOf = topological(({ positions, faces, faceCount }): Omit<Tree, 'boxes'> => {
  const order = new Int32Array(faceCount).map((_, face) => face)
  const centres = new Float64Array(3 * faceCount)
  for (let h = 0; h < faces.length; h++)
    for (let axis = 0; axis < 3; axis++) centres[h - (h % 3) + axis] += positions[3 * faces[h] + axis]
  const links = new Int32Array(4 * faceCount)
  let nodes = 1

  /** Splits a run at the middle of the axis along which its centres spread most. */
  const partition = (start: number, end: number): number => {
    let [widest, axis, middle] = [-1, 0, 0]
    for (let candidate = 0; candidate < 3; candidate++) {
      let [low, high] = [Infinity, -Infinity]
      for (let i = start; i < end; i++) {
        const value = centres[3 * order[i] + candidate]
        if (value < low) low = value
        if (value > high) high = value
      }
      if (high - low > widest) [widest, axis, middle] = [high - low, candidate, (low + high) / 2]
    }
    let cut = start
    for (let i = start; i < end; i++) {
      const face = order[i]
      if (centres[3 * face + axis] >= middle) continue
      order[i] = order[cut]
      order[cut++] = face
    }
    return cut
  }

  const build = (node: number, start: number, end: number, depth: number): void => {
    if (end - start <= LEAF_FACES) return links.set([start, end], 2 * node)
    let cut = depth < DEEPEST_SPATIAL ? partition(start, end) : start
    if (cut === start || cut === end) cut = (start + end) >> 1
    const first = (nodes += 2) - 2
    links[2 * node] = -first
    build(first, start, cut, depth + 1)
    build(first + 1, cut, end, depth + 1)
  }
  build(0, 0, faceCount, 0)
  return { order, links: links.slice(0, 2 * nodes) }
})

/** Fits the boxes, from the last node to the first, since children come after their parents. */
const treeOf: (mesh: Mesh) => Tree = derived((mesh) => {
  const [{ order, links }, { positions, faces }] = [shapeOf(mesh), mesh]
  const boxes = new Float64Array(3 * links.length)
  for (let node = links.length / 2 - 1; node >= 0; node--) {
    const link = links[2 * node]
    for (let axis = 0; axis < 3; axis++) {
      let low = Infinity,
        high = -Infinity
      if (link < 0) {
        low = Math.min(boxes[-6 * link + axis], boxes[-6 * link + 6 + axis])
        high = Math.max(boxes[-6 * link + 3 + axis], boxes[-6 * link + 9 + axis])
      }
      for (let i = link; i >= 0 && i < links[2 * node + 1]; i++)
        for (let k = 0; k < 3; k++) {
          const value = positions[3 * faces[3 * order[i] + k] + axis]
          low = Math.min(low, value)
          high = Math.max(high, value)
        }
      boxes[6 * node + axis] = low
      boxes[6 * node + 3 + axis] = high
    }
  }
  return { order, boxes, links }
})

/** Finds closest points one after another, leaving each result in its own fields. */
export class ClosestPoint {
  face = 0
  squaredDistance = Infinity
  readonly weights = new Float64Array(3)
  private readonly tree: Tree
  private readonly stack = new Int32Array(2 * DEEPEST_SPATIAL + 32)

  constructor(private readonly mesh: Mesh) {
    this.tree = treeOf(mesh)
  }

  /** `hint` is a face that is likely to be near, which shortens the search. */
  find(x: number, y: number, z: number, hint = 0): void {
    const { order, links } = this.tree
    const { stack } = this
    this.squaredDistance = Infinity
    this.tryFace(hint, x, y, z)
    stack[0] = 0
    for (let top = 1; top > 0;) {
      const node = stack[--top]
      if (this.gapTo(node, x, y, z) >= this.squaredDistance) continue
      const link = links[2 * node]
      if (link >= 0) for (let i = link; i < links[2 * node + 1]; i++) this.tryFace(order[i], x, y, z)
      else {
        const isFirstNearer = this.gapTo(-link, x, y, z) < this.gapTo(1 - link, x, y, z)
        stack[top++] = isFirstNearer ? 1 - link : -link
        stack[top++] = isFirstNearer ? -link : 1 - link
      }
    }
  }

  private gapTo(node: number, x: number, y: number, z: number): number {
    const { boxes } = this.tree
    const dx = Math.max(boxes[6 * node] - x, x - boxes[6 * node + 3], 0)
    const dy = Math.max(boxes[6 * node + 1] - y, y - boxes[6 * node + 4], 0)
    const dz = Math.max(boxes[6 * node + 2] - z, z - boxes[6 * node + 5], 0)
    return dx * dx + dy * dy + dz * dz
  }

  private tryFace(face: number, x: number, y: number, z: number): void {
    const { positions: p, faces } = this.mesh
    const a = 3 * faces[3 * face],
      b = 3 * faces[3 * face + 1],
      c = 3 * faces[3 * face + 2]
    const ux = p[b] - p[a],
      uy = p[b + 1] - p[a + 1],
      uz = p[b + 2] - p[a + 2]
    const vx = p[c] - p[a],
      vy = p[c + 1] - p[a + 1],
      vz = p[c + 2] - p[a + 2]
    const qx = x - p[a],
      qy = y - p[a + 1],
      qz = z - p[a + 2]
    const uu = ux * ux + uy * uy + uz * uz,
      uv = ux * vx + uy * vy + uz * vz,
      vv = vx * vx + vy * vy + vz * vz
    const qu = qx * ux + qy * uy + qz * uz,
      qv = qx * vx + qy * vy + qz * vz
    // The candidates are the foot in the plane, if it is inside, and the nearest point of each side.
    for (let candidate = 0; candidate < 4; candidate++) {
      let s = 0,
        t = 0
      if (candidate === 0) {
        s = (qu * vv - qv * uv) / (uu * vv - uv * uv)
        t = (qv - s * uv) / vv
        if (!(s >= 0 && t >= 0 && s + t <= 1)) continue
      } else if (candidate === 1) s = unit(qu / uu)
      else if (candidate === 2) t = unit(qv / vv)
      else s = 1 - (t = unit((qv - qu + uu - uv) / (uu - 2 * uv + vv)))
      const dx = qx - s * ux - t * vx,
        dy = qy - s * uy - t * vy,
        dz = qz - s * uz - t * vz
      const squared = dx * dx + dy * dy + dz * dz
      if (squared >= this.squaredDistance) continue
      this.squaredDistance = squared
      this.face = face
      this.weights[0] = candidate === 3 ? 0 : Math.max(1 - s - t, 0)
      this.weights[1] = s
      this.weights[2] = t
    }
  }
}

/** Clamps to [0, 1], and NaN to 0. */
const unit = (value: number): number => (value > 0 ? Math.min(value, 1) : 0)
