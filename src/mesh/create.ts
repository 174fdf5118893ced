// The report of repairs needs nearly all of this folder, and all of it needs `mesh.ts`, so the two meet only here.
import { Mesh as Unreported } from './mesh.js'
import type { Repair } from './repair/kinds.js'
import { findRepairs } from './repair/report.js'

class Mesh extends Unreported {
  readonly #fromReading: readonly Repair[]
  #repairs: readonly Repair[] | undefined

  constructor(positions: Float64Array, faces: Int32Array, fromReading: readonly Repair[]) {
    super(positions, faces)
    this.#fromReading = fromReading
  }

  get repairs(): readonly Repair[] {
    return (this.#repairs ??= findRepairs(this, this.#fromReading))
  }
}

/** Takes ownership of arrays that are known to be valid. */
export const createMesh = (
  positions: Float64Array,
  faces: Int32Array,
  fromReading: readonly Repair[] = [],
): Unreported => new Mesh(positions, faces, fromReading)
