// Putting points and segments into a face's triangulation. A segment is made an edge by flips (Sloan 1993).
import { NEGLIGIBLE } from '../../geodesic/points/places/faces.js'
import type { Edge, Triangulation } from './triangulation.js'

/** Puts new vertices, in order from a to b, on a side of the face. Taking the middle one first spares most flips. */
export const insertOnSide = (
  face: Triangulation,
  a: number,
  b: number,
  vertices: readonly number[],
): void => {
  if (vertices.length === 0) return
  const middle = vertices.length >> 1
  face.splitEdge(a, b, vertices[middle])
  insertOnSide(face, a, vertices[middle], vertices.slice(0, middle))
  insertOnSide(face, vertices[middle], b, vertices.slice(middle + 1))
}

/** The triangle that holds a point, by a walk from a vertex. Its choices vary, so that it cannot go round for ever. */
const locate = (face: Triangulation, start: number, point: number): number[] => {
  let corners = [start, ...(face.apexes[start].entries().next().value as Edge)]
  for (let choice = 1; ; choice = (choice * 75) % 65537) {
    const exit = [0, 1, 2]
      .map((k): Edge => [corners[(k + choice) % 3], corners[(k + choice + 1) % 3]])
      .find(([a, b]) => face.turn(a, b, point) < 0)
    if (!exit) return corners
    corners = [exit[1], exit[0], face.apexes[exit[1]].get(exit[0]) as number]
  }
}

/** The vertex at a point inside the face, which is looked for from the vertex `near`. It is new, unless one is there already. */
export const insertPoint = (face: Triangulation, u: number, v: number, near: number): number => {
  const point = face.addVertex(u, v)
  const [a, b, c] = locate(face, near, point)
  const around = [a, b, c, face.apexes[b].get(a), face.apexes[c].get(b), face.apexes[a].get(c)]
  const same = around.find((other) => other !== undefined && face.distance(other, point) < NEGLIGIBLE)
  if (same === undefined) face.splitTriangle(a, b, c, point)
  return same ?? point
}

/** The vertex at which the way from a to b crosses a cut edge. */
const crossing = (face: Triangulation, a: number, b: number, [right, left]: Edge): number => {
  const [{ u, v }, below, above] = [face, -face.turn(a, b, right), face.turn(a, b, left)]
  const share = below / (below + above)
  const point = face.addVertex(
    u[right] + share * (u[left] - u[right]),
    v[right] + share * (v[left] - v[right]),
  )
  return face.splitEdge(right, left, point) ? point : share < 0.5 ? right : left
}

/** The edges that the way from a to b crosses; or, if it meets a vertex or a cut, the vertex there. */
const wayTo = (face: Triangulation, a: number, b: number): Edge[] | number => {
  let edge: Edge | undefined
  for (const [right, left] of face.apexes[a]) {
    if (face.isBetween(a, b, right)) return right
    if (face.isBetween(a, b, left)) return left
    if (face.turn(a, b, right) < 0 && face.turn(a, b, left) > 0) edge = [right, left]
  }
  const crossed: Edge[] = []
  while (edge) {
    const [right, left]: Edge = edge
    const apex = face.apexes[left].get(right) as number
    if (face.cuts.has(right, left)) return crossing(face, a, b, edge)
    if (face.isBetween(a, b, apex)) return apex
    crossed.push(edge)
    edge = apex === b ? undefined : face.turn(a, b, apex) < 0 ? [apex, left] : [right, apex]
  }
  return crossed
}

/** Flips the edges that cross the segment from a to b until none does, and returns the edges of all the changed triangles. */
const clear = (face: Triangulation, a: number, b: number, crossed: Edge[]): Edge[] => {
  const changed: Edge[] = []
  for (let waiting = crossed; waiting.length > 0;)
    waiting = waiting.flatMap((edge) => {
      const other = face.flip(...edge)
      if (!other) return [edge]
      for (const end of edge) changed.push([end, other[0]], [end, other[1]])
      changed.push(other)
      return Math.sign(face.turn(a, b, other[0])) * Math.sign(face.turn(a, b, other[1])) < 0 ? [other] : []
    })
  return changed
}

/** Makes a chain of cut edges from one vertex to another. */
export const insertSegment = (face: Triangulation, from: number, to: number, path: number): void => {
  for (let [a, goals] = [from, [to]]; goals.length > 0;) {
    const b = goals[goals.length - 1]
    const way = a === b || face.apexes[a].has(b) || face.apexes[b].has(a) ? [] : wayTo(face, a, b)
    if (typeof way === 'number') {
      goals.push(way)
      continue
    }
    if (a !== b) {
      const changed = clear(face, a, b, way)
      face.cuts.add(a, b, [path])
      face.relax([...changed, [a, b]])
    }
    a = goals.pop() as number
  }
}
