// A part of the mesh with no sample is infinitely far from them all, so each gets one before the farthest points are sought.
import { faceAreas, squaredDistance } from '../../mesh/measure.js'
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { localPositions } from '../points/mesh-tensors.js'
import type { Coordinates } from '../points/places/faces.js'
import { otherFansAt } from '../points/places/fans.js'
import { framesOf, TIE, type Samples } from './frames.js'

type Place = [face: number, weights: number[]]

interface Part {
  readonly faces: number[]
  area: number
}

/** The vertex that is farthest in space from a part's centroid. It depends on the shape, and not on how that was meshed. */
const outermost = (mesh: Mesh, { faces, area }: Part): Place => {
  const [positions, areas] = [localPositions(mesh), faceAreas(mesh)]
  // The centroid, and then the vertex that is being measured.
  const pair = new Float64Array(6)
  for (const face of faces)
    for (let h = 3 * face; h < 3 * face + 3; h++)
      for (let axis = 0; axis < 3; axis++)
        pair[axis] += (positions[3 * mesh.faces[h] + axis] * areas[face]) / (3 * area || 1)
  let [best, most] = [0, -1]
  for (const face of faces)
    for (let h = 3 * face; h < 3 * face + 3; h++) {
      for (let axis = 0; axis < 3; axis++) pair[3 + axis] = positions[3 * mesh.faces[h] + axis]
      if (squaredDistance(pair, 0, 1) > TIE * most) [best, most] = [h, squaredDistance(pair, 0, 1)]
    }
  return [faceOf(best), [0, 0, 0].with(best % 3, 1)]
}

const anywhere = (mesh: Mesh, { faces, area }: Part, next: () => number): Place => {
  const areas = faceAreas(mesh)
  let left = next() * area
  const face = faces.find((face) => (left -= areas[face]) < 0) ?? faces[0]
  const [low, high] = [next(), next()].sort((a, b) => a - b)
  return [face, [low, high - low, 1 - high]]
}

/** The given points, and then one on each part that they miss, from the largest to the smallest. With `next` those are random. */
export const firstPoints = (mesh: Mesh, given: Coordinates, next?: () => number): Samples => {
  const [{ components }, { entries, sources }, areas] = [
    orientationOf(mesh),
    surfaceOf(mesh),
    faceAreas(mesh),
  ]
  const partOf = (face: number): number => components[sources[entries[face] >> 6] >> 1]
  const [parts, reached] = [new Map<number, Part>(), new Set<number>()]
  let total = 0
  for (const face of framesOf(mesh).faces) {
    const part = parts.get(components[face]) ?? { faces: [], area: 0 }
    parts.set(components[face], part)
    part.faces.push(face)
    part.area += areas[face]
    total += areas[face]
  }
  const samples: Samples = { faces: Array.from(given.faces), weights: Array.from(given.weights) }
  const reachFrom = (point: number): void => {
    reached.add(partOf(samples.faces[point]))
    for (const corner of otherFansAt(mesh, samples, point)) reached.add(partOf(faceOf(corner)))
  }
  samples.faces.forEach((_, point) => reachFrom(point))
  const shareOf = ({ area }: Part): number => Math.fround(area / total)
  for (const [index, part] of [...parts].sort((a, b) => shareOf(b[1]) - shareOf(a[1]))) {
    if (reached.has(index)) continue
    const [face, weights] = next ? anywhere(mesh, part, next) : outermost(mesh, part)
    samples.weights.push(...weights)
    reachFrom(samples.faces.push(face) - 1)
  }
  return samples
}
