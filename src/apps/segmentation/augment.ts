// Random changes to what the network is shown, which it must learn to ignore.
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import type { Recipe } from './recipe.js'
import { normalised, type Shape } from './shape.js'

const WAVES = 6
const WAVE_NUMBER = 3
const SCALES = { min: 0.85, max: 1.15 }

/** [vertices, columns]: long random waves through space, of about size one. */
const waves = (mesh: Mesh.Mesh, columns: number, seed: number): T.Tensor => {
  const seeds = T.splitSeed(seed, 3)
  const phases = T.add(
    T.matmul(G.vertexPositions(mesh), T.randomNormal([3, WAVES], { seed: seeds[0], std: WAVE_NUMBER })),
    T.randomUniform([WAVES], { seed: seeds[1], max: 2 * Math.PI }),
  )
  return T.matmul(
    T.sin(phases),
    T.randomNormal([WAVES, columns], { seed: seeds[2], std: Math.sqrt(2 / WAVES) }),
  )
}

/** Stretched and bent, which changes a body's proportions and its pose. */
export const warped = (given: Mesh.Mesh, amount: number, seed: number): Mesh.Mesh => {
  const mesh = normalised(given)
  const [x, [stretchSeed, bendSeed]] = [G.vertexPositions(mesh), T.splitSeed(seed, 2)]
  const shift = T.add(
    T.matmul(x, T.randomNormal([3, 3], { seed: stretchSeed })),
    T.div(waves(mesh, 3, bendSeed), WAVE_NUMBER),
  )
  return Mesh.orThrow(
    Mesh.fromArrays({ positions: T.toArray(T.add(x, T.mul(shift, amount))), faces: mesh.faces }),
  )
}

/** Positions are turned and scaled at random. Signatures do not change under either. */
export const viewOf = ({ inputs }: Shape, { input }: Recipe, seed: number): T.Tensor => {
  if (input === 'hks') return inputs
  const [turnSeed, scaleSeed] = T.splitSeed(seed, 2)
  const [first, other] = T.unstack(T.normalize(T.randomNormal([2, 3], { seed: turnSeed })))
  const second = T.normalize(T.cross(first, other))
  const scale = T.randomUniform([], { seed: scaleSeed, ...SCALES })
  return T.matmul(inputs, T.cast(T.mul(T.stack([first, second, T.cross(first, second)]), scale), 'f32'))
}

/** Signatures drift smoothly over the body, and over their times, as they do when limbs touch or proportions change. */
export const trainingViewOf = (shape: Shape, recipe: Recipe, seed: number): T.Tensor => {
  if (recipe.input !== 'hks' || recipe.drift === 0) return viewOf(shape, recipe, seed)
  const late = T.linspace(0, 1, shape.inputs.shape[1])
  const drift = T.matmul(waves(shape.fine.mesh, 2, seed), T.stack([T.mul(T.sub(1, late), 0.5), late]))
  return T.add(shape.inputs, T.cast(T.mul(drift, recipe.drift), 'f32'))
}
