// The costly part of making a mesh ready for the network. It gives plain tensors, which a thread can send and a cache can keep.
import * as G from '../../../geodesic/index.js'
import type * as Mesh from '../../../mesh/index.js'
import * as T from '../../../tensor/index.js'
import type { Recipe } from '../recipe.js'
import { cellsOf, loadDecimator, meshOfCorners, type Decimate } from './decimate.js'
import { descriptorsOf, normalisedPositions, signaturesOf, withPositions } from './features.js'

/** Raise it whenever `prepared` changes what it gives, so that no cache serves the old. */
export const PREPARATION_VERSION = 2

/** All of a recipe that a preparation depends on. */
export type Settings = Pick<Recipe, 'input' | 'faces'>

export interface Prepared {
  /** The mesh that the network works on. */
  readonly positions: T.Tensor
  readonly faces: T.Tensor
  /** [its vertices, columns]. */
  readonly features: T.Tensor
  /** The mesh with a quarter of its faces: the vertices that it keeps, and the nearest of them to each vertex, or -1. */
  readonly coarse: { readonly kept: T.Tensor; readonly faces: T.Tensor; readonly cells: T.Tensor }
  /** [the given mesh's vertices, 3]: each is read off three of the working mesh's. */
  readonly sources: T.Tensor
  readonly weights: T.Tensor
}

interface Working {
  readonly mesh: Mesh.Mesh
  readonly sources: T.Tensor
  readonly weights: T.Tensor
}

const COARSE_SHARE = 0.25
const MOST_FACES = 40_000

/** Each vertex takes the values of one other, or of none at -1. */
const byOwners = (mesh: Mesh.Mesh, owners: Int32Array): Working => {
  const column = T.tensor(owners, [owners.length, 1])
  return {
    mesh,
    sources: T.tile(T.maximum(column, 0), [1, 3]),
    weights: T.mul(T.greaterEqual(column, 0), T.tensor(Float32Array.of(1, 0, 0))),
  }
}

/** What models of format 1 were trained on, whose recipes give no number of faces. */
const quartered = (mesh: Mesh.Mesh, owners: Int32Array, decimate: Decimate): Working => {
  const smaller = mesh.faceCount > MOST_FACES && decimate(mesh, COARSE_SHARE * mesh.faceCount)
  if (!smaller || smaller.mesh.faceCount > 0.9 * mesh.faceCount) return byOwners(mesh, owners)
  const cells = cellsOf(mesh, smaller)
  return quartered(
    smaller.mesh,
    owners.map((owner) => cells[owner] ?? -1),
    decimate,
  )
}

const workingMeshOf = (given: Mesh.Mesh, faces: number | undefined, decimate: Decimate): Working => {
  const positions = normalisedPositions(given)
  // Unused vertices would count in the network's averages.
  const used = meshOfCorners(withPositions(given, positions), given.faces)
  const owners = new Int32Array(given.vertexCount).fill(-1)
  used.kept.forEach((vertex, number) => (owners[vertex] = number))
  if (faces === undefined) return quartered(used.mesh, owners, decimate)
  const isLarge = used.mesh.faceCount > faces
  const mesh = isLarge ? decimate(used.mesh, faces, true).mesh : used.mesh
  if (!isLarge && !owners.includes(-1)) return byOwners(mesh, owners)
  const nearest = G.closest(mesh, positions)
  const sources = T.gather(T.tensor(mesh.faces, [mesh.faceCount, 3]), nearest.faces)
  return { mesh, sources, weights: T.cast(nearest.barycentric, 'f32') }
}

const FEATURES: Record<Settings['input'], (mesh: Mesh.Mesh) => T.Tensor> = {
  shape: descriptorsOf,
  hks: signaturesOf,
  xyz: (mesh) => T.zeros([mesh.vertexCount, 0]),
}

export const prepared = async (given: Mesh.Mesh, { input, faces }: Settings): Promise<Prepared> => {
  const decimate = await loadDecimator()
  const { mesh, sources, weights } = workingMeshOf(given, faces, decimate)
  const coarse = decimate(mesh, COARSE_SHARE * mesh.faceCount)
  return {
    positions: G.vertexPositions(mesh),
    faces: T.tensor(mesh.faces),
    features: T.cast(FEATURES[input](mesh), 'f32'),
    coarse: {
      kept: T.tensor(coarse.kept),
      faces: T.tensor(coarse.mesh.faces),
      cells: T.tensor(cellsOf(mesh, coarse)),
    },
    sources,
    weights,
  }
}

/** The decimator cannot join faces that share no vertices. Tells whether it warned. */
export const warnIfTooLarge = (what: string, ready: Prepared, { faces = Infinity }: Settings): boolean => {
  const left = ready.faces.size / 3
  if (left > 2 * faces)
    console.warn(
      `geotape: ${what} keeps ${left} faces, and cannot be decimated to ${faces}; if they share no vertices, load it with weld`,
    )
  return left > 2 * faces
}
