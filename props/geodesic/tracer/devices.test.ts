import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, arbitraryMesh } from 'geotape/testing'
import { expect, test } from 'vitest'
import { describeGpus } from '../../../test/support/devices.js'
import { expectClose, randomVectors, rowGaps, without } from '../../../test/support/helpers.js'

const holed = fc
  .nat(6)
  .map((offset) => without(Mesh.sphere({ subdivisions: 2 }), (_, face) => face % 7 === offset))
const geodesics = arbitraryGeodesics({ mesh: fc.oneof(arbitraryMesh(), holed), count: 16, on: 'anywhere' })
const boundaries = fc.constantFrom('stop', 'slide')

describeGpus('geodesics', (device) => {
  test('ends, directions, lengths, statuses and transport agree with the CPU', () => {
    fc.assert(
      fc.property(geodesics, boundaries, fc.constantFrom(3, 1000), ({ points, v }, boundary, maxSteps) => {
        const [expected, found] = [v, T.to(v, device)].map((w) => G.trace(points, w, { boundary, maxSteps }))
        expect(found.status).toEqual(expected.status)
        expect(G.positions(found.end).device).toBe(device)
        const w = G.randomDirections(points, { seed: 2 })
        const rebuilt = ({ end }) => G.positions(G.points(end.mesh, end.faces, end.barycentric))
        for (const part of [
          (t) => G.positions(t.end),
          rebuilt,
          (t) => t.direction,
          (t) => t.length,
          (t) => G.transport(t, w),
        ]) {
          expectClose(part(found), part(expected), 2e-4)
        }
      }),
    )
  })

  test.each(['ep', 'gfd', 'jacobi', 'polyhedral'])(
    '%s gradients through two steps and interpolation agree with the CPU',
    { tags: 'slow' },
    (gradient) => {
      fc.assert(
        fc.property(geodesics, boundaries, ({ points, v }, boundary) => {
          const values = T.randomNormal([points.mesh.vertexCount], { seed: 1 })
          const loss = (x) => {
            const first = G.trace(x.points, x.v, { gradient, boundary })
            const end = G.exp(first.end, T.mul(G.transport(first, x.v), 0.3), { gradient, boundary })
            return T.add(T.sum(T.sin(G.positions(end))), T.sum(G.interpolate(end, values)))
          }
          const [expected, found] = [T.cpu, device].map((on) =>
            grad(loss)({ points: G.to(points, on), v: T.to(v, on) }),
          )
          // An end on an edge or a vertex may be given in either face, which changes its gradient.
          const stopped = G.trace(points, T.mul(v, 1.3), { boundary }).status.filter(
            (status) => status !== 'done',
          ).length
          for (const key of ['points', 'v']) {
            expect(found[key].device).toBe(device)
            expect(
              rowGaps(found[key], expected[key]).filter((gap) => !(gap < 0.02)).length,
            ).toBeLessThanOrEqual(boundary === 'slide' ? 1 + stopped / 2 : 1)
          }
        }),
        { numRuns: 10 },
      )
    },
  )

  test.each(['gfd', 'jacobi', 'polyhedral'])(
    '%s gradients of all that a trace gives agree with the CPU round a large hole',
    { tags: 'slow' },
    (gradient) => {
      const mesh = without(
        Mesh.sphere(),
        ([x, y, z], face) => z > 0.85 || x < -0.3 * y - 0.7 || face % 97 === 0,
      )
      const bowl = without(Mesh.sphere(), ([, , z]) => z > -0.2)
      for (const [surface, boundary] of [mesh, bowl].flatMap((each) => [
        [each, 'stop'],
        [each, 'slide'],
      ])) {
        const points = G.sample(surface, 400, { seed: 1 })
        const [v, w] = [randomVectors(points, 0.1, 2), T.randomNormal([400, 3], { seed: 2 })]
        const loss = (x) => {
          const trace = G.trace(x.points, T.add(x.v, 0.1), { gradient, boundary })
          const vectors = [
            G.positions(trace.end),
            trace.direction,
            G.transport(trace, T.cos(w)),
            G.transportBack(trace, T.sin(w)),
          ]
          return T.add(T.sum(T.mul(T.stack(vectors), w)), T.sum(trace.length))
        }
        const [expected, found] = [T.cpu, device].map((on) =>
          grad(loss)({ points: G.to(points, on), v: T.to(v, on) }),
        )
        // An end at a vertex of the rim may be given in either face.
        const isCompared = G.trace(points, T.add(v, 0.1), { boundary }).status.map(
          (status) => boundary === 'stop' || status === 'done',
        )
        for (const key of ['points', 'v'])
          expect(
            rowGaps(found[key], expected[key]).filter((gap, i) => isCompared[i] && !(gap < 0.02)).length,
          ).toBeLessThanOrEqual(gradient === 'gfd' ? 16 : 4)
      }
    },
  )

  test.each(['stop', 'slide'])(
    'hardly any ray is left to the CPU under %s, from faces or from inner vertices',
    (boundary) => {
      const mesh = without(Mesh.sphere(), (_, face) => face % 97 === 0)
      const points = G.concat([G.sample(mesh, 2000, { seed: 1 }), G.atVertices(mesh)])
      const { finishedOnCpu } = G.trace(points, T.to(randomVectors(points, 0.1, 2), device), { boundary })
      expect(finishedOnCpu).toBeGreaterThan(0)
      expect(finishedOnCpu).toBeLessThan(0.03 * points.count)
    },
  )
})
