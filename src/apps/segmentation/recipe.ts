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

/** The layers that work on one of the two meshes. */
export interface Level {
  readonly channels: number
  /** Each group of channels has its own radius. */
  readonly groups: number
  /** Where the radii start, on a mesh that is scaled to the area of a person two units tall. */
  readonly radius: number
  /** Residual blocks. The full mesh has this many before the coarse one's, and again after. */
  readonly blocks: number
}

/** The design of a network and of its training. */
export interface Recipe {
  /** Heat kernel signatures; positions, turned at random; or signatures with curvatures, and positions and normals along the shape's own axes. */
  readonly input: 'hks' | 'xyz' | 'shape'
  /** A mesh with more faces is decimated to so many, and its answers are interpolated. */
  readonly faces?: number
  /** The channels that pass from block to block, or 0 for the convolutions' own. By default it follows the number of classes. */
  readonly width?: number
  readonly fine: Level
  /** On the mesh with a quarter of the faces. */
  readonly coarse: Level
  readonly rings: number
  readonly angles: number
  /** With `false` the network is a GCNN. */
  readonly learnRadii: boolean
  readonly gradient: GradientScheme
  /** Whether each convolution's channels are standardised over the mesh. */
  readonly standardise: boolean
  /** How much training meshes are stretched and bent at random. */
  readonly warp: number
  /** How much smooth noise is added to the signatures in training, as a share of their spread. */
  readonly drift: number
  /** The share of the steps in which the signatures of a `shape` input are hidden. */
  readonly dropout?: number
  /** It falls along a cosine to a hundredth of this. */
  readonly learningRate: number
  readonly weightDecay?: number
  readonly labelSmoothing: number
  /** The share of the meshes that is kept out of training, to report accuracy on. */
  readonly validation: number
}

const Level = t.type({ channels: t.number, groups: t.number, radius: t.number, blocks: t.number })

export const Recipe: t.Type<Recipe> = t.intersection([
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

/** The best recipe found on validation data, as it is for eight classes, and the paper's. */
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

/** More classes need more channels. They are also smaller parts, which need smaller patches and bear less noise. */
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
