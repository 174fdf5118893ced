// The U-ResNet: residual blocks of geodesic convolutions on a mesh, on its decimation, and on the mesh again.
import { jit } from '../../autodiff/index.js'
import * as NN from '../../nn/index.js'
import * as T from '../../tensor/index.js'
import { convolve, initLayer, type Layer, type Rays } from '../agc/index.js'
import type { Level, Recipe } from './recipe.js'
import { INPUT_WIDTHS, type Shape } from './shape.js'

/** A convolution, and the gain and offset of its channels once they are standardised. */
interface Unit {
  readonly layer: Layer
  readonly gain: T.Tensor
  readonly offset: T.Tensor
}

type Block = readonly Unit[]

export interface Network {
  readonly lift: NN.Dense
  readonly down: readonly Block[]
  readonly widen: NN.Dense
  readonly middle: readonly Block[]
  readonly join: NN.Dense
  readonly up: readonly Block[]
  readonly classify: NN.Dense
}

/** A block starts near the identity, since a maximum over rotations would otherwise grow with the depth. */
const LAST_GAIN = 0.2

export const initNetwork = (recipe: Recipe, classes: number, seed: number): Network => {
  const { input, fine, coarse, rings, angles } = recipe
  const seeds = T.splitSeed(seed, 7)
  const blocks = ({ channels, groups, radius, blocks: count }: Level, ownSeed: number): Block[] =>
    T.splitSeed(ownSeed, count).map((blockSeed) =>
      T.splitSeed(blockSeed, 2).map((layerSeed, i) => ({
        layer: initLayer(channels, channels, { seed: layerSeed, radius, groups, rings, angles }),
        gain: T.full([channels], i === 0 ? 1 : LAST_GAIN, { dtype: 'f32' }),
        offset: T.zeros([channels], { dtype: 'f32' }),
      })),
    )
  const classify = NN.initDense(fine.channels, classes, { seed: seeds[6] })
  return {
    lift: NN.initDense(INPUT_WIDTHS[input], fine.channels, { seed: seeds[0] }),
    down: blocks(fine, seeds[1]),
    widen: NN.initDense(fine.channels, coarse.channels, { seed: seeds[2] }),
    middle: blocks(coarse, seeds[3]),
    join: NN.initDense(fine.channels + coarse.channels, fine.channels, { seed: seeds[4] }),
    up: blocks(fine, seeds[5]),
    classify: { ...classify, weight: T.mul(classify.weight, 0.1) },
  }
}

/** All that follows a convolution: its channels are scaled, and a block's input is added before the ReLU. */
const activated = jit(
  (x: T.Tensor, gain: T.Tensor, offset: T.Tensor, standardise: boolean, skip?: T.Tensor): T.Tensor => {
    const deviations = standardise ? T.sub(x, T.mean(x, 0)) : x
    const scale = standardise ? T.div(gain, T.sqrt(T.add(T.mean(T.square(deviations), 0), 1e-5))) : gain
    const scaled = T.add(T.mul(deviations, scale), offset)
    return T.relu(skip ? T.add(scaled, skip) : scaled)
  },
)

/** [faces, classes]. */
export const logitsOf = (network: Network, recipe: Recipe, shape: Shape, inputs: T.Tensor): T.Tensor => {
  const { gradient, learnRadii, standardise } = recipe
  const through = (blocks: readonly Block[], rays: Rays, features: T.Tensor): T.Tensor => {
    const apply = ({ layer, gain, offset }: Unit, x: T.Tensor, skip?: T.Tensor): T.Tensor =>
      activated(convolve(layer, rays, x, { gradient, learnRadii }), gain, offset, standardise, skip)
    return blocks.reduce((x, [first, second]) => apply(second, apply(first, x), x), features)
  }
  const skip = through(network.down, shape.fine, NN.dense(network.lift, inputs))
  const deep = through(
    network.middle,
    shape.coarse,
    NN.dense(network.widen, T.sparseMatmul(shape.pool, skip)),
  )
  const joined = NN.dense(network.join, T.concat([skip, T.sparseMatmul(shape.unpool, deep)], 1))
  return T.sparseMatmul(shape.corners, NN.dense(network.classify, through(network.up, shape.fine, joined)))
}

/** The radii of each convolution, in the order in which they are applied. */
export const radiiOf = ({ down, middle, up }: Network): number[][] =>
  [...down, ...middle, ...up].flat().map(({ layer }) => [...T.toArray(T.exp(layer.logRadii))])
