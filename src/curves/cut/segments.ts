// The paths as segments between nodes, each in one face, with no gap between one and the next.
import { cornersNear, moveInto, NEGLIGIBLE, type Coordinates } from '../../geodesic/points/places/faces.js'
import { squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { isCollapsed } from '../../mesh/topology/collapse.js'
import { append, Nodes, type Segment } from './nodes.js'

/** The points of all the paths, one after another. */
export interface Strands extends Coordinates {
  /** How many of the points each path has, and whether it is closed. */
  readonly spans: readonly (readonly [count: number, closed: boolean])[]
  /** The mesh's vertices, in the shape that the paths were made on. */
  readonly vertices: ArrayLike<number>
}

/** Points that share no face are still joined if they are this near to one, as a share of their own faces' sides. */
const MEETING = 1e-5

const withoutRounding = (weights: ArrayLike<number>): number[] => {
  const kept = [0, 1, 2].map((k) => (weights[k] > NEGLIGIBLE ? weights[k] : 0))
  return kept.map((weight) => weight / (kept[0] + kept[1] + kept[2]))
}

/** The points, moved out of faces that others stand in for, and onto the edges and vertices that they are at but for rounding. */
const settled = (mesh: Mesh, given: Strands): Strands => {
  const [{ standIns }, row] = [adjacencyOf(mesh), new Float64Array(4)]
  const weights = new Float64Array(given.weights.length)
  const faces = Int32Array.from(given.faces, (face, point) => {
    moveInto(mesh, given, point, standIns.get(face) ?? face, row, 0)
    weights.set(withoutRounding(row), 3 * point)
    return row[3]
  })
  return { ...given, faces, weights }
}

const spare = /* @__PURE__ */ new Float64Array(4)

/** A face of the surface that holds two points. */
const sharedFace = (mesh: Mesh, points: Coordinates, from: number, to: number): number | undefined => {
  const holds = (face: number): boolean =>
    moveInto(mesh, points, from, face, spare, 0) + moveInto(mesh, points, to, face, spare, 0) === 0 &&
    !adjacencyOf(mesh).standIns.has(face)
  return (
    [points.faces[from], points.faces[to]].find(holds) ??
    Array.from(cornersNear(mesh, points, from), faceOf).find(holds)
  )
}

const positionOf = (mesh: Mesh, { faces, weights, vertices }: Strands, point: number): number[] =>
  [0, 1, 2].map((axis) =>
    [0, 1, 2].reduce(
      (sum, k) => sum + weights[3 * point + k] * vertices[3 * mesh.faces[3 * faces[point] + k] + axis],
      0,
    ),
  )

/** The places on edges by which a point is led out of its face, each as the face that it leaves and its weights there. */
type Lead = (readonly [face: number, weights: number[]])[]

/** The faces that a point can be led into, over edges that are within some distance of it. The nearest come first. */
const leadsOf = (mesh: Mesh, points: Strands, point: number, reach: number): Map<number, Lead> => {
  const [{ twins }, { vertices }, position] = [adjacencyOf(mesh), points, positionOf(mesh, points, point)]
  const leads = new Map<number, Lead>([[points.faces[point], []]])
  for (const [face, lead] of leads)
    for (let h = 3 * face; h < 3 * face + 3; h++) {
      if (twins[h] < 0 || leads.has(faceOf(twins[h]))) continue
      const [a, b] = [mesh.faces[h], mesh.faces[next(h)]]
      const side = position.map((_, axis) => vertices[3 * b + axis] - vertices[3 * a + axis])
      const offset = position.map((part, axis) => part - vertices[3 * a + axis])
      const along = side.reduce((sum, part, axis) => sum + part * offset[axis], 0)
      const share = Math.min(Math.max(along / squaredDistance(vertices, a, b), 0), 1)
      if (Math.hypot(...offset.map((part, axis) => part - share * side[axis])) <= reach)
        leads.set(faceOf(twins[h]), [
          ...lead,
          [face, [0, 0, 0].with(h % 3, 1 - share).with(next(h) % 3, share)],
        ])
    }
  return leads
}

/** For points that are kept apart by rounding or by faces of no area: the face between them, and how each is led into it. */
const bridge = (
  mesh: Mesh,
  points: Strands,
  ends: readonly number[],
  gap: number,
): readonly [face: number, ...Lead[]] | undefined => {
  const corners = ends.flatMap((point) => [0, 1, 2].map((k) => 3 * points.faces[point] + k))
  const squares = corners.map((h) => squaredDistance(points.vertices, mesh.faces[h], mesh.faces[next(h)]))
  const reach = gap + MEETING * Math.sqrt(Math.max(...squares))
  const [out, back] = ends.map((point) => leadsOf(mesh, points, point, reach))
  const ways = [...out].flatMap(([face, lead]) =>
    back.has(face) ? [[face, lead, back.get(face) as Lead] as const] : [],
  )
  return ways.sort((a, b) => a[1].length + a[2].length - b[1].length - b[2].length)[0]
}

export const nodesOf = (mesh: Mesh, given: Strands): Nodes => {
  const [nodes, points] = [new Nodes(mesh), settled(mesh, given)]
  const [found, own] = [[] as [face: number, ...Segment][], [] as number[]]
  const nodeFor = (point: number, face: number, weights: number[]): number => {
    const node = nodes.add(face, weights)
    if (!nodes.points.has(node)) nodes.points.set(node, point)
    return node
  }
  /** The node of a point, or the one at the end of a lead from it. The path runs away from the point, or else toward it. */
  const follow = (point: number, lead: Lead, path: number, isAway: boolean): number => {
    const weights = [0, 1, 2].map((k) => points.weights[3 * point + k])
    let node = (own[point] ??= nodeFor(point, points.faces[point], weights))
    for (const [face, shares] of lead) {
      const reached = nodeFor(point, face, withoutRounding(shares))
      found.push(isAway ? [face, node, reached, path] : [face, reached, node, path])
      node = reached
    }
    return node
  }
  const join = (from: number, to: number, path: number, gap = 0): boolean => {
    const shared = sharedFace(mesh, points, from, to)
    const way =
      shared === undefined
        ? bridge(mesh, points, [from, to], gap)
        : ([shared, [], []] as [number, Lead, Lead])
    if (way && !isCollapsed(nodes.joined, way[0]))
      found.push([way[0], follow(from, way[1], path, true), follow(to, way[2], path, false), path])
    return way !== undefined
  }

  let first = 0
  given.spans.forEach(([count, closed], path) => {
    const last = first + count - 1
    for (let point = first; point < last; point++) {
      // A loop's ends may be apart by more than rounding, so its first point takes the place of its last.
      const to = closed && point + 1 === last ? first : point + 1
      const [start, end] = to === first ? [first, last].map((own) => positionOf(mesh, points, own)) : [[], []]
      if (!join(point, to, path, 2 * Math.hypot(...start.map((part, axis) => part - end[axis]))))
        throw new RangeError(
          `cut: points ${point - first} and ${to - first} of path ${path} share no face; join them with C.join`,
        )
    }
    first += count
  })
  const merged = nodes.orderOnEdges()
  for (const [face, from, to, path] of found) {
    const [start, end] = [merged.get(from) ?? from, merged.get(to) ?? to]
    if (start !== end) append(nodes.segments, face, [start, end, path])
  }
  return nodes
}
