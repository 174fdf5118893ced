// Gradients on solids whose sides unroll, so that the right values have closed forms.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeDevices } from '../../support/devices.js'
import {
  expectClose,
  list,
  median,
  moved,
  onCpu,
  randomVectors,
  relativeErrors,
} from '../../support/helpers.js'
import { cube, turned } from '../../support/solids.js'

const at = (mesh, ...positions) => G.closest(mesh, T.tensor(positions))
const OUTLINE = [
  [0, -2],
  [1, -2],
  [1, 2],
  [0, 2],
]
const can = turned(OUTLINE, 256)
const ramp = moved(Mesh.plane({ segments: 2 }), ([x, y]) => [x, y, 0.3 * Math.max(x, 0)])
const HALF = Math.PI / 256
const onWall = (z) => [Math.cos(HALF), Math.sin(HALF), z]
const [ROUND, UP] = [
  [-Math.sin(HALF), Math.cos(HALF), 0],
  [0, 0, 1],
].map((axis) => T.tensor([axis]))
const headings = (angles, length) => {
  const column = T.expandDims(angles, 1)
  return T.mul(T.add(T.mul(T.sin(column), ROUND), T.mul(T.cos(column), UP)), length)
}

/** The y of the end of a geodesic of length 2.2 from height 1 on the smooth can's wall, which crosses the rim and stays on the lid. */
const smoothEnd = (angle) => {
  const [turn, left] = [HALF + Math.tan(angle), 2.2 - 1 / Math.cos(angle)]
  return Math.sin(turn) + left * (Math.sin(angle) * Math.cos(turn) - Math.cos(angle) * Math.sin(turn))
}

describeDevices('creases', { slowOnGl: true }, (device) => {
  const slopes = (angles, start, length, axis, gradient) => {
    const end = (a) => G.positions(G.exp(start, T.to(headings(a, length), device), { gradient }))
    return list(onCpu(grad((a) => T.sum(T.mul(end(a), T.tensor(axis))))(T.tensor(angles))))
  }

  test.each([
    ['jacobi', 1e-4],
    ['gfd', 0.02],
  ])("a helix on a can's wall feels nothing of the rims under %s", (gradient, tolerance) => {
    const angles = [0.9, 1.1, 1.3, 1.5]
    const found = slopes(angles, at(can, onWall(-1.5)), 5, [0, 0, 1], gradient)
    expectClose(
      found,
      angles.map((angle) => -5 * Math.sin(angle)),
      tolerance,
    )
  })

  test('a geodesic gets its kick where it crosses the rim, in batches and alone', () => {
    const angles = Array.from({ length: 40 }, (_, i) => 0.02 * i + 0.01)
    const wanted = angles.map((angle) => (smoothEnd(angle + 1e-6) - smoothEnd(angle - 1e-6)) / 2e-6)
    const found = slopes(angles, at(can, onWall(1)), 2.2, [0, 1, 0], 'jacobi')
    expectClose(found, wanted, 0.03)
    expect(slopes([angles[7]], at(can, onWall(1)), 2.2, [0, 1, 0], 'jacobi')).toEqual([found[7]])
  })

  test("so does one that runs up an edge and through the rim's vertex", () => {
    const ofStart = grad((start) =>
      T.sum(
        T.mul(
          G.positions(G.exp(start, T.to(T.tensor([[0, 0, 1.5]]), device), { gradient: 'jacobi' })),
          T.tensor([0, 1, 0]),
        ),
      ),
    )
    expectClose(list(onCpu(ofStart(at(can, [1, 0, 1]))))[1], 0.5, 1e-3)
  })

  test("normals turn round a can's wall and not along it, and not at all on its lid, a cube or a ramp", () => {
    const tilt = (points, axis) =>
      onCpu(grad((own) => T.sum(T.mul(G.normals(own), axis)))(G.to(points, device)))
    const wall = at(can, onWall(1.99), onWall(0))
    expectClose(tilt(wall, ROUND), T.concat([ROUND, ROUND]), 1e-3)
    expectClose(tilt(wall, UP), T.zeros([2, 3]), 1e-6)
    for (const points of [
      at(can, [0.98, 0.01, 2]),
      ...[cube(), ramp].map((mesh) => G.sample(mesh, 9, { seed: 1 })),
    ])
      expectClose(tilt(points, T.tensor([1, 2, 3])), T.zeros([points.count, 3]), 1e-6)
  })
})

test("a shortest path's log gets the rim's kick", () => {
  const [start, end] = [at(can, [Math.cos(HALF) / 2, Math.sin(HALF) / 2, 2]), at(can, onWall(1))]
  const ofEnd = grad((own) => T.sum(T.mul(G.log(start, own), ROUND)))(end)
  // The field b is 1/2 at the rim, where its slope falls from 1 to 1/2. So it is 1 at the end of a path of length 3/2.
  expectClose(ofEnd, T.mul(ROUND, 1.5), 2e-3)
})

test.each([
  ['a cube', cube()],
  [
    'a cone',
    turned([
      [0, 0],
      [1, 0],
      [0, 0.3],
    ]),
  ],
  [
    'an open funnel',
    turned([
      [0.5, 0],
      [0.5, 2],
      [0.8, 4],
    ]),
  ],
  [
    'a wall between fillets',
    turned([
      [0, -2.2],
      [0.8, -2.2],
      [0.9, -2.17],
      [0.97, -2.1],
      [1, -2],
      [1, 2],
      [0.97, 2.1],
      [0.9, 2.17],
      [0.8, 2.2],
      [0, 2.2],
    ]),
  ],
])("short geodesics on %s mostly have the polyhedron's gradient", (_, mesh) => {
  const points = G.sample(mesh, 200, { seed: 1 })
  const [found, wanted] = ['jacobi', 'polyhedral'].map((gradient) =>
    grad((v) => T.sum(T.sin(G.positions(G.exp(points, v, { gradient })))))(randomVectors(points, 0.1, 0.3)),
  )
  expect(median(relativeErrors(found, wanted))).toBeLessThan(1e-9)
})

test("a sphere that is subdivided in its faces' planes keeps its curvature", () => {
  const coarse = Mesh.sphere({ subdivisions: 3 })
  const points = G.sample(coarse, 100, { seed: 1 })
  const [found, wanted] = [G.refine(points, 20_000), points].map((own) =>
    grad((v) => T.sum(T.sin(G.positions(G.exp(own, v, { gradient: 'jacobi' })))))(
      randomVectors(points, 1, 2),
    ),
  )
  expect(median(relativeErrors(found, wanted))).toBeLessThan(2e-3)
})
