// The U-ResNet: residual blocks of geodesic convolutions on a mesh, on its decimation, and on the mesh again.
import { jit } from '../../autodiff/index.js'
import { checkMemory } from '../../check/index.js'
import * as NN from '../../nn/index.js'
import * as T from '../../tensor/index.js'
import { convolve, initLayer, type Layer, type Rays } from '../agc/index.js'
import { INPUT_WIDTHS } from './inputs.js'
import type { Level, Recipe } from './recipe.js'
import type { Shape } from './shape.js'

/** A convolution, and the gain and offset of its channels once they are standardised. */
interface Unit {
  readonly layer: Layer
  readonly gain: T.Tensor
  readonly offset: T.Tensor
}

interface Mixer {
  readonly narrow: NN.Dense
  readonly mix: NN.Mlp
}

/** In a wide network the convolutions work on a few channels drawn from many, and dense layers mix their results back in. */
type Block = readonly [first: Unit & { readonly mixer?: Mixer }, second: Unit]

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

const scaledBy = (layer: NN.Dense, factor: number): NN.Dense => ({
  ...layer,
  weight: T.mul(layer.weight, factor),
})

export const initNetwork = (recipe: Recipe, classes: number, seed: number): Network => {
  const { input, fine, coarse, rings, angles, width } = recipe
  const weightsOf = ({ channels, blocks }: Level): number =>
    blocks * 2 * (angles * rings * channels ** 2 + (width ?? 0) ** 2)
  // Training keeps Adam's two moments beside each weight, and a dozen tensors for each block.
  checkMemory('Segmentation.train', 2 * weightsOf(fine) + weightsOf(coarse), 'weights', 12)
  checkMemory('Segmentation.train', 2 * fine.blocks + coarse.blocks, 'blocks', 10_000, 'heap')
  const seeds = T.splitSeed(seed, 7)
  const blocks = ({ channels, groups, radius, blocks: count }: Level, ownSeed: number): Block[] =>
    T.splitSeed(ownSeed, count).map((blockSeed) => {
      const [first, second, ...others] = T.splitSeed(blockSeed, 5)
      const units = [first, second].map((layerSeed, i) => ({
        layer: initLayer(channels, channels, { seed: layerSeed, radius, groups, rings, angles }),
        gain: T.full([channels], i === 0 || width ? 1 : LAST_GAIN, { dtype: 'f32' }),
        offset: T.zeros([channels], { dtype: 'f32' }),
      }))
      if (!width) return [units[0], units[1]]
      const [narrow, mix, out] = [
        [width, channels],
        [width + channels, width],
        [width, width],
      ].map(([from, to], i) => NN.initDense(from, to, { seed: others[i] }))
      return [{ ...units[0], mixer: { narrow, mix: [mix, scaledBy(out, LAST_GAIN)] } }, units[1]]
    })
  const [shallow, deep] = [width || fine.channels, width || coarse.channels]
  return {
    lift: NN.initDense(INPUT_WIDTHS[input], shallow, { seed: seeds[0] }),
    down: blocks(fine, seeds[1]),
    widen: NN.initDense(shallow, deep, { seed: seeds[2] }),
    middle: blocks(coarse, seeds[3]),
    join: NN.initDense(shallow + deep, shallow, { seed: seeds[4] }),
    up: blocks(fine, seeds[5]),
    classify: scaledBy(NN.initDense(shallow, classes, { seed: seeds[6] }), 0.1),
  }
}

const standardised = (x: T.Tensor): T.Tensor => {
  const deviations = T.sub(x, T.mean(x, 0))
  return T.mul(deviations, T.reciprocal(T.sqrt(T.add(T.mean(T.square(deviations), 0), 1e-5))))
}

/** All that follows a convolution: its channels are scaled, and a block's input is added before the ReLU. */
const activated = (
  x: T.Tensor,
  gain: T.Tensor,
  offset: T.Tensor,
  standardise: boolean,
  skip?: T.Tensor,
): T.Tensor => {
  const scaled = T.add(T.mul(standardise ? standardised(x) : x, gain), offset)
  return T.relu(skip ? T.add(scaled, skip) : scaled)
}

/** Meshes of many sizes would each be recorded anew, which only pays where it saves draws. */
const compiled = jit(activated)

/** [the working mesh's vertices, classes]. */
export const logitsOf = (network: Network, recipe: Recipe, shape: Shape, inputs: T.Tensor): T.Tensor => {
  const { gradient, learnRadii, standardise } = recipe
  const activate = network.lift.weight.device.kind === 'gpu' ? compiled : activated
  const through = (blocks: readonly Block[], rays: Rays, features: T.Tensor): T.Tensor => {
    const apply = ({ layer, gain, offset }: Unit, x: T.Tensor, skip?: T.Tensor): T.Tensor =>
      activate(convolve(layer, rays, x, { gradient, learnRadii }), gain, offset, standardise, skip)
    return blocks.reduce((x, [first, second]) => {
      const { mixer } = first
      if (!mixer) return apply(second, apply(first, x), x)
      const own = standardised(x)
      const early = apply(first, NN.dense(mixer.narrow, own))
      return T.add(x, NN.mlp(mixer.mix, T.concat([own, apply(second, early, early)], 1)))
    }, features)
  }
  const skip = through(network.down, shape.fine, NN.dense(network.lift, inputs))
  const deep = through(
    network.middle,
    shape.coarse,
    NN.dense(network.widen, T.sparseMatmul(shape.pool, skip)),
  )
  const joined = NN.dense(network.join, T.concat([skip, T.sparseMatmul(shape.unpool, deep)], 1))
  const last = through(network.up, shape.fine, joined)
  return NN.dense(network.classify, recipe.width ? standardised(last) : last)
}

const radiiIn = (blocks: readonly Block[]): number[][] =>
  blocks.flatMap((units) => units.map(({ layer }) => [...T.toArray(T.exp(layer.logRadii))]))

/** The radii of each convolution, in the order in which they are applied. */
export const radiiOf = ({ down, middle, up }: Network): number[][] => radiiIn([...down, ...middle, ...up])

/** Radii grow by less than this while a shape is in use. */
const GROWTH = 1.1

/** How far the rays of the two meshes are to be traced. */
export const reachesOf = ({ down, middle, up }: Network): number[] =>
  [[...down, ...up], middle].map((blocks) => GROWTH * Math.max(...radiiIn(blocks).flat()))
