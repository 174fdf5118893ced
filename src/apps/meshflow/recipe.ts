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

/**
 * The hyperparameters of a MeshFlow model and its training. [The manual](../../../docs/meshflow.md#recipes) lists the values of both
 * presets.
 */
export interface Recipe {
  /** The number of Laplacian eigenfunctions that the network takes as input, beside the position. */
  readonly modes: number
  /** The widths of the hidden layers. */
  readonly hidden: readonly number[]
  /** The number of Exp steps that a sample takes along the network's field. The paper calls it K. */
  readonly hops: number
  /** The gradient scheme of those Exp steps. */
  readonly gradient: GradientScheme
  /** Whether an Exp step that meets a boundary stops there or slides along it. */
  readonly boundary: 'stop' | 'slide'
  /** Whether the loss is the squared biharmonic distance to the paired target, or the distance itself. */
  readonly squared: boolean
  /** Whether targets are paired with the samples' start points, or with the points at which the samples currently end. */
  readonly couple: 'starts' | 'ends'
  /** The number of samples in one coupling, which is an optimal transport problem that pairs them with as many targets. */
  readonly couplingSize: number
  /** The number of samples in one mini-batch. Each coupling is split into mini-batches, with one optimizer step for each. */
  readonly batchSize: number
  /** Whether each coupling's samples and targets are drawn by stratified sampling, or simply at random. */
  readonly stratify: boolean
  /** Whether each sample's gradient is clipped between Exp steps. */
  readonly clip: boolean
  /** The weight of a penalty on the fourth power of the field's norm. Without it, the steps can grow without bound. */
  readonly drag: number
  /** The weight of a loss term that pulls samples that are far from all targets toward their nearest target. */
  readonly homing: number
  /** Adam's initial learning rate. */
  readonly learningRate: number
  /** Whether the learning rate falls to zero along a cosine. */
  readonly decay: boolean
  /**
   * The number of short settling steps that are fitted at each scale after the network has been trained. With 0 there is no settling.
   * @defaultValue `2` in `MeshFlow.train`; a saved model without it has no settling
   */
  readonly settle?: number
}

export const SavedRecipe: t.Type<Recipe> = t.intersection([
  t.type({
    modes: t.number,
    hidden: t.readonlyArray(t.number),
    hops: t.number,
    gradient: t.keyof({ gfd: null, ep: null, jacobi: null, polyhedral: null }),
    boundary: t.keyof({ stop: null, slide: null }),
    squared: t.boolean,
    couple: t.keyof({ starts: null, ends: null }),
    couplingSize: t.number,
    batchSize: t.number,
    learningRate: t.number,
    decay: t.boolean,
    stratify: t.boolean,
    clip: t.boolean,
    drag: t.number,
    homing: t.number,
  }),
  t.partial({ settle: t.number }),
])

const paper: Recipe = {
  modes: 0,
  hidden: [512, 512, 512],
  hops: 5,
  gradient: 'gfd',
  boundary: 'slide',
  squared: true,
  couple: 'starts',
  couplingSize: 1024,
  batchSize: 256,
  learningRate: 3e-5,
  decay: false,
  stratify: false,
  clip: false,
  drag: 0,
  homing: 0,
  settle: 0,
}

/** Two complete sets of hyperparameters: `default`, which did best on validation data, and `paper`, which has the paper's values. */
export const presets: Readonly<Record<'default' | 'paper', Recipe>> = {
  default: {
    ...paper,
    modes: 93,
    hidden: [96, 64, 64],
    gradient: 'jacobi',
    squared: false,
    couple: 'ends',
    learningRate: 3e-3,
    decay: true,
    stratify: true,
    clip: true,
    drag: 1e-5,
    homing: 1,
    settle: 2,
  },
  paper,
}

const WIDTHS: Rule = [
  'a list of whole numbers, 1 or more',
  (value: unknown): boolean =>
    Array.isArray(value) && value.every((width) => Number.isInteger(width) && width > 0),
]

export const RULES: Rules<Recipe> = {
  modes: COUNT,
  hidden: WIDTHS,
  hops: atLeast(1),
  gradient: SCHEME,
  boundary: oneOf('stop', 'slide'),
  squared: oneOf(true, false),
  couple: oneOf('starts', 'ends'),
  couplingSize: atLeast(1),
  batchSize: atLeast(1),
  learningRate: POSITIVE,
  decay: oneOf(true, false),
  stratify: oneOf(true, false),
  clip: oneOf(true, false),
  drag: NOT_NEGATIVE,
  homing: NOT_NEGATIVE,
  settle: COUNT,
}

export const recipeWith = (changes: Partial<Recipe> = {}): Recipe =>
  withDefaults(presets.default, checkOptions('MeshFlow: recipe', changes, RULES))
