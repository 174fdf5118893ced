import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { pipe } from 'fp-ts/lib/function.js'
import { expect, test } from 'vitest'
import { expectClose, list, moved, randomVectors } from '../../support/helpers.js'

const square = Mesh.plane({ segments: 4 })
const points = G.sample(square, 2, { seed: 1 })
const v = T.zeros([2, 3])

test('samples are uniform by area, and the same for the same seed', () => {
  const uneven = moved(square, ([x, y, z]) => [4 * x ** 3, y, z])
  const samples = G.positions(G.sample(uneven, 40_000, { seed: 3 }))
  expectClose(T.variance(samples, 0), [1 / 12, 1 / 12, 0], 2e-3)
  expect(list(G.positions(G.sample(uneven, 40_000, { seed: 3 })))).toEqual(list(samples))
})

test('samples follow a density, also within a face', () => {
  const mesh = Mesh.plane({ segments: 1 })
  const density = list(mesh.positions)
    .filter((_, i) => i % 3 === 0)
    .map((x) => x + 0.5)
  expectClose(T.mean(G.positions(G.sample(mesh, 40_000, { seed: 1, density })), 0), [1 / 6, 0, 0], 5e-3)
})

test('exp works in a pipe, keeps f32, and takes no points at all', () => {
  const w = randomVectors(points, 0.1, 0.2)
  expectClose(pipe(points, G.exp(w, { gradient: 'ep' }), G.positions), G.positions(G.exp(points, w)))
  expect(G.positions(G.exp(G.sample(square, 2, { seed: 1, dtype: 'f32' }), T.cast(w, 'f32'))).dtype).toBe(
    'f32',
  )
  expect(G.trace(G.sample(square, 0, { seed: 1 }), T.zeros([0, 3])).status).toEqual([])
})

test('paths export as OBJ polylines', () => {
  const { paths } = G.trace(G.closest(square, T.tensor([[-0.2, 0.02, 0]])), T.tensor([[0.3, 0, 0]]), {
    paths: true,
  })
  expect(new TextDecoder().decode(G.pathsToObj(paths))).toMatch(/^(v .*\n){4}l 1 2 3 4\n$/)
})

test.each([
  [() => G.points(square, [32], T.tensor([[1, 0, 0]])), /index 32 .*out of range/],
  [() => G.points(square, [0], T.tensor([[1, 1, 0]])), /row 0.*sum to 1/],
  [() => G.points(square, [0], T.tensor([[NaN, 1, 0]])), /NaN/],
  [() => G.points(square, [0, 1], T.tensor([[1, 0, 0]])), /\[2\] and \[1, 3\]/],
  [() => G.sample(Mesh.fromArrays(square), 1, { seed: 1 }), /unwrap the Either/],
  [() => G.sample(square, 1), /seed/],
  [() => G.sample(square, 1, { seed: 1, density: [1] }), /1 values for 25 vertices/],
  [() => G.sample(square, 1, { seed: 1, density: new Array(25).fill(0) }), /zero everywhere/],
  [() => G.exp(points, T.zeros([3, 3])), /exp: 2 points need vectors of shape \[2, 3\], got \[3, 3\]/],
  [() => G.exp(points, T.full([2, 3], Infinity)), /row 0.*finite/],
  [() => G.exp(points, v, { gradient: 'exact' }), /"gfd" or "ep" or "jacobi"/],
  [() => G.exp(points, v, { boundry: 'slide' }), /unknown option 'boundry'/],
  [() => G.exp(points, v, { epsilon: 0 }), /epsilon must be a positive number/],
  [() => G.closest(square, T.tensor([[0, NaN, 0]])), /row 0.*not finite/],
  [() => G.interpolate(points, T.ones([3])), /25 vertices/],
])('bad input %# names its cause', (call, message) => expect(call).toThrow(message))

test("a newcomer's slips are named", () => {
  const points = G.sample(Mesh.plane(), 2, { seed: 1 })
  const v = T.ones([2, 3])
  for (const measure of [Mesh.area, Mesh.bounds, Mesh.meanEdgeLength, Mesh.topology])
    expect(() => measure(Mesh.fromArrays(points.mesh))).toThrow(/unwrap the Either/)
  expect(() => Mesh.orThrow(Promise.resolve())).toThrow(/called and awaited/)
  expect(() => G.exp(v, points)).toThrow(/expected Points, got a tensor/)
  expect(() => G.exp(points, v, 'jacobi')).toThrow(/object of options/)
  expect(() => G.positions(G.trace(points, v))).toThrow(/\.end/)
  expect(() => T.sub(points, v)).toThrow(/G\.positions/)
  expect(() => T.add(v, v, v)).toThrow(/takes 2 arguments/)
})
