// A face laid rigidly in the decal's plane, whose origin is the decal's centre, and how its neighbours unfold from it.
import { cornerAngle } from '../../mesh/measure.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'

export interface Placement {
  readonly face: number
  /** 1 if the corners run anticlockwise in the plane, and otherwise -1. */
  readonly sign: number
  /** The coordinates of the three corners. Side k runs from corner k to corner k + 1. */
  readonly x: readonly number[]
  readonly y: readonly number[]
}

/** Half the width and half the height of a rectangle round the origin. */
export type Extent = readonly [number, number]

const mean = (values: readonly number[]): number => (values[0] + values[1] + values[2]) / 3
export const norm = (x: number, y: number): number => Math.sqrt(x * x + y * y)
export const sideLength = ({ x, y }: Placement, k: number): number =>
  norm(x[next(k)] - x[k], y[next(k)] - y[k])
export const diameterOf = (p: Placement): number =>
  Math.max(sideLength(p, 0), sideLength(p, 1), sideLength(p, 2))
export const radiusOf = ({ x, y }: Placement): number => norm(mean(x), mean(y))

/** How much of the flow of rays from a point enters by side k. It is negative where they leave. */
export const inflow = ({ sign, x, y }: Placement, k: number, u = 0, v = 0): number =>
  sign * ((y[k] - v) * (x[next(k)] - u) - (x[k] - u) * (y[next(k)] - v))

export const areaOf = (p: Placement): number => Math.abs(inflow(p, 0, p.x[2], p.y[2])) / 2

/** How far apart two placements of one face put its corners. */
export const mismatch = (p: Placement, q: Placement): number => {
  let most = 0
  for (let k = 0; k < 3; k++) most = Math.max(most, norm(p.x[k] - q.x[k], p.y[k] - q.y[k]))
  return p.sign === q.sign ? most : Infinity
}

/** The rigid placement that is a `share` of the way from `p` to `q`, in distance from the origin, bearing and heading. */
export const blend = (p: Placement, q: Placement, share: number): Placement => {
  const [px, py, qx, qy] = [mean(p.x), mean(p.y), mean(q.x), mean(q.y)]
  let [cross, dot] = [0, 0]
  for (let k = 0; k < 3; k++) {
    cross += (p.x[k] - px) * (q.y[k] - qy) - (p.y[k] - py) * (q.x[k] - qx)
    dot += (p.x[k] - px) * (q.x[k] - qx) + (p.y[k] - py) * (q.y[k] - qy)
  }
  const turn = share * Math.atan2(cross, dot)
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)]
  const [x, y] = [px + share * (qx - px), py + share * (qy - py)]
  const scale = ((1 - share) * norm(px, py) + share * norm(qx, qy)) / (norm(x, y) || 1)
  return {
    face: p.face,
    sign: p.sign,
    x: p.x.map((own, k) => scale * x + cos * (own - px) - sin * (p.y[k] - py)),
    y: p.y.map((own, k) => scale * y + sin * (p.x[k] - px) + cos * (own - py)),
  }
}

/** Steps across the edges of one mesh. */
export class Hinges {
  readonly twins: Int32Array
  private readonly corners: Int32Array

  constructor(readonly mesh: Mesh) {
    this.twins = adjacencyOf(mesh).twins
    this.corners = collapsedCorners(mesh)
  }

  /** Whether a half-edge's twin runs the same way, as it does where the winding changes. */
  isParallel(h: number): boolean {
    return this.corners[h] === this.corners[this.twins[h]]
  }

  /** The face across side k, unfolded into the plane. */
  across(from: Placement, k: number): Placement {
    const { positions, faces } = this.mesh
    const twin = this.twins[3 * from.face + k],
      isParallel = this.isParallel(3 * from.face + k)
    const a = 3 * faces[twin],
      b = 3 * faces[next(twin)],
      c = 3 * faces[previous(twin)]
    let base = 0,
      along = 0,
      height = 0
    for (let i = 0; i < 3; i++) {
      const j = next(i)
      const edge = positions[b + i] - positions[a + i],
        arm = positions[c + i] - positions[a + i]
      base += edge * edge
      along += edge * arm
      height +=
        (edge * (positions[c + j] - positions[a + j]) - arm * (positions[b + j] - positions[a + j])) ** 2
    }
    const sign = isParallel ? -from.sign : from.sign
    const start = isParallel ? k : next(k),
      end = isParallel ? next(k) : k,
      own = twin % 3
    const u = from.x[start],
      v = from.y[start],
      dx = (from.x[end] - u) / base,
      dy = (from.y[end] - v) / base
    const x = [u, u, u],
      y = [v, v, v]
    x[next(own)] = from.x[end]
    y[next(own)] = from.y[end]
    x[previous(own)] += along * dx - sign * Math.sqrt(height) * dy
    y[previous(own)] += along * dy + sign * Math.sqrt(height) * dx
    return { face: faceOf(twin), sign, x, y }
  }

  /** The angle defect of the vertex where a half-edge starts. On a boundary there is none. */
  defectAt(first: number): number {
    const { positions, faces } = this.mesh
    let [h, defect] = [first, 2 * Math.PI]
    do {
      if ((h = this.twins[h]) < 0) return 0
      const corner = this.corners[h] === this.corners[first] ? h : next(h)
      defect -= cornerAngle(positions, faces[corner], faces[next(corner)], faces[previous(corner)])
      h = corner === h ? previous(h) : corner
    } while (h !== first)
    return defect
  }
}
