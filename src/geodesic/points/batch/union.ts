// Several meshes as one. A loop over random batches makes a new union each step, and each must stay the same object for as long as
// its parts live. So the object is small, and only recent unions keep their arrays and what is derived from those.
import { LimitError } from '../../../input/limits.js'
import { Slot, Store } from '../../../tensor/memory/store.js'
import { derived } from '../../../mesh/derived.js'
import { BYTES_PER_FACE, MOST_FACES } from '../../../mesh/limits.js'
import { Mesh } from '../../../mesh/mesh.js'
import { findRepairs } from '../../../mesh/repair/report.js'
import { weldedInto } from '../../../mesh/topology/owners.js'

type Arrays = Pick<Mesh, 'positions' | 'faces'>

/** The meshes that a union was made of: by the union, and for any other shape of it, by its faces. */
export const partsOf = new WeakMap<Mesh | Int32Array, readonly Mesh[]>()

const recent = /* @__PURE__ */ new Store<Arrays>({ firstBytes: 2 ** 25, mostBytes: Infinity, free: () => {} })

const joined = (parts: readonly Mesh[], { vertexCount, faceCount }: Mesh): Arrays => {
  const [positions, faces] = [new Float64Array(3 * vertexCount), new Int32Array(3 * faceCount)]
  const twins = parts.some((mesh) => weldedInto.has(mesh.faces)) ? new Int32Array(vertexCount) : undefined
  let [firstVertex, firstFace] = [0, 0]
  for (const mesh of parts) {
    positions.set(mesh.positions, 3 * firstVertex)
    mesh.faces.forEach((vertex, h) => (faces[3 * firstFace + h] = firstVertex + vertex))
    const own = weldedInto.get(mesh.faces)
    for (let vertex = 0; twins && vertex < mesh.vertexCount; vertex++)
      twins[firstVertex + vertex] = firstVertex + (own?.[vertex] ?? vertex)
    firstVertex += mesh.vertexCount
    firstFace += mesh.faceCount
  }
  partsOf.set(faces, parts)
  if (twins) weldedInto.set(faces, twins)
  return { positions, faces }
}

const repairsOf = /* @__PURE__ */ derived((mesh) => findRepairs(mesh, []))

/** A mesh whose vertices and faces are those of its parts, in order. */
export class Union extends Mesh {
  readonly attributes = {}
  readonly #parts: readonly Mesh[]
  readonly #slot: Slot<Arrays>

  constructor(parts: readonly Mesh[]) {
    const total = (key: 'vertexCount' | 'faceCount'): number =>
      parts.reduce((sum, part) => sum + part[key], 0)
    const [vertexCount, faceCount] = [total('vertexCount'), total('faceCount')]
    if (faceCount > MOST_FACES)
      throw new LimitError(`the meshes have ${faceCount} faces, more than the limit of ${MOST_FACES}`)
    super(parts[0].positions, parts[0].faces)
    Object.defineProperties(this, {
      vertexCount: { value: vertexCount },
      faceCount: { value: faceCount },
      positions: { get: () => this.cacheKey.positions },
      faces: { get: () => this.cacheKey.faces },
    })
    this.#parts = parts
    this.#slot = new Slot(BYTES_PER_FACE * faceCount)
  }

  get repairs(): Mesh['repairs'] {
    return repairsOf(this)
  }

  override get cacheKey(): Arrays {
    const slot = this.#slot
    recent.use(slot)
    if (!slot.place) {
      recent.makeRoomFor(slot)
      recent.admit(slot, joined(this.#parts, this))
    }
    return slot.place as Arrays
  }
}
