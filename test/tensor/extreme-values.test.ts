// Long sums, huge and tiny numbers, infinities, and values from another realm.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import { describeDevices } from '../support/devices.js'
import { expectClose } from '../support/helpers.js'

const f32 = { dtype: 'f32' }

describeDevices('in f32', { slowOnGl: true }, (device) => {
  const on = (values) => T.to(T.cast(T.tensor(values), 'f32'), device)
  const count = device === T.cpu ? 3e6 : 2e5
  const [tenths, zeros] = [T.to(T.full([count], 0.1, f32), device), new Int32Array(count)]
  const ones = T.onesLike(tenths)

  test.each(
    Object.entries({
      sum: () => T.sum(tenths),
      segmentSum: () => T.segmentSum(tenths, zeros, 1),
      scatterAdd: () => T.scatterAdd(on([0]), zeros, tenths),
      "gather's gradient": () => grad((w) => T.sum(T.mul(T.gather(w, zeros), 0.1)))(on([1])),
      sparseMatmul: () =>
        T.sparseMatmul(
          T.sparse({
            shape: [1, count],
            rows: zeros,
            columns: T.toArray(T.arange(count)),
            values: T.toArray(ones),
          }),
          tenths,
        ),
      matmul: () => T.matmul(tenths, ones),
      "a dense layer's gradient": () =>
        T.max(grad((w) => T.sum(T.matmul(T.expandDims(tenths, 1), w)))(on([[1, 1, 1, 1]]))),
      cumsum: () => T.slice(T.cumsum(tenths), -1),
    }),
  )('a long %s does not drift', (name, total) =>
    // A product on the CPU adds 512 terms at a time in f32.
    expectClose(T.toNumber(total()) / count / 0.1, 1, /^matmul|dense/.test(name) ? 5e-6 : 2e-6),
  )

  test.each([1e30, 1e-30])('lengths near %s neither overflow nor underflow', (scale) => {
    const x = on([3 * scale, 0, -4 * scale])
    expectClose(
      [T.norm(x), NN.globalNorm([x]), T.std(x)].map((y) => T.toNumber(y) / scale),
      [5, 5, Math.sqrt(74) / 3],
      1e-6,
    )
    expectClose(T.normalize(x), [0.6, 0, -0.8], 1e-6)
    expectClose(grad(T.norm)(x), [0.6, 0, -0.8], 1e-6)
    expectClose(T.toNumber(grad((y) => T.atan2(y, on(4 * scale)))(on(3 * scale))) * scale, 0.16, 1e-6)
  })

  test('a row that is all masked has no weight and no gradient', () => {
    const x = on([
      [-Infinity, -Infinity],
      [0, -Infinity],
    ])
    expectClose(T.logsumexp(x, 1), [-Infinity, 0], 1e-6)
    expectClose(T.softmax(x), [0, 0, 1, 0], 1e-6)
    expectClose(T.logSoftmax(x), [-Infinity, -Infinity, 0, -Infinity], 1e-6)
    expectClose(grad((y) => T.sum(T.logsumexp(y, 1)))(x), [0, 0, 1, 0], 1e-6)
    expectClose(grad((y) => T.sum(T.softmax(y)))(x), [0, 0, 0, 0], 1e-6)
    expectClose(NN.crossEntropy(T.slice(x, 1), [0], { labelSmoothing: 0.1 }), 0, 1e-6)
  })

  test('an infinite vertex value counts only where it has weight, and has no slope', () => {
    const mesh = Mesh.orThrow(Mesh.parse('v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3'))
    const points = G.points(
      mesh,
      [0, 0, 0],
      on([
        [0.5, 0.5, 0],
        [0, 0, 1],
        [0.2, 0.3, 0.5],
      ]),
    )
    const values = on([
      [1, 0],
      [3, 1],
      [Infinity, 0],
    ])
    expectClose(G.interpolate(points, values), [2, 0.5, Infinity, 0, Infinity, 0.3], 1e-6)
    const slopes = grad((at) => T.sum(T.minimum(G.interpolate(at, values), 9)))(points)
    expectClose(slopes, [1, 0, 0, 1, 0, 0, 1, 0, 0], 1e-6)
  })
})

test.each([1e200, 1e-200])('an f64 length near %s is right too, along any axis', (scale) => {
  const x = T.mul(
    T.tensor([
      [3, 0],
      [4, 0],
    ]),
    scale,
  )
  expectClose(T.div(T.norm(x, 0), scale), [5, 0])
  expectClose(T.normalize(T.transpose(x)), [0.6, 0.8, 0, 0])
})

test('the root of a masked value has a gradient, whether or not the root sees the mask', () => {
  const x = T.tensor([0, 4])
  expectClose(grad((y) => T.sum(T.where(T.greater(y, 0), T.sqrt(y), 0)))(x), [0, 0.25])
  expectClose(
    grad((y) => T.sum(T.where(T.greater(y, 0), T.sqrt(T.where(T.greater(y, 0), y, 1)), 0)))(x),
    [0, 0.25],
  )
})

test('arrays, buffers and objects of another realm are what they are', () => {
  const other = runInNewContext('({ Float32Array, Float64Array, Int32Array, Uint8Array, Object })')
  const dtypes = [other.Float32Array, other.Float64Array, other.Int32Array].map(
    (Kind) => T.tensor(Kind.of(1, 2)).dtype,
  )
  expect(dtypes).toEqual(['f32', 'f64', 'i32'])
  const tree = Object.assign(new other.Object(), { w: T.tensor(3) })
  expectClose(grad(({ w }) => T.square(w))(tree).w, 6)
  expectClose(Mesh.orThrow(NN.decodeCheckpoint(other.Uint8Array.from(NN.encodeCheckpoint(tree)))).tree.w, 3)
  const plane = Mesh.plane({ segments: 1 })
  const extras = ({ Int32Array, Uint8Array }) => ({
    faceValues: { label: Int32Array.of(1, 2) },
    faceColors: new Uint8Array(6).fill(1),
  })
  const ply = Mesh.toPly(plane, extras(other))
  expect(ply).toEqual(Mesh.toPly(plane, extras(globalThis)))
  expect(Mesh.orThrow(Mesh.parse(other.Uint8Array.from(ply).buffer)).faceCount).toBe(2)
})
