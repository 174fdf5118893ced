// The surface round a point as a small mesh of its own, fine enough for a decal to bend between its vertices.
import { points as pointsOn } from '../../geodesic/points/from-coordinates.js'
import type { Points } from '../../geodesic/points/points.js'
import { refine } from '../../geodesic/points/subdivision.js'
import { picked, type Attributes } from '../../mesh/attributes/attribute.js'
import { createMesh } from '../../mesh/create.js'
import { squaredDistance } from '../../mesh/measure.js'
import type { Mesh } from '../../mesh/mesh.js'
import { valuesOf } from '../../tensor/tensor.js'

/** Edges are halved until they are this share of the reach, unless there are so many faces already. */
const [LONGEST_EDGE, ENOUGH_FACES] = [1 / 6, 3000]

export const isFine = (longest: number, reach: number, faceCount: number): boolean =>
  longest <= LONGEST_EDGE * reach || faceCount >= ENOUGH_FACES

/** Where the chosen faces lie on the user's mesh: each one's face there, and its corners' barycentric coordinates. */
const homesOf = (mesh: Mesh, chosen: readonly number[], isWhole: boolean): Attributes => {
  const corners = chosen.flatMap((face) => [3 * face, 3 * face + 1, 3 * face + 2])
  if (!isWhole)
    return {
      home: picked(mesh.attributes.home, chosen, 'face'),
      weights: picked(mesh.attributes.weights, corners, 'corner'),
    }
  const identity = { size: 3, values: Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1) }
  return {
    home: { by: 'face', size: 1, values: Float64Array.from(chosen) },
    weights: picked(
      identity,
      corners.map((corner) => corner % 3),
      'corner',
    ),
  }
}

/** The same point, on the faces that may come within `reach` of it. Their attributes are those of `homesOf`. */
export const surroundingsOf = (centre: Points, reach: number, isWhole = true): Points => {
  const [{ mesh }, [x, y, z]] = [centre, valuesOf(centre.positions)]
  const { positions, faces } = mesh
  const gaps = new Float64Array(mesh.vertexCount).map((_, v) =>
    Math.sqrt(
      (positions[3 * v] - x) ** 2 + (positions[3 * v + 1] - y) ** 2 + (positions[3 * v + 2] - z) ** 2,
    ),
  )
  const [chosen, numbers] = [[] as number[], new Map<number, number>()]
  let longest = 0
  for (let face = 0; face < mesh.faceCount; face++) {
    const a = faces[3 * face],
      b = faces[3 * face + 1],
      c = faces[3 * face + 2]
    const side = Math.sqrt(
      Math.max(
        squaredDistance(positions, a, b),
        squaredDistance(positions, b, c),
        squaredDistance(positions, c, a),
      ),
    )
    if (Math.max(gaps[a], gaps[b], gaps[c]) > reach + side) continue
    chosen.push(face)
    longest = Math.max(longest, side)
  }
  const numberOf = (vertex: number): number =>
    numbers.get(vertex) ?? numbers.set(vertex, numbers.size).size - 1
  const own = Int32Array.from(chosen.flatMap((face) => [0, 1, 2].map((k) => numberOf(faces[3 * face + k]))))
  const homes = homesOf(mesh, chosen, isWhole)
  const near = createMesh(
    picked({ size: 3, values: positions }, [...numbers.keys()], 'vertex').values,
    own,
    [],
    () => homes,
  )
  const moved = pointsOn(near, [chosen.indexOf(centre.faces[0])], centre.weights)
  return isFine(longest, reach, chosen.length)
    ? moved
    : surroundingsOf(refine(moved, chosen.length + 1), reach, false)
}
