import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, arbitraryMesh, arbitraryPoints } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose, list, moved, soups, without } from '../../../test/support/helpers.js'
import { CLOSED } from '../../../test/support/solids.js'

const holds = (...parts) => fc.assert(fc.property(...parts))
const exact = { exact: true }
const holed = fc
  .nat(6)
  .map((offset) => without(Mesh.sphere({ subdivisions: 3 }), (_, face) => face % 7 === offset))
const meshes = fc.oneof(arbitraryMesh(), holed)
const sets = (mesh, length) =>
  mesh.chain((one) =>
    fc.array(arbitraryPoints({ mesh: one, count: 5, on: 'anywhere' }), {
      minLength: length,
      maxLength: length,
    }),
  )
const expectAtMost = (small, large) => expect(list(T.greater(small, T.add(large, 1e-9)))).not.toContain(1)

test('exact distance is symmetric, keeps the triangle inequality, and lies between the chord and the default', () => {
  holds(sets(meshes, 3), ([a, b, c]) => {
    const direct = G.distance(a, c, exact)
    expectClose(G.distance(c, a, exact), direct)
    expectAtMost(direct, T.add(G.distance(a, b, exact), G.distance(b, c, exact)))
    expectAtMost(T.norm(T.sub(G.positions(a), G.positions(c))), direct)
    expectAtMost(direct, G.distance(a, c))
  })
})

test('the log undoes a short Exp, and transport along the route is that along the trace', () => {
  const mesh = arbitraryMesh({ kinds: CLOSED })
  holds(arbitraryGeodesics({ mesh, minLength: 1e-4, maxLength: 2e-3 }), ({ points, v }) => {
    const [trace, w] = [G.trace(points, v), G.randomDirections(points, { seed: 1 })]
    expectClose(G.log(points, trace.end), v)
    expectClose(G.transport(G.shortest(points, trace.end), w), G.transport(trace, w))
  })
})

test('a path is as long as it says, and a point along an exact one divides its length', () => {
  holds(sets(meshes, 2), fc.boolean(), fc.double({ min: 0, max: 1, noNaN: true }), ([a, b], isExact, t) => {
    const route = G.shortest(a, b, { exact: isExact, paths: true })
    const sums = route.paths.map(({ positions }) =>
      positions.size
        ? T.toNumber(T.sum(T.norm(T.sub(T.slice(positions, 1), T.slice(positions, 0, -1)))))
        : Infinity,
    )
    expectClose(sums, route.length)
    if (isExact)
      expectClose(
        G.distance(a, G.along(route, t), exact),
        T.where(T.isFinite(route.length), T.mul(route.length, t), 0),
      )
  })
})

test('the matrix holds the distances of its pairs, and with a radius those within it', () => {
  holds(sets(meshes, 2), fc.double({ min: 0, max: 3, noNaN: true }), ([a, b], radius) => {
    const rows = T.stack([0, 1, 2, 3, 4].map((i) => G.distance(G.gather(a, [i]), b, exact)))
    expectClose(G.distances(a, b, exact), rows)
    const isOnTheRim = list(rows).some((length) => Math.abs(length - radius) < 1e-9)
    if (!isOnTheRim)
      expectClose(
        G.distances(a, b, { exact: true, radius }),
        T.where(T.greater(rows, radius), Infinity, rows),
      )
  })
})

test('distances scale with the mesh', () => {
  holds(sets(meshes, 2), fc.constantFrom(2 ** -20, 2 ** 20), ([a, b], scale) => {
    const mesh = moved(a.mesh, (position) => position.map((x) => x * scale))
    const [from, to] = [a, b].map(({ faces, barycentric }) => G.points(mesh, faces, barycentric))
    expectClose(T.div(G.distance(from, to), scale), G.distance(a, b))
  })
})

test('any soup of triangles gives lengths with no NaN, and finite logs and points', () => {
  holds(
    sets(
      soups.filter((mesh) => Mesh.area(mesh) > 0),
      2,
    ),
    fc.boolean(),
    ([a, b], isExact) => {
      const route = G.shortest(a, b, { exact: isExact })
      expect(list(route.length).every((length) => length >= 0)).toBe(true)
      expectClose(G.distance(b, a, exact), G.distance(a, b, exact))
      const others = [G.log(a, b), route.endDirection, G.positions(G.along(route, 0.3))]
      expect(others.flatMap(list).every(Number.isFinite)).toBe(true)
    },
  )
})
