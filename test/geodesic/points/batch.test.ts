import { grad, jit } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { can } from '../../support/solids.js'

const parts = [can(12), Mesh.torus(), Mesh.plane()].map((mesh, seed) => G.sample(mesh, 5, { seed }))

/** Makes other unions until the arrays of this one have been dropped. */
const dropArraysOf = (union) => {
  const [{ faces }, other] = [union, G.sample(Mesh.sphere({ subdivisions: 5 }), 1, { seed: 1 })]
  for (let count = 1; count <= 12; count++)
    void G.batch([...Array(count).fill(parts[0]), other, other]).mesh.faces
  for (let count = 1; count <= 12; count++) void G.batch([other, ...Array(count).fill(parts[1])]).mesh.faces
  expect(union.faces).not.toBe(faces)
  expect(union.faces).toEqual(faces)
}

test('a batch is on the same mesh, and gives the same results, after its arrays have been dropped', () => {
  const first = G.batch(parts)
  const [v, refined] = [T.mul(G.randomDirections(first, { seed: 1 }), 0.3), G.refine(first, 9000)]
  const loss = (x, points) => T.sum(G.positions(G.exp(G.on(G.deform(points.mesh, x), points), v)))
  const compiled = jit(grad(loss))
  const moved = G.on(G.deform(first.mesh, T.mul(G.vertexPositions(first.mesh), 2)), first)
  const resultsOf = (points) =>
    [
      G.distance(first, G.exp(points, v)),
      compiled(G.vertexPositions(points.mesh), points),
      ...[points, moved].flatMap(G.unbatch).map(G.positions),
    ].map((x) => T.toArray(x))
  const expected = resultsOf(first)

  dropArraysOf(first.mesh)
  const second = G.batch(parts)
  expect(second.mesh).toBe(first.mesh)
  expect(G.refine(second, 9000).mesh).toBe(refined.mesh)
  expect(resultsOf(second)).toEqual(expected)
})
