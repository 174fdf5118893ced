import { refuseForeign } from '../input/describe.js'
import { IMMUTABLE, THIS_COPY } from '../input/realm.js'
import type { Attributes } from './attributes/attribute.js'
import type { Repair } from './repair/kinds.js'

/** A unit of length, spelled as 3MF does. */
export type Unit = 'micron' | 'millimeter' | 'centimeter' | 'inch' | 'foot' | 'meter'

/** A triangle mesh, numbered as the user gave it. Its arrays must not be changed. */
export abstract class Mesh {
  /** x, y and z of each vertex. */
  readonly positions: Float64Array
  /** The three vertex numbers of each face. */
  readonly faces: Int32Array
  /** How many vertices there are, unused ones included. */
  readonly vertexCount: number
  /** How many triangles there are. */
  readonly faceCount: number
  /** What is unusual about the mesh, and how it is dealt with. Empty for a clean mesh. */
  abstract readonly repairs: readonly Repair[]
  /** What the file had beside the surface: `uv`, `normal`, `color`, and others by their own names. */
  abstract readonly attributes: Attributes

  /** @internal */
  constructor(positions: Float64Array, faces: Int32Array) {
    this.positions = positions
    this.faces = faces
    this.vertexCount = positions.length / 3
    this.faceCount = faces.length / 3
  }

  /** The unit of the positions, if the file stated one, as 3MF does. A deformed mesh has none, since it may be scaled. */
  get unit(): Unit | undefined {
    return undefined
  }

  /** What `JSON.stringify` writes, and `Mesh.fromArrays` takes. */
  toJSON(): { positions: number[]; faces: number[]; vertexCount: number; faceCount: number } {
    const { positions, faces, vertexCount, faceCount } = this
    return { positions: Array.from(positions), faces: Array.from(faces), vertexCount, faceCount }
  }

  /** @internal */
  get [IMMUTABLE](): symbol {
    return THIS_COPY
  }

  /**
   * @internal The plain mesh that holds this one's arrays and caches. Only a deformed mesh has another, and asking for that counts
   * as reading its vertices. An `operation` that passes them no gradient gives its name.
   */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  geometry(_operation?: string): Mesh {
    return this
  }

  /** @internal Derived quantities are kept as long as this is. */
  get cacheKey(): object {
    return this
  }

  /** @internal A copy that `change` makes, whose vertices stay on the tape if these are. If it has only some, `kept` says which. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  withSameVertices(change: (mesh: Mesh) => Mesh, _kept?: Int32Array): Mesh {
    return change(this)
  }
}

/** Gives the mesh back, or throws an error that names the operation. */
export const checkMesh = (operation: string, mesh: Mesh): Mesh => {
  if (mesh instanceof Mesh) return mesh
  refuseForeign(mesh, operation)
  const hint = (mesh as { _tag?: string } | undefined)?._tag
    ? ' (unwrap the Either first, with Mesh.orThrow)'
    : ''
  throw new TypeError(`${operation}: expected a mesh from Mesh.fromArrays or Mesh.parse${hint}`)
}

/** `checkMesh` for an operation that reads the vertices as constants. It warns if they are being differentiated. */
export const constantMesh = (operation: string, mesh: Mesh): Mesh =>
  checkMesh(operation, mesh).geometry(operation)

export const haveSameFaces = (a: Mesh, b: Mesh): boolean =>
  a.faces === b.faces ||
  (a.vertexCount === b.vertexCount &&
    a.faceCount === b.faceCount &&
    a.faces.every((vertex, h) => vertex === b.faces[h]))

/** The half-edge after `h` in its face. Half-edge 3f + k runs from corner k of face f to corner k + 1. */
export const next = (h: number): number => (h % 3 === 2 ? h - 2 : h + 1)
export const previous = (h: number): number => (h % 3 === 0 ? h + 2 : h - 1)
export const faceOf = (h: number): number => (h / 3) | 0
