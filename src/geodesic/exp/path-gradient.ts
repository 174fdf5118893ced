// The gradient of the points of a geodesic polyline, which is the polyhedron's under every scheme. An interior point slides along the edge
// that it crosses. Its motion is computed from two points on an adjacent segment, whose own gradients are known.
import { isFollowed, jvp, primitive, treeLeaves, vjp } from '../../autodiff/index.js'
import type { Mesh } from '../../mesh/mesh.js'
import { cross, dot, minus, norm, plus, rowOf, scaled, unit, type Vector } from '../../mesh/vectors.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { NEGLIGIBLE, turnedInto, type Coordinates, placesOf } from '../points/places/faces.js'
import { bendsOf, isAtSingularVertex, isAtVertex } from '../points/places/fans.js'
import { Points } from '../points/points.js'
import { transformed } from '../points/tangent.js'
import { pathOf, type Path } from '../tracer/paths.js'

/** Places on some of a batch's paths: the path of each, how far along it that is, and the path's length. */
export interface Stops {
  readonly paths: Int32Array
  readonly distances: Float64Array
  readonly lengths: Float64Array
}

/** The starts, the vectors or the ends, the mesh, and whatever else made the paths. */
export type PathInputs<Other, Rest> = [start: Points, other: Other, mesh: Mesh, rest: Rest]

/** Gives the paths' ends and the points at some stops, by operations that have the polyhedron's gradient. */
type Locate<Other, Rest> = (inputs: PathInputs<Other, Rest>, stops: Stops) => [end: Points, atStops: Points]

/** A point that moves: its row among all the paths' points, its face, its edge unless it is at a vertex, and the path's direction. */
type Crossing = { row: number; face: number; edge?: Vector; along: Vector }

/** A path that meets an edge at a smaller angle runs along it. */
const GRAZING = 1e-6

/** The direction of the edge that a point is on. */
const edgeUnder = ({ faces, positions }: Mesh, points: Coordinates, point: number): Vector | undefined => {
  const weights = rowOf(points.weights, point)
  const k = weights.indexOf(Math.min(...weights))
  if (weights[k] > NEGLIGIBLE || isAtVertex(points, point)) return undefined
  const [a, b] = [1, 2].map((step) => rowOf(positions, faces[3 * points.faces[point] + ((k + step) % 3)]))
  return unit(minus(b, a))
}

/** The points that move, and for each the stops a third and two thirds of the way along one of its segments. */
const crossingsOf = (mesh: Mesh, all: readonly Points[], chosen: readonly number[]): [Crossing[], Stops] => {
  const [crossings, paths, distances, lengths] = [
    [] as Crossing[],
    [] as number[],
    [] as number[],
    [] as number[],
  ]
  let first = 0
  for (const path of chosen) {
    const { count, positions } = all[path]
    const [own, xyz] = [placesOf(all[path]), valuesOf(positions)]
    const chords = Array.from({ length: count - 1 }, (_, i) => minus(rowOf(xyz, i + 1), rowOf(xyz, i)))
    const gone = [0]
    chords.forEach((chord, i) => gone.push(gone[i] + norm(chord)))
    const isLong = (segment: number): boolean => norm(chords[segment]) > 1e-9 * gone[count - 1]
    for (let i = 1; i + 1 < count; i++) {
      if (isAtSingularVertex(mesh, own, i)) continue
      let [before, after] = [i - 1, i]
      while (before > 0 && !isLong(before)) before--
      while (after + 2 < count && !isLong(after)) after++
      const edge = edgeUnder(mesh, own, i)
      // The segment that leaves the edge farther behind is the surer guide, and is not the one that slides along a boundary.
      const reach = (segment: number): number => norm(edge ? cross(chords[segment], edge) : chords[segment])
      const segment = reach(before) > reach(after) ? before : after
      const step = (segment === before ? -1 : 1) * norm(chords[segment])
      crossings.push({ row: first + i, face: own.faces[i], edge, along: unit(chords[segment]) })
      for (const share of [1 / 3, 2 / 3]) {
        paths.push(path)
        distances.push(Math.max(gone[i] + share * step, 0))
        lengths.push(gone[count - 1])
      }
    }
    first += count
  }
  const stops = { distances: Float64Array.from(distances), lengths: Float64Array.from(lengths) }
  return [crossings, { paths: Int32Array.from(paths), ...stops }]
}

/** Where the line through a point, moved by `w` in the face `from`, now meets the point's edge. */
const slid = (mesh: Mesh, { face, edge, along }: Crossing, from: number, w: Vector): number[] => {
  const sine = edge ? cross(edge, along) : [0, 0, 0]
  return edge && norm(sine) > GRAZING
    ? scaled(edge, dot(cross(w, along), sine) / dot(sine, sine))
    : turnedInto(mesh, from, face, plus(w, along, -dot(w, along)))
}

const AXES = [0, 1, 2].map((axis) => [0, 0, 0].with(axis, 1))

/** A function of the inputs with the same derivative as the positions on the mesh of the chosen paths' points, one after another. */
const motionOf = <Other, Rest>(
  locate: Locate<Other, Rest>,
  all: readonly Points[],
  chosen: readonly number[],
): ((inputs: PathInputs<Other, Rest>) => Tensor) => {
  const mesh = all[0].mesh.geometry()
  const [crossings, stops] = crossingsOf(mesh, all, chosen)
  return (inputs) => {
    const [[start], [end, atStops]] = [inputs, locate(inputs, stops)]
    const matrices = new Float64Array(9 * atStops.count)
    valuesOf(atStops.faceIndices).forEach((from, stop) => {
      // A segment's line moves linearly, so its motion at the point is twice the nearer stop's less the farther one's.
      const columns = AXES.map((axis) =>
        slid(mesh, crossings[stop >> 1], from, scaled(axis, stop & 1 ? -1 : 2)),
      )
      matrices.set(columns.flat(), 9 * stop)
    })
    const [rows, paths]: number[][] = [[], []]
    let total = 0
    for (const path of chosen.filter((own) => all[own].count > 0)) {
      rows.push(total, (total += all[path].count) - 1)
      paths.push(path, start.count + path)
    }
    const { dtype } = atStops.positions
    const moves = T.concat([
      take(T.concat([start.positions, end.positions]), wrap(Int32Array.from(paths))),
      transformed(T.cast(wrap(matrices, [atStops.count, 3, 3]), dtype), atStops.positions, true),
    ])
    return T.segmentSum(
      moves,
      Int32Array.from([...rows, ...crossings.flatMap(({ row }) => [row, row])]),
      total,
    )
  }
}

/** The function of those inputs that are being differentiated, with their values. Points lie on the mesh that is given beside them. */
const inNeeded = <Inputs extends unknown[]>(
  f: (inputs: Inputs) => Tensor,
  inputs: Inputs,
  needed: readonly boolean[],
): [(varied: unknown[]) => Tensor, unknown[]] => [
  (varied) => {
    const own = inputs.map((input, i) => (needed[i] ? varied[i] : input))
    const onMesh = (x: unknown): unknown =>
      x instanceof Points ? new Points(own[2] as Mesh, x.faceIndices, x.weights, x.positions) : x
    return f(own.map(onMesh) as Inputs)
  },
  inputs.map((input, i) => (needed[i] ? input : 0)),
]

/** Gives a function that puts paths, which no tape knows, on the tapes of the inputs that made them. */
export const withPathGradient = <Other, Rest>(
  name: string,
  locate: Locate<Other, Rest>,
): ((paths: Path[], ...inputs: PathInputs<Other, Rest>) => Path[]) => {
  const onTape = primitive<[...PathInputs<Other, Rest>, Points[]], Points[]>({
    name,
    independentOf: [3, 4],
    forward: (...[, , mesh, , all]) =>
      all.map(({ faceIndices, weights, positions }) => new Points(mesh, faceIndices, weights, positions)),
    backward: (g, { args: [start, other, mesh, rest, all], needed, reached }) => {
      const chosen = all.map((_, path) => path).filter((path) => (reached as never)[path])
      const [, pullback] = vjp(...inNeeded(motionOf(locate, all, chosen), [start, other, mesh, rest], needed))
      return pullback(T.concat(chosen.map((path) => g[path])))
    },
    jvp: (tangents, { args: [start, other, mesh, rest, all], needed }) => {
      const motion = motionOf(locate, all, [...all.keys()])
      const [, moves] = jvp(...inNeeded(motion, [start, other, mesh, rest], needed), tangents)
      let first = 0
      return all.map(({ count }) => T.slice(moves, first, (first += count)))
    },
  })
  return (paths, ...inputs) => {
    if (!treeLeaves(inputs).some(isFollowed) || paths.length === 0) return paths
    const all = paths.map(({ points }) => points)
    return onTape(...inputs, all).map((points, i) => ({
      ...pathOf(points, paths[i].closed),
      bends: bendsOf(points.mesh, placesOf(points)),
    }))
  }
}
