// Which side of some paths each vertex is on. The paths are pushed off the vertices, and each edge counts how often they cross
// it. If they divide the surface, those counts are the differences of a winding number, which is higher on their left.
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { NEGLIGIBLE } from '../points/places/faces.js'
import { fansAtVertices } from '../points/places/fans.js'
import { SourceColumn } from './cpu/constants.js'

/** A segment in a face of the surface, with the weights of its ends on that face's corners. */
interface Stroke {
  readonly face: number
  readonly from: readonly number[]
  readonly to: readonly number[]
}

/** The ends of two paths meet if their weights differ by less than this. */
const MEETING = 1e-4

const refuse = (why: string): never => {
  throw new RangeError(
    `distanceField: a signed field needs paths that divide the surface into a left and a right, but ${why}`,
  )
}

const strokesOf = (mesh: Mesh, rows: Float64Array): Stroke[] =>
  Array.from({ length: rows.length / SourceColumn.All }, (_, index) => {
    const entry = surfaceOf(mesh).entries[rows[SourceColumn.All * index + 3]]
    const [from, to] = [SourceColumn.from, SourceColumn.to].map((end) => {
      const weights = [0, 0, 0]
      for (let k = 0; k < 3; k++) weights[(entry >> (2 * k)) & 3] += rows[SourceColumn.All * index + end + k]
      return weights
    })
    return { face: entry >> 6, from, to }
  })

/** By half-edge, the winding number at its end less that at its start; and by fan, whether it is on a path. */
const crossingsOf = (mesh: Mesh, strokes: readonly Stroke[]): { steps: Int32Array; isOnPath: Uint8Array } => {
  const [{ twins }, { fanOf, firstCorners, isOnBoundary }] = [surfaceOf(mesh), fansOf(mesh)]
  const [steps, isOnPath] = [new Int32Array(twins.length), new Uint8Array(firstCorners.length)]
  const balances = new Map<number, number>()
  const leave = (h: number, count: number): number => {
    steps[h] += count
    if (twins[h] >= 0) steps[twins[h]] -= count
    return twins[h]
  }
  // An end on an edge or at a vertex is led to one chosen face there, or over the boundary, so that ends which meet are joined.
  const lead = (face: number, weights: readonly number[], count: number): void => {
    const corners = [0, 1, 2].filter((k) => weights[k] > NEGLIGIBLE).map((k) => 3 * face + k)
    let h = corners[0]
    if (corners.length === 1) {
      const fan = fanOf[h]
      isOnPath[fan] = 1
      while (h >= 0 && (isOnBoundary[fan] || h !== firstCorners[fan])) h = leave(previous(h), count)
    } else if (corners.length === 2) {
      if (next(h) !== corners[1]) h = corners[1]
      if (twins[h] < h) h = leave(h, count)
    }
    if (h >= 0)
      for (const own of corners)
        balances.set(fanOf[own], (balances.get(fanOf[own]) ?? 0) + count * weights[own % 3])
  }
  for (const { face, from, to } of strokes) {
    lead(face, from, -1)
    lead(face, to, 1)
  }
  if ([...balances.values()].some((balance) => Math.abs(balance) > MEETING))
    refuse('one ends neither on the boundary nor where another starts')
  return { steps, isOnPath }
}

/** By fan, counted from any one in each part. */
const windingsOf = (mesh: Mesh, steps: Int32Array): Int32Array => {
  const [{ twins, faceCount }, { fanOf, firstCorners }] = [surfaceOf(mesh), fansOf(mesh)]
  const [windings, isSet] = [new Int32Array(firstCorners.length), new Uint8Array(firstCorners.length)]
  const [waiting, isSeen] = [[] as number[], new Uint8Array(faceCount)]
  for (let seed = 0; seed < faceCount; seed++) {
    if (isSeen[seed]) continue
    isSeen[seed] = isSet[fanOf[3 * seed]] = 1
    for (let h: number | undefined = 3 * seed; h !== undefined; h = waiting.pop())
      for (let k = 0; k < 3; k++, h = next(h)) {
        const end = fanOf[next(h)],
          winding = windings[fanOf[h]] + steps[h]
        if (isSet[end] && windings[end] !== winding) refuse('their left can be reached from their right')
        windings[end] = winding
        isSet[end] = 1
        if (twins[h] < 0 || isSeen[faceOf(twins[h])]) continue
        isSeen[faceOf(twins[h])] = 1
        waiting.push(twins[h])
      }
  }
  return windings
}

/** Positive if c is on the left of the line from a to b, for barycentric coordinates. */
const turnOf = (a: readonly number[], b: readonly number[], c: readonly number[]): number =>
  (b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])

/** A stroke that runs along an edge, as it is in the face on the other side. */
const overEdge = (mesh: Mesh, { face, from, to }: Stroke): Stroke[] => {
  const k = [0, 1, 2].find((own) => from[own] + to[own] <= NEGLIGIBLE) ?? -1
  const twin = k < 0 ? -1 : surfaceOf(mesh).twins[next(3 * face + k)]
  const moved = (weights: readonly number[]): number[] =>
    [0, 1, 2].map((own) => [weights[previous(k)], weights[next(k)], 0][(own + 3 - (twin % 3)) % 3])
  return twin < 0 ? [] : [{ face: faceOf(twin), from: moved(from), to: moved(to) }]
}

/** For a part whose vertices are all on one side: 1 if that is the left, by the first stroke that one of them sees, or else -1. */
const onlySide = (mesh: Mesh, given: readonly Stroke[], isOnPath: Uint8Array): number => {
  const strokes = [...given, ...given.flatMap((stroke) => overEdge(mesh, stroke))]
  for (const { face, from, to } of strokes)
    for (let k = 0; k < 3; k++) {
      const [corner, aim] = [[0, 0, 0].with(k, 1), from.map((own, i) => 0.618 * own + 0.382 * to[i])]
      if (isOnPath[fansOf(mesh).fanOf[3 * face + k]] || Math.abs(turnOf(from, to, corner)) <= NEGLIGIBLE ** 2)
        continue
      const hits = strokes
        .filter(
          (other) =>
            other.face === face && turnOf(corner, aim, other.from) * turnOf(corner, aim, other.to) < 0,
        )
        .map((other) => [corner, aim].map((point) => turnOf(other.from, other.to, point)))
        .map(([here, there]) => ({ at: here / (here - there), side: Math.sign(here) }))
      const first = Math.min(...hits.map(({ at }) => at))
      const side = hits.reduce((sum, hit) => sum + (hit.at < first + NEGLIGIBLE ? hit.side : 0), 0)
      if (side !== 0) return Math.sign(side)
    }
  return refuse('they enclose nothing')
}

/** By vertex: -1 on the left of the segments in `rows`, and 1 elsewhere. */
export const signsOf = (mesh: Mesh, rows: Float64Array): Float64Array => {
  const [{ sources }, { firstCorners }, { components, isOneSided }] = [
    surfaceOf(mesh),
    fansOf(mesh),
    orientationOf(mesh),
  ]
  const partOf = (face: number): number => components[sources[face] >> 1]
  const strokes = strokesOf(mesh, rows)
  const parts = new Set(strokes.map(({ face }) => partOf(face)))
  if ([...parts].some((part) => isOneSided[part])) refuse('one is on a one-sided part, which has no left')
  const { steps, isOnPath } = crossingsOf(mesh, strokes)
  const windings = windingsOf(mesh, steps)
  const [least, most] = [Infinity, -Infinity].map((bound) => new Float64Array(isOneSided.length).fill(bound))
  firstCorners.forEach((h, fan) => {
    if (isOnPath[fan]) return
    least[partOf(faceOf(h))] = Math.min(least[partOf(faceOf(h))], windings[fan])
    most[partOf(faceOf(h))] = Math.max(most[partOf(faceOf(h))], windings[fan])
  })
  const lefts = least.map(() => NaN)
  for (const part of parts) {
    if (most[part] > least[part] + 1)
      refuse('one has its left where another, or a later piece of itself, has its right')
    const own = (): Stroke[] => strokes.filter(({ face }) => partOf(face) === part)
    if (most[part] > least[part] || (most[part] === least[part] && onlySide(mesh, own(), isOnPath) > 0))
      lefts[part] = most[part]
  }
  const { starts, columns } = fansAtVertices(mesh)
  const isLeft = (fan: number): boolean =>
    !isOnPath[fan] && windings[fan] === lefts[partOf(faceOf(firstCorners[fan]))]
  const signs = new Float64Array(mesh.vertexCount).fill(1)
  for (let vertex = 0; vertex < signs.length; vertex++)
    for (let at = starts[vertex]; at < starts[vertex + 1]; at++) if (isLeft(columns[at])) signs[vertex] = -1
  return signs
}
