// Shortest paths between pairs of points. Read this file for the results of a search, `distance.ts` and `../routes` for their derivatives,
// and `cpu/` for the searches themselves.
import { isFollowed, primitive, stopGradient, treeLeaves } from '../../autodiff/index.js'
import { checkMemory, onBehalfOf } from '../../input/limits.js'
import type { Mesh } from '../../mesh/mesh.js'
import { allocateUnset, type Device, type Values } from '../../tensor/backend.js'
import { deviceOf, dtypeOn, floating, promote } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import { alias, valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { commonMesh, gather } from '../points/operations.js'
import { placesOf } from '../points/places/faces.js'
import { pinchesOf } from '../points/places/fans.js'
import { Points } from '../points/points.js'
import { PATH_BYTES, pathThrough, type Path } from '../tracer/paths.js'
import { Column } from './cpu/constants.js'
import type { Side } from './cpu/groups.js'
import { search, stripWordsOf, type Answer, type Request } from './cpu/search.js'
import type { Settings } from './options.js'
import { inNearestFans, type Sides } from './pinches.js'

/** Equally many starts and ends, with where and how their results are given. */
export interface Pairs {
  readonly operation: string
  readonly start: Points
  readonly end: Points
  readonly mesh: Mesh
  readonly settings: Settings
  readonly device: Device
  readonly dtype: Request['dtype']
  /** Where the paths run, if a search has saved that. With it, their results are found with no search. */
  readonly strips?: Tensor
}

/** What is known of the paths, unseen by any tape. Columns that were not asked for are empty. */
export interface Measures {
  readonly lengths: Tensor
  /** The lengths, with zero where there is no path. */
  readonly spans: Tensor
  /** Unit vectors, even for a path of no length. Where there is no path, those at the end are zero. */
  readonly startAlong: Tensor
  readonly endAlong: Tensor
  readonly startNormal: Tensor
  readonly endNormal: Tensor
  /** `startAlong`, transported to the end. It differs from `endAlong` after a bend at a boundary. */
  readonly carriedAlong: Tensor
  /** [n, 5], as `cpu/assembly/path/jacobi.ts` describes. */
  readonly slopes: Tensor
}

/** Tells `f(a, b, options)` from `pipe(a, f(b, options))`. */
export const hasBothEnds = (args: readonly unknown[]): boolean =>
  !(args[0] instanceof Points) || args[1] instanceof Points || T.isTensor(args[1]) || args.length > 2

/** Any starts and ends on one mesh. */
export const unpaired = (operation: string, start: Points, end: Points, settings: Settings): Pairs => {
  const mesh = commonMesh(operation, [start, end])
  if (!mesh)
    throw new TypeError(`${operation}: the two sets of points are on different meshes, which no path joins`)
  const device = deviceOf(operation, [start.weights, end.weights])
  const dtype = dtypeOn(device, floating(promote(start.weights.dtype, end.weights.dtype))) as Pairs['dtype']
  const [a, b] = [start, end].map((own) => new Points(mesh, own.faceIndices, own.weights, own.positions))
  return { operation, start: a, end: b, mesh, settings, device, dtype }
}

export const paired = (operation: string, a: Points, b: Points, settings: Settings): Pairs => {
  const pairs = unpaired(operation, a, b, settings)
  if (a.count !== b.count && a.count !== 1 && b.count !== 1)
    throw new RangeError(
      `${operation}: got ${a.count} starts and ${b.count} ends; give equally many or a single one, or use G.distances for all pairs`,
    )
  const count = a.count === 1 ? b.count : a.count
  const [start, end] = [pairs.start, pairs.end].map((side) =>
    side.count === count ? side : gather(side, new Int32Array(count)),
  )
  if (pinchesOf(pairs.mesh).size === 0) return { ...pairs, start, end }
  const [first, last] = nearestFans(stopGradient({ ...pairs, start, end })).map(
    ([faces, weights], side) => new Points(pairs.mesh, faces, weights, (side ? end : start).positions),
  )
  return { ...pairs, start: first, end: last }
}

export const isOnTape = ({ start, end, mesh }: Pairs): boolean =>
  treeLeaves([start, end, mesh]).some(isFollowed)

export const sideOf = (points: Points, chosen?: Int32Array): Side => ({
  ...placesOf(points),
  chosen,
})

export const answerFor = (pairs: Pairs, width: Column, more: Partial<Request> = {}): Answer => {
  const { operation, start, end, mesh, settings, dtype } = pairs
  const { exact, radius, pins, isSmooth } = settings
  const [sides, isCurved] = [[sideOf(start), sideOf(end)] as const, isSmooth && width === Column.All]
  const strips = pairs.strips && (valuesOf(pairs.strips) as Int32Array)
  return onBehalfOf(operation, () =>
    search({ mesh: mesh.geometry(), sides, exact, radius, width, dtype, pins, isCurved, strips, ...more }),
  )
}

/** `inNearestFans`, by the pairs' own search. */
export const nearestSides = (pairs: Pairs, given: Sides): Sides =>
  inNearestFans(
    pairs.mesh,
    given,
    (sides) => answerFor(pairs, Column.Directions, { sides, dtype: 'f64' }).rows,
  )

/** The faces and the weights of the starts and of the ends, after `inNearestFans`. */
const nearestFans = primitive({
  name: 'distance',
  rowwise: true,
  forward: (pairs: Pairs) =>
    nearestSides(pairs, [sideOf(pairs.start), sideOf(pairs.end)]).map(({ faces, weights, chosen }, side) => {
      const own = side ? pairs.end : pairs.start
      if (!chosen) return [alias(own.faceIndices), alias(own.weights)]
      const all = [wrap(Int32Array.from(faces)), wrap(Float64Array.from(weights), [faces.length, 3])]
      return [own.faceIndices, own.weights].map(({ dtype, device }, i) =>
        T.to(T.cast(T.gather(all[i], chosen), dtype), device),
      )
    }),
})

/** Some columns of rows, as a tensor of the pairs' dtype on their device. */
export const columnsOf = (pairs: Pairs, rows: Values, width: number, from: number, count: number): Tensor => {
  const rowCount = from < width ? rows.length / width : 0
  const values = allocateUnset(pairs.dtype, rowCount * count)
  for (let row = 0; row < rowCount; row++)
    for (let k = 0; k < count; k++) values[row * count + k] = rows[row * width + from + k]
  return T.to(wrap(values, count > 1 ? [rowCount, count] : [rowCount]), pairs.device)
}

export const measuresIn = (pairs: Pairs, width: Column, { rows }: Answer): Measures => {
  const columns = (first: Column, count: number): Tensor => columnsOf(pairs, rows, width, first, count)
  const lengths = columns(Column.length, 1)
  for (let at = 0; at < rows.length; at += width) if (rows[at] === Infinity) rows[at] = 0
  return {
    lengths,
    spans: columns(Column.length, 1),
    startAlong: columns(Column.startAlong, 3),
    endAlong: columns(Column.endAlong, 3),
    startNormal: columns(Column.startNormal, 3),
    endNormal: columns(Column.endNormal, 3),
    carriedAlong: columns(Column.carriedAlong, 3),
    slopes: columns(Column.slopes, Column.All - Column.slopes),
  }
}

const pathsIn = ({ start, end, mesh, dtype }: Pairs, { crossings }: Answer, measures: Measures): Path[] => {
  const [sides, lengths] = [[sideOf(start), sideOf(end)], valuesOf(measures.lengths)]
  return crossings.map((between, pair) => {
    if (lengths[pair] === Infinity) return pathThrough(mesh, new Float64Array(0), dtype)
    const points = new Float64Array(between.length + 8)
    points.set(between, 4)
    sides.forEach(({ faces, weights }, side) =>
      points.set([0, 1, 2].map((k) => weights[3 * pair + k]).concat(faces[pair]), side * (points.length - 4)),
    )
    return pathThrough(mesh, points, dtype)
  })
}

const searched = primitive({
  name: 'distance',
  rowwise: true,
  forward: (pairs: Pairs, width: Column, wantsCrossings: boolean) => {
    if (wantsCrossings) checkMemory(pairs.operation, pairs.start.count, 'paths', PATH_BYTES, 'heap')
    const saves = pairs.operation === 'shortest' && !pairs.strips
    const answer = answerFor(pairs, width, { wantsCrossings, ...(saves && { strips: true }) })
    const measures = measuresIn(pairs, width, answer)
    const saved = saves && { strips: wrap(answer.strips, [pairs.start.count, stripWordsOf(pairs.mesh)]) }
    return { measures, ...saved, paths: wantsCrossings ? pathsIn(pairs, answer, measures) : undefined }
  },
})

/** Pairs that have been searched for the columns before `width`. No tape follows any of it. */
export interface Found extends Pairs {
  readonly width: Column
  readonly measures: Measures
  readonly paths?: Path[]
}

export const find = (given: Pairs, width: Column, wantsPaths = false): Found => {
  const pairs = stopGradient(given)
  return { ...pairs, width, ...searched(pairs, width, wantsPaths) }
}
