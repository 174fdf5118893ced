import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import { arbitraryPoints, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose } from '../../../test/support/helpers.js'

test('refining and coarsening keep the places, the faces and the gradient', () => {
  fc.assert(
    fc.property(arbitraryPoints(), (points) => {
      const there = (at) => G.refine(at, 5 * points.mesh.faceCount)
      const back = G.coarsen(there(points), points.mesh)
      expect([there(points).mesh.faceCount, back.faces]).toEqual([16 * points.mesh.faceCount, points.faces])
      expectClose(G.positions(there(points)), G.positions(points))
      checkGradient((at) => [there(at), G.coarsen(there(at), points.mesh).barycentric], points, {
        directions: 2,
      })
    }),
    { numRuns: 10 },
  )
  expect(() => G.coarsen(G.sample(Mesh.torus(), 1, { seed: 1 }), Mesh.sphere())).toThrow(/not a subdivision/)
})
