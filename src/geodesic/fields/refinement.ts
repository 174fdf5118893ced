// Refines a coarse mesh for offsets, and for travel times, which have no exact method to fall back to. Long edges are bisected until none
// is left. Whether an edge is bisected depends on that edge alone, so its two faces agree.
import { createMesh } from '../../mesh/create.js'
import { derived } from '../../mesh/derived.js'
import { faceAreas, squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import type { SparseRows } from '../../tensor/backend.js'
import { chained, fansAtVertices } from '../points/places/fans.js'

export interface Refinement {
  readonly coarse: Mesh
  /** It covers the coarse mesh's surface, whose fans are its first vertices. */
  readonly mesh: Mesh
  /** For each face of that surface, where its fine faces start. */
  readonly starts: Int32Array
  /** By fine face: the user's face, and the barycentric coordinates there of its three corners. */
  readonly parents: Int32Array
  readonly weights: Float64Array
  /** The fine mesh's fans at each of the user's vertices. */
  readonly fans: SparseRows
}

/** The longest edge that is left, as a multiple of the size of its part. */
const LONGEST = 1 / 24
/** Longer edges are allowed if there would be more new faces than this, and three for each old one. */
const MOST_NEW_FACES = 2 ** 18

/** For each part, √area, or a quarter of its longest edge if that is more. */
export const sizesOf: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const [{ components, isOneSided }, areas, { positions, faces }] = [
    orientationOf(mesh),
    faceAreas(mesh),
    mesh,
  ]
  const [totals, longest] = [0, 1].map(() => new Float64Array(isOneSided.length))
  components.forEach((part, face) => {
    if (part < 0) return
    totals[part] += areas[face]
    for (let k = 0; k < 3; k++)
      longest[part] = Math.max(
        longest[part],
        squaredDistance(positions, faces[3 * face + k], faces[3 * face + ((k + 1) % 3)]),
      )
  })
  return totals.map((area, part) => Math.sqrt(Math.max(area, longest[part] / 16)))
})

/** A vertex, its weights in the user's face, and the surface's half-edge that starts there, or -1 at a new vertex. */
type Corner = readonly [vertex: number, w0: number, w1: number, w2: number, h: number]

const keyOf = (a: number, b: number): number => Math.min(a, b) * 2 ** 26 + Math.max(a, b)

/** It gives up if there would be too many faces. */
const bisected = (mesh: Mesh, limits: Float64Array): Omit<Refinement, 'fans'> | undefined => {
  const [{ faceCount, corners, twins, sources }, { fanOf, firstCorners }] = [surfaceOf(mesh), fansOf(mesh)]
  const positions = firstCorners.flatMap((h) => [
    ...mesh.positions.subarray(3 * corners[h], 3 * corners[h] + 3),
  ])
  const [faces, parents, weights]: number[][] = [[], [], []]
  const [midpoints, most] = [new Map<number, number>(), 4 * faceCount + MOST_NEW_FACES]
  // Where three faces meet, two edges of the surface can join the same fans. Each is split at a vertex of its own, to keep them apart.
  const [edges, doubled] = [new Set<number>(), new Set<number>()]
  twins.forEach((twin, h) => {
    const key = keyOf(fanOf[h], fanOf[next(h)])
    if (twin < h && edges.size === edges.add(key).size) doubled.add(key)
  })
  const isDoubled = (a: Corner, b: Corner): boolean =>
    a[4] >= 0 && b[4] >= 0 && doubled.has(keyOf(a[0], b[0]))
  const squareOf = (a: Corner, b: Corner): number =>
    isDoubled(a, b) ? Infinity : squaredDistance(positions, a[0], b[0])
  const between = (a: Corner, b: Corner): Corner => {
    const key = isDoubled(a, b) ? -1 - Math.max(a[4], twins[a[4]]) : keyOf(a[0], b[0])
    if (!midpoints.has(key)) {
      midpoints.set(key, positions.length / 3)
      for (let axis = 0; axis < 3; axis++)
        positions.push((positions[3 * a[0] + axis] + positions[3 * b[0] + axis]) / 2)
    }
    return [midpoints.get(key) as number, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2, (a[3] + b[3]) / 2, -1]
  }
  const split = (a: Corner, b: Corner, c: Corner, parent: number, limit: number): void => {
    const [ab, bc, ca] = [squareOf(a, b), squareOf(b, c), squareOf(c, a)]
    if (Math.max(ab, bc, ca) <= limit * limit || parents.length > most) {
      faces.push(a[0], b[0], c[0])
      weights.push(a[1], a[2], a[3], b[1], b[2], b[3], c[1], c[2], c[3])
      return void parents.push(parent)
    }
    // Edges that differ only by rounding are taken in their order, so that a scaled mesh is split in the same way.
    if (ab < (1 - 1e-9) * Math.max(bc, ca)) return split(b, c, a, parent, limit)
    const middle = between(a, b)
    split(c, a, middle, parent, limit)
    split(b, c, middle, parent, limit)
  }
  const [starts, { components }] = [new Int32Array(faceCount + 1), orientationOf(mesh)]
  for (let face = 0; face < faceCount; starts[++face] = parents.length) {
    const [parent, swapped] = [sources[face] >> 1, sources[face] & 1]
    const [a, b, c] = fanOf.subarray(3 * face, 3 * face + 3)
    split(
      [a, 1, 0, 0, 3 * face],
      [b, 0, 1 - swapped, swapped, 3 * face + 1],
      [c, 0, swapped, 1 - swapped, 3 * face + 2],
      parent,
      limits[components[parent]],
    )
    if (parents.length > most) return undefined
  }
  const fine = createMesh(Float64Array.from(positions), Int32Array.from(faces))
  return {
    coarse: mesh,
    mesh: fine,
    starts,
    parents: Int32Array.from(parents),
    weights: Float64Array.from(weights),
  }
}

const refinementsOf = derived(() => new Map<number, Refinement>())

/** With no edge longer than a share of the size of its part, or as near to that as there is room for. */
export const refinedTo = (mesh: Mesh, share: number): Refinement => {
  const kept = refinementsOf(mesh)
  if (!kept.has(share)) {
    const limits = sizesOf(mesh).map((size) => share * size)
    const fine = bisected(mesh, limits)
    const fans = fine && chained(fansAtVertices(mesh), fansAtVertices(fine.mesh))
    kept.set(share, fans ? { ...fine, fans } : refinedTo(mesh, 2 * share))
  }
  return kept.get(share) as Refinement
}

/** Nothing, if the mesh is fine enough as it is. */
export const refinementOf: (mesh: Mesh) => Refinement | undefined = derived((mesh) => {
  const [sizes, { components }, { positions, faces }] = [sizesOf(mesh), orientationOf(mesh), mesh]
  const isLong = (vertex: number, h: number): boolean =>
    squaredDistance(positions, vertex, faces[next(h)]) > (LONGEST * sizes[components[faceOf(h)]]) ** 2
  return faces.some(isLong) ? refinedTo(mesh, LONGEST) : undefined
})
