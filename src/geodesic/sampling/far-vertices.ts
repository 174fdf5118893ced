// While the samples are many edges apart, the farthest vertex is nearly the farthest point. The default distance field finds it far
// sooner than the exact method would.
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import { valuesOf } from '../../tensor/tensor.js'
import { fieldFrom } from '../fields/distance-field.js'
import { pointsAt } from '../points/from-coordinates.js'
import { framesOf, TIE, type Samples } from './frames.js'

/** Adds the farthest vertex until there are `count` samples, or until some point may be farther by more than the factor `missed`. */
export const addFarVertices = (mesh: Mesh, samples: Samples, count: number, missed: number): void => {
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
  for (let known = 0, radius = Infinity; samples.faces.length < count; known = samples.faces.length - 1) {
    const [newFaces, newWeights] = [samples.faces.slice(known), samples.weights.slice(3 * known)]
    const sources = pointsAt(mesh, Int32Array.from(newFaces), newWeights, 'f64')
    const field = valuesOf(fieldFrom('farthestPoints', sources, { radius }))
    let [farthest, most, bound] = [0, 0, 0]
    for (let vertex = 0; vertex < vertexCount; vertex++) {
      if (field[vertex] < distances[vertex]) distances[vertex] = field[vertex]
      if (distances[vertex] + reaches[vertex] > bound) bound = distances[vertex] + reaches[vertex]
      if (distances[vertex] <= TIE * most) continue
      farthest = vertex
      most = distances[vertex]
    }
    if (bound > missed * most) return
    samples.faces.push(faceOf(corners[farthest]))
    samples.weights.push(...[0, 0, 0].with(corners[farthest] % 3, 1))
    radius = most
  }
}
