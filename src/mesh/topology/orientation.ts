import { topological } from '../derived.js'
import { faceOf, type Mesh } from '../mesh.js'
import { adjacencyOf } from './adjacency.js'
import { collapsedCorners, isCollapsed } from './collapse.js'

export interface Orientation {
  /** 1 for each face that is wound against most of its component, or against the mesh that it was taken from. */
  readonly flipped: Uint8Array
  /** The component of each face, or -1 for a face that has a stand-in. */
  readonly components: Int32Array
  /** For each component, whether it is non-orientable, as a Möbius strip is. */
  readonly isOneSided: readonly boolean[]
}

/** By a mesh's faces: 1 for each that was flipped in the mesh that they were made from. It is missing if none was. */
const flippedBefore = new WeakMap<Int32Array, Uint8Array>()

export const orientationOf: (mesh: Mesh) => Orientation = topological((mesh) => {
  const { twins, standIns } = adjacencyOf(mesh)
  const corners = collapsedCorners(mesh)
  const flipped = new Uint8Array(mesh.faceCount)
  const components = new Int32Array(mesh.faceCount).fill(-1)
  const isOneSided: boolean[] = []
  const stack = new Int32Array(mesh.faceCount)
  const before = flippedBefore.get(mesh.faces)
  const flippedShare: number[] = []
  for (let seed = 0; seed < mesh.faceCount; seed++) {
    if (components[seed] >= 0 || standIns.has(seed)) continue
    const component = isOneSided.push(false) - 1
    components[seed] = component
    stack[0] = seed
    let [size, flips] = [0, 0]
    for (let top = 1; top > 0; size++) {
      const face = stack[--top]
      flips += flipped[face] ^ (before?.[face] ?? 0)
      for (let h = 3 * face; h < 3 * face + 3; h++) {
        if (twins[h] < 0) continue
        const other = faceOf(twins[h])
        const wanted = flipped[face] ^ (corners[h] === corners[twins[h]] ? 1 : 0)
        if (components[other] < 0) {
          components[other] = component
          flipped[other] = wanted
          stack[top++] = other
        } else if (flipped[other] !== wanted) isOneSided[component] = true
      }
    }
    flippedShare.push(flips / size)
  }
  components.forEach((component, face) => {
    if (component < 0) return
    if (isOneSided[component]) flipped[face] = 0
    else if (flippedShare[component] > 0.5) flipped[face] ^= 1
  })
  return { flipped, components, isOneSided }
})

/** Makes a derived mesh keep its source's orientation, because most faces of a piece may be wound against the whole mesh. */
export const keepOutside = (from: Mesh, mesh: Mesh, sourceOf: (face: number) => number): Mesh => {
  const { flipped } = orientationOf(from)
  if (flipped.includes(1))
    flippedBefore.set(
      mesh.faces,
      new Uint8Array(mesh.faceCount).map((_, face) => flipped[sourceOf(face)]),
    )
  return mesh
}

/** `keepOutside` for a mesh in which each face became consecutive faces. The majority winding is unchanged, so it rarely has work to do. */
export const passOutside = (from: Mesh, mesh: Mesh): Mesh =>
  flippedBefore.has(from.faces)
    ? keepOutside(from, mesh, (face) => Math.floor((face * from.faceCount) / mesh.faceCount))
    : mesh

/** The first face of each component. A lone collapsed face is not a piece of surface. */
export const componentSeeds = (mesh: Mesh): number[] => {
  const seeds: number[] = []
  orientationOf(mesh).components.forEach((component, face) => component === seeds.length && seeds.push(face))
  return seeds.filter((face) => !isCollapsed(collapsedCorners(mesh), face))
}
