// A mesh whose vertices are a tensor, which makes it a pytree leaf. `deform.ts` creates one.
//
// The cotangent of Points describes only their motion over their mesh, and not the mesh's own motion. A primitive therefore takes the mesh
// as one more argument, whose cotangent is that of the vertices with all faces and barycentric coordinates held fixed.
import { MANIFOLD, type Composite, type Manifold } from '../../autodiff/tree.js'
import { movedTo } from '../../mesh/create.js'
import { shareTopology } from '../../mesh/derived.js'
import { checkMesh, Mesh } from '../../mesh/mesh.js'
import { cached } from '../../tensor/cached.js'
import { take } from '../../tensor/ops/indexing.js'
import { listener } from '../../tensor/record.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { beforeReading } from '../../tensor/work.js'

/** What the meshes that are made from one tensor of coordinates share, whichever tensor a tape knows their vertices by. */
export const shapeOf = cached<object, { geometry?: Mesh; meshes: WeakMap<Tensor, DeformedMesh> }>(() => ({
  meshes: new WeakMap(),
}))

export class DeformedMesh extends Mesh implements Composite {
  constructor(
    /** What tapes follow. */
    readonly vertices: Tensor,
    /** The same values in f64 on the CPU, unknown to any tape. */
    readonly coordinates: Tensor,
    /** A plain mesh with the same topology and attributes. */
    readonly base: Mesh,
    /** For a subdivision, the vertices of the mesh that was deformed, which its own follow. */
    readonly coarse?: Tensor,
  ) {
    super(base.positions, base.faces)
    Object.defineProperty(this, 'positions', { get: () => this.geometry().positions })
    shareTopology(this, base)
  }

  get attributes(): Mesh['attributes'] {
    return this.base.attributes
  }

  get repairs(): Mesh['repairs'] {
    return this.base.repairs
  }

  get [MANIFOLD](): Manifold {
    return MESHES
  }

  override geometry(operation?: string): Mesh {
    listener?.read(this.vertices, operation)
    beforeReading(this.coordinates, false)
    const shape = shapeOf(this.coordinates.storage as object)
    return (shape.geometry ??= movedTo(this.base, Float64Array.from(valuesOf(this.coordinates))))
  }

  override withSameVertices(change: (mesh: Mesh) => Mesh, kept?: Int32Array): Mesh {
    if (kept) {
      const [vertices, coordinates] = [this.vertices, this.coordinates].map((all) => take(all, wrap(kept)))
      return meshFrom([vertices, coordinates, change(this.base)])
    }
    const coordinates = wrap(this.positions.subarray(), this.vertices.shape)
    return meshFrom([this.vertices, coordinates, change(this.base), this.coarse])
  }
}

/** The same parts always give the same object, so a mesh keeps its identity through `jit`. */
export const meshFrom = (parts: readonly unknown[]): DeformedMesh => {
  const [vertices, coordinates, base, coarse] = parts as [Tensor, Tensor, Mesh, Tensor?]
  const { meshes } = shapeOf(coordinates.storage as object)
  if (!meshes.has(vertices)) meshes.set(vertices, new DeformedMesh(vertices, coordinates, base, coarse))
  return meshes.get(vertices) as DeformedMesh
}

const MESHES: Manifold = {
  isMesh: true,
  parts: ({ vertices, coordinates, base, coarse }: DeformedMesh) => [vertices, coordinates, base, coarse],
  fromParts: meshFrom,
  asVariable: (parts) => meshFrom(parts.slice(0, 3)),
}

export const isDeformed = (mesh: Mesh): mesh is DeformedMesh => mesh instanceof DeformedMesh

/** The tensor that a deformed mesh moves with. Meshes with the same faces that share it have the same derivatives. */
export const moverOf = (mesh: DeformedMesh): Tensor => mesh.coarse ?? mesh.vertices

export const baseOf = (mesh: Mesh): Mesh => (isDeformed(mesh) ? mesh.base : mesh)

/** [vertices, 3] in f64 on the CPU, unknown to any tape. */
export const coordinatesOf = (mesh: Mesh): Tensor =>
  isDeformed(mesh) ? mesh.coordinates : wrap(mesh.positions, [mesh.vertexCount, 3])

/**
 * Returns the positions of the mesh's vertices, as `[vertices, 3]`. For a deformed mesh this is the tensor that `deform` was given, and for
 * any other mesh it is an `f64` tensor on the CPU.
 * @gradient Passes to the vertices of a deformed mesh.
 * @example G.vertexPositions(mesh)
 */
export const vertexPositions = (mesh: Mesh): Tensor =>
  isDeformed(mesh) ? mesh.vertices : coordinatesOf(checkMesh('vertexPositions', mesh))
