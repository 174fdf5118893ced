// The quickest path where the speed varies. Its time is read from a field, and its course is traced back through that field.
import { primitive } from '../../autodiff/index.js'
import { checkMemory, onBehalfOf } from '../../input/limits.js'
import { squaredDistance } from '../../mesh/measure.js'
import * as T from '../../tensor/index.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { watcher } from '../../tensor/work.js'
import { POINT_REALS, spreadWithRoutes } from '../fields/cpu/run.js'
import { requestOf, withKnownFields, type FieldArgs } from '../fields/field.js'
import { refinementOf } from '../fields/refinement.js'
import { mediumOf, type Speed } from '../fields/speeds.js'
import { baseOf } from '../points/deformed-mesh.js'
import { pointsAt } from '../points/from-coordinates.js'
import { project } from '../points/operations.js'
import type { Points } from '../points/points.js'
import { sideOf, type Pairs } from '../shortest/pairs.js'
import { PATH_BYTES, pathThrough, type Path } from '../tracer/paths.js'

/** The straight pieces of all the paths. */
export interface Pieces {
  /** A row of `Column`s for each, in f64 on the CPU. Unused rows may follow. */
  readonly rows: Tensor
  /** Where each path's rows start. */
  readonly starts: Tensor
}

/** A piece's face and the weights of its two ends, on the user's mesh; and the time at which it ends. */
enum Column {
  from = 0,
  face = 3,
  to = 4,
  until = 7,
  All = 8,
}

/** A piece that is shorter than this fraction of its path's time has no direction of its own. */
const NEGLIGIBLE = 1e-9

/** Adds the rows of one path, from the engine's points, and gives its first and last directions in space. */
const addPieces = (
  [, , mesh, slowness, own]: FieldArgs,
  points: Float64Array,
  rows: number[],
): number[][] => {
  const [count, refinement] = [points.length / POINT_REALS, refinementOf(baseOf(own))]
  const faces = new Int32Array(count).map((_, i) => points[POINT_REALS * i + 3])
  const weights = points.filter((_, i) => i % POINT_REALS < 3)
  const positions = valuesOf(pointsAt(mesh, faces, weights, 'f64').positions)
  const inParent = (i: number): number[] =>
    [0, 1, 2].map((k) =>
      refinement
        ? [0, 1, 2].reduce(
            (sum, j) => sum + weights[3 * i + j] * refinement.weights[9 * faces[i] + 3 * j + k],
            0,
          )
        : weights[3 * i + k],
    )
  const times = Array.from(
    { length: count / 2 },
    (_, i) =>
      Math.sqrt(squaredDistance(positions, 2 * i, 2 * i + 1)) * valuesOf(slowness as Tensor)[faces[2 * i]],
  )
  const least = NEGLIGIBLE * times.reduce((sum, time) => sum + time, 0)
  const kept = times.flatMap((time, i) => (time > least ? [2 * i] : []))
  let until = 0
  for (const i of kept)
    rows.push(
      ...inParent(i),
      refinement?.parents[faces[i]] ?? faces[i],
      ...inParent(i + 1),
      (until += times[i / 2]),
    )
  return [kept[0], kept[kept.length - 1]].map((i) =>
    [0, 1, 2].map((axis) => (i === undefined ? 0 : positions[3 * i + 3 + axis] - positions[3 * i + axis])),
  )
}

/** A path has its start, the start of each later piece, and its end. */
const pathOf = (
  { start, end, mesh, dtype }: Pairs,
  pair: number,
  rows: readonly number[],
  isReached: boolean,
): Path => {
  const [first, last] = [sideOf(start), sideOf(end)].map(({ faces, weights }) =>
    [0, 1, 2].map((k) => weights[3 * pair + k]).concat(faces[pair]),
  )
  const between = rows.filter((_, i) => i >= Column.All && i % Column.All < Column.to)
  return pathThrough(mesh, Float64Array.from(isReached ? [...first, ...between, ...last] : []), dtype)
}

const reversed = (points: Float64Array): Float64Array =>
  points.map(
    (_, i) => points[points.length - POINT_REALS * (1 + Math.floor(i / POINT_REALS)) + (i % POINT_REALS)],
  )

const traced = primitive({
  name: "a quickest route's course",
  forward: (args: FieldArgs, pairs: Pairs, isFromEnd: boolean, leastRows: number) => {
    const { start, end, dtype, device, settings } = pairs
    checkMemory('shortest', start.count, 'paths', PATH_BYTES, 'heap')
    const [times, routes] = onBehalfOf('shortest', () => spreadWithRoutes(requestOf(args), dtype))
    const [rows, starts] = [[] as number[], [0]]
    // The engine's points run toward the source.
    const steps = routes.map((points) => {
      const own = addPieces(args, isFromEnd ? points : reversed(points), rows)
      starts.push(rows.length / Column.All)
      return own
    })
    const [startDirection, endDirection] = [start, end].map((points, side) => {
      const own = T.tensor(Float64Array.from(steps.flatMap((pair) => pair[side])), [steps.length, 3])
      return T.normalize(project(points, T.to(T.cast(own, dtype), device)))
    })
    const padded = new Float64Array(Math.max(rows.length, Column.All * leastRows))
    padded.set(rows)
    const rowsOf = (pair: number): number[] =>
      rows.slice(Column.All * starts[pair], Column.All * starts[pair + 1])
    return {
      times: T.to(wrap(times), device),
      startDirection,
      endDirection,
      pieces: { rows: wrap(padded), starts: wrap(Int32Array.from(starts)) },
      ...(settings.paths && {
        paths: routes.map((_, pair) => pathOf(pairs, pair, rowsOf(pair), times[pair] < Infinity)),
      }),
    }
  },
})

/** `given` has the ends as the user gave them. If either side is a single point, its one field serves all the pairs. */
export const quickest = (
  given: Pairs,
  pairs: Pairs,
  speed: Speed,
): Omit<ReturnType<typeof traced>, 'times'> & { length: Tensor } => {
  const { start, end, mesh: own, dtype, device } = given
  const isFromEnd = end.count === 1 && start.count !== 1
  const [sources, targets] = isFromEnd ? [end, pairs.start] : [start, pairs.end]
  const { mesh, slowness } = mediumOf('shortest', own, speed)
  const plan = { operation: 'shortest', each: true, arePaired: sources.count !== 1, dtype, device }
  const args: FieldArgs = [sources, targets, mesh, slowness, own, plan]
  // A recording needs fixed shapes, so there the pieces have room for paths several times as long as the mesh is wide.
  const leastRows = watcher ? pairs.start.count * Math.ceil(4 * Math.sqrt(mesh.faceCount)) : 0
  const { times, ...course } = traced(args, pairs, isFromEnd, leastRows)
  return { length: T.reshape(withKnownFields(args, times), [pairs.start.count]), ...course }
}

export const checkedFractions = (t: Tensor): ArrayLike<number> => {
  const fractions = valuesOf(t)
  const odd = fractions.findIndex((fraction) => !(fraction >= 0 && fraction <= 1))
  if (odd < 0) return fractions
  throw new RangeError(`along: a fraction must be from 0 to 1, but number ${odd} is ${fractions[odd]}`)
}

/** Each pair has equally many of the fractions. */
export const stopsOnQuickest = primitive({
  name: 'along a quickest route',
  forward: (pairs: Pairs, pieces: Pieces, t: Tensor): Points => {
    const [fractions, rows, starts, start] = [
      checkedFractions(t),
      valuesOf(pieces.rows),
      valuesOf(pieces.starts),
      sideOf(pairs.start),
    ]
    const [faces, weights] = [new Int32Array(t.size), new Float64Array(3 * t.size)]
    const untilOf = (piece: number): number => rows[Column.All * piece + Column.until]
    for (let stop = 0; stop < t.size; stop++) {
      const pair = Math.floor((stop * pairs.start.count) / t.size)
      let [piece, last] = [starts[pair], starts[pair + 1] - 1]
      if (last < piece) {
        faces[stop] = start.faces[pair]
        for (let k = 0; k < 3; k++) weights[3 * stop + k] = start.weights[3 * pair + k]
        continue
      }
      const time = fractions[stop] * untilOf(last)
      while (piece < last) {
        const middle = (piece + last) >> 1
        if (untilOf(middle) < time) piece = middle + 1
        else last = middle
      }
      const [at, before] = [Column.All * piece, piece > starts[pair] ? untilOf(piece - 1) : 0]
      const share = (time - before) / (untilOf(piece) - before)
      faces[stop] = rows[at + Column.face]
      for (let k = 0; k < 3; k++)
        weights[3 * stop + k] = (1 - share) * rows[at + Column.from + k] + share * rows[at + Column.to + k]
    }
    return pointsAt(pairs.mesh, faces, weights, pairs.dtype, pairs.device)
  },
})
