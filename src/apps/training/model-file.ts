// A model's file is a checkpoint whose metadata names the kind of model and the version of its layout.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import * as t from 'io-ts/lib/index.js'
import { decodeOptions, type Rules } from '../../check/index.js'
import { decodeCheckpoint, type Checkpoint, type CheckpointError } from '../../nn/index.js'

const Stamp = t.type({ model: t.string, version: t.number })

export const refusal = (message: string): E.Either<CheckpointError, never> =>
  E.left({ _tag: 'CheckpointError', message })

/** A later version only adds to the metadata and the tree. `likeOf` gives the tree that a model with the file's metadata must have. */
export const decodeModel = <Tree, Metadata extends { readonly recipe: object }>(
  bytes: Uint8Array,
  stamp: t.TypeOf<typeof Stamp>,
  metadata: t.Decoder<unknown, Metadata>,
  rules: Rules<Metadata['recipe']>,
  likeOf: (metadata: Metadata) => E.Either<CheckpointError, Tree>,
): E.Either<CheckpointError, Checkpoint<Tree, Metadata>> =>
  pipe(
    decodeCheckpoint(bytes),
    E.flatMap(({ metadata: found }) => {
      if (!Stamp.is(found) || found.model !== stamp.model)
        return refusal(
          `this is ${Stamp.is(found) ? `a ${found.model} model` : 'a plain checkpoint'}, not a ${stamp.model} model`,
        )
      if (!(Number.isInteger(found.version) && found.version >= 1 && found.version <= stamp.version))
        return refusal(
          `the model has format version ${found.version}; this release of geotape reads versions 1 to ${stamp.version}`,
        )
      return decodeCheckpoint(bytes, { metadata })
    }),
    E.flatMap(({ metadata: found }) => {
      const recipe = decodeOptions("the model's recipe is damaged", found.recipe, rules)
      return E.isLeft(recipe) ? refusal(recipe.left.message) : likeOf(found)
    }),
    E.flatMap((like) => decodeCheckpoint(bytes, { like, metadata })),
  )
