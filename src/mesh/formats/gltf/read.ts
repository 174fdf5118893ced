// Reads glTF and GLB. `container.ts` and `schema.ts` decode the file, and `scene.ts` finds the meshes that it shows. `accessors.ts`,
// `pose.ts` and `textures.ts` compute their vertex data, and `attributes.ts` gathers the attributes. This file concatenates the
// triangles of all primitives.
import { checkCounts, Growing, indexFault, Refusal, type Polygons, type Resource } from '../reader.js'
import { roundingOf, weldedCorners } from '../seams.js'
import { accessorOf, geometryOf, type Geometry, type Source } from './accessors.js'
import { gltfAttributes, type Shown } from './attributes.js'
import type { Decoders } from './compression.js'
import { openGltf } from './container.js'
import { IDENTITY, isMirror, stretchOf, transformed } from './matrices.js'
import { posed } from './pose.js'
import { placementsOf, type Placement } from './scene.js'
import type { Primitive } from './schema.js'
import { withTextureTransforms } from './textures.js'

const [TRIANGLES, STRIP, FAN] = [4, 5, 6]
/** The orders of a face's corners. Under a mirror, the outside stays outside only if they are reversed. */
const [FORWARD, BACKWARD] = [
  [0, 1, 2],
  [0, 2, 1],
]

interface Part extends Placement {
  readonly primitive: Primitive
  readonly owner: string
}

const partsOf = (source: Source): Part[] => {
  const all = placementsOf(source).flatMap((placement) =>
    (source.gltf.meshes?.[placement.mesh].primitives ?? []).map((primitive, index) => ({
      ...placement,
      primitive,
      owner: `primitive ${index} of mesh ${placement.mesh}`,
    })),
  )
  const parts = all.filter(
    ({ primitive: { mode = TRIANGLES, attributes } }) =>
      mode >= TRIANGLES && mode <= FAN && attributes.POSITION !== undefined,
  )
  if (parts.length > 0) return parts
  throw new Refusal(
    `the mesh is empty: the scene has ${all.length > 0 ? 'only points or lines' : 'no meshes'}`,
  )
}

const checkParts = (source: Source, parts: readonly Part[]): void => {
  let [vertices, faces] = [0, 0]
  for (const { primitive, matrices, owner } of parts) {
    const { attributes, indices = attributes.POSITION, mode = TRIANGLES } = primitive
    const corners = accessorOf(source, indices, owner).count
    vertices += matrices.length * accessorOf(source, attributes.POSITION, owner).count
    faces += matrices.length * (mode === TRIANGLES ? Math.floor(corners / 3) : Math.max(corners - 2, 0))
  }
  checkCounts(vertices, faces)
}

const trianglesOf = ({ positions, indices, isList }: Geometry, { primitive, owner }: Part): Int32Array => {
  const mode = isList ? TRIANGLES : (primitive.mode ?? TRIANGLES)
  const count = positions.length / 3
  const length = indices?.length ?? count
  if (mode === TRIANGLES && length % 3 !== 0)
    throw new Refusal(`${owner} is a list of triangles, but has ${length} corners`)
  return new Int32Array(mode === TRIANGLES ? length : 3 * Math.max(length - 2, 0)).map((_, corner) => {
    const face = Math.floor(corner / 3),
      k = corner % 3
    // Every other triangle of a strip is wound backward.
    const inStrip = face + (face % 2 === 1 ? (3 - k) % 3 : k)
    const place = mode === TRIANGLES ? corner : mode === STRIP ? inStrip : k && face + k
    const index = indices ? indices[place] : place
    if (Number.isInteger(index) && index >= 0 && index < count) return index
    throw new Refusal(`corner ${place} of ${owner}: ${indexFault(index, count)}`)
  })
}

export const readGltf = (bytes: Uint8Array, resource: Resource | undefined, decoders: Decoders): Polygons => {
  const source = { ...openGltf(bytes, resource), decoders, views: [] }
  const parts = partsOf(source)
  checkParts(source, parts)

  const [positions, corners] = [new Growing(Float64Array), new Growing(Int32Array)]
  const shown: Shown[] = []
  let rounding = 0
  for (const part of parts) {
    const { primitive, weights, joints, owner } = part
    const geometry = geometryOf(source, primitive, joints !== undefined, owner)
    const triangles = trianglesOf(geometry, part)
    const {
      positions: own,
      others: untransformed,
      mirrored,
    } = posed(source, primitive, geometry, weights, joints, owner)
    const others = withTextureTransforms(source.gltf, primitive, untransformed)
    const ownRounding = roundingOf(own)
    for (const matrix of mirrored ? [IDENTITY] : part.matrices) {
      const [first, isMirrored] = [positions.length / 3, isMirror(matrix)]
      shown.push({
        firstVertex: first,
        vertexCount: own.length / 3,
        firstCorner: corners.length,
        cornerCount: triangles.length,
        matrix,
        others,
        extras: primitive.extras,
      })
      for (let at = 0; at < own.length; at += 3)
        for (let axis = 0; axis < 3; axis++) positions.push(transformed(matrix, own, at, axis))
      for (let at = 0; at < triangles.length; at += 3)
        for (const k of isMirrored || mirrored?.[triangles[at]] ? BACKWARD : FORWARD)
          corners.push(first + triangles[at + k])
      rounding = Math.max(rounding, ownRounding * stretchOf(matrix))
    }
  }
  const welded = weldedCorners({ positions: positions.done(), corners: corners.done() }, rounding)
  return { ...welded, attributes: gltfAttributes(shown, corners.done(), welded) }
}
