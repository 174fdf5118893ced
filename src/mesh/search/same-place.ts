import { squaredDistance } from '../measure.js'

/** For each vertex, the first vertex within `reach` of it that is not itself joined to an earlier one. */
export const firstAtSamePlace = (positions: Float64Array, reach = 0): Int32Array => {
  const count = positions.length / 3
  const mask = 2 ** Math.ceil(Math.log2(2 * count + 1)) - 1
  const [heads, links] = [new Int32Array(mask + 1).fill(-1), new Int32Array(count)]
  const key = new Float64Array(3)
  const words = new Int32Array(key.buffer)
  // Cells are twice the reach wide, so a match lies in one of the eight that the reach touches.
  const bucket = (vertex: number, corner?: number): number => {
    for (let axis = 0; axis < 3; axis++) {
      const value = positions[3 * vertex + axis]
      const shift = corner === undefined ? 0 : ((corner >> axis) & 1) - 0.5
      // Adding zero turns -0 into 0.
      key[axis] = (reach > 0 ? Math.floor(value / (2 * reach) + shift) : value) + 0
    }
    let hash = 0
    for (let i = 0; i < 6; i++) {
      hash = Math.imul(hash ^ words[i], 0x9e3779b1)
      hash ^= hash >>> 15
    }
    return hash & mask
  }

  const first = new Int32Array(count)
  for (let vertex = 0; vertex < count; vertex++) {
    let found = vertex
    for (let corner = 0; corner < (reach > 0 ? 8 : 1); corner++) {
      for (let other = heads[bucket(vertex, corner)]; other >= 0; other = links[other]) {
        if (other < found && squaredDistance(positions, vertex, other) <= reach * reach) found = other
      }
    }
    first[vertex] = found
    if (found < vertex) continue
    const own = bucket(vertex)
    links[vertex] = heads[own]
    heads[own] = vertex
  }
  return first
}
