// Random programs: each step takes one or two earlier tensors, whatever their shapes.
import fc from 'fast-check'
import * as T from 'geotape/tensor'
import { differentiable, stepwise } from '../tensor/operations.js'

const axisOf = (x, choice) => choice % x.shape.length
const ranked = (x) => (x.shape.length > 0 ? x : T.reshape(x, [1]))
const onAxis = (f) => (x, _, choice) => f(ranked(x), axisOf(ranked(x), choice), choice)
const fits = (a, b) =>
  a.shape.every(
    (length, i) => [undefined, 1, length].includes(b.shape.at(i - a.shape.length - 0)) || length === 1,
  )
const paired = (f) => (a, b) => f(a, fits(a, b) && a.size * b.size < 1e7 ? b : T.mean(b))
const asFloat = (x, like) => T.cast(x, like.dtype)

const STEPS = [
  ...[
    T.add,
    T.sub,
    T.mul,
    (a, b) => T.div(a, T.add(T.square(b), 1)),
    (a, b) => T.maximum(a, T.add(b, 0.123)),
  ].map(paired),
  paired((a, b) => T.where(T.logicalAnd(T.greater(a, 0.123), T.less(b, 0.456)), a, T.sin(b))),
  ...[T.sin, T.tanh, T.sigmoid, T.neg, T.softplus, (x) => T.relu(T.sub(x, 0.0123))].map((f) => (x) => f(x)),
  (x) => T.mul(x, 0.7),
  (x) => T.mul(x, T.cast(T.greater(x, 0.0123), x.dtype)),
  (x) => T.transpose(x),
  (x) => T.reshape(x, [-1]),
  (x) => T.reshape(x, x.shape.toReversed()),
  (x) => T.add(x, T.mean(x)),
  (x) => asFloat(T.cast(x, 'f64'), x),
  (x) => (x.size < 200 ? T.sub(T.expandDims(ranked(x), 0), T.sin(T.expandDims(ranked(x), 1))) : x),
  (x) => (x.shape.at(-1) === 3 ? T.cross(x, T.cos(x)) : x),
  (x) => (x.shape.length === 2 ? T.tanh(T.div(T.matmul(x, x, { transposeA: true }), x.size)) : x),
  onAxis((x, axis, choice) => T.mean(x, { axis, keepdims: choice % 2 === 0 })),
  onAxis((x, axis) => T.sub(x, T.mean(x, { axis, keepdims: true }))),
  onAxis((x, axis) => T.logsumexp(x, axis)),
  onAxis((x, axis) => T.softmax(x, axis)),
  onAxis((x, axis) => T.norm(T.add(T.square(x), 0.1), axis)),
  onAxis((x, axis) => T.flip(x, axis)),
  onAxis((x, axis) => T.unstack(x, axis).at(-1)),
  onAxis((x, axis) =>
    T.slice(
      x,
      0,
      null,
      x.shape.map((_, own) => (own === axis ? 2 : 1)),
    ),
  ),
  onAxis((x, axis) => (x.size < 2000 ? T.concat([x, T.cos(x)], axis) : x)),
  onAxis((x, axis) => T.gather(x, [0, -1, 0], axis)),
]

const choice = fc.noBias(fc.nat(9999))
const shapes = fc.array(fc.constantFrom(1, 2, 3, 3, 4, 5, 8, 13, 37), { maxLength: 3 })

/** [inputs, a function of them], as the single operations are. */
export const programs = fc
  .tuple(
    shapes,
    choice,
    fc.array(fc.tuple(choice, choice, choice, choice), { minLength: 3, maxLength: 14, size: 'max' }),
  )
  .map(([shape, seed, steps]) => [
    [shape, shape.slice(1), shape].map((own, i) => T.randomNormal(own, { seed: seed + i })),
    (...inputs) => {
      const made = [...inputs]
      for (const [kind, a, b, more] of steps)
        made.push(STEPS[kind % STEPS.length](made.at(-1 - (a % 2)), made[b % made.length], more))
      return [made.at(-1), made.at(-2), made[made.length >> 1]]
    },
  ])

export const operations = Object.entries({ ...differentiable, ...stepwise })
