// The mesh as flattening needs it: connected components (`parts`) that are each a disc, perhaps with holes. Any other surface throws
// here. In this folder, a component's outer boundary loop is called its `rim`.
import { derived } from '../../mesh/derived.js'
import { squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../../mesh/topology/collapse.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { boundaryLoops } from '../../mesh/topology/surface.js'

/** The sound faces, each once. All are wound as the surface is, and start with their longest side. */
interface Faces {
  /** The vertex at each corner. Vertices that an edge of no length joins are one. */
  readonly corners: Int32Array
  /** The half-edge across each half-edge, or -1. */
  readonly twins: Int32Array
  /** The part of each face, and the user's first face in each part. */
  readonly parts: Int32Array
  readonly seeds: readonly number[]
}

/** A boundary loop, as its half-edges. */
export type Loop = readonly number[]

export interface Patch extends Faces {
  readonly vertexCount: number
  /** The part of each vertex, or -1 for one that is in no face. */
  readonly vertexParts: Int32Array
  /** The fan of each corner. A vertex's first fan has the vertex's index, and only a non-manifold vertex has more. */
  readonly fans: Int32Array
  readonly fanCount: number
  /** For each part, the loop that goes round the outside of its pattern. */
  readonly rims: readonly Loop[]
  readonly holes: readonly Loop[]
}

const facesOf = (mesh: Mesh): Faces => {
  const [{ twins: across }, { flipped, components }] = [adjacencyOf(mesh), orientationOf(mesh)]
  const [joined, { positions, faceCount }] = [collapsedCorners(mesh), mesh]
  const [corners, twins, places, parts] = [3, 3, 3, 1].map((width) => new Int32Array(width * faceCount))
  const [partOf, seeds] = [[] as number[], [] as number[]]
  let count = 0
  for (let face = 0; face < faceCount; face++) {
    if (components[face] < 0 || isCollapsed(joined, face)) continue
    let first = 3 * face
    for (let h = first, longest = 0; h < 3 * face + 3; h++) {
      const square = squaredDistance(positions, joined[h], joined[next(h)])
      if (square <= longest) continue
      longest = square
      first = h
    }
    parts[count / 3] = partOf[components[face]] ??= seeds.push(face) - 1
    for (let k = 0, h = first; k < 3; k++, h = flipped[face] ? previous(h) : next(h)) {
      corners[count] = joined[flipped[face] ? next(h) : h]
      twins[count] = across[h]
      places[h] = count++
    }
  }
  for (let h = 0; h < count; h++) if (twins[h] >= 0) twins[h] = places[twins[h]]
  return {
    corners: corners.subarray(0, count),
    twins: twins.subarray(0, count),
    parts: parts.subarray(0, count / 3),
    seeds,
  }
}

const refuse = (cause: string): never => {
  throw new RangeError(`flatten: ${cause}`)
}

interface Fans extends Pick<Patch, 'fans' | 'fanCount' | 'vertexParts'> {
  /** The number of fans in each component, which is its vertex count once non-manifold vertices are split. */
  readonly counts: Int32Array
  /** A vertex that is in two parts, or -1. */
  readonly shared: number
}

const fansOf = ({ corners, twins, parts, seeds }: Faces, vertexCount: number): Fans => {
  const [fans, vertexParts] = [corners.length, vertexCount].map((length) => new Int32Array(length).fill(-1))
  const counts = new Int32Array(seeds.length)
  let [fanCount, shared] = [vertexCount, -1]
  for (let first = 0; first < corners.length; first++) {
    if (fans[first] >= 0) continue
    const vertex = corners[first],
      part = parts[faceOf(first)]
    const fan = vertexParts[vertex] < 0 ? vertex : fanCount++
    if (fan !== vertex && vertexParts[vertex] !== part) shared = vertex
    vertexParts[vertex] = part
    counts[part]++
    let h = first
    for (; h >= 0 && fans[h] < 0; h = twins[previous(h)]) fans[h] = fan
    if (h < 0) for (h = first; twins[h] >= 0;) fans[(h = next(twins[h]))] = fan
  }
  return { fans: fanCount > vertexCount ? fans : corners, fanCount, vertexParts, counts, shared }
}

/**
 * The first of the items whose size is near the largest. Symmetric shapes have ties, which rounding must not decide, so the
 * margin is no round number.
 */
export const firstOfLargest = <A>(items: readonly A[], sizeOf: (item: A) => number): A => {
  const sizes = items.map(sizeOf)
  const largest = sizes.reduce((a, b) => Math.max(a, b))
  return items[sizes.findIndex((size) => size >= 0.9871 * largest)]
}

/** Picks the outer loop. In the plane it turns by 2π, and a hole by −2π. Of loops that turn about alike, the longest is taken. */
const rimOf = ({ positions }: Mesh, { corners }: Faces, loops: { sides: Loop; turning: number }[]): Loop => {
  const most = loops.reduce((turning, loop) => Math.max(turning, loop.turning), -Infinity)
  const lengthOf = (h: number): number => Math.sqrt(squaredDistance(positions, corners[h], corners[next(h)]))
  return firstOfLargest(
    loops.filter(({ turning }) => turning > most - 3).map(({ sides }) => sides),
    (sides) => sides.reduce((sum, h) => sum + lengthOf(h), 0),
  )
}

export const patchOf: (mesh: Mesh) => Patch = derived((mesh) => {
  const [faces, { components, isOneSided }] = [facesOf(mesh), orientationOf(mesh)]
  const { parts, seeds } = faces
  const nameOf = (part: number): string =>
    seeds.length > 1 ? `the part that has face ${seeds[part]}` : 'the surface'
  const [crowded] = adjacencyOf(mesh).crowded
  if (crowded !== undefined)
    refuse(
      `three or more faces meet at the edge from vertex ${mesh.faces[crowded]} to ${mesh.faces[next(crowded)]}, and cannot lie in one plane; take the sheets apart with Mesh.submesh`,
    )
  const twisted = seeds.findIndex((face) => isOneSided[components[face]])
  if (twisted >= 0) refuse(`${nameOf(twisted)} is one-sided, as a Möbius strip is; cut it across with C.cut`)

  const { counts, shared, ...fans } = fansOf(faces, mesh.vertexCount)
  const loops = seeds.map((): ReturnType<typeof boundaryLoops> => [])
  for (const loop of boundaryLoops(mesh, faces)) loops[parts[faceOf(loop.sides[0])]].push(loop)
  const sizes = new Int32Array(seeds.length)
  for (let face = 0; face < parts.length; face++) sizes[parts[face]]++
  loops.forEach((own, part) => {
    const edges = own.reduce((sum, { sides }) => sum + sides.length, 3 * sizes[part]) / 2
    const handles = 1 - (counts[part] - edges + sizes[part] + own.length) / 2
    const some = handles === 1 ? 'a handle' : `${handles} handles`
    if (own.length === 0)
      refuse(`${nameOf(part)} is closed${handles ? ` and has ${some}` : ''}; cut it open with C.cut`)
    if (handles > 0) refuse(`${nameOf(part)} has ${some}; cut it with C.cut, along a loop round each handle`)
  })
  if (shared >= 0)
    refuse(
      `two parts touch only at vertex ${shared}, which cannot be in both patterns; take them apart with Mesh.faceParts and Mesh.submesh`,
    )

  const rims = loops.map((own) => rimOf(mesh, faces, own))
  const holes = loops.flatMap((own, part) =>
    own.map(({ sides }) => sides).filter((sides) => sides !== rims[part]),
  )
  return { ...faces, ...fans, vertexCount: mesh.vertexCount, rims, holes }
})
