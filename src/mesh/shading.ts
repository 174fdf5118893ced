import { derived } from './derived.js'
import { crossOfSides } from './measure.js'
import type { Mesh } from './mesh.js'

/** The cosine of the sharpest fold that is shaded as if it were round. */
const CREASE = Math.cos(0.9)
/** A vertex with more faces is the tip of a fan, and is left sharp. */
const MOST_FACES = 64

/** Normals for shading. They take no notice of the winding, so a mesh needs no repair to be drawn. */
class Normals {
  /** Of unit length, or zero. */
  readonly ofFaces: Float64Array
  private readonly ofCorners: Float32Array
  private readonly isKnown: Uint8Array
  private readonly sizes: Float64Array
  /** Each vertex chains its corners. */
  private readonly heads: Int32Array
  private readonly links: Int32Array

  constructor(private readonly mesh: Mesh) {
    const { faces, positions, faceCount, vertexCount } = mesh
    this.ofFaces = new Float64Array(faces.length)
    this.ofCorners = new Float32Array(3 * faces.length)
    this.isKnown = new Uint8Array(faceCount)
    this.sizes = new Float64Array(faceCount)
    this.heads = new Int32Array(vertexCount).fill(-1)
    this.links = new Int32Array(faces.length)
    for (let h = 0; h < faces.length; h += 3) {
      const length = crossOfSides(positions, faces[h], faces[h + 1], faces[h + 2], this.ofFaces, h)
      this.sizes[h / 3] = Math.sqrt(length)
      for (let k = h; k < h + 3; k++) {
        this.ofFaces[k] /= length || 1
        this.links[k] = this.heads[faces[k]]
        this.heads[faces[k]] = k
      }
    }
  }

  /** The mean normal of the faces at a corner's vertex that do not fold away from its own. */
  private smooth(corner: number): void {
    const { ofFaces: normals, ofCorners, links, sizes } = this
    const own = corner - (corner % 3)
    let x = 0,
      y = 0,
      z = 0,
      count = 0
    for (
      let other = this.heads[this.mesh.faces[corner]];
      other >= 0 && count++ < MOST_FACES;
      other = links[other]
    ) {
      const at = other - (other % 3)
      const cosine =
        normals[own] * normals[at] + normals[own + 1] * normals[at + 1] + normals[own + 2] * normals[at + 2]
      const weight = cosine > CREASE ? sizes[at / 3] : cosine < -CREASE ? -sizes[at / 3] : 0
      x += weight * normals[at]
      y += weight * normals[at + 1]
      z += weight * normals[at + 2]
    }
    const length = count > MOST_FACES ? 0 : Math.sqrt(x * x + y * y + z * z)
    ofCorners[3 * corner] = length ? x / length : normals[own]
    ofCorners[3 * corner + 1] = length ? y / length : normals[own + 1]
    ofCorners[3 * corner + 2] = length ? z / length : normals[own + 2]
  }

  /** Sets `normal` to about a unit one at a place on a face. */
  at(face: number, weights: Float64Array, normal: Float64Array): void {
    const { ofCorners, isKnown } = this
    if (!isKnown[face]) for (let k = 0; k < 3; k++) this.smooth(3 * face + k)
    isKnown[face] = 1
    for (let i = 0, at = 9 * face; i < 3; i++, at++)
      normal[i] = weights[0] * ofCorners[at] + weights[1] * ofCorners[at + 3] + weights[2] * ofCorners[at + 6]
  }
}

export const shadingNormalsOf = derived((mesh) => new Normals(mesh))
