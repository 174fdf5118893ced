// Assembles the network's input features.
import * as T from '../../tensor/index.js'
import { BULGES, SIGNATURES } from './prepare/features.js'
import type { Shape } from './shape.js'

/** Positions are also given as Fourier features, with this many frequencies, each twice the one before. */
const OCTAVES = 3
export const INPUT_WIDTHS = { shape: SIGNATURES + BULGES + 6 + 6 * OCTAVES, hks: SIGNATURES, xyz: 3 }

export const UNTURNED = T.cast(T.eye(3), 'f32')

export const inputsOf = ({ features, vectors }: Shape, turn: T.Tensor): T.Tensor => {
  const [places, normals] = vectors.map((v) => T.matmul(v, turn))
  if (!normals) return places ?? features
  const phases = Array.from({ length: OCTAVES }, (_, octave) => T.mul(places, 4 * 2 ** octave))
  return T.concat([features, T.mul(places, 3), normals, ...phases.map(T.sin), ...phases.map(T.cos)], 1)
}
