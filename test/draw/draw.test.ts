import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { inflateSync } from 'node:zlib'
import { PNG } from 'pngjs'
import { expect, test } from 'vitest'
import { list, meshOf, moved } from '../support/helpers.js'

const [plane, ball] = [Mesh.plane({ segments: 8 }), Mesh.sphere()]
const [camera, size] = [{ from: [0, 0, 1] }, 200]
const [xs] = T.unstack(G.vertexPositions(plane), 1)

/** pngjs checks the chunks' sums. */
const pictureOf = (bytes) => {
  const { width, height, data } = PNG.sync.read(Buffer.from(bytes))
  const at = (x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3)]
  const count = (isWanted) =>
    Array.from({ length: width * height }, (_, i) => at(i, 0)).filter((colour) => isWanted(...colour)).length
  return { width, height, at, count }
}
/** Each row starts with its filter, which is none. */
const framesOf = (bytes) => {
  const [file, frames] = [Buffer.from(bytes), []]
  for (let at = 8; at < file.length; at += 12 + file.readUint32BE(at)) {
    const [type, body] = [
      file.toString('latin1', at + 4, at + 8),
      file.subarray(at + 8, at + 8 + file.readUint32BE(at)),
    ]
    if (type === 'fcTL') frames.push({ seconds: body.readUint16BE(20) / body.readUint16BE(22) })
    if (type === 'fdAT')
      frames.at(-1).data = inflateSync(body.subarray(4)).filter(
        (_, i) => i % (3 * file.readUint32BE(16) + 1) > 0,
      )
  }
  return frames
}
const drawn = (mesh, options) => pictureOf(Draw.png(mesh, { camera, size, ...options }))
const [isRed, isBlue, isDark] = [
  (r, g, b) => r > 2 * g && r > 2 * b,
  (r, g, b) => b > r + 60,
  (r, g, b) => r + g + b < 300,
]
const hueOf = (colour) => colour.map((level) => level / colour.reduce((a, b) => a + b))
const expectHue = (found, wanted) =>
  hueOf(found).forEach((share, i) => expect(Math.abs(share - hueOf([...wanted])[i])).toBeLessThan(0.03))

test('a ball is round, shaded smoothly and has a soft edge, whatever its size, place or winding', () => {
  const { at, count, height } = drawn(ball)
  expect(count((r) => r < 255) / (Math.PI * 92 ** 2)).toBeCloseTo(1, 1)
  const steps = Array.from({ length: 150 }, (_, x) =>
    Math.abs(at(x + 25, height / 2)[0] - at(x + 26, height / 2)[0]),
  )
  expect([Math.max(...steps) <= 3, at(70, 70)[0] > at(150, 150)[0] + 40]).toEqual([true, true])
  const others = [
    moved(ball, (p) => p.map((x) => 1e-6 * x + 1)),
    meshOf(
      ball.positions,
      ball.faces.map((_, h, all) => all[h % 6 < 2 ? h ^ 1 : h]),
    ),
  ]
  for (const other of others) expect(Math.abs(drawn(other).at(70, 70)[0] - at(70, 70)[0])).toBeLessThan(2)
})

test("a field has its scale's colours, and is bare where it is not finite", () => {
  const { at, height } = drawn(plane, {
    field: T.where(T.greater(xs, 0.4), Infinity, xs),
    range: [-0.5, 0.5],
    contours: false,
  })
  for (const x of [20, 100, 150])
    expectHue(at(x, 100), Draw.colors([(x - 100) / 184], { range: [-0.5, 0.5] }))
  expectHue(at(185, 100), [1, 1, 1])
  expect([height > size, drawn(plane, { field: xs, key: false }).height]).toEqual([true, size])
})

test('a distance gets contours unasked, and another field does not', () => {
  const isLined = (field) =>
    String(Draw.png(plane, { field, size })) !== String(Draw.png(plane, { field, size, contours: false }))
  expect([G.distanceField(G.sample(plane, 1, { seed: 1 })), T.mul(xs, 5)].map(isLined)).toEqual([true, false])
})

test('one outlier does not take the colours from the rest', () => {
  const values = Array.from({ length: 500 }, (_, i) => i)
  expect(list(Draw.colors([...values, 1e9]).subarray(750, 753))).toEqual(
    list(Draw.colors([250], { range: [0, 495] })),
  )
})

test('nor is a narrow bump taken for one', () => {
  const bump = Draw.colors(Array.from({ length: 5000 }, (_, i) => Math.exp(-i / 4)))
  expect(new Set([0, 1, 2, 3].map((i) => String(bump.subarray(3 * i, 3 * i + 3)))).size).toBe(4)
})

test('vectors for the vertices start there, beside one point; and marks come singly or in lists', () => {
  const [one, vectors] = [G.sample(plane, 1, { seed: 1 }), T.broadcastTo(T.tensor([1, 0, 0]), [81, 3])]
  const same = (a, b) => expect(Draw.png(plane, { size, ...a })).toEqual(Draw.png(plane, { size, ...b }))
  same({ points: one, vectors }, { points: [one], vectors: { vectors, at: G.vertexPositions(plane) } })
  const trace = G.trace(one, T.tensor([[0.3, 0.1, 0]]), { paths: true })
  for (const paths of [[trace], trace.paths[0], trace.paths[0].positions]) same({ paths }, { paths: trace })
})

test('an animation keeps one scale for separate meshes, and as its camera goes round', () => {
  const areasOf = (frames) =>
    framesOf(Draw.animation(frames, { size: 100 })).map(
      ({ data }) => data.filter((level) => level < 255).length,
    )
  const [whole, half] = areasOf(
    [1, 0.5].map((scale) => ({ mesh: moved(ball, (p) => p.map((x) => scale * x)) })),
  )
  expect(whole / half).toBeCloseTo(4, 0)
  const [facing, slanted] = areasOf(
    [0, Math.PI / 3].map((turn) => ({
      mesh: moved(plane, ([x, y]) => [3 * x, y, 0]),
      camera: { ...camera, turn },
    })),
  )
  expect(facing / slanted).toBeCloseTo(2, 0)
})

test('labels by vertex or face, numbers or names, get one colour a class', () => {
  const sides = (labels, options) => [40, 160].map((x) => drawn(plane, { labels, ...options }).at(x, 100))
  const byFace = T.greater(T.mean(T.gather(xs, T.tensor(plane.faces, [plane.faceCount, 3])), 1), 0)
  const expected = sides(T.greater(xs, 0))
  expect(expected[0]).not.toEqual(expected[1])
  for (const labels of [byFace, list(xs).map((x) => (x > 0 ? 'right' : 'left'))])
    expect(sides(labels)).toEqual(expected)
  expect(sides(byFace, { classes: [1, 0] })).toEqual(expected.toReversed())
  expect(sides(byFace, { classes: ['left', 'right'] })).toEqual(expected)
})

test('marks are drawn where they are, and hidden behind the surface', () => {
  const [near, far] = [1, -1].map((z) => G.closest(ball, T.tensor([[0.5, 0, z]])))
  const marksAt = (at) => {
    const paths = G.trace(at, T.tensor([[0, 0.3, 0]]), { paths: true })
    return drawn(ball, { points: { at, color: 'red', size: 8 }, paths, vectors: T.tensor([[-1, 0, 0]]) })
  }
  const [shown, hidden] = [near, far].map(marksAt)
  expect(shown.at(141, 100)).toEqual([255, 0, 0])
  expect([isBlue(...shown.at(140, 85)), shown.at(120, 100)[0] < hidden.at(120, 100)[0] - 50]).toEqual([
    true,
    true,
  ])
  expect([hidden.count(isRed), hidden.count(isBlue)]).toEqual([0, 0])
  expect(drawn(ball, { points: { at: far, color: 'red' }, camera: {} }).count(isRed)).toBeGreaterThan(10)
})

test("a mesh's own colours, texture coordinates and decals show", () => {
  const red = Mesh.withAttributes(plane, { color: T.broadcastTo(T.tensor([1, 0, 0]), [plane.faceCount, 3]) })
  expect(drawn(red).count(isRed)).toBeGreaterThan(180 ** 2)
  const uv = T.add(T.slice(G.vertexPositions(plane), 0, [null, 2]), 0.5)
  const decals = [S.decal(G.closest(plane, T.zeros([1, 3])), { size: 0.5 })]
  expect(drawn(plane, { uv }).count(isBlue) / drawn(plane, { decals }).count(isBlue)).toBeCloseTo(4, 0)
})

test('titles stay text: markup is drawn sign by sign, a long one wraps, and the file has it whole', () => {
  const inkOf = (title) => drawn(ball, { title }).count(isDark)
  expect(inkOf('<b>x</b>')).toBeGreaterThan(inkOf('x') + 25)
  expect(inkOf('$x^2$ &lt;')).toBeGreaterThan(inkOf('x2 <') + 25)
  const title = `${'Ω'.repeat(40)} 猫 <svg>\nand more`
  const bytes = Draw.png(ball, { title, size })
  expect(Buffer.from(bytes).includes(title)).toBe(true)
  expect(pictureOf(bytes).height).toBeGreaterThan(drawn(ball, { title: 'x' }).height + 30)
})

test('panels stand in rows, and shapes of one mesh are drawn to one scale', () => {
  const half = G.deform(ball, T.mul(G.vertexPositions(ball), 0.5))
  const { width, height, at } = pictureOf(
    Draw.panels([{ mesh: ball }, { mesh: half }, { curves: { loss: [1, NaN, 0.001] } }], {
      columns: 2,
      size,
    }),
  )
  expect([width, height > 1.7 * size]).toEqual([2 * size, true])
  expect([170, 330, 370].map((x) => at(x, 100)[0] < 255)).toEqual([true, true, false])
})

test('an animation has its frames in order on one scale, and a still viewer sees the last', () => {
  const frames = [0, 0.5, 1].map((value) => ({ mesh: plane, camera, field: T.full(xs.shape, value) }))
  const bytes = Draw.animation(frames, { size: 100, rate: 4 })
  const played = framesOf(bytes)
  played.forEach(({ data }, i) =>
    expectHue([...data.subarray(3 * 5050, 3 * 5050 + 3)], Draw.colors([i / 2], { range: [0, 1] })),
  )
  expect(played.map(({ seconds }) => seconds)).toEqual([0.25, 0.25, 1.75])
  expectHue(pictureOf(bytes).at(50, 50), Draw.colors([1], { range: [0, 1] }))
})

test('a later decal covers an earlier one', () => {
  const [first, second] = [0.6, 0.3].map((size) => S.decal(G.closest(plane, T.zeros([1, 3])), { size }))
  const middleOf = (...decals) => {
    const { at } = drawn(plane, { decals })
    return Array.from({ length: 40 }, (_, i) => at(80 + i, 97))
  }
  expect(middleOf(first, second)).toEqual(middleOf(second))
  expect(middleOf(second, first)).toEqual(middleOf(first))
  expect(middleOf(first)).not.toEqual(middleOf(second))
})

test('an attribute serves as vectors, and a loss that runs away is still charted', () => {
  const vectors = T.broadcastTo(T.tensor([1, 0, 0]), [plane.vertexCount, 3])
  const { wind } = Mesh.withAttributes(plane, { wind: vectors }).attributes
  expect(Draw.png(plane, { vectors: wind, size })).toEqual(Draw.png(plane, { vectors, size }))
  expect(pictureOf(Draw.panels([{ curves: { loss: [5e-324, 1, 1.5e308] } }])).count(isBlue)).toBeGreaterThan(
    300,
  )
})

test('empty marks, a constant field and one with no finite value are drawn', () => {
  const none = G.sample(ball, 0, { seed: 1 })
  for (const value of [0, NaN]) {
    const picture = drawn(ball, {
      field: T.full([ball.vertexCount], value),
      points: none,
      paths: [],
      vectors: T.zeros([0, 3]),
    })
    expect(picture.count((r) => r < 255)).toBeGreaterThan(20_000)
  }
})

test.each([
  [() => Draw.png({}), /Draw.png: expected a mesh/],
  [
    () => Draw.png(plane, { field: [1, 2] }),
    /field must have a number for each of the 81 vertices, 128 faces.* has 2/,
  ],
  [() => Draw.png(plane, { field: G.vertexPositions(plane) }), /field must have a number for each/],
  [() => Draw.png(plane, { field: xs, labels: xs }), /field and labels are given/],
  [() => Draw.png(plane, { points: T.zeros([3, 2]) }), /points must have the shape \[n, 3\]/],
  [() => Draw.png(plane, { points: { at: [0, 0, 0], color: 'bleu' } }), /color must be a CSS colour/],
  [() => Draw.png(plane, { vectors: T.zeros([5, 3]) }), /5 vectors, for 81 vertices/],
  [() => Draw.png(ball, { paths: G.trace(G.sample(ball, 1, { seed: 1 }), T.zeros([1, 3])) }), /paths: true/],
  [() => Draw.png(plane, { camera: { from: [0, 0, 0] } }), /from must be three numbers/],
  [() => Draw.colors(G.vertexPositions(plane)), /one number in a row, but has 3/],
  [() => Draw.png(plane, { decals: [plane] }), /decals, each a \{ mesh \}/],
  [() => Draw.panels([]), /one or more panels/],
  [() => Draw.panels(Array(9).fill({ mesh: plane }), { size: 4096 }), /more than the limit/],
  [() => Draw.animation([{ mesh: plane }, { curves: {} }]), /frame 1 has other panels/],
])('mistake %# is named', (call, message) => expect(call).toThrow(message))
