import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { expectClose, leftMessage, meshOf } from '../support/helpers.js'

const square = [
  [0, 0, 0],
  [1, 0, 0],
  [0, 1, 0],
  [1, 1, 0],
]
const halves = [
  [0, 1, 2],
  [1, 3, 2],
]
const seam = [
  [...square, [1, 0, 0], [0, 1, 0]],
  [
    [0, 1, 2],
    [4, 3, 5],
  ],
]
const acrossDiagonal = (mesh) =>
  G.trace(G.points(mesh, [0], T.tensor([[0.5, 0.3, 0.2]])), T.tensor([[0.5, 0.5, 0]]))

test.each([
  [{}, square, halves],
  [{ 'unused-vertices': [4] }, [...square, [9, 9, 9]], halves],
  [{ 'repeated-faces': [2] }, square, [...halves, [2, 1, 3]]],
  [{ 'zero-area-faces': [2] }, square, [...halves, [1, 1, 2]]],
  [
    { 'mixed-winding': [1] },
    [...square, [2, 0, 0]],
    [
      [0, 1, 2],
      [1, 2, 3],
      [1, 4, 3],
    ],
  ],
  [
    { 'non-manifold-edges': [1, 2], 'pinched-vertices': [1, 2], components: [0, 2] },
    [...square, [0, 0, 1]],
    [...halves, [1, 2, 4]],
  ],
  [
    { 'pinched-vertices': [3], components: [0, 2] },
    [...square, [2, 1, 0], [1, 2, 0]],
    [...halves, [3, 4, 5]],
  ],
])('repairs %j keep the numbering, and geodesics cross', (expected, positions, faces) => {
  const mesh = meshOf(positions, faces)
  expect(Object.fromEntries(mesh.repairs.map(({ kind, indices }) => [kind, indices.toSorted()]))).toEqual(
    expected,
  )
  expect([[...mesh.positions], [...mesh.faces]]).toEqual([positions.flat(), faces.flat()])
  const { end } = acrossDiagonal(mesh)
  expect([...end.faces]).toEqual([1])
  expectClose(G.positions(end), [0.8, 0.7, 0])
})

test('a split seam is reported, and is a boundary until it is welded', () => {
  expect(meshOf(...seam).repairs.map(({ kind }) => kind)).toContain('coincident-vertices')
  expect([{}, { weld: true }].flatMap((options) => acrossDiagonal(meshOf(...seam, options)).status)).toEqual([
    'boundary',
    'done',
  ])
})

test.each([
  ['sphere', { genus: 0, boundaryLoops: 0 }, 4 * Math.PI],
  ['torus', { genus: 1, boundaryLoops: 0 }, 1.6 * Math.PI ** 2],
  ['plane', { genus: 0, boundaryLoops: 1 }, 1],
  ['mobius', { orientable: false, boundaryLoops: 1 }, 1.2 * Math.PI],
])('the %s is clean, and has its topology and area', (name, topology, area) => {
  expect(Mesh[name]().repairs).toEqual([])
  expect(Mesh.topology(Mesh[name]())).toMatchObject(topology)
  expectClose(Mesh.area(Mesh[name]()), area, 0.01)
})

test.each([
  [square, [[0, 1, 4]], /face 0 has the vertex index 4, which is out of range/],
  [square.with(2, [0, NaN, 0]), halves, /vertex 2 has the coordinate NaN/],
  [square, [], /empty/],
  [square, [[0, 1, 3, 2]], /face 0 must be a list of 3/],
  [[0, 0, 0, 1], halves, /not a multiple of 3/],
  [square, [[0, 0, 1]], /zero area/],
  [undefined, halves, /positions must be an array/],
])('bad arrays %# are a Left', (positions, faces, message) =>
  expect(leftMessage(Mesh.fromArrays({ positions, faces }))).toMatch(message),
)

test('faces have their areas and their parts, in arrays that are free to change', () => {
  const mesh = Mesh.orThrow(
    Mesh.parse('v 0 0 0\nv 2 0 0\nv 0 1 0\nv 0 0 5\nv 1 0 5\nv 0 1 5\nf 1 2 3\nf 4 5 6\nf 2 3 1'),
  )
  for (const values of [Mesh.faceAreas(mesh), Mesh.faceParts(mesh)]) values.fill(9)
  expect([[...Mesh.faceAreas(mesh)], [...Mesh.faceParts(mesh)]]).toEqual([
    [1, 0.5, 1],
    [0, 1, -1],
  ])
})
