import { describeValue } from '../../input/describe.js'
import { checkMemory, LIST_BYTES, named } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import { allocate, type Shape } from '../backend.js'
import { wrap, type Tensor } from '../tensor.js'
import { blank, generate, type CreateOptions } from './create.js'

/** The options of the functions that draw random tensors. */
export interface RandomOptions extends CreateOptions {
  /** Any safe integer. A function always draws the same values from the same seed, and different functions draw unrelated values. */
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

/** So many numbers are drawn at once, with the generator's state in registers. */
const BATCH = 64

/** Fills `to` with numbers in [0, 1) by the small fast counting generator, sfc32. Each takes two of its words. */
const draw = (state: Int32Array, to: Float64Array, words = 2 * to.length): void => {
  let a = state[0],
    b = state[1],
    c = state[2],
    counter = state[3]
  for (let i = 0, high = 0; i < words; i++) {
    const word = (a + b + counter) | 0
    counter = (counter + 1) | 0
    a = b ^ (b >>> 9)
    b = (c + (c << 3)) | 0
    c = (((c << 21) | (c >>> 11)) + word) | 0
    if (i & 1) to[i >> 1] = (high * 2 ** 26 + (word >>> 6)) * 2 ** -53
    else high = word >>> 5
  }
  state[0] = a
  state[1] = b
  state[2] = c
  state[3] = counter
}

/** Uniform numbers in [0, 1). */
export const uniformStream = (operation: string, seed: number): (() => number) => {
  checkSeed(operation, seed)
  // Users share one seed between calls, whose values should be unrelated.
  const salt = [...operation].reduce((hash, letter) => scramble(hash ^ letter.charCodeAt(0)), 0)
  const state = Int32Array.of(salt, scramble(seed | 0), scramble(Math.floor(seed / 2 ** 32)), 1)
  const batch = new Float64Array(BATCH)
  // The first words are dropped, as they resemble the seed.
  draw(state, batch, 15)
  let used = BATCH
  return () => {
    if (used === BATCH) {
      draw(state, batch)
      used = 0
    }
    return batch[used++]
  }
}

/**
 * Derives `count` unrelated seeds from one seed, as `jax.random.split` does with a key.
 * @example const [forWeights, forNoise] = T.splitSeed(1, 2)
 */
export const splitSeed = /* @__PURE__ */ named('splitSeed', (seed: number, count: number): number[] => {
  const next = uniformStream('splitSeed', seed)
  checkMemory('splitSeed', count, 'seeds', LIST_BYTES, 'heap')
  return Array.from({ length: count }, () => next() * 2 ** 53)
})

/**
 * Returns a tensor of values drawn uniformly from `min` up to but not including `max`. With the dtype `'i32'` they are whole numbers.
 * @example T.randomUniform([2, 3], { seed: 1, min: -1 })
 */
export const randomUniform = (
  shape: Shape,
  options: RandomOptions & {
    /**
     * The lower bound, which is included.
     * @defaultValue `0`
     */
    readonly min?: number
    /**
     * The upper bound, which is excluded.
     * @defaultValue `1`
     */
    readonly max?: number
  },
): Tensor => {
  const next = uniformStream('randomUniform', options?.seed)
  const {
    dtype = 'f64',
    min = 0,
    max = 1,
  } = warnOfUnknown('randomUniform', options, ['seed', 'dtype', 'min', 'max'])
  const [values, checked] = blank('randomUniform', shape, dtype)
  const [isWhole, isSingle] = [dtype === 'i32', dtype === 'f32']
  for (let i = 0; i < values.length; i++) {
    const value = min + (max - min) * next()
    values[i] = isWhole ? Math.floor(value) : isSingle && Math.fround(value) >= max ? min : value
  }
  return wrap(values, checked)
}

/**
 * Returns a tensor of values drawn from a normal distribution.
 * @example T.randomNormal([2, 3], { seed: 1, std: 0.1 })
 */
export const randomNormal = (
  shape: Shape,
  options: RandomOptions & {
    /**
     * The mean of the distribution.
     * @defaultValue `0`
     */
    readonly mean?: number
    /**
     * The standard deviation of the distribution.
     * @defaultValue `1`
     */
    readonly std?: number
  },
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

/**
 * Returns the integers from 0 to `count - 1` in random order, as an `i32` tensor of shape `[count]`.
 * @example T.gather(x, T.randomPermutation(4, { seed: 1 }))
 */
export const randomPermutation = /* @__PURE__ */ named(
  'randomPermutation',
  (
    count: number,
    options: {
      /** Any safe integer. The same seed always produces the same order. */
      readonly seed: number
    },
  ): Tensor => {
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
