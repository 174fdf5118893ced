// Exponentials, logarithms and sines in SIMD, by their series. They are accurate to two or three units in the last place.
import { get, int, set, simd, V128, when } from '../../wasm/encode.js'
import { memberOf, type Bundle, type Lanes, type Operand } from './lanes.js'

// A constant comes in parts, of which all but the last are so short that their products with a whole number are exact.
const SINGLE = {
  digits: 23,
  bias: 127,
  expRange: [-105, 89],
  ln2: [0.693145751953125, 1.4286068203094173e-6],
  quarterTurn: [1.5703125, 4.837512969970703e-4, 7.549789954891882e-8],
  largestAngle: 8192,
  terms: { exp: 7, log: 4, sin: 4 },
}
const DOUBLE: typeof SINGLE = {
  digits: 52,
  bias: 1023,
  expRange: [-746, 710],
  ln2: [0.6931471803691238, 1.9082149292705877e-10],
  quarterTurn: [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21],
  largestAngle: 1e5,
  terms: { exp: 13, log: 10, sin: 8 },
}

const formatOf = (v: Lanes): typeof SINGLE => (v.isSingle ? SINGLE : DOUBLE)
const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1))

/** The sum of `coefficient(k)` xᵏ for k below `count`. */
const series = (v: Lanes, x: Bundle, count: number, coefficient: (k: number) => number): Operand => {
  let sum: Operand = coefficient(count - 1)
  for (let k = count - 2; k >= 0; k--) sum = v.add(v.mul(sum, x), coefficient(k))
  return sum
}

const lessMultiple = (v: Lanes, x: Bundle, n: Bundle, parts: readonly number[]): Bundle =>
  parts.reduce((rest: Bundle, part) => v.sub(rest, v.mul(n, part)), x)

/** Adding a large power of two leaves a whole number in the lowest bits, from where it is shifted into the exponent. */
const powerOfTwo = (v: Lanes, n: Bundle): Bundle => {
  const { digits, bias } = formatOf(v)
  return v.shiftLeft(v.add(n, 2 ** digits + bias), [int(digits)])
}

/** exp(x) is (1 + rise) 2ⁿ. */
const reduced = (v: Lanes, x: Bundle): { n: Bundle; rise: Bundle } => {
  const { ln2, terms } = formatOf(v)
  const n = v.nearest(v.mul(x, Math.LOG2E))
  const r = lessMultiple(v, x, n, ln2)
  return {
    n,
    rise: v.add(
      r,
      v.mul(
        v.mul(r, r),
        series(v, r, terms.exp - 1, (k) => 1 / factorial(k + 2)),
      ),
    ),
  }
}

export const exp = (v: Lanes, x: Bundle): Bundle => {
  const [least, most] = formatOf(v).expRange
  const { n, rise } = reduced(v, v.pmin(v.pmax(x, least), most))
  // Scaling in two halves lets the result overflow or become subnormal as it should.
  const half = v.floor(v.mul(n, 0.5))
  return v.mul(v.mul(v.add(rise, 1), powerOfTwo(v, half)), powerOfTwo(v, v.sub(n, half)))
}

/** Beyond this, one is lost beside exp(x), and exp(−x) beside one. */
const SATURATED = 40

const boundedExpm1 = (v: Lanes, x: Bundle): Bundle => {
  const { n, rise } = reduced(v, v.pmin(v.pmax(x, -SATURATED), SATURATED))
  const scale = powerOfTwo(v, n)
  return v.add(v.mul(rise, scale), v.sub(scale, 1))
}

const withSignOf = (v: Lanes, x: Bundle, value: Bundle): Bundle => v.pick(x, value, -0)

export const expm1 = (v: Lanes, x: Bundle): Bundle =>
  withSignOf(v, x, v.pick(exp(v, x), boundedExpm1(v, x), v.lt(SATURATED, x)))

export const tanh = (v: Lanes, x: Bundle): Bundle => {
  const grown = boundedExpm1(v, v.mul(v.abs(x), 2))
  return withSignOf(v, x, v.div(grown, v.add(grown, 2)))
}

export const log = (v: Lanes, x: Bundle): Bundle => {
  const { digits, bias, ln2, terms } = formatOf(v)
  const isSubnormal = v.lt(x, 2 ** (1 - bias))
  // x = (1 + f) 2ⁿ, with 1 + f between the square roots of a half and two. Its logarithm is 2 atanh s.
  const bits = v.addBits(v.pick(v.mul(x, 2 ** digits), x, isSubnormal), v.subBits(1, Math.SQRT1_2))
  const exponent = v.sub(v.or(v.shiftRight(bits, [int(digits)]), 2 ** digits), 2 ** digits + bias)
  const n = v.sub(exponent, v.and(isSubnormal, digits))
  const f = v.sub(v.addBits(v.andNot(bits, -Infinity), Math.SQRT1_2), 1)
  const s = v.div(f, v.add(f, 2))
  const [square, half] = [v.mul(s, s), v.mul(v.mul(f, f), 0.5)]
  const tail = v.mul(
    s,
    v.add(
      half,
      v.mul(
        square,
        series(v, square, terms.log, (k) => 2 / (2 * k + 3)),
      ),
    ),
  )
  const value = v.add(v.mul(n, ln2[0]), v.sub(f, v.sub(half, v.add(tail, v.mul(n, ln2[1])))))
  const special = v.pick(-Infinity, v.pick(NaN, x, v.lt(x, 0)), v.eq(x, 0))
  return v.pick(value, special, v.and(v.lt(0, x), v.lt(x, Infinity)))
}

/** The rounding of 1 + x is put right by the logarithm's slope. */
export const log1p = (v: Lanes, x: Bundle): Bundle => {
  const sum = v.add(x, 1)
  const correction = v.div(v.sub(x, v.sub(sum, 1)), sum)
  return v.pick(x, v.add(log(v, sum), v.and(correction, v.eq(correction, correction))), v.eq(sum, 1))
}

/** A function of `Math`, one lane at a time and in f64. */
export const byLanes = (v: Lanes, name: string, a: Bundle, b: Bundle = a): Bundle => {
  const [extract, promote, demote] = v.isSingle ? [0x1f, [0xbb], [0xb6]] : [0x21, [], []]
  return (a.length > b.length ? a : b).map((result, i) => {
    for (let lane = 0; lane < v.count; lane++) {
      const [first, second] = [a, b].map((x) => [simd(extract, memberOf(x, i)), lane, promote])
      result = [simd(extract + 1, result, [v.writer.call(name, first, second), demote]), lane]
    }
    return v.writer.bind(result)
  })
}

/** The sine and the cosine of one angle share all but their last steps, which the engine then computes once. */
const wave = (v: Lanes, x: Bundle, name: 'sin' | 'cos'): Bundle => {
  const { digits, quarterTurn, largestAngle, terms } = formatOf(v)
  const magic = 1.5 * 2 ** digits
  const counted = v.add(v.mul(x, 2 / Math.PI), magic)
  const r = lessMultiple(v, x, v.sub(counted, magic), quarterTurn)
  const square = v.mul(r, r)
  const sine = v.mul(
    r,
    series(v, square, terms.sin + 1, (k) => (-1) ** k / factorial(2 * k + 1)),
  )
  const cosine = series(v, square, terms.sin + 1, (k) => (-1) ** k / factorial(2 * k))
  // The lowest two bits count quarter turns. Shifted to the top, the lower one makes a two or a zero.
  const quarters = v.shiftLeft(name === 'sin' ? counted : v.add(counted, 1), [int(v.isSingle ? 30 : 62)])
  const near = v.xor(v.pick(cosine, sine, v.ne(quarters, 0)), v.and(quarters, -0))

  const [results, isFar] = [x.map(() => v.writer.local(V128)), v.lt(largestAngle, v.abs(x))]
  const give = (values: Bundle): void => values.forEach((value, i) => v.writer.add(set(results[i], value)))
  give(near)
  const slowly = v.writer.block(() => give(v.pick(byLanes(v, name, x), near, isFar)))
  v.writer.add(
    when(
      simd(
        0x53,
        isFar.reduce((a, b) => v.or([a], [b])),
      ),
      slowly,
    ),
  )
  return results.map(get)
}

export const sin = (v: Lanes, x: Bundle): Bundle => wave(v, x, 'sin')
export const cos = (v: Lanes, x: Bundle): Bundle => wave(v, x, 'cos')
