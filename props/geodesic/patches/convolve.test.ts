import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { arbitraryMesh, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { CLOSED } from '../../../test/support/solids.js'

test('a convolution has gradients in its features, weights and radii', () => {
  fc.assert(
    fc.property(arbitraryMesh({ kinds: CLOSED }), fc.nat(), (mesh, seed) => {
      const patches = G.patches(mesh, { angles: 3 })
      const features = T.randomNormal([mesh.vertexCount, 2], { seed })
      const [weights, radii] = [
        T.randomNormal([3, 2, 2, 1], { seed }),
        T.randomUniform([2, 2], { seed, min: 0.1, max: 0.4 }),
      ]
      checkGradient(
        (x) => G.convolve(patches, x.features, x),
        { features, weights, radii },
        { directions: 2 },
      )
      expect(() => G.convolve(patches, features, { weights, radii: T.ones([3, 2]) })).toThrow(
        /convolve: expected/,
      )
    }),
    { numRuns: 5 },
  )
})
