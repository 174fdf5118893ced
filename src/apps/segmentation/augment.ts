// Data augmentation: random changes to the meshes and the input features.
import * as G from '../../geodesic/index.js'
import * as T from '../../tensor/index.js'
import { inputsOf } from './inputs.js'
import { normalisedPositions, SIGNATURES, withPositions } from './prepare/features.js'
import type { Prepared } from './prepare/prepare.js'
import type { Recipe } from './recipe.js'
import type { Shape } from './shape.js'

const WAVES = 6
const WAVE_NUMBER = 3
const SCALES = { min: 0.85, max: 1.15 }

/** [vertices, columns]: long random waves through space, of about size one. */
const waves = (positions: T.Tensor, columns: number, seed: number): T.Tensor => {
  const seeds = T.splitSeed(seed, 3)
  const phases = T.add(
    T.matmul(positions, T.randomNormal([3, WAVES], { seed: seeds[0], std: WAVE_NUMBER })),
    T.randomUniform([WAVES], { seed: seeds[1], max: 2 * Math.PI }),
  )
  return T.matmul(
    T.sin(phases),
    T.randomNormal([WAVES, columns], { seed: seeds[2], std: Math.sqrt(2 / WAVES) }),
  )
}

/** Stretched and bent, which changes a body's proportions and its pose. */
export const warped = (prepared: Prepared, amount: number, seed: number): Prepared => {
  const [x, [stretchSeed, bendSeed]] = [prepared.positions, T.splitSeed(seed, 2)]
  const shift = T.add(
    T.matmul(x, T.randomNormal([3, 3], { seed: stretchSeed })),
    T.div(waves(x, 3, bendSeed), WAVE_NUMBER),
  )
  const mesh = withPositions(
    { faces: T.toArray(prepared.faces) as Int32Array },
    T.add(x, T.mul(shift, amount)),
  )
  return { ...prepared, positions: normalisedPositions(mesh) }
}

/** A rotation from two vectors that need not be of unit length or at right angles. */
const rotationBy = (vectors: T.Tensor): T.Tensor => {
  const [first, other] = T.unstack(T.normalize(vectors))
  const second = T.normalize(T.cross(first, other))
  return T.stack([first, second, T.cross(first, second)])
}

/** Any rotation, with a little scaling. */
const randomTurn = (seed: number): T.Tensor => {
  const [turnSeed, scaleSeed] = T.splitSeed(seed, 2)
  const scale = T.randomUniform([], { seed: scaleSeed, ...SCALES })
  return T.cast(T.mul(rotationBy(T.randomNormal([2, 3], { seed: turnSeed })), scale), 'f32')
}

/** A little change in a shape turns its axes by about so many radians. */
const JITTER = 0.05

/** Signatures mislead on a shape with new proportions, so the network must also learn to do without them. */
const withDropout = (features: T.Tensor, share: number, seed: number): T.Tensor =>
  T.toNumber(T.randomUniform([], { seed })) < share
    ? T.mul(features, T.greaterEqual(T.arange(features.shape[1]), SIGNATURES))
    : features

/** Signatures drift smoothly over the body, and over their times, as they do when limbs touch or proportions change. */
export const trainingInputsOf = (
  shape: Shape,
  { input, drift, dropout = 0 }: Recipe,
  seed: number,
): T.Tensor => {
  if (input === 'xyz') return inputsOf(shape, randomTurn(seed))
  const [driftSeed, turnSeed, dropoutSeed] = T.splitSeed(seed, 3)
  const late = T.linspace(0, 1, SIGNATURES)
  const change = T.matmul(
    waves(shape.vectors[0] ?? G.vertexPositions(shape.fine.mesh), 2, driftSeed),
    T.stack([T.mul(T.sub(1, late), 0.5), late]),
  )
  const padded = T.pad(T.cast(T.mul(change, drift), 'f32'), [
    [0, 0],
    [0, shape.features.shape[1] - SIGNATURES],
  ])
  const jitter = rotationBy(
    T.add(
      T.tensor([
        [1, 0, 0],
        [0, 0, -1],
      ]),
      T.randomNormal([2, 3], { seed: turnSeed, std: JITTER }),
    ),
  )
  const features = withDropout(T.add(shape.features, padded), input === 'shape' ? dropout : 0, dropoutSeed)
  return inputsOf({ ...shape, features }, T.cast(jitter, 'f32'))
}
