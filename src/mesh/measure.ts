// Lengths, areas and extents.
import { named } from '../input/limits.js'
import { derived } from './derived.js'
import { constantMesh, type Mesh } from './mesh.js'

/** A position in space: x, y and z. */
export type Point = readonly [number, number, number]

export const squaredDistance = (positions: ArrayLike<number>, a: number, b: number): number => {
  const x = positions[3 * a] - positions[3 * b]
  const y = positions[3 * a + 1] - positions[3 * b + 1]
  const z = positions[3 * a + 2] - positions[3 * b + 2]
  return x * x + y * y + z * z
}

/** Writes (b - a) × (c - a) to `out` and returns its length, twice the triangle's area. */
export const crossOfSides = (
  positions: Float64Array,
  a: number,
  b: number,
  c: number,
  out: Float64Array,
  at = 0,
): number => {
  const ux = positions[3 * b] - positions[3 * a]
  const uy = positions[3 * b + 1] - positions[3 * a + 1]
  const uz = positions[3 * b + 2] - positions[3 * a + 2]
  const vx = positions[3 * c] - positions[3 * a]
  const vy = positions[3 * c + 1] - positions[3 * a + 1]
  const vz = positions[3 * c + 2] - positions[3 * a + 2]
  const x = (out[at] = uy * vz - uz * vy)
  const y = (out[at + 1] = uz * vx - ux * vz)
  const z = (out[at + 2] = ux * vy - uy * vx)
  return Math.sqrt(x * x + y * y + z * z)
}

/** (b - a) · (c - a). */
export const dotOfSides = (positions: Float64Array, a: number, b: number, c: number): number => {
  let sum = 0
  for (let axis = 0; axis < 3; axis++) {
    sum +=
      (positions[3 * b + axis] - positions[3 * a + axis]) *
      (positions[3 * c + axis] - positions[3 * a + axis])
  }
  return sum
}

const spare = new Float64Array(3)

export const triangleArea = (positions: Float64Array, a: number, b: number, c: number): number =>
  crossOfSides(positions, a, b, c, spare) / 2

/** The angle at `a`. */
export const cornerAngle = (positions: Float64Array, a: number, b: number, c: number): number =>
  Math.atan2(crossOfSides(positions, a, b, c, spare), dotOfSides(positions, a, b, c))

const areaOfFace = ({ positions, faces }: Mesh, face: number): number =>
  triangleArea(positions, faces[3 * face], faces[3 * face + 1], faces[3 * face + 2])

export const faceAreas: (mesh: Mesh) => Float64Array = derived((mesh) =>
  new Float64Array(mesh.faceCount).map((_, face) => areaOfFace(mesh, face)),
)

/**
 * Returns the area of each face, as a new array of length `faceCount`.
 * @gradient None. It warns if the vertices of a deformed mesh are being differentiated. `G.faceAreas` is differentiable.
 * @example Mesh.faceAreas(mesh)
 */
export const copyOfFaceAreas = /* @__PURE__ */ named('faceAreas', (mesh: Mesh): Float64Array<ArrayBuffer> =>
  faceAreas(constantMesh('faceAreas', mesh)).slice(),
)

export const hasArea = (mesh: Mesh): boolean => {
  for (let face = 0; face < mesh.faceCount; face++) if (areaOfFace(mesh, face) > 0) return true
  return false
}

/** Wraps a measurement as a public function whose result is cached with the mesh. */
const measure = <Value>(operation: string, compute: (mesh: Mesh) => Value): ((mesh: Mesh) => Value) => {
  const kept = derived(compute)
  return named(operation, (mesh) => kept(constantMesh(operation, mesh)))
}

/**
 * Returns the surface area: the sum of the areas of all faces, including any repeated faces.
 * @gradient None. It warns if the vertices of a deformed mesh are being differentiated. `T.sum(G.faceAreas(mesh))` is differentiable.
 * @example Mesh.area(Mesh.plane({ width: 2, height: 3, segments: 1 })) // 6
 */
export const area: (mesh: Mesh) => number = measure('area', (mesh) =>
  faceAreas(mesh).reduce((sum, part) => sum + part, 0),
)

/** The mean of each face's three edge lengths. */
export const faceSizes: (mesh: Mesh) => Float64Array = derived(({ positions, faces, faceCount }) => {
  const edge = (from: number, to: number): number =>
    Math.sqrt(squaredDistance(positions, faces[from], faces[to]))
  return new Float64Array(faceCount).map(
    (_, f) => (edge(3 * f, 3 * f + 1) + edge(3 * f + 1, 3 * f + 2) + edge(3 * f + 2, 3 * f)) / 3,
  )
})

/**
 * Returns the mean length of the three sides of all faces. An interior edge therefore counts twice, and a boundary edge once.
 * @gradient None. It warns if the vertices of a deformed mesh are being differentiated.
 * @example Mesh.meanEdgeLength(mesh)
 */
export const meanEdgeLength: (mesh: Mesh) => number = measure(
  'meanEdgeLength',
  (mesh) => faceSizes(mesh).reduce((sum, size) => sum + size, 0) / mesh.faceCount,
)

/** The axis-aligned bounding box of a mesh's faces. */
export interface Bounds {
  /** The least x, y and z. */
  readonly min: Point
  /** The greatest x, y and z. */
  readonly max: Point
  /** The midpoint of `min` and `max`. */
  readonly centre: Point
  /** The distance from `min` to `max`. */
  readonly diagonal: number
}

const boxOf = ({ positions, vertexCount }: Mesh, isUsed: Uint8Array): Bounds => {
  const [min, max] = [Infinity, -Infinity].map((start): [number, number, number] => [start, start, start])
  for (let axis = 0; axis < 3; axis++) {
    let low = Infinity,
      high = -Infinity
    for (let vertex = 0; vertex < vertexCount; vertex++) {
      const value = positions[3 * vertex + axis]
      if (value < low && isUsed[vertex]) low = value
      if (value > high && isUsed[vertex]) high = value
    }
    min[axis] = low
    max[axis] = high
  }
  const centre: Point = [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2, (min[2] + max[2]) / 2]
  return { min, max, centre, diagonal: Math.hypot(...max.map((high, axis) => high - min[axis])) }
}

/** The key is the array of faces, which a mesh shares with its deformations. */
const usedOf = new WeakMap<Int32Array, Uint8Array>()

/** 1 for each vertex that is in a face. */
export const usedVertices = ({ faces, vertexCount }: Mesh): Uint8Array => {
  let isUsed = usedOf.get(faces)
  if (isUsed?.length === vertexCount) return isUsed
  usedOf.set(faces, (isUsed = new Uint8Array(vertexCount)))
  for (let h = 0; h < faces.length; h++) isUsed[faces[h]] = 1
  return isUsed
}

export const bounds: (mesh: Mesh) => Bounds = measure('bounds', (mesh) => boxOf(mesh, usedVertices(mesh)))

/**
 * Returns the axis-aligned bounding box of the faces. Vertices that no face uses are ignored.
 * @gradient None. It warns if the vertices of a deformed mesh are being differentiated.
 * @example Mesh.bounds(Mesh.plane({ width: 3, height: 4 })).diagonal // 5
 */
export const copyOfBounds = (mesh: Mesh): Bounds => structuredClone(bounds(mesh))
