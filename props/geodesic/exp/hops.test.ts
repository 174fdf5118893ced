// One geodesic, and the same one cut into hops whose vectors are carried on by transport, are one function.
import fc from 'fast-check'
import { vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, arbitraryMesh } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose, median, randomVectors, relativeErrors } from '../../../test/support/helpers.js'
import { CLOSED } from '../../../test/support/solids.js'

const hopCounts = fc.integer({ min: 2, max: 12 })

/** The gradients of the end, of the last direction and of a transported vector. */
const gradientsOf = (x, hops, options) => {
  const [cotangent, carried] = [1, 2].map((seed) => T.randomNormal(x.v.shape, { seed }))
  const parts = ({ points, v }) => {
    let [hop, w, trace] = [T.div(v, hops), carried, { end: points }]
    for (let i = 0; i < hops; i++) {
      trace = G.trace(trace.end, hop, options)
      ;[hop, w] = [hop, w].map((each) => G.transport(trace, each))
    }
    return [G.positions(trace.end), trace.direction, w]
  }
  const [, pullback] = vjp(parts, x)
  return [0, 1, 2].map((chosen) => pullback([0, 1, 2].map((i) => T.mul(cotangent, Number(i === chosen)))))
}

test('their polyhedral gradients are the same', () => {
  const geodesics = arbitraryGeodesics({ mesh: arbitraryMesh({ kinds: CLOSED }), maxLength: 1 })
  fc.assert(
    fc.property(geodesics, hopCounts, (x, hops) => {
      const [whole, cut] = [1, hops].map((count) => gradientsOf(x, count, { gradient: 'polyhedral' }))
      whole.forEach(({ points, v }, i) =>
        expectClose(T.concat([cut[i].points, cut[i].v]), T.concat([points, v]), 1e-9),
      )
    }),
  )
})

test.each([
  ['sphere', Mesh.sphere({ subdivisions: 4 }), 4],
  ['torus', Mesh.torus(), 2],
])('their Jacobi gradients are within a fiftieth on the %s', (_, mesh, longest) => {
  fc.assert(
    fc.property(fc.nat(), hopCounts, (seed, hops) => {
      const points = G.sample(mesh, 100, { seed })
      const x = { points, v: randomVectors(points, 0.2, longest, seed) }
      const [whole, cut] = [1, hops].map((count) => gradientsOf(x, count, { gradient: 'jacobi' }))
      for (const [i, expected] of whole.entries())
        for (const key of ['points', 'v'])
          expect(median(relativeErrors(cut[i][key], expected[key]))).toBeLessThan(0.02)
    }),
    { numRuns: 10 },
  )
})
