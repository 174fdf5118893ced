import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import * as t from 'io-ts/lib/index.js'
import { adam, encodeCheckpoint, type CheckpointError } from '../../nn/index.js'
import { Progress } from '../training/loop.js'
import { decodeModel } from '../training/model-file.js'
import type { Model } from './model.js'
import { initNetwork } from './network.js'
import { RULES, SavedRecipe } from './recipe.js'

const STAMP = { model: 'Segmentation', version: 2 }

const Metadata = t.type({
  recipe: SavedRecipe,
  classes: t.array(t.Int),
  seed: t.number,
  progress: Progress,
  accuracy: t.union([t.number, t.undefined]),
  examples: t.string,
})

type Facts = Omit<Model, 'state'>

/** What the metadata keeps of a model, and nothing else. */
const factsOf = ({ recipe, classes, seed, progress, accuracy, examples }: Facts): Facts => ({
  recipe,
  classes,
  seed,
  progress,
  accuracy,
  examples,
})

/** Encodes a model, with its optimizer's state, as the bytes of a safetensors file. */
export const encode = (model: Model): Uint8Array<ArrayBuffer> =>
  encodeCheckpoint(model.state, { ...STAMP, ...factsOf(model) })

/**
 * Decodes the bytes that {@link encode} returned, and returns an `Either` of the model.
 *
 * It returns a `Left` if the bytes are damaged, are not a segmentation model, or have a later format version.
 */
export const decode = (bytes: Uint8Array): E.Either<CheckpointError, Model> =>
  pipe(
    decodeModel(bytes, STAMP, Metadata, RULES, ({ recipe, classes }) =>
      E.right(adam().init(initNetwork(recipe, classes.length, 1))),
    ),
    E.map(({ tree: state, metadata }) => ({ ...factsOf(metadata), state })),
  )
