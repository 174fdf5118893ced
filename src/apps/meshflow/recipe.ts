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

/** The design of a flow and of its training. */
export interface Recipe {
  /** How many eigenfunctions the network reads beside the position. */
  readonly modes: number
  /** The widths of the hidden layers. */
  readonly hidden: readonly number[]
  /** K, the number of Exp steps from a sample's start to its end. */
  readonly hops: number
  readonly gradient: GradientScheme
  readonly boundary: 'stop' | 'slide'
  /** Whether the loss is the squared biharmonic distance, or the distance itself. */
  readonly squared: boolean
  /** Whether targets are paired with the samples' starts, or with where the flow now takes them. */
  readonly couple: 'starts' | 'ends'
  /** Points in one optimal-transport problem, which are then trained on a batch at a time. */
  readonly couplingSize: number
  readonly batchSize: number
  /** Whether a coupling's points are spread evenly over their distributions, or drawn at random. */
  readonly stratify: boolean
  /** Whether each sample's gradient is limited between the hops. */
  readonly clip: boolean
  /** The weight of the fourth power of the speed in the loss. Without it, hops can grow until they go anywhere. */
  readonly drag: number
  /** The weight of a pull on stray samples toward their nearest targets. */
  readonly homing: number
  readonly learningRate: number
  /** Whether the learning rate falls to zero along a cosine. */
  readonly decay: boolean
  /** How many short hops follow the network's at each scale. They are fitted when it has been trained. */
  readonly settle?: number
}

export const Recipe: t.Type<Recipe> = t.intersection([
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

/** The best recipe found on validation data, and the paper's. */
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
