// The report of repairs needs nearly all of this folder, and all of it needs `mesh.ts`, so the two meet only here.
import { originalOf, shareTopology } from './derived.js'
import { Mesh as Unreported } from './mesh.js'
import type { Repair } from './repair/kinds.js'
import { findRepairs } from './repair/report.js'
import { collapsedCorners } from './topology/collapse.js'

class Mesh extends Unreported {
  readonly #fromReading: readonly Repair[]
  #repairs: readonly Repair[] | undefined

  constructor(positions: Float64Array, faces: Int32Array, fromReading: readonly Repair[]) {
    super(positions, faces)
    this.#fromReading = fromReading
  }

  get repairs(): readonly Repair[] {
    const original = originalOf(this)
    return original === this ? (this.#repairs ??= findRepairs(this, this.#fromReading)) : original.repairs
  }
}

/** Takes ownership of arrays that are known to be valid. */
export const createMesh = (
  positions: Float64Array,
  faces: Int32Array,
  fromReading: readonly Repair[] = [],
): Unreported => new Mesh(positions, faces, fromReading)

/** The same faces on other positions, which it takes ownership of. The topology is shared unless other edges have no length. */
export const movedTo = (mesh: Unreported, positions: Float64Array): Unreported => {
  const moved = createMesh(positions, mesh.faces)
  const [before, after] = [mesh, moved].map(collapsedCorners)
  if (before === after || before.every((vertex, h) => vertex === after[h])) shareTopology(moved, mesh)
  return moved
}
