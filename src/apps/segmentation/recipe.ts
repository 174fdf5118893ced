import * as t from 'io-ts/lib/index.js'
import {
  atLeast,
  checkOptions,
  COUNT,
  NOT_NEGATIVE,
  oneOf,
  POSITIVE,
  SCHEME,
  type Rule,
  type Rules,
} from '../../check/index.js'
import type { GradientScheme } from '../../geodesic/index.js'
import { withDefaults } from '../training/loop.js'

/** The hyperparameters of the blocks on one level of the U-ResNet: the mesh itself, or its decimation. */
export interface Level {
  /** The number of channels of each convolution. */
  readonly channels: number
  /** The number of groups of channels, each of which has its own radius. It must divide `channels`. */
  readonly groups: number
  /** The initial patch radius, on a mesh that is scaled to an area of 2.5, which is about that of a person two units tall. */
  readonly radius: number
  /** The number of residual blocks, of two convolutions each. The fine level has this many before the coarse level, and as many after it. */
  readonly blocks: number
}

/**
 * The hyperparameters of a segmentation network and its training. [The manual](../../../docs/segmentation.md#recipes) lists the values
 * of both presets.
 */
export interface Recipe {
  /**
   * The input features. `'hks'` is 16 heat kernel signatures. `'shape'` adds mean curvature at three scales, and positions and normals
   * in the shape's principal axes. `'xyz'` is positions alone, randomly rotated in training.
   */
  readonly input: 'hks' | 'xyz' | 'shape'
  /**
   * A mesh with more faces than this is decimated to this many, and its predictions are interpolated back.
   * @defaultValue `4000`
   */
  readonly faces?: number
  /**
   * The number of channels that dense layers carry from block to block. With 0, the blocks use the convolutions' own channels.
   * @defaultValue `0` for up to eight classes, and otherwise 16 × round(log₂ classes)
   */
  readonly width?: number
  /**
   * The `{ channels, groups, radius, blocks }` of the convolutions on the mesh itself. `radius` is the initial patch radius, on a mesh
   * that is scaled to an area of 2.5, and `groups` must divide `channels`.
   */
  readonly fine: Level
  /** The same as `fine`, for the convolutions on a decimation with a quarter of the faces. */
  readonly coarse: Level
  /** The number of samples along each ray of a patch. */
  readonly rings: number
  /** The number of rays in each patch. */
  readonly angles: number
  /** Whether the patch radii are learned. With `false`, the network is a GCNN. */
  readonly learnRadii: boolean
  /** The gradient scheme for the radii. */
  readonly gradient: GradientScheme
  /** Whether each convolution's output channels are normalised over the vertices, which is instance normalisation. */
  readonly standardise: boolean
  /** How much the training meshes are randomly stretched and bent. With 0 they are left as they are. */
  readonly warp: number
  /** How much smooth noise is added to the heat kernel signatures in training, relative to their standard deviation. */
  readonly drift: number
  /**
   * The fraction of training steps in which the heat kernel signatures of a `'shape'` input are set to zero.
   * @defaultValue `0.6` for up to eight classes, and otherwise `0`
   */
  readonly dropout?: number
  /** Adam's initial learning rate. It falls along a cosine to a hundredth of this value. */
  readonly learningRate: number
  /**
   * Adam's decoupled weight decay.
   * @defaultValue `0`
   */
  readonly weightDecay?: number
  /** The label smoothing of the cross-entropy loss, from 0 to below 1. */
  readonly labelSmoothing: number
  /** The fraction of the meshes that is held out of training, on which `model.accuracy` is measured. */
  readonly validation: number
}

const Level = t.type({ channels: t.number, groups: t.number, radius: t.number, blocks: t.number })

export const SavedRecipe: t.Type<Recipe> = t.intersection([
  t.type({
    input: t.keyof({ hks: null, xyz: null, shape: null }),
    fine: Level,
    coarse: Level,
    rings: t.number,
    angles: t.number,
    learnRadii: t.boolean,
    gradient: t.keyof({ gfd: null, ep: null, jacobi: null, polyhedral: null }),
    standardise: t.boolean,
    warp: t.number,
    drift: t.number,
    learningRate: t.number,
    labelSmoothing: t.number,
    validation: t.number,
  }),
  t.partial({ faces: t.number, width: t.number, dropout: t.number, weightDecay: t.number }),
])

const paper: Recipe = {
  input: 'hks',
  faces: 40_000,
  width: 0,
  fine: { channels: 16, groups: 4, radius: 0.1, blocks: 2 },
  coarse: { channels: 32, groups: 8, radius: 0.2, blocks: 4 },
  rings: 2,
  angles: 8,
  learnRadii: true,
  gradient: 'ep',
  standardise: false,
  warp: 0,
  drift: 0,
  dropout: 0,
  learningRate: 1e-3,
  weightDecay: 0,
  labelSmoothing: 0.1,
  validation: 0.05,
}

/**
 * Two complete sets of hyperparameters: `default`, which did best on validation data, and `paper`, which has the paper's values.
 * `default` holds the values for up to eight classes, and training adapts them when there are more.
 */
export const presets: Readonly<Record<'default' | 'paper', Recipe>> = {
  default: {
    ...paper,
    input: 'shape',
    faces: 4000,
    width: undefined,
    fine: { ...paper.fine, radius: 0.15, blocks: 1 },
    coarse: { ...paper.coarse, radius: 0.35, blocks: 3 },
    standardise: true,
    warp: 0.1,
    drift: 0.3,
    dropout: 0.6,
    learningRate: 3e-3,
  },
  paper,
}

const LEVEL: Rule = [
  '{ channels, groups, radius, blocks }, all positive, with whole groups that divide the channels',
  (level: Level): boolean =>
    Level.is(level) &&
    level.radius > 0 &&
    [level.channels / level.groups, level.groups, level.blocks].every((n) => Number.isInteger(n) && n > 0),
]
const SHARE: Rule = ['a number from 0 to below 1', (share: number): boolean => share >= 0 && share < 1]

export const RULES: Rules<Recipe> = {
  input: oneOf('hks', 'xyz', 'shape'),
  faces: atLeast(20),
  width: COUNT,
  weightDecay: NOT_NEGATIVE,
  fine: LEVEL,
  coarse: LEVEL,
  rings: atLeast(1),
  angles: atLeast(1),
  learnRadii: oneOf(true, false),
  gradient: SCHEME,
  standardise: oneOf(true, false),
  warp: NOT_NEGATIVE,
  drift: NOT_NEGATIVE,
  dropout: SHARE,
  learningRate: POSITIVE,
  labelSmoothing: SHARE,
  validation: SHARE,
}

/** The classes of the data that the default was made for. */
const FEW_CLASSES = 8

const rounded = (value: number): number => Number(value.toPrecision(2))

/** More classes need more channels. Their regions are also smaller, so they need smaller patches and tolerate less noise. */
const defaultFor = (classes: number): Recipe => {
  const { fine, coarse, warp, drift, dropout, labelSmoothing } = presets.default
  const size = Math.min(Math.sqrt(FEW_CLASSES / classes), 1)
  const shrunk = (level: Level): Level => ({ ...level, radius: rounded(level.radius * size ** 0.4) })
  return {
    ...presets.default,
    width: classes > FEW_CLASSES ? 16 * Math.round(Math.log2(classes)) : 0,
    fine: shrunk(fine),
    coarse: shrunk(coarse),
    warp: rounded(warp * size),
    drift: rounded(drift * size),
    dropout: classes > FEW_CLASSES ? 0 : dropout,
    labelSmoothing: rounded(labelSmoothing * size),
  }
}

export const recipeWith = (changes: Partial<Recipe> = {}, classes = FEW_CLASSES): Recipe =>
  withDefaults(defaultFor(classes), checkOptions('Segmentation: recipe', changes, RULES))
