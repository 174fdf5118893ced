// The first of the farthest points, which need no exact search.
import { faceAreas, squaredDistance } from '../../mesh/measure.js'
import type { Mesh } from '../../mesh/mesh.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { valuesOf } from '../../tensor/tensor.js'
import { fieldFrom } from '../fields/distance-field.js'
import { localPositions } from '../points/mesh-tensors.js'
import { framesOf, pointsOf, sampleAtCorner, TIE, type Sample } from './frames.js'

/** Each field visits every vertex, so beyond this many samples the exact search, which stays near its source, is the quicker. */
const MOST_FIELDS = 500

interface Part {
  readonly faces: number[]
  area: number
}

/** The vertex that is farthest in space from a part's centroid. It depends on the shape, and not on how that was meshed. */
const outermost = (mesh: Mesh, { faces, area }: Part): Sample => {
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
  return sampleAtCorner(mesh, best)
}

const anywhere = (mesh: Mesh, { faces, area }: Part, next: () => number): Sample => {
  const areas = faceAreas(mesh)
  let left = next() * area
  const face = faces.find((face) => (left -= areas[face]) < 0) ?? faces[0]
  const [low, high] = [next(), next()].sort((a, b) => a - b)
  return [face, [low, high - low, 1 - high]]
}

/** One point on each part, from the largest to the smallest, since a part with none is infinitely far. With `next` they are random. */
export const firstPoints = (mesh: Mesh, next?: () => number): Sample[] => {
  const [{ components }, areas, parts] = [orientationOf(mesh), faceAreas(mesh), new Map<number, Part>()]
  let total = 0
  for (const face of framesOf(mesh).faces) {
    const part = parts.get(components[face]) ?? { faces: [], area: 0 }
    parts.set(components[face], part)
    part.faces.push(face)
    part.area += areas[face]
    total += areas[face]
  }
  const shareOf = ({ area }: Part): number => Math.fround(area / total)
  return [...parts.values()]
    .sort((a, b) => shareOf(b) - shareOf(a))
    .map((part) => (next ? anywhere(mesh, part, next) : outermost(mesh, part)))
}

/**
 * Adds the farthest vertex until there are `count` samples, or until some point may be farther by more than the factor `missed`. While
 * the samples are many edges apart, the default distance field finds it far sooner than the exact method would.
 */
export const addFarVertices = (mesh: Mesh, samples: Sample[], count: number, missed: number): void => {
  const [{ faces, shapes }, { vertexCount }] = [framesOf(mesh), mesh]
  // Each point of a face is within 1/√3 of its longest edge from a corner.
  const [reaches, corners] = [new Float64Array(vertexCount), new Int32Array(vertexCount)]
  const distances = new Float64Array(vertexCount)
  for (const face of faces)
    for (let h = 3 * face; h < 3 * face + 3; h++) {
      const vertex = mesh.faces[h]
      reaches[vertex] = Math.max(reaches[vertex], shapes[3 * face] / Math.sqrt(3))
      corners[vertex] = h
      distances[vertex] = Infinity
    }
  const most = Math.min(count, MOST_FIELDS)
  for (let known = 0, radius = Infinity; samples.length < most; known = samples.length - 1) {
    const field = valuesOf(fieldFrom('farthestPoints', pointsOf(mesh, samples.slice(known)), { radius }))
    let [farthest, distance, bound] = [0, 0, 0]
    for (let vertex = 0; vertex < vertexCount; vertex++) {
      if (field[vertex] < distances[vertex]) distances[vertex] = field[vertex]
      if (distances[vertex] + reaches[vertex] > bound) bound = distances[vertex] + reaches[vertex]
      if (distances[vertex] <= TIE * distance) continue
      farthest = vertex
      distance = distances[vertex]
    }
    if (bound > missed * distance) return
    samples.push(sampleAtCorner(mesh, corners[farthest]))
    radius = distance
  }
}
