import { bounds, type Mesh } from '../mesh/index.js'
import type { Spot } from './canvas.js'

export type Camera = (positions: ArrayLike<number>, index: number) => Spot

const MARGIN = 0.05
const [TURN, TILT] = [0.45, 0.25]
/** A mesh this much thinner along one axis than along the longest is seen from that axis. */
const THIN = 0.35

/** Right, up and toward the viewer. The y axis is up, as in most mesh files. */
const axesFor = (mesh: Mesh, turn: number): number[][] => {
  const { min, max } = bounds(mesh)
  const extents = max.map((high, axis) => high - min[axis])
  const thinnest = extents.indexOf(Math.min(...extents))
  const shift = extents[thinnest] < THIN * Math.max(...extents) ? 2 - thinnest : 0
  const [sinTurn, cosTurn, sinTilt, cosTilt] = [turn, TILT].flatMap((angle) => [
    Math.sin(angle),
    Math.cos(angle),
  ])
  return [
    [cosTurn, 0, -sinTurn],
    [-sinTilt * sinTurn, cosTilt, -sinTilt * cosTurn],
    [cosTilt * sinTurn, sinTilt, cosTilt * cosTurn],
  ].map((axis) => axis.map((_, i) => axis[(i + shift) % 3]))
}

/** A parallel projection that fits the mesh into the square of `size` pixels with the given corner. */
export const cameraFor = (mesh: Mesh, size: number, left: number, top: number, turn = TURN): Camera => {
  const axes = axesFor(mesh, turn)
  const along = (axis: number, positions: ArrayLike<number>, index: number): number =>
    axes[axis][0] * positions[3 * index] +
    axes[axis][1] * positions[3 * index + 1] +
    axes[axis][2] * positions[3 * index + 2]
  const ranges = [0, 1, 2].map((axis) => {
    let [low, high] = [Infinity, -Infinity]
    for (const vertex of mesh.faces) {
      low = Math.min(low, along(axis, mesh.positions, vertex))
      high = Math.max(high, along(axis, mesh.positions, vertex))
    }
    return { middle: (low + high) / 2, width: high - low }
  })
  const scale = (size * (1 - 2 * MARGIN)) / Math.max(ranges[0].width, ranges[1].width)
  return (positions, index) => {
    const scaled = (axis: number): number => scale * (along(axis, positions, index) - ranges[axis].middle)
    return [left + size / 2 + scaled(0), top + size / 2 - scaled(1), scaled(2)]
  }
}
