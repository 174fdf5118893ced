import { pipe } from 'fp-ts/lib/function.js'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { inspect } from 'node:util'
import { describe, expect, test } from 'vitest'
import { expectClose, leftMessage, list, randomVectors } from '../support/helpers.js'

const x = T.tensor([
  [1, -2, 3],
  [4, 5, -6],
])

describe.each([
  ['f64', 1e-13],
  ['f32', 1e-6],
])('in %s', (dtype, tolerance) => {
  const values = T.cast(T.tensor([-80, -7.5, -0.9, -1e-5, 0, 1e-5, 0.3, 1, 2.5, 30, Infinity, NaN]), dtype)
  const functions = {
    ...Object.fromEntries(
      'abs sqrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan tanh sinh cosh sign floor ceil'
        .split(' ')
        .map((name) => [name, Math[name]]),
    ),
    sigmoid: (a) => 1 / (1 + Math.exp(-a)),
    softplus: (a) => Math.log1p(Math.exp(a)),
    relu: (a) => Math.max(a, 0),
    elu: (a) => (a > 0 ? a : Math.expm1(a)),
    gelu: (a) => 0.5 * a * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (a + 0.044715 * a ** 3))),
  }
  test.each(Object.entries(functions))('%s agrees with Math', (name, f) =>
    expectClose(
      T[name](values),
      list(values).map((a) => f(a)),
      tolerance,
    ),
  )

  test.each([
    [7, 32, 64],
    [50, 301, 96],
  ])('a %s × %s × %s product skips zeros, except against infinity', (m, k, n) => {
    const [a, b] = [
      T.relu(T.randomNormal([m, k], { seed: 1, dtype })),
      T.randomNormal([k, n], { seed: 2, dtype }),
    ]
    for (const right of [b, T.scatterAdd(b, [3], Infinity)]) {
      const expected = T.sum(T.mul(T.expandDims(a, 2), right), 1)
      expectClose(T.matmul(a, right), expected, 300 * tolerance)
      expectClose(
        T.matmul(T.transpose(a), T.transpose(right), { transposeA: true, transposeB: true }),
        expected,
        300 * tolerance,
      )
    }
  })

  test.each([
    [5, 3, 2],
    [37, 600, 21],
    [130, 70, 140],
  ])('a %s × %s × %s product is the sum of its terms', (m, k, n) => {
    const [a, b] = [
      [m, k],
      [k, n],
    ].map((shape, seed) => T.randomNormal(shape, { seed, dtype }))
    const expected = T.sum(T.mul(T.expandDims(a, 2), b), 1)
    expectClose(T.matmul(a, b), expected, 300 * tolerance)
    expectClose(
      T.matmul(T.transpose(a), T.transpose(b), { transposeA: true, transposeB: true }),
      expected,
      300 * tolerance,
    )
  })
})

test.each([
  [
    () => pipe(x, T.sub(T.tensor([1, 2, 3]))),
    [
      [0, -4, 0],
      [3, 3, -9],
    ],
  ],
  [
    () => T.mod(x, 3),
    [
      [1, 1, 0],
      [1, 2, 0],
    ],
  ],
  [
    () => T.clamp(x, -1, 3),
    [
      [1, -1, 3],
      [3, 3, -1],
    ],
  ],
  [
    () => T.where(T.less(x, 0), 0, x),
    [
      [1, 0, 3],
      [4, 5, 0],
    ],
  ],
  [() => T.round(T.tensor([0.5, 1.5, 2.5])), [0, 2, 2]],
  [() => T.sum(x, { axis: 1, keepdims: true }), [[2], [3]]],
  [() => T.mean(x, 0), [2.5, 1.5, -1.5]],
  [() => T.max(x), 5],
  [
    () =>
      T.min(
        T.tensor([
          [1, NaN, 0, 2, 3, -1],
          [3, 2, 1, 0, NaN, 4],
          [1, 2, 3, -4, 5, 6],
        ]),
        1,
      ),
    [NaN, NaN, -4],
  ],
  [() => T.argmin(x, 1), [1, 2]],
  [() => T.prod(x, 1), [-6, -120]],
  [() => T.std(x, 0), [1.5, 3.5, 4.5]],
  [
    () => T.cumsum(x),
    [
      [1, -1, 2],
      [4, 9, 3],
    ],
  ],
  [() => T.logsumexp(T.tensor([1000, 1000, -Infinity])), 1000 + Math.LN2],
  [() => T.softmax(T.log(T.tensor([1, 3]))), [0.25, 0.75]],
  [
    () => T.transpose(x),
    [
      [1, 4],
      [-2, 5],
      [3, -6],
    ],
  ],
  [() => T.slice(x, [1, -1], null, [1, -2]), [[-6, 4]]],
  [
    () => T.concat([x, T.zeros([2, 1])], 1),
    [
      [1, -2, 3, 0],
      [4, 5, -6, 0],
    ],
  ],
  [
    () => T.stack([T.tensor([1, 2]), T.tensor([3, 4])], 1),
    [
      [1, 3],
      [2, 4],
    ],
  ],
  [
    () => T.tile(T.tensor([1, 2]), [2, 2]),
    [
      [1, 2, 1, 2],
      [1, 2, 1, 2],
    ],
  ],
  [() => T.pad(T.tensor([1]), [[1, 2]]), [0, 1, 0, 0]],
  [
    () => T.gather(x, [-1, 0], 1),
    [
      [3, 1],
      [-6, 4],
    ],
  ],
  [() => T.scatterAdd(T.zeros([3]), [2, 0, 2], T.tensor([1, 2, 3])), [2, 0, 4]],
  [
    () => T.sort(x),
    [
      [-2, 1, 3],
      [-6, 4, 5],
    ],
  ],
  [
    () =>
      T.sparseMatmul(T.sparse({ shape: [1, 2], rows: [0, 0, 0], columns: [0, 1, 1], values: [2, 1, -2] }), x),
    [[-2, -9, 12]],
  ],
  [
    () => T.cross(x, T.tensor([0, 0, 1])),
    [
      [-2, -1, 0],
      [5, -4, 0],
    ],
  ],
  [
    () =>
      T.normalize(
        T.tensor([
          [3, 4],
          [0, 0],
        ]),
      ),
    [
      [0.6, 0.8],
      [0, 0],
    ],
  ],
  [() => T.cast(T.tensor([-1.7, 1.7]), 'i32'), [-1, 1]],
  [() => T.linspace(0, 1, 3), [0, 0.5, 1]],
  [() => T.sum(T.zeros([0, 2]), 0), [0, 0]],
])('known answer %#', (call, expected) => {
  expect(call().shape).toEqual(T.tensor(expected).shape)
  expectClose(call(), expected)
})

test('dtypes combine as in NumPy, with numbers following the tensor', () => {
  const [single, whole] = [T.tensor(Float32Array.of(1)), T.tensor(Int32Array.of(1))]
  const results = [
    T.mul(single, 0.5),
    T.add(single, x),
    T.add(whole, 1),
    T.add(whole, 0.5),
    T.div(whole, whole),
    T.less(x, 0),
  ]
  expect(results.map(({ dtype }) => dtype)).toEqual(['f32', 'f64', 'i32', 'f64', 'f64', 'i32'])
})

test('a tensor shares nothing with the arrays that go in and come out', () => {
  const data = Float64Array.of(1, 2)
  const y = T.tensor(data)
  data[0] = T.toArray(y)[1] = 9
  expect(list(y)).toEqual([1, 2])
})

test('random values have the moments asked for, and depend on the seed alone', () => {
  const normal = (seed) => T.randomNormal([50_000], { seed, mean: 1, std: 2 })
  expectClose(
    T.stack([T.mean(normal(1)), T.std(normal(1)), T.mean(T.mul(normal(1), normal(2)))]),
    [1, 2, 1],
    0.05,
  )
  expect(list(normal(1))).toEqual(list(normal(1)))
})

test('printing aligns columns and leaves out the middle of a large tensor', () => {
  expect(inspect(x)).toBe('Tensor f64 [2, 3]\n[[ 1, -2,  3],\n [ 4,  5, -6]]')
  expect(String(T.arange(1000))).toBe('Tensor i32 [1000]\n[0, 1, 2, ..., 997, 998, 999]')
})

test('results do not depend on the number of threads', () => {
  const a = T.randomNormal([300, 300], { seed: 1, dtype: 'f32' })
  const points = G.sample(Mesh.torus(), 20_000, { seed: 1 })
  const [one, three] = [1, 3].map((threads) => {
    T.setThreads(threads)
    return Array.from({ length: 10 }, () => [
      T.matmul(a, a),
      G.positions(G.exp(points, randomVectors(points, 0, 3))),
    ]).flat()
  })
  one.forEach((expected, i) => expect(T.toNumber(T.all(T.equal(three[i], expected)))).toBe(1))
})

test('a mode that is not there is an error', async () => {
  expect(leftMessage(await T.openGpu({ mode: 'webgl2' })())).toMatch(/webgl2/)
})

test.each([
  [() => T.add(x, T.ones([2])), /add: shapes \[2, 3\] and \[2\] do not broadcast/],
  [() => T.matmul(x, x), /matmul: shapes \[2, 3\] and \[2, 3\]/],
  [() => T.reshape(x, [4]), /reshape: cannot make \[2, 3\] into \[4\]/],
  [() => T.sum(x, 2), /sum: axis 2 is out of range/],
  [() => T.gather(x, [2]), /gather: index 2 \(entry 0\) is out of range/],
  [() => T.tensor([[1, 2], [3]]), /data\[1\] should be a list of 2/],
  [() => T.tensor([1, 2], [3]), /do not fill shape \[3\]/],
  [() => T.tanh([1, 2]), /tanh: expected a tensor or a number/],
  [() => x + 1, /operators do not work on tensors/],
  [() => T.setThreads(0), /whole number from 1/],
])('mistake %# names the operation', (call, message) => expect(call).toThrow(message))
