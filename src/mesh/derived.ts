import type { Mesh } from './mesh.js'

/** A quantity that is computed on first use and kept as long as its mesh. */
export const derived = <Value>(compute: (mesh: Mesh) => Value): ((mesh: Mesh) => Value) => {
  const kept = new WeakMap<object, Value>()
  return (given) => {
    const mesh = given.geometry()
    const key = mesh.cacheKey
    if (!kept.has(key)) kept.set(key, compute(mesh))
    return kept.get(key) as Value
  }
}

const originals = new WeakMap<Mesh, Mesh>()

/** Returns the mesh whose topology this mesh shares, which is the mesh itself unless it was made from another with the same faces. */
export const originalOf = (mesh: Mesh): Mesh => originals.get(mesh) ?? mesh

export const shareTopology = (mesh: Mesh, from: Mesh): void => void originals.set(mesh, originalOf(from))

/** A derived quantity that stays as it is when the vertices move. */
export const topological = <Value>(compute: (mesh: Mesh) => Value): ((mesh: Mesh) => Value) => {
  const kept = derived(compute)
  return (mesh) => kept(originalOf(mesh))
}
