// The log map. Directions come from vector heat: the source's frame is carried everywhere, every edge is read in it,
// and each vertex takes the mean, over the paths by which heat reaches it, of the edges added up along the path.
// That sum is the same round any hole, so lengths, and the bends at boundaries, come from a front instead.
import { primitive } from '../autodiff/index.js'
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { named } from '../input/limits.js'
import { next, type Mesh } from '../mesh/mesh.js'
import { normalsOf } from '../mesh/normals.js'
import { surfaceOf } from '../mesh/topology/surface.js'
import * as T from '../tensor/index.js'
import { valuesOf, wrap } from '../tensor/tensor.js'
import { checkFactors } from './capacity.js'
import { Front } from './front.js'
import { heatWeights } from './heat.js'
import { angleAtStart, faithfulIntrinsicOf } from './intrinsic.js'
import { shareCollapsed } from './laplacian.js'
import { fanNetwork } from './network.js'
import { solve } from './solvers/cholesky.js'
import { carriedAngles, vectorHeatOf } from './vector-heat.js'

/** A corner of the source's face: its fan and weight, its place seen from the source, and the x axis in its frame. */
interface Corner {
  readonly fan: number
  readonly weight: number
  readonly x: number
  readonly y: number
  readonly axis: number
}

/** Lays out the source's face with its first edge as the x axis, and gives the two axes in space. */
const layOut = (
  mesh: Mesh,
  face: number,
  given: ArrayLike<number>,
): { corners: Corner[]; axes: T.Tensor } => {
  const [{ entries, corners: vertices, sources }, intrinsic] = [surfaceOf(mesh), faithfulIntrinsicOf(mesh)]
  const { fans, lengths, directions } = intrinsic.given
  const first = 3 * (entries[face] >> 6)
  const weights = [0, 0, 0]
  for (let k = 0; k < 3; k++) weights[(entries[face] >> (2 * k)) & 3] += given[k]
  const angles = weights.map((_, k) => angleAtStart(lengths, first + k))
  const xs = [0, lengths[first], lengths[first + 2] * Math.cos(angles[0])]
  const ys = [0, 0, lengths[first + 2] * Math.sin(angles[0])]
  const headings = [0, Math.PI - angles[1], Math.PI + angles[0]]
  const corners = weights.map((weight, k) => ({
    fan: fans[first + k],
    weight,
    x: xs[k] - weights[1] * xs[1] - weights[2] * xs[2],
    y: ys[k] - weights[2] * ys[2],
    // The fan and the face agree along the corner's bisector.
    axis:
      directions[first + k] + ((intrinsic.angleScales[fans[first + k]] - 1) * angles[k]) / 2 - headings[k],
  }))
  const row = (values: Float64Array, index: number): T.Tensor =>
    wrap(values.subarray(3 * index, 3 * index + 3))
  const along = T.normalize(
    T.sub(row(mesh.positions, vertices[first + 1]), row(mesh.positions, vertices[first])),
  )
  return {
    corners,
    axes: T.stack([along, T.cross(row(normalsOf(mesh).normals, sources[first / 3] >> 1), along)]),
  }
}

/** By fan: its x and y when the surface is unfolded into the source's face. */
const unfoldedPlaces = (mesh: Mesh, corners: readonly Corner[]): Float64Array => {
  const { fans, lengths, directions } = faithfulIntrinsicOf(mesh).delaunay
  const [{ scalars, arrivals }, weights] = [vectorHeatOf(mesh), heatWeights(mesh)]
  const impulse = (valuesAt: (corner: Corner) => number[]): Float64Array => {
    const width = valuesAt(corners[0]).length
    const values = new Float64Array(width * scalars.order.length)
    for (const corner of corners)
      valuesAt(corner).forEach((value, i) => (values[width * corner.fan + i] += corner.weight * value))
    return values
  }
  const heat = solve(
    scalars,
    impulse(() => [1]),
  )
  const frames = carriedAngles(
    mesh,
    impulse(({ axis }) => [Math.cos(axis), Math.sin(axis)]),
  )

  const sums = impulse(({ x, y }) => [x, y])
  for (let h = 0; h < fans.length; h++) {
    const from = fans[h],
      to = fans[next(h)]
    const leaving = directions[h] - frames[from],
      arriving = arrivals[h] - frames[to]
    const x = (weights[h] * lengths[h] * (Math.cos(leaving) + Math.cos(arriving))) / 2,
      y = (weights[h] * lengths[h] * (Math.sin(leaving) + Math.sin(arriving))) / 2
    sums[2 * to] += heat[from] * x
    sums[2 * to + 1] += heat[from] * y
    sums[2 * from] -= heat[to] * x
    sums[2 * from + 1] -= heat[to] * y
  }
  return solve(scalars, sums).map((sum, i) => sum / heat[i >> 1] || 0)
}

const logsFrom = (mesh: Mesh, face: number, weights: ArrayLike<number>): T.Tensor => {
  checkFactors('logMap', mesh, 4)
  const { corners, axes } = layOut(mesh, face, weights)
  const places = unfoldedPlaces(mesh, corners)
  const front = new Front(mesh, fanNetwork(mesh)).spread([face], weights)
  const { distances } = front
  const [logs, nearest] = [
    new Float64Array(2 * mesh.vertexCount),
    new Float64Array(mesh.vertexCount).fill(Infinity),
  ]
  faithfulIntrinsicOf(mesh).vertices.forEach((vertex, fan) => {
    if (distances[fan] >= nearest[vertex]) return
    const bend = front.firstBend(fan),
      aim = bend < 0 ? fan : bend
    const angle = Math.atan2(places[2 * aim + 1], places[2 * aim])
    nearest[vertex] = distances[fan]
    logs[2 * vertex] = distances[fan] * Math.cos(angle)
    logs[2 * vertex + 1] = distances[fan] * Math.sin(angle)
  })
  return T.matmul(wrap(shareCollapsed(mesh, logs), [mesh.vertexCount, 2]), axes)
}

/**
 * [vertices, 3]: for each vertex, about the direction in which the shortest path to it leaves the one `source` point,
 * times that path's length. Exp of it comes near the vertex only if the path bends at no saddle or boundary vertex.
 * It is zero at vertices that cannot be reached. No gradient passes.
 * @example G.interpolate(points, S.logMap(G.sample(mesh, 1, { seed: 1 })))
 */
export const logMap: (source: Points) => T.Tensor = primitive({
  name: 'logMap',
  forward: named('logMap', (source: Points): T.Tensor => {
    const { mesh, faceIndices, weights, positions, count } = checkPoints('logMap', source)
    if (count !== 1)
      throw new RangeError(`logMap: expected one source point, got ${count}; choose one with G.gather`)
    return T.to(
      T.cast(logsFrom(mesh.geometry(), valuesOf(faceIndices)[0], valuesOf(weights)), positions.dtype),
      positions.device,
    )
  }),
})
