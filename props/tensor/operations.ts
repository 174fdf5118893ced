// A random call of every tensor operation: [inputs, a function of them].
import fc from 'fast-check'
import * as T from 'geotape/tensor'
import { arbitraryBroadcast, arbitraryShape, arbitraryTensor } from 'geotape/testing'

const tensors = (shapes, ranges = []) =>
  fc.tuple(...shapes.map((shape, i) => arbitraryTensor({ shape, ...ranges[i] })))
const calling = (inputs, f) => inputs.map((xs) => [xs, f])
const unary = (f, range) => calling(fc.tuple(arbitraryTensor(range)), f)
const broadcast = (count, f, ranges) =>
  calling(
    arbitraryBroadcast(count).chain((shapes) => tensors(shapes, ranges)),
    f,
  )
const binary = (f, ...ranges) => broadcast(2, f, ranges)
const positive = { min: 0.2, max: 3 }
const unit = { min: -0.9, max: 0.9 }
const seed = fc.nat()
const length = fc.integer({ min: 1, max: 9 })

/** A tensor of rank one or more, one of its axes counted from either end, and `extra` choices. */
const withAxis = (f, ...extra) =>
  arbitraryTensor({ shape: arbitraryShape({ minRank: 1 }) }).chain((x) =>
    fc
      .tuple(fc.integer({ min: -x.shape.length, max: x.shape.length - 1 }), ...extra)
      .map((choices) => [[x], (x) => f(x, ...choices)]),
  )
const reducing = (f) =>
  arbitraryTensor().chain((x) =>
    fc
      .record({
        axis: fc.option(fc.shuffledSubarray(x.shape.map((_, i) => i)), { nil: undefined }),
        keepdims: fc.boolean(),
      })
      .map((over) => [[x], (x) => f(x, over)]),
  )
const rows = (f, width) =>
  calling(
    fc
      .tuple(arbitraryBroadcast(2, { maxRank: 2 }), width)
      .chain(([shapes, last]) => tensors(shapes.map((shape) => [...shape, last]))),
    f,
  )
const indices = (shape, count, seed) =>
  T.randomUniform(shape, { seed, min: -count, max: count, dtype: 'i32' })
const bound = fc.option(fc.integer({ min: -5, max: 5 }))

const matmul = fc
  .tuple(
    arbitraryBroadcast(2, { maxRank: 2, maxLength: 2 }),
    length,
    fc.oneof(length, fc.constant(8)),
    fc.oneof(length, fc.constant(4)),
    fc.boolean(),
    fc.boolean(),
  )
  .chain(([[first, second], m, k, n, transposeA, transposeB]) =>
    calling(
      tensors([
        [...first, ...(transposeA ? [k, m] : [m, k])],
        [...second, ...(transposeB ? [n, k] : [k, n])],
      ]),
      (a, b) => T.matmul(a, b, { transposeA, transposeB }),
    ),
  )

/** The matrix's values are an input too, or else a constant. */
const sparseMatmul = fc
  .tuple(arbitraryShape({ minRank: 1 }), length, fc.nat(12), seed, fc.boolean())
  .chain(([shape, height, count, seed, isConstant]) => {
    const [rows, columns] = [height, shape[0]].map((max, i) =>
      T.toArray(T.randomUniform([count], { seed: seed + i, max, dtype: 'i32' })),
    )
    return calling(tensors(isConstant ? [shape] : [shape, [count]]), (x, given) => {
      const values = given ?? T.toArray(T.randomNormal([count], { seed }))
      return T.sparseMatmul(T.sparse({ shape: [height, shape[0]], rows, columns, values }), x)
    })
  })

const each = (names, build) => Object.fromEntries(names.split(' ').map((name) => [name, build(T[name])]))

export const differentiable = {
  ...each('add sub mul mulOrZero minimum maximum atan2', (f) => binary(f)),
  ...each('div divOrZero mod', (f) => binary(f, {}, positive)),
  pow: binary(T.pow, positive),
  ...each(
    'neg abs square exp expm1 sin cos atan tanh sinh cosh relu leakyRelu elu silu gelu sigmoid softplus',
    (f) => unary(f),
  ),
  ...each('sqrt rsqrt reciprocal log log1p log2 log10', (f) => unary(f, positive)),
  ...each('tan asin acos', (f) => unary(f, unit)),
  where: broadcast(3, (c, a, b) => T.where(T.greater(c, 0), a, b)),
  clamp: broadcast(3, T.clamp, [{}, { max: 0 }, { min: 0 }]),
  ...each('sum mean max min prod variance std logsumexp', reducing),
  ...each('softmax logSoftmax cumsum sort flip norm normalize unstack expandDims', (f) => withAxis(f)),
  dot: rows(T.dot, length),
  cross: rows(T.cross, fc.constant(3)),
  matmul: fc.oneof(
    matmul,
    length.chain((k) => calling(tensors([[k], [2, k, 3], [3]]), (a, b, c) => T.matmul(T.matmul(a, b), c))),
  ),
  squaredDistances: calling(
    fc.tuple(length, length, length).chain(([n, m, d]) =>
      tensors([
        [n, d],
        [m, d],
      ]),
    ),
    T.squaredDistances,
  ),
  sparseMatmul,
  cast: unary((x) => T.cast(x, 'f32')),
  to: unary(T.to(T.cpu)),
  reshape: unary(T.reshape([-1, 1])),
  squeeze: unary(T.squeeze),
  broadcastTo: binary((a, b) => T.broadcastTo(a, T.add(a, b).shape)),
  transpose: withAxis(
    (x, _, seed) => T.transpose(x, [...T.toArray(T.randomPermutation(x.shape.length, { seed }))]),
    seed,
  ),
  slice: withAxis(
    (x, axis, ...range) => T.slice(x, ...range.map((part) => x.shape.map(() => null).with(axis, part))),
    bound,
    bound,
    fc.constantFrom(1, 2, -1, -3),
  ),
  concat: withAxis((x, axis) => T.concat([x, T.square(T.concat([x, x], axis)), x], axis)),
  stack: withAxis((x, axis) => T.stack([x, T.sin(x)], axis)),
  split: withAxis((x, axis) => T.split(x, [1, x.shape.at(axis) - 1], axis)),
  tile: withAxis((x, _, repeats) => T.tile(x, repeats), arbitraryShape({ maxLength: 2 })),
  pad: withAxis((x, _, before, after) => T.pad(x, [[before, after]], 3), fc.nat(2), fc.nat(2)),
  gather: withAxis(
    (x, axis, shape, seed) => T.gather(x, indices(shape, x.shape.at(axis), seed), axis),
    arbitraryShape({ maxRank: 2 }),
    seed,
  ),
  takeAlongAxis: withAxis(
    (x, axis, count, seed) =>
      T.takeAlongAxis(x, indices(x.shape.with(axis, count), x.shape.at(axis), seed), axis),
    length,
    seed,
  ),
  scatterAdd: withAxis(
    (x, axis, seed) =>
      T.scatterAdd(x, indices([x.shape.at(axis)], x.shape.at(axis), seed), T.square(x), { axis }),
    seed,
  ),
  segmentSum: withAxis(
    (x, _, max, seed) => T.segmentSum(x, T.randomUniform([x.shape[0]], { seed, max, dtype: 'i32' }), max),
    length,
    seed,
  ),
}

export const stepwise = {
  ...each('sign floor ceil round isFinite zerosLike onesLike', (f) => unary(f)),
  ...each('less lessEqual greater greaterEqual equal notEqual logicalAnd logicalOr', (f) =>
    binary((a, b) => f(T.round(a), T.round(b))),
  ),
  ...each('logicalNot any all', (f) => unary((x) => f(T.round(x)))),
  ...each('argmax argmin argsort', (f) => withAxis((x, axis) => f(T.round(x), axis))),
  oneHot: unary((x) => T.oneHot(T.cast(x, 'i32'), 3), { min: 0, max: 2.9 }),
}
