// A constrained Delaunay triangulation of one face, in two of its barycentric coordinates.
//
// Exact predicates guard every change, so each triangle always winds as the face does. A tolerance then keeps them from being thin:
// a point that is nearly at a vertex is that vertex, and a cut that nearly meets a vertex goes through it.
import { orient2d } from 'robust-predicates'
import { NEGLIGIBLE } from '../../geodesic/points/places/faces.js'
import { CutEdges } from './edges.js'

export type Edge = readonly [from: number, to: number]

/** An edge stays unless the sine of the two angles opposite it is below minus this, so that rounding cannot flip it back. */
const TIE = 1e-9
/** Angles are measured as if the face were no thinner than this, since a needle's own would be lost in rounding. */
const THINNEST = 0.01

export class Triangulation {
  /** Each vertex's weights on the face's corners 1 and 2. The first three vertices are the corners. */
  readonly u = [0, 1, 0]
  readonly v = [0, 0, 1]
  /** `apexes[a].get(b)` is the third vertex of the triangle on the left of the edge from a to b. */
  readonly apexes = [0, 1, 2].map(() => new Map<number, number>())
  readonly cuts = new CutEdges(3)
  /** The dot products of the two sides at corner 0, and the area of their parallelogram. */
  readonly #metric: readonly [uu: number, uv: number, vv: number, area: number]

  /** From the squared lengths of the face's sides. */
  constructor(squares: readonly number[]) {
    const longest = Math.max(...squares) || 1
    const [uu, opposite, vv] = squares.map((square) => square / longest + THINNEST ** 2)
    const uv = (uu + vv - opposite) / 2
    this.#metric = [uu, uv, vv, Math.sqrt(uu * vv - uv * uv)]
    this.#add(0, 1, 2)
  }

  /** A vertex that is in no triangle yet. */
  addVertex(u: number, v: number): number {
    this.u.push(u)
    this.v.push(v)
    return this.apexes.push(new Map()) - 1
  }

  /** Twice the area of a triangle, as a share of twice the face's. Its sign is exact, and positive if c is left of a to b. */
  turn(a: number, b: number, c: number): number {
    const { u, v } = this
    return orient2d(u[a], v[a], u[c], v[c], u[b], v[b])
  }

  distance(a: number, b: number): number {
    return Math.sqrt((this.u[a] - this.u[b]) ** 2 + (this.v[a] - this.v[b]) ** 2)
  }

  /** Whether c lies between a and b, within the tolerance. It is then nearer to each than they are to each other. */
  isBetween(a: number, b: number, c: number): boolean {
    const { u, v } = this
    const dot = (u[a] - u[c]) * (u[b] - u[c]) + (v[a] - v[c]) * (v[b] - v[c])
    return dot < 0 && Math.abs(this.turn(a, b, c)) < NEGLIGIBLE * this.distance(a, b)
  }

  /** Puts a new vertex in a triangle, or on one of its sides. */
  splitTriangle(a: number, b: number, c: number, vertex: number): void {
    const sides: Edge[] = [
      [a, b],
      [b, c],
      [c, a],
    ]
    const under = sides.find(([from, to]) => this.turn(from, to, vertex) === 0)
    if (under) return void this.splitEdge(...under, vertex)
    for (const [from, to] of sides) this.#add(from, to, vertex)
    this.relax(sides)
  }

  /** Puts a new vertex in an edge. It is false, and does nothing, if that would turn a triangle over. */
  splitEdge(a: number, b: number, vertex: number): boolean {
    const [c, d] = [this.apexes[a].get(b), this.apexes[b].get(a)]
    const rim: Edge[] = []
    if (c !== undefined) rim.push([b, c], [c, a])
    if (d !== undefined) rim.push([a, d], [d, b])
    if (rim.some(([from, to]) => this.turn(from, to, vertex) <= 0)) return false
    this.#remove(a, b)
    for (const [from, to] of rim) this.#add(from, to, vertex)
    this.cuts.divert(a, b, vertex)
    this.relax([...rim, ...rim.map(([from]): Edge => [from, vertex])])
    return true
  }

  /** Flips an interior edge if its two triangles make a convex quadrilateral, and returns the new edge. */
  flip(a: number, b: number): Edge | undefined {
    const [c, d] = [this.apexes[a].get(b), this.apexes[b].get(a)] as number[]
    if (this.turn(a, d, c) <= 0 || this.turn(b, c, d) <= 0) return undefined
    this.#remove(a, b)
    this.#add(a, d, c)
    this.#add(b, c, d)
    return [c, d]
  }

  /** Flips edges, from these outward, until all are Delaunay or cut, and leads cuts through the vertices that they graze. */
  relax(edges: Edge[]): void {
    for (let edge = edges.pop(); edge; edge = edges.pop()) {
      const [a, b] = edge
      const [c, d] = [this.apexes[a].get(b), this.apexes[b].get(a)]
      if (c === undefined || d === undefined) continue
      if (this.cuts.has(a, b)) {
        const grazed = this.isBetween(a, b, c) ? c : this.isBetween(a, b, d) ? d : undefined
        if (grazed === undefined) continue
        this.cuts.divert(a, b, grazed)
        edges.push([a, grazed], [grazed, b], edge)
      } else if (!this.#isDelaunay(a, b, c, d) && this.flip(a, b)) edges.push([a, d], [d, b], [b, c], [c, a])
    }
  }

  #add(a: number, b: number, c: number): void {
    this.apexes[a].set(b, c)
    this.apexes[b].set(c, a)
    this.apexes[c].set(a, b)
  }

  #remove(a: number, b: number): void {
    this.apexes[a].delete(b)
    this.apexes[b].delete(a)
  }

  /** (a - at) · (b - at), on the face itself. */
  #dot(at: number, a: number, b: number): number {
    const [{ u, v }, [uu, uv, vv]] = [this, this.#metric]
    const au = u[a] - u[at],
      av = v[a] - v[at],
      bu = u[b] - u[at],
      bv = v[b] - v[at]
    return uu * au * bu + uv * (au * bv + av * bu) + vv * av * bv
  }

  /** Whether the angles at c and d, which are opposite the edge, come to no more than π. */
  #isDelaunay(a: number, b: number, c: number, d: number): boolean {
    const area = this.#metric[3]
    const sineC = area * this.turn(a, b, c),
      sineD = area * this.turn(b, a, d),
      cosineC = this.#dot(c, a, b),
      cosineD = this.#dot(d, a, b)
    const scale = Math.sqrt((sineC ** 2 + cosineC ** 2) * (sineD ** 2 + cosineD ** 2))
    return sineC * cosineD + cosineC * sineD >= -TIE * scale
  }
}
