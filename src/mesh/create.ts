// The concrete Mesh class. Its report of repairs imports most of this folder, which in turn imports `mesh.ts`, so defining the class
// here avoids an import cycle.
import type { Attributes } from './attributes/attribute.js'
import { derived, originalOf, shareTopology } from './derived.js'
import { Mesh as Unreported, type Unit } from './mesh.js'
import type { Repair } from './repair/kinds.js'
import { findRepairs } from './repair/report.js'
import { collapsedCorners } from './topology/collapse.js'

/** Attributes are laid out on first use, since most programs never read them. */
export type LateAttributes = (mesh: Unreported) => Attributes

class Mesh extends Unreported {
  readonly #fromReading: readonly Repair[]
  readonly #unit: Unit | undefined
  #repairs: readonly Repair[] | undefined
  #attributes: Attributes | LateAttributes

  constructor(
    positions: Float64Array,
    faces: Int32Array,
    fromReading: readonly Repair[],
    attributes?: LateAttributes,
    unit?: Unit,
  ) {
    super(positions, faces)
    this.#fromReading = fromReading
    this.#attributes = attributes ?? {}
    this.#unit = unit
  }

  override get unit(): Unit | undefined {
    return this.#unit
  }

  get attributes(): Attributes {
    return typeof this.#attributes === 'function'
      ? (this.#attributes = this.#attributes(this))
      : this.#attributes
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
  attributes?: LateAttributes,
  unit?: Unit,
): Unreported => new Mesh(positions, faces, fromReading, attributes, unit)

/** The mesh without the attribute `normal`, which no longer holds once its vertices have moved. */
export const withoutNormals: (mesh: Unreported) => Unreported = derived((mesh) => {
  if (!('normal' in mesh.attributes)) return mesh
  const kept = Object.fromEntries(Object.entries(mesh.attributes).filter(([name]) => name !== 'normal'))
  const copy = createMesh(mesh.positions, mesh.faces, [], () => kept)
  shareTopology(copy, mesh)
  return copy
})

/** The same faces on other positions, which it takes ownership of. The topology is shared unless other edges have no length. */
export const movedTo = (mesh: Unreported, positions: Float64Array): Unreported => {
  const { attributes } = mesh
  const moved = createMesh(positions, mesh.faces, [], () => attributes)
  const [before, after] = [mesh, moved].map(collapsedCorners)
  if (before === after || before.every((vertex, h) => vertex === after[h])) shareTopology(moved, mesh)
  return moved
}
