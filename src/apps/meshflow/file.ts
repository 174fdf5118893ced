import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import * as t from 'io-ts/lib/index.js'
import { fingerprint } from '../../check/index.js'
import type { Mesh } from '../../mesh/index.js'
import { encodeCheckpoint, type CheckpointError } from '../../nn/index.js'
import * as T from '../../tensor/index.js'
import { Progress } from '../training/loop.js'
import { decodeModel, refusal } from '../training/model-file.js'
import { initState, placesOf, type Model } from './model.js'
import { RULES, SavedRecipe } from './recipe.js'
import { gradedBy } from './settling/graded.js'
import { settlingOf } from './settling/settle.js'

const STAMP = { model: 'MeshFlow', version: 2 }

const Count = t.refinement(t.number, (count) => Number.isInteger(count) && count >= 1, 'a count')

const Metadata = t.type({
  recipe: SavedRecipe,
  seed: t.number,
  progress: Progress,
  inputs: Count,
  targets: t.string,
  /** How many edges are halved for the settling hops, and how many of those there are. */
  settling: t.union([t.type({ edges: t.Int, hops: t.Int }), t.undefined]),
  mesh: t.type({
    name: t.string,
    vertices: Count,
    faces: Count,
    fingerprint: t.string,
    /** Absent if STL and glTF were still read with their seams open when the model was saved. */
    seamsClosed: t.union([t.literal(true), t.undefined]),
  }),
})

type Identity = t.TypeOf<typeof Metadata>['mesh']

const identityOf = (mesh: Mesh, name: string): Identity => ({
  name,
  vertices: mesh.vertexCount,
  faces: mesh.faceCount,
  fingerprint: fingerprint(mesh.positions, mesh.faces),
  seamsClosed: true,
})

/**
 * Encodes a model, with its optimizer's state, as the bytes of a safetensors file.
 *
 * The mesh itself is not saved, only its fingerprint. `meshName` is what the error of {@link decode} will call that mesh, and defaults
 * to `'a mesh'`.
 */
export const encode: (model: Model, meshName?: string) => Uint8Array<ArrayBuffer> = (
  { mesh, recipe, seed, progress, features, startDensity, targets, state, settling },
  meshName = 'a mesh',
) =>
  encodeCheckpoint(
    {
      features,
      startDensity,
      state,
      settling: settling && { halved: T.tensor(settling.graded.halved), potentials: settling.potentials },
    },
    {
      ...STAMP,
      recipe,
      seed,
      progress,
      targets,
      inputs: features.shape[1],
      settling: settling && { edges: settling.graded.halved.length / 2, hops: settling.potentials.length },
      mesh: identityOf(mesh, meshName),
    },
  )

const otherMesh = ({ name, vertices, faces }: Identity, mesh: Mesh): E.Either<CheckpointError, never> => {
  const isAlike = vertices === mesh.vertexCount && faces === mesh.faceCount
  const other = isAlike ? 'another shape or numbering' : `${mesh.vertexCount} and ${mesh.faceCount}`
  return refusal(
    `the model was trained on a different mesh: ${name}, with ${vertices} vertices and ${faces} faces, where this one has ${other}`,
  )
}

/** Whether the model's mesh may be this same file, as it was read with open seams and with rounded node matrices. */
const mayBeReread = ({ name, vertices, faces, seamsClosed }: Identity, mesh: Mesh): boolean =>
  !seamsClosed && faces === mesh.faceCount && (vertices > mesh.vertexCount || /\.(gltf|glb)$/i.test(name))

/** In the units of the features, whose first three are each vertex's place. */
const SAME_PLACE = 1e-5

/** The saved row of each vertex. Closing seams takes vertices out, and keeps the rest in order. */
const rowsFor = (features: T.Tensor, mesh: Mesh): Int32Array | undefined => {
  const [saved, places] = [T.slice(features, 0, [null, 3]), placesOf(mesh)].map(T.toArray)
  const rows = new Int32Array(mesh.vertexCount)
  let vertex = 0
  for (let row = 0; 3 * row < saved.length && vertex < rows.length; row++)
    if ([0, 1, 2].every((axis) => Math.abs(saved[3 * row + axis] - places[3 * vertex + axis]) < SAME_PLACE))
      rows[vertex++] = row
  return vertex === rows.length ? rows : undefined
}

/**
 * Decodes the bytes that {@link encode} returned, and returns an `Either` of the model on `mesh`.
 *
 * It returns a `Left` if `mesh` is not the mesh on which the model was trained, or if the bytes are damaged, are not a MeshFlow model,
 * or have a later format version.
 * @example
 * const recipe = { modes: 0, hidden: [16], couplingSize: 64, settle: 0 }
 * const model = await MeshFlow.train(G.sample(mesh, 100, { seed: 1 }), { steps: 2, recipe })
 * Mesh.orThrow(MeshFlow.decode(MeshFlow.encode(model), mesh))
 */
export const decode = (bytes: Uint8Array, mesh: Mesh): E.Either<CheckpointError, Model> => {
  const own = identityOf(mesh, '').fingerprint
  return pipe(
    decodeModel(bytes, STAMP, Metadata, RULES, ({ recipe, inputs, mesh: saved, settling }) =>
      saved.fingerprint === own || mayBeReread(saved, mesh)
        ? E.right({
            features: T.zeros([saved.vertices, inputs], { dtype: 'f32' }),
            startDensity: T.zeros([saved.vertices]),
            state: initState(inputs, recipe, 1),
            ...(settling && {
              settling: {
                halved: T.zeros([2 * settling.edges], { dtype: 'i32' }),
                potentials: new Array<T.Tensor>(settling.hops).fill(
                  T.zeros([saved.vertices + settling.edges, 1], { dtype: 'f32' }),
                ),
              },
            }),
          })
        : otherMesh(saved, mesh),
    ),
    E.flatMap(
      ({ tree: { settling, ...tree }, metadata: { recipe, seed, progress, targets, mesh: saved } }) => {
        const model = { mesh, recipe, seed, progress, targets, ...tree }
        if (settling) {
          const halved = T.toArray(settling.halved) as Int32Array
          if (halved.some((vertex, at) => !(vertex >= 0 && vertex < mesh.vertexCount + (at >> 1))))
            return refusal("the model's settling is damaged: it halves an edge that is not there")
          return E.right({ ...model, settling: settlingOf(gradedBy(mesh, halved), settling.potentials) })
        }
        if (saved.fingerprint === own) return E.right(model)
        const rows = rowsFor(tree.features, mesh)
        if (!rows) return otherMesh(saved, mesh)
        return E.right({
          ...model,
          features: T.gather(tree.features, rows),
          startDensity: T.gather(tree.startDensity, rows),
        })
      },
    ),
  )
}
