// The paths as segments between nodes, each in one face, with no gap between one and the next.
import { faceHolding, moveInto, NEGLIGIBLE, type Coordinates } from '../../geodesic/points/places/faces.js'
import { squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { isCollapsed } from '../../mesh/topology/collapse.js'
import { dot, minus, norm, plus, rowOf, unit } from '../../mesh/vectors.js'
import { append, Nodes, type Segment } from './nodes.js'
import { blended } from './values.js'

/** The points of all the paths, one after another. */
export interface Strands extends Coordinates {
  /** How many of the points each path has, whether it is closed, and whether it is an isoline. */
  readonly spans: readonly (readonly [count: number, closed: boolean, isIsoline: boolean])[]
  /** The mesh's vertices, in the shape that the paths were made on. */
  readonly vertices: Float64Array
}

/** Points that share no face are still joined if they are this near to one, as a share of their own faces' sides. */
const MEETING = 1e-5

/** Directions whose cosine is above this, as it is within 14°, count as one. */
export const ALIGNED = 0.97

/** Weights that come to 1, with none that is only rounding. */
const withoutRounding = (weights: ArrayLike<number>): number[] => {
  const kept = [0, 1, 2].map((k) => (weights[k] > NEGLIGIBLE ? weights[k] : 0))
  return kept.map((weight) => weight / (kept[0] + kept[1] + kept[2]))
}

interface Settled extends Strands {
  /** Where the points are in space. */
  readonly positions: Float64Array
}

/** The points, moved out of faces that others stand in for, and onto the edges and vertices that they are at but for rounding. */
const settled = (mesh: Mesh, given: Strands): Settled => {
  const [{ standIns }, row] = [adjacencyOf(mesh), new Float64Array(4)]
  const weights = new Float64Array(given.weights.length)
  const faces = Int32Array.from(given.faces, (face, point) => {
    moveInto(mesh, given, point, standIns.get(face) ?? face, row, 0)
    weights.set(withoutRounding(row), 3 * point)
    return row[3]
  })
  const positions = blended(mesh.faces, { size: 3, values: given.vertices }, { faces, weights })
  return { ...given, faces, weights, positions }
}

const gapOf = ({ positions }: Settled, from: number, to: number): number =>
  Math.sqrt(squaredDistance(positions, from, to))

const spare = /* @__PURE__ */ new Float64Array(4)

/** A face of the surface that holds two points. */
const sharedFace = (mesh: Mesh, points: Coordinates, from: number, to: number): number | undefined =>
  faceHolding(mesh, points, from, to, (lost, face) => lost === 0 && !adjacencyOf(mesh).standIns.has(face))

/** The places on edges by which a point is led out of its face, each as the face that it leaves and its weights there. */
type Lead = (readonly [face: number, weights: number[]])[]

/** The faces that a point can be led into, over edges that are within some distance of it. The nearest come first. */
const leadsOf = (mesh: Mesh, points: Settled, point: number, reach: number): Map<number, Lead> => {
  const [{ twins }, { vertices, positions }] = [adjacencyOf(mesh), points]
  const position = rowOf(positions, point)
  const leads = new Map<number, Lead>([[points.faces[point], []]])
  for (const [face, lead] of leads)
    for (let h = 3 * face; h < 3 * face + 3; h++) {
      if (twins[h] < 0 || leads.has(faceOf(twins[h]))) continue
      const [a, b] = [h, next(h)].map((corner) => rowOf(vertices, mesh.faces[corner]))
      const [side, offset] = [minus(b, a), minus(position, a)]
      const share = Math.min(Math.max(dot(side, offset) / dot(side, side), 0), 1)
      if (norm(plus(offset, side, -share)) <= reach)
        leads.set(faceOf(twins[h]), [
          ...lead,
          [face, [0, 0, 0].with(h % 3, 1 - share).with(next(h) % 3, share)],
        ])
    }
  return leads
}

/**
 * The face between two points, and how each is led into it. They need leading only if they are kept apart by rounding, by faces of no
 * area, or by the gap that is given.
 */
const wayBetween = (
  mesh: Mesh,
  points: Settled,
  from: number,
  to: number,
  gap: number,
): readonly [face: number, Lead, Lead] | undefined => {
  const shared = sharedFace(mesh, points, from, to)
  if (shared !== undefined) return [shared, [], []]
  const corners = [from, to].flatMap((point) => [0, 1, 2].map((k) => 3 * points.faces[point] + k))
  const squares = corners.map((h) => squaredDistance(points.vertices, mesh.faces[h], mesh.faces[next(h)]))
  const reach = gap + MEETING * Math.sqrt(Math.max(...squares))
  const [out, back] = [from, to].map((point) => leadsOf(mesh, points, point, reach))
  const ways = [...out].flatMap(([face, lead]) =>
    back.has(face) ? [[face, lead, back.get(face) as Lead] as const] : [],
  )
  return ways.sort((a, b) => a[1].length + a[2].length - b[1].length - b[2].length)[0]
}

/** The point at which a path's longest step starts, if the path has no other step to speak of; and otherwise -1. */
const onlyStep = (points: Settled, first: number, last: number): number => {
  let [start, length] = [-1, 0]
  for (let point = first; point < last; point++)
    if (gapOf(points, point, point + 1) > length) [start, length] = [point, gapOf(points, point, point + 1)]
  for (let point = first; point <= last && start >= 0; point++)
    if (Math.min(gapOf(points, point, start), gapOf(points, point, start + 1)) > length / 10) return -1
  return start
}

/** The face that a step ran inside, if an end of it has been snapped. */
const grazedFace = (mesh: Mesh, given: Coordinates, from: number, to: number): number | undefined => {
  const isSnapped = (point: number): boolean =>
    rowOf(given.weights, point).some((w) => w > 0 && w <= NEGLIGIBLE)
  const face = isSnapped(from) || isSnapped(to) ? sharedFace(mesh, given, from, to) : undefined
  if (face === undefined) return undefined
  const [a, b] = [from, to].map((point) => (moveInto(mesh, given, point, face, spare, 0), rowOf(spare, 0)))
  return Math.min(...plus(a, b)) > 0 ? face : undefined
}

/** Points that come one after another, and are at one node. */
interface Run {
  readonly node: number
  readonly points: number[]
}

/** Says which points each node moves with, given the node of each point. Snapping may have brought several to one. */
const setLeaders = (
  nodes: Nodes,
  { spans, weights }: Strands,
  positions: Float64Array,
  nodeOfPoint: readonly number[],
): void => {
  const direction = (from: number, to: number): number[] =>
    unit(minus(rowOf(positions, to), rowOf(positions, from)))
  const seen = new Set<number>()
  let point = 0
  for (const [count, closed, isIsoline] of spans) {
    const runs: Run[] = []
    for (const end = point + count; point < end; point++) {
      const [node, run] = [nodeOfPoint[point], runs.at(-1)]
      if (run && run.node === node) run.points.push(point)
      else if (node !== undefined) runs.push({ node, points: [point] })
    }
    if (runs.length < 2) continue
    const [head, tail] = [runs[0], runs[runs.length - 1]]
    if (closed && head.node === tail.node) head.points.unshift(...(runs.pop() as Run).points)
    runs.forEach(({ node, points }, i) => {
      const [first, last] = [points[0], points[points.length - 1]]
      const [before, after] = [runs.at(i - 1) as Run, runs[(i + 1) % runs.length]]
      // A path's end leads its run, and so does a corner, which is known by being the only one that is not on an edge.
      const corners = points.length > 1 ? points.filter((own) => Math.min(...rowOf(weights, own)) > 0) : []
      const end = closed ? undefined : i === 0 ? first : after === head ? last : undefined
      const leader = end ?? (corners.length === 1 ? corners[0] : undefined)
      // An isoline that crosses whole faces has kept one of its points at a vertex, for all the edges that it crosses there.
      const isThinned = isIsoline && node < nodes.mesh.vertexCount && nodes.weightOn(before.node, node) === 0
      // Several points move across the path alike, unless it turns.
      const isSeveral = leader === undefined && (first !== last || isThinned)
      const turns =
        isSeveral &&
        dot(direction(before.points.at(-1) as number, first), direction(last, after.points[0])) < ALIGNED
      if (turns || seen.has(node)) nodes.unsure.add(node)
      seen.add(node)
      nodes.points.set(node, [leader ?? first, leader ?? last])
    })
  }
}

export const nodesOf = (mesh: Mesh, given: Strands): Nodes => {
  const [nodes, points] = [new Nodes(mesh), settled(mesh, given)]
  const [found, nodeOfPoint] = [[] as [face: number, ...Segment][], [] as number[]]
  const nodeFor = (face: number, weights: number[], point: number, other = point): number =>
    nodes.add(face, withoutRounding(weights), [point, other])
  /** The node of a point, or the one at the end of a lead from it. The path runs away from the point, or else toward it. */
  const follow = (point: number, lead: Lead, path: number, isAway: boolean): number => {
    let node = (nodeOfPoint[point] ??= nodeFor(points.faces[point], rowOf(points.weights, point), point))
    for (const [face, shares] of lead) {
      const reached = nodeFor(face, shares, point)
      found.push(isAway ? [face, node, reached, path] : [face, reached, node, path])
      node = reached
    }
    return node
  }

  let first = 0
  given.spans.forEach(([count, closed], path) => {
    const last = first + count - 1
    const [halved, grazed] = [onlyStep(points, first, last), new Set<number>()]
    nodes.grazed.push(grazed)
    for (let from = first; from < last; from++) {
      // A loop's ends may be apart by more than rounding, so its first point takes the place of its last.
      const to = closed && from + 1 === last ? first : from + 1
      const way = wayBetween(mesh, points, from, to, 2 * gapOf(points, to, from + 1))
      if (!way)
        throw new RangeError(
          `cut: points ${from - first} and ${to - first} of path ${path} share no face; join them with C.join`,
        )
      const [face, out, back] = way
      if (isCollapsed(mesh.faces, face)) continue
      const inside = grazedFace(mesh, given, from, to)
      if (inside !== undefined) grazed.add(inside)
      const [start, end] = [follow(from, out, path, true), follow(to, back, path, false)]
      if (from !== halved) found.push([face, start, end, path])
      else {
        // Faces are joined by their vertices' numbers, so a slit of one edge opens only if it has a vertex in its middle.
        const [a, b] = [start, end].map((node) => nodes.weightsIn(node, face))
        const middle = nodeFor(face, plus(a, b), from, to)
        found.push([face, start, middle, path], [face, middle, end, path])
      }
    }
    first += count
  })
  const merged = nodes.orderOnEdges()
  for (const [face, from, to, path] of found) {
    const [start, end] = [merged.get(from) ?? from, merged.get(to) ?? to]
    if (start !== end) append(nodes.segments, face, [start, end, path])
  }
  setLeaders(
    nodes,
    given,
    points.positions,
    nodeOfPoint.map((node) => merged.get(node) ?? node),
  )
  return nodes
}
