import { LimitError, named } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import { createMesh } from './create.js'
import { LARGEST_COORDINATE, MOST_FACES } from './limits.js'
import type { Point } from './measure.js'
import type { Mesh } from './mesh.js'
import { subdivide } from './subdivide.js'

/** The numbers of cells along the two directions of a grid, or one number for both. Each cell is two triangles. */
export type Segments = number | readonly [number, number]

const checkLengths = (shape: string, lengths: Record<string, number>): void => {
  for (const [name, length] of Object.entries(lengths)) {
    if (!(length > 0 && Number.isFinite(length)))
      throw new RangeError(`${shape}: ${name} must be a positive number, got ${length}`)
    if (length > LARGEST_COORDINATE)
      throw new RangeError(`${shape}: ${name} is ${length}, beyond the limit of ${LARGEST_COORDINATE}`)
  }
}

const segmentCounts = (
  shape: string,
  segments: Segments,
  least: readonly [number, number],
): readonly [number, number] => {
  const counts = typeof segments === 'number' ? ([segments, segments] as const) : segments
  if (2 * counts[0] * counts[1] > MOST_FACES)
    throw new LimitError(
      `${shape}: ${2 * counts[0] * counts[1]} faces would be more than the limit of ${MOST_FACES}`,
    )
  if (least.every((fewest, axis) => Number.isInteger(counts[axis]) && counts[axis] >= fewest)) return counts
  throw new RangeError(
    `${shape}: segments must be whole numbers of at least [${least.join(', ')}], got ${JSON.stringify(segments)}`,
  )
}

/** Two triangles for each cell. `vertexAt` numbers the nodes, and gives glued nodes the same number. */
const grid = (
  [columns, rows]: readonly [number, number],
  vertexAt: (column: number, row: number) => number,
  place: (u: number, v: number) => Point,
): Mesh => {
  const positions = new Float64Array(3 * (columns + 1) * (rows + 1))
  const faces = new Int32Array(6 * columns * rows)
  const isPlaced = new Uint8Array(positions.length / 3)
  for (let row = 0; row <= rows; row++) {
    for (let column = 0; column <= columns; column++) {
      const vertex = vertexAt(column, row)
      if (!isPlaced[vertex]) positions.set(place(column / columns, row / rows), 3 * vertex)
      isPlaced[vertex] = 1
      if (row === rows || column === columns) continue
      const [a, b, c, d] = [
        vertexAt(column, row),
        vertexAt(column + 1, row),
        vertexAt(column + 1, row + 1),
        vertexAt(column, row + 1),
      ]
      faces.set([a, b, c, a, c, d], 6 * (row * columns + column))
    }
  }
  return createMesh(positions.slice(0, 3 * (isPlaced.lastIndexOf(1) + 1)), faces)
}

/**
 * Returns a flat rectangular grid in the xy plane, centred on the origin, with its normals along +z.
 * @throws If a length is not positive, or `segments` is not made of whole numbers of at least 1.
 * @example Mesh.plane({ width: 2, height: 1, segments: [4, 2] }).faceCount // 16
 */
export const plane = /* @__PURE__ */ named(
  'plane',
  (
    options: {
      /**
       * The extent along x.
       * @defaultValue `1`
       */
      width?: number
      /**
       * The extent along y.
       * @defaultValue The width.
       */
      height?: number
      /**
       * The numbers of cells along x and y, or one number for both.
       * @defaultValue `8`
       */
      segments?: Segments
    } = {},
  ): Mesh => {
    const {
      width = 1,
      height = width,
      segments = 8,
    } = warnOfUnknown('plane', options, ['width', 'height', 'segments'])
    checkLengths('plane', { width, height })
    const counts = segmentCounts('plane', segments, [1, 1])
    return grid(
      counts,
      (column, row) => row * (counts[0] + 1) + column,
      (u, v) => [(u - 0.5) * width, (v - 0.5) * height, 0],
    )
  },
)

/**
 * Returns a torus around the z axis, centred on the origin.
 * @throws If a radius is not positive, or `segments` is not made of whole numbers of at least 3.
 * @example Mesh.torus({ radius: 2, tube: 0.5, segments: [24, 12] }).faceCount // 576
 */
export const torus = /* @__PURE__ */ named(
  'torus',
  (
    options: {
      /**
       * The major radius, from the z axis to the centre of the tube.
       * @defaultValue `1`
       */
      radius?: number
      /**
       * The minor radius, which is the radius of the tube.
       * @defaultValue `0.4 * radius`
       */
      tube?: number
      /**
       * The numbers of cells around the z axis and around the tube, or one number for both.
       * @defaultValue `[48, 24]`
       */
      segments?: Segments
    } = {},
  ): Mesh => {
    const {
      radius = 1,
      tube = 0.4 * radius,
      segments = [48, 24],
    } = warnOfUnknown('torus', options, ['radius', 'tube', 'segments'])
    checkLengths('torus', { radius, tube })
    const [columns, rows] = segmentCounts('torus', segments, [3, 3])
    return grid(
      [columns, rows],
      (column, row) => (row % rows) * columns + (column % columns),
      (u, v) => {
        const reach = radius + tube * Math.cos(2 * Math.PI * v)
        return [
          reach * Math.cos(2 * Math.PI * u),
          reach * Math.sin(2 * Math.PI * u),
          tube * Math.sin(2 * Math.PI * v),
        ]
      },
    )
  },
)

/**
 * Returns a Möbius strip around the z axis. It is non-orientable, and has one boundary loop.
 * @throws If a length is not positive, or `segments` is not made of whole numbers of at least 3 along the strip and 1 across it.
 * @example Mesh.topology(Mesh.mobius()).orientable // false
 */
export const mobius = /* @__PURE__ */ named(
  'mobius',
  (
    options: {
      /**
       * The radius of the strip's centre line.
       * @defaultValue `1`
       */
      radius?: number
      /**
       * The width of the strip.
       * @defaultValue `0.6 * radius`
       */
      width?: number
      /**
       * The numbers of cells along the strip and across it, or one number for both.
       * @defaultValue `[64, 6]`
       */
      segments?: Segments
    } = {},
  ): Mesh => {
    const {
      radius = 1,
      width = 0.6 * radius,
      segments = [64, 6],
    } = warnOfUnknown('mobius', options, ['radius', 'width', 'segments'])
    checkLengths('mobius', { radius, width })
    const [columns, rows] = segmentCounts('mobius', segments, [3, 1])
    return grid(
      [columns, rows],
      (column, row) => (column < columns ? row * columns + column : (rows - row) * columns),
      (u, v) => {
        const reach = radius + (v - 0.5) * width * Math.cos(Math.PI * u)
        return [
          reach * Math.cos(2 * Math.PI * u),
          reach * Math.sin(2 * Math.PI * u),
          (v - 0.5) * width * Math.sin(Math.PI * u),
        ]
      },
    )
  },
)

/** The two poles, and two rings of five between them. */
const icosahedron = (): Mesh => {
  const rings = Array.from({ length: 10 }, (_, i) => [
    2 * Math.cos((i * Math.PI) / 5),
    2 * Math.sin((i * Math.PI) / 5),
    i % 2 ? -1 : 1,
  ])
  const faces = [0, 2, 4, 6, 8].flatMap((i) => {
    const [a, b, c, d] = [0, 1, 2, 3].map((offset) => (i + offset) % 10)
    return [10, a, c, a, b, c, c, b, d, 11, d, b]
  })
  return createMesh(Float64Array.from([...rings.flat(), 0, 0, 1, 0, 0, -1]), Int32Array.from(faces))
}

/**
 * Returns an icosphere centred on the origin: an icosahedron that is repeatedly subdivided and projected onto the sphere.
 * @throws If `radius` is not positive, or `subdivisions` is not a whole number from 0 to 10.
 * @example Mesh.sphere({ subdivisions: 2 }).faceCount // 320
 */
export const sphere = /* @__PURE__ */ named(
  'sphere',
  (
    options: {
      /**
       * The distance of every vertex from the origin.
       * @defaultValue `1`
       */
      radius?: number
      /**
       * The number of subdivisions, from 0 to 10. The sphere has 20 × 4^subdivisions faces.
       * @defaultValue `3`
       */
      subdivisions?: number
    } = {},
  ): Mesh => {
    const { radius = 1, subdivisions = 3 } = warnOfUnknown('sphere', options, ['radius', 'subdivisions'])
    checkLengths('sphere', { radius })
    if (subdivisions > 10)
      throw new LimitError(
        `sphere: subdivisions must be a whole number from 0 to 10, got ${subdivisions}, whose faces would be more than the limit of ${MOST_FACES}`,
      )
    if (!Number.isInteger(subdivisions) || subdivisions < 0) {
      throw new RangeError(`sphere: subdivisions must be a whole number from 0 to 10, got ${subdivisions}`)
    }
    const { positions, faces } =
      subdivisions === 0 ? icosahedron() : subdivide(sphere({ subdivisions: subdivisions - 1 }))
    for (let at = 0; at < positions.length; at += 3) {
      const scale = radius / Math.hypot(positions[at], positions[at + 1], positions[at + 2])
      for (let axis = 0; axis < 3; axis++) positions[at + axis] *= scale
    }
    return createMesh(positions, faces)
  },
)
