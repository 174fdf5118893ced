import { primitive } from '../autodiff/index.js'
import { named } from '../input/limits.js'
import type { Rule } from '../input/options.js'
import type { Mesh } from '../mesh/mesh.js'
import * as T from '../tensor/index.js'
import { spectrumFor, type ModeOptions } from './eigenpairs.js'

/** The times and modes of heat kernel signatures. */
export interface SignatureOptions extends ModeOptions {
  /** In units of area. By default 16, evenly spaced in their logarithm over the range that the modes resolve. */
  readonly times?: readonly number[]
}

const TIMES: Rule = [
  'a list of finite numbers, 0 or more',
  (times: unknown) => Array.isArray(times) && times.every((time) => time >= 0 && time < Infinity),
]
const DEFAULT_TIMES = 16
/** A mode has died away once it has fallen ten-thousandfold. */
const DECAY = 4 * Math.LN10

/**
 * [vertices, times]: how much of a unit of heat put at each vertex is still there after each time.
 * @example S.heatKernelSignatures(mesh, { times: [0.01, 0.1] })
 */
export const heatKernelSignatures: (mesh: Mesh, options?: SignatureOptions) => T.Tensor = primitive({
  name: 'heatKernelSignatures',
  forward: named('heatKernelSignatures', (mesh: Mesh, options: SignatureOptions = {}) => {
    const { values, vectors, constantSquares } = spectrumFor('heatKernelSignatures', mesh, options, {
      times: TIMES,
    })
    const [first, last] = T.toArray(T.log(T.div(DECAY, T.gather(values, [-1, 0]))))
    const times = options.times ? T.tensor(options.times) : T.exp(T.linspace(first, last, DEFAULT_TIMES))
    const decays = T.exp(T.mul(T.expandDims(T.neg(values), 1), times))
    return T.add(T.matmul(T.square(vectors), decays), constantSquares)
  }),
})
