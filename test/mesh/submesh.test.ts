import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { expectClose, list, meshOf, rowsOf } from '../support/helpers.js'
import { cube } from '../support/solids.js'

const counting = (by, length) => ({ by, size: 1, values: Array.from({ length }, (_, i) => i) })
const mesh = Mesh.withAttributes(cube(), {
  vertex: counting('vertex', 8),
  corner: counting('corner', 36),
  face: counting('face', 12),
})

test('a submesh has the faces in the order given, with their vertices and attributes', () => {
  const [part, vertices] = [Mesh.submesh(mesh, [3, 2]), Mesh.submeshVertices(mesh, [3, 2])]
  expect(list(vertices)).toEqual([4, 5, 6, 7])
  expect(rowsOf(part.positions)).toEqual(rowsOf(mesh.positions).slice(4))
  expect(rowsOf(part.faces.map((vertex) => vertices[vertex]))).toEqual(
    rowsOf(mesh.faces).slice(2, 4).reverse(),
  )
  expect(Object.values(part.attributes).map(({ values }) => list(values))).toEqual([
    [4, 5, 6, 7],
    [9, 10, 11, 6, 7, 8],
    [3, 2],
  ])
  expect(Mesh.submesh(mesh, T.tensor(Int32Array.of(3, 2))).toJSON()).toEqual(part.toJSON())
})

test('faces that an edge of no length joined stay joined without it, and keep their own values', () => {
  const seamed = Mesh.withAttributes(
    meshOf(
      [
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
        [0, 1, 0],
        [1, 1, 0],
      ],
      [
        [0, 1, 2],
        [2, 1, 3],
        [3, 1, 4],
      ],
    ),
    { vertex: counting('vertex', 5) },
  )
  const part = Mesh.submesh(seamed, [0, 2])
  expect(Mesh.topology(part).components).toBe(1)
  expect(part.attributes.vertex).toMatchObject({ by: 'corner', values: Float64Array.of(0, 1, 2, 3, 1, 4) })
})

test("a submesh follows a deformed mesh's vertices", () => {
  const [faces, vertices] = [
    [7, 0, 3],
    T.add(G.vertexPositions(mesh), T.randomNormal([8, 3], { seed: 1, std: 0.1 })),
  ]
  expectClose(
    grad((x) => T.sum(G.faceAreas(Mesh.submesh(G.deform(mesh, x), faces))))(vertices),
    grad((x) => T.sum(T.gather(G.faceAreas(G.deform(mesh, x)), faces)))(vertices),
  )
})

test.each([
  [[], /^submesh: the list of faces is empty/],
  [[0, 12], /^submesh: entry 1 is 12, but the faces are 0 to 11/],
  [[0.5], /^submesh: entry 0 is 0.5/],
  [[0, 1, 1, 0], /^submesh: face 1 is given twice.*not a flag/],
  [[true, false], /^submesh: .*not a flag/],
  [undefined, /^submesh: faces/],
])('the faces %j are refused', (faces, message) => expect(() => Mesh.submesh(mesh, faces)).toThrow(message))
