// Where each seed's front starts. On an edge or at a vertex the distances to the corners do not say where a seed is,
// so it is moved a little into its face, or into a neighbour if that face has no room.
import { derived } from '../../mesh/derived.js'
import { faceAreas, squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { starsOf } from '../../mesh/search/edge-distance.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'

/** A corner of a seed's face, the distance to it, and that distance's slope. */
export type Corner = readonly [vertex: number, distance: number, x: number, y: number, z: number]

export interface Start {
  readonly seed: number
  readonly corners: readonly Corner[]
  /** The way back to the seed, if its front starts in another face. */
  readonly shift: readonly number[]
}

interface Site {
  readonly face: number
  readonly weights: readonly number[]
}

/** The least weight of a corner, and the step to which seeds are told apart. */
const INSET = 1e-5
/** A face has no room if it is lower than this fraction of the longest edge at its corners. */
const THIN = 2e-5
/** In a face that only just has room, a seed keeps this share of the height away from the edge. */
const CLEARANCE = 0.02
/** The least weight in a neighbour. Rays must cross the thin face steeply, or its width would swamp their slopes. */
const NEIGHBOUR_INSET = 0.02

const AXES = [0, 1, 2]
const dot = (a: ArrayLike<number>, b: ArrayLike<number>): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

/** By vertex. */
export const longestEdges: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const { starts, lengths } = starsOf(mesh)
  return new Float64Array(mesh.vertexCount).map((_, vertex) =>
    lengths.subarray(3 * starts[vertex], 3 * starts[vertex + 1]).reduce((a, b) => Math.max(a, b), 0),
  )
})

const leastHeight = (mesh: Mesh, face: number): number => {
  const [corners, longest] = [collapsedCorners(mesh), longestEdges(mesh)]
  return (
    THIN *
    Math.max(longest[corners[3 * face]], longest[corners[3 * face + 1]], longest[corners[3 * face + 2]])
  )
}

/** For each corner, the least height over its own. */
const thinness = (mesh: Mesh, face: number): number[] => {
  const scale = leastHeight(mesh, face) / (2 * faceAreas(mesh)[face])
  const { positions, faces } = mesh
  const opposite = (h: number): number => squaredDistance(positions, faces[next(h)], faces[previous(h)])
  return AXES.map((k) => scale * Math.sqrt(opposite(3 * face + k)))
}

const hasRoom = (mesh: Mesh, face: number): boolean => thinness(mesh, face).every((ratio) => ratio < 1)

/** The way from a vertex to a site. */
const offsetOf = (mesh: Mesh, { face, weights }: Site, vertex: number): number[] => {
  const [{ positions }, corners, offset] = [mesh, collapsedCorners(mesh), [0, 0, 0]]
  const total = weights[0] + weights[1] + weights[2]
  for (let k = 0; k < 3; k++) {
    for (let axis = 0; axis < 3; axis++)
      offset[axis] +=
        (weights[k] * (positions[3 * corners[3 * face + k] + axis] - positions[3 * vertex + axis])) / total
  }
  return offset
}

/** The nearest point of a face that has room, reached over the edges that are close to the site. */
const roomySite = (mesh: Mesh, site: Site): Site | undefined => {
  const [{ twins, standIns }, corners] = [adjacencyOf(mesh), collapsedCorners(mesh)]
  const faces = new Set([standIns.get(site.face) ?? site.face])
  let nearest: Site | undefined
  let least = 10 * leastHeight(mesh, site.face)
  for (const face of faces) {
    for (let k = 0, h = 3 * face; k < 3; k++, h++) {
      const [fromStart, fromEnd] = [h, next(h)].map((end) => offsetOf(mesh, site, corners[end]))
      const edge = AXES.map((axis) => fromStart[axis] - fromEnd[axis])
      const share = Math.min(Math.max(dot(fromStart, edge) / dot(edge, edge), 0), 1)
      const gap = Math.hypot(...AXES.map((axis) => fromStart[axis] - share * edge[axis]))
      if (!(gap < least)) continue
      if (hasRoom(mesh, face)) {
        least = gap
        nearest = { face, weights: AXES.map((j) => (j === k ? 1 - share : j === next(k) ? share : 0)) }
      } else if (twins[h] >= 0) faces.add(faceOf(twins[h]))
    }
  }
  return nearest
}

const insetSite = (mesh: Mesh, { face, weights }: Site, least: number): Site => {
  const ratios = thinness(mesh, face)
  return {
    face,
    weights: weights.map((weight, k) => Math.max(weight, least, ratios[k] < 1 ? CLEARANCE * ratios[k] : 0)),
  }
}

/** Unfolds a vector from one face into the plane of another. */
const turnedInto = (mesh: Mesh, from: number, to: number, vector: number[]): number[] => {
  const [a, b] = [from, to].map((face) => normalsOf(mesh).normals.subarray(3 * face, 3 * face + 3))
  const rise = dot(vector, b) / Math.max(1 + dot(a, b), Number.EPSILON ** 0.5)
  return vector.map((part, axis) => part - rise * (a[axis] + b[axis]))
}

/** Of several seeds in one place, only the first has a start. */
export const startsOf = (mesh: Mesh, faces: Int32Array, weights: ArrayLike<number>): Start[] => {
  const [starts, taken] = [[] as Start[], new Set<string>()]
  faces.forEach((face, seed) => {
    const given = { face, weights: AXES.map((k) => weights[3 * seed + k]) }
    const host = (hasRoom(mesh, face) ? undefined : roomySite(mesh, given)) ?? given
    const place = `${host.face} ${Math.round(host.weights[1] / INSET)} ${Math.round(host.weights[2] / INSET)}`
    if (taken.has(place)) return
    taken.add(place)
    const site = insetSite(mesh, host, host === given ? INSET : NEIGHBOUR_INSET)
    const inOwnPlane = (vector: number[]): number[] =>
      host === given ? vector : turnedInto(mesh, host.face, face, vector)
    const corners = AXES.map((k): Corner => {
      const vertex = collapsedCorners(mesh)[3 * site.face + k]
      const offset = offsetOf(mesh, site, vertex)
      const distance = Math.sqrt(dot(offset, offset))
      const [x, y, z] = inOwnPlane(offset)
      return [vertex, distance, x / distance || 0, y / distance || 0, z / distance || 0]
    })
    const [from, to] = [site, host === given ? site : given].map((end) => offsetOf(mesh, end, corners[0][0]))
    starts.push({ seed, corners, shift: inOwnPlane(AXES.map((axis) => to[axis] - from[axis])) })
  })
  return starts
}
