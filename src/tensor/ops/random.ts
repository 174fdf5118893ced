import { describeValue } from '../../input/describe.js'
import { checkMemory, LIST_BYTES, named } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import { allocate, type Shape } from '../backend.js'
import { wrap, type Tensor } from '../tensor.js'
import { generate, type CreateOptions } from './create.js'

/** The same seed always gives the same values. Any safe integer will do. */
export interface RandomOptions extends CreateOptions {
  readonly seed: number
}

const scramble = (word: number): number => {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b)
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35)
  return word ^ (word >>> 16)
}

export const checkSeed = (operation: string, seed: number): void => {
  if (!Number.isSafeInteger(seed))
    throw new TypeError(`${operation}: { seed } must be a whole number, got ${describeValue(seed)}`)
}

/** Uniform numbers in [0, 1) by the small fast counting generator, sfc32. */
export const uniformStream = (operation: string, seed: number): (() => number) => {
  checkSeed(operation, seed)
  // Users share one seed between calls, whose values should be unrelated.
  const salt = [...operation].reduce((hash, letter) => scramble(hash ^ letter.charCodeAt(0)), 0)
  const state = Int32Array.of(salt, scramble(seed | 0), scramble(Math.floor(seed / 2 ** 32)), 1)
  const word = (): number => {
    const sum = (state[0] + state[1] + state[3]++) | 0
    state[0] = state[1] ^ (state[1] >>> 9)
    state[1] = state[2] + (state[2] << 3)
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum
    return sum
  }
  for (let i = 0; i < 15; i++) word()
  return () => ((word() >>> 5) * 2 ** 26 + (word() >>> 6)) / 2 ** 53
}

/** `count` unrelated seeds from one. */
export const splitSeed = /* @__PURE__ */ named('splitSeed', (seed: number, count: number): number[] => {
  const next = uniformStream('splitSeed', seed)
  checkMemory('splitSeed', count, 'seeds', LIST_BYTES, 'heap')
  return Array.from({ length: count }, () => next() * 2 ** 53)
})

/**
 * Uniform values from `min` (0) up to but not including `max` (1). With dtype `'i32'`, whole numbers.
 * @example T.randomUniform([2, 3], { seed: 1, min: -1 })
 */
export const randomUniform = (
  shape: Shape,
  options: RandomOptions & { readonly min?: number; readonly max?: number },
): Tensor => {
  const next = uniformStream('randomUniform', options?.seed)
  const {
    dtype = 'f64',
    min = 0,
    max = 1,
  } = warnOfUnknown('randomUniform', options, ['seed', 'dtype', 'min', 'max'])
  return generate('randomUniform', shape, dtype, () => {
    const value = min + (max - min) * next()
    if (dtype === 'i32') return Math.floor(value)
    return dtype === 'f32' && Math.fround(value) >= max ? min : value
  })
}

/**
 * Normal values with the given `mean` (0) and `std` (1).
 * @example T.randomNormal([2, 3], { seed: 1, std: 0.1 })
 */
export const randomNormal = (
  shape: Shape,
  options: RandomOptions & { readonly mean?: number; readonly std?: number },
): Tensor => {
  const next = uniformStream('randomNormal', options?.seed)
  const {
    dtype = 'f64',
    mean = 0,
    std = 1,
  } = warnOfUnknown('randomNormal', options, ['seed', 'dtype', 'mean', 'std'])
  return generate(
    'randomNormal',
    shape,
    dtype,
    () => mean + std * Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next()),
  )
}

/** The numbers 0 to `count - 1` in random order, as i32. */
export const randomPermutation = /* @__PURE__ */ named(
  'randomPermutation',
  (count: number, options: { readonly seed: number }): Tensor => {
    const next = uniformStream(
      'randomPermutation',
      warnOfUnknown('randomPermutation', options, ['seed'])?.seed,
    )
    const order = allocate('i32', count)
    for (let i = 0; i < count; i++) {
      const other = Math.floor(next() * (i + 1))
      order[i] = order[other]
      order[other] = i
    }
    return wrap(order)
  },
)
