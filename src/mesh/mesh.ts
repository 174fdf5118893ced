import { refuseForeign } from '../input/describe.js'
import { IMMUTABLE, THIS_COPY } from '../input/realm.js'
import type { Attributes } from './attributes/attribute.js'
import type { Repair } from './repair/kinds.js'

/** A unit of length, spelled as in 3MF files. */
export type Unit = 'micron' | 'millimeter' | 'centimeter' | 'inch' | 'foot' | 'meter'

/**
 * An immutable triangle mesh, with the vertex and face indices of the file or arrays that it came from.
 *
 * Make one with `Mesh.parse`, `Mesh.load`, `Mesh.fromArrays` or a shape such as `Mesh.sphere`. Do not change its arrays, because
 * quantities that are derived from them are cached. `G.deform` makes a deformed mesh, whose vertex positions are a tensor that can be
 * differentiated.
 */
export abstract class Mesh {
  /** The vertex positions, `[vertexCount, 3]` as a flat array. `G.vertexPositions(mesh)` returns them as a tensor. */
  readonly positions: Float64Array
  /** The three vertex indices of each face, `[faceCount, 3]` as a flat array. */
  readonly faces: Int32Array
  /** The number of vertices, including those that no face uses. */
  readonly vertexCount: number
  /** The number of triangles. */
  readonly faceCount: number
  /**
   * The mesh's defects, such as non-manifold edges, and how each kind is treated. The list is empty for a clean, connected mesh. See
   * [Repairs](../../docs/meshes.md#repairs).
   */
  abstract readonly repairs: readonly Repair[]
  /**
   * Per-vertex, per-face and per-corner data by name: `uv`, `normal`, `color`, and whatever else the file had or `Mesh.withAttributes`
   * added. See [Attributes](../../docs/meshes.md#attributes).
   */
  abstract readonly attributes: Attributes

  /** @internal */
  constructor(positions: Float64Array, faces: Int32Array) {
    this.positions = positions
    this.faces = faces
    this.vertexCount = positions.length / 3
    this.faceCount = faces.length / 3
  }

  /**
   * The unit of the positions for a mesh from a 3MF file, and otherwise `undefined`. A deformed mesh has none, since it may be scaled.
   */
  get unit(): Unit | undefined {
    return undefined
  }

  /** Returns the plain object that `JSON.stringify` writes for a mesh, and that `Mesh.fromArrays` accepts. It has no attributes. */
  toJSON(): {
    /** The vertex positions, `[vertexCount, 3]` as a flat array. */
    positions: number[]
    /** The vertex indices of the faces, `[faceCount, 3]` as a flat array. */
    faces: number[]
    /** The number of vertices. */
    vertexCount: number
    /** The number of triangles. */
    faceCount: number
  } {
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

/**
 * Checks an argument that must be a mesh, and returns it unchanged.
 * @throws A `TypeError` that begins with `operation`, for any other value.
 * @example checkMesh('count', mesh).faceCount // 320
 */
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

/** Returns the half-edge after `h` in its face. Half-edge 3f + k runs from corner k of face f to corner k + 1. */
export const next = (h: number): number => (h % 3 === 2 ? h - 2 : h + 1)
export const previous = (h: number): number => (h % 3 === 0 ? h + 2 : h - 1)
export const faceOf = (h: number): number => (h / 3) | 0
