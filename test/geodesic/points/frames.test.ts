import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { pipe } from 'fp-ts/lib/function.js'
import { expect, test } from 'vitest'
import { expectClose, list, soups } from '../../support/helpers.js'
import { can, cube } from '../../support/solids.js'

const torus = Mesh.torus({ segments: [12, 8] })
const [a, b] = [1, 2].map((seed) => G.sample(torus, 3, { seed }))

test('frames are right-handed and orthonormal, and on a plane they are its axes', () => {
  for (const mesh of [torus, cube(), can(7)]) {
    const points = G.sample(mesh, 50, { seed: 1 })
    const axes = T.concat([G.frames(points), T.expandDims(G.normals(points), 1)], 1)
    expectClose(T.matmul(axes, axes, { transposeB: true }), T.broadcastTo(T.eye(3), [50, 3, 3]))
    expectClose(T.cross(...T.unstack(G.frames(points), 1)), G.normals(points))
  }
  expectClose(G.frames(G.sample(Mesh.plane(), 1, { seed: 1 })), [1, 0, 0, 0, 1, 0])
})

test('where chooses points, and sends each its own gradient', () => {
  const chosen = G.where(T.tensor([1, 0, 1]), a, b)
  const wanted = G.gather(G.concat([a, b]), [0, 4, 2])
  expect([chosen.faces, list(chosen.barycentric)]).toEqual([wanted.faces, list(wanted.barycentric)])
  const [ofA, ofB] = grad((both) => T.sum(G.positions(G.where(T.tensor([1, 0, 1]), ...both))))([a, b])
  expect([ofA, ofB].map((g) => list(T.norm(g)).map(Boolean))).toEqual([
    [true, false, true],
    [false, true, false],
  ])
  expect(pipe(T.tensor([0, 1, 0]), G.where(G.gather(a, [2]), b)).faces[1]).toBe(a.faces[2])
  expect(G.where(0, a, b).faces).toEqual(b.faces)
})

test('where refuses counts that do not fit, and points on two meshes', () => {
  expect(() => G.where(T.ones([2]), a, b)).toThrow(
    /^where: a condition of shape \[2\] does not fit 3 and 3 points/,
  )
  expect(() => G.where(1, a, G.sample(cube(), 3, { seed: 1 }))).toThrow(/^where: .*different meshes/)
})

test("on any mesh, vertex areas add up to the Laplacian's mass, and a gradient's divergence is minus the Laplacian", () => {
  const check = (mesh) => {
    expectClose(T.sum(G.vertexAreas(mesh)), T.sum(S.laplacian(mesh).mass), 0.02)
    const slope = T.tensor([0.3, -1, 2])
    const values = T.dot(G.vertexPositions(mesh), slope)
    expectClose(
      G.divergence(mesh, T.broadcastTo(slope, [mesh.faceCount, 3])),
      T.neg(G.applyLaplacian(mesh, values)),
    )
  }
  for (const mesh of [torus, can(7), Mesh.plane()]) check(mesh)
  expectClose(G.vertexAreas(torus), S.laplacian(torus, { laplacian: 'cotangent' }).mass)
  fc.assert(fc.property(soups, check))
})

test('the divergence of the position in a plane is 2', () => {
  const mesh = Mesh.plane({ segments: [2, 2] })
  const centres = T.mean(T.gather(G.vertexPositions(mesh), T.tensor(mesh.faces, [mesh.faceCount, 3])), 1)
  expectClose(list(T.div(G.divergence(mesh, centres), G.vertexAreas(mesh)))[4], 2)
  expect(() => G.divergence(mesh, T.ones([9, 3]))).toThrow(
    /^divergence: a mesh of 8 faces needs vectors of shape \[8, 3\]/,
  )
})
