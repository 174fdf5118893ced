import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, arbitraryMesh, arbitraryTensor } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose, list, meshOf, moved, rowsOf } from '../../../test/support/helpers.js'
import { CLOSED } from '../../../test/support/solids.js'

const closed = arbitraryMesh({ kinds: CLOSED })
const boundaries = fc.constantFrom('stop', 'slide')
const column = (x) => T.expandDims(x, 1)
const endOf = (points, v, options) => G.positions(G.exp(points, v, options))

test('tracing back returns to the start', () => {
  fc.assert(
    fc.property(arbitraryGeodesics(), ({ points, v }) => {
      const { end, direction, length } = G.trace(points, v)
      expectClose(endOf(end, T.mul(direction, T.neg(column(length)))), G.positions(points))
    }),
  )
})

test('two halves equal the whole', () => {
  fc.assert(
    fc.property(
      arbitraryGeodesics({ on: 'anywhere' }),
      fc.integer({ min: 1, max: 99 }),
      ({ points, v }, percent) => {
        const first = G.trace(points, T.mul(v, percent / 100))
        const goesOn = T.tensor(first.status.map((status) => [status === 'done' ? 1 - percent / 100 : 0]))
        expectClose(endOf(first.end, T.mul(G.transport(first, v), goesOn)), endOf(points, v))
      },
    ),
  )
})

test('transport keeps lengths and angles, stays tangent, and is undone by transportBack', () => {
  const vectors = arbitraryTensor({ shape: [4, 3] })
  fc.assert(
    fc.property(
      arbitraryGeodesics({ count: 4, on: 'anywhere' }),
      vectors,
      vectors,
      boundaries,
      ({ points, v }, a, b, boundary) => {
        const trace = G.trace(points, v, { boundary })
        const [carriedA, carriedB, tangent] = [a, b, G.project(points, a)].map((w) => G.transport(trace, w))
        expectClose(T.norm(carriedA), T.norm(a))
        expectClose(T.dot(carriedA, carriedB), T.dot(a, b))
        expectClose(G.project(trace.end, tangent), tangent)
        expectClose(G.transport(trace, T.normalize(v)), trace.direction)
        expectClose(G.transportBack(trace, carriedA), a)
      },
    ),
  )
})

test('rigid motion and scale change nothing', () => {
  fc.assert(
    fc.property(
      arbitraryGeodesics({ on: 'anywhere' }),
      arbitraryTensor({ shape: [3, 3] }),
      fc.constantFrom(1e-6, 1, 1e6),
      boundaries,
      ({ points, v }, random, scale, boundary) => {
        const [first, second, shift] = T.unstack(random)
        const [x, y] = [first, T.cross(first, second)].map((axis) => T.normalize(axis))
        const turned = (w) => T.mul(T.matmul(w, T.stack([x, y, T.cross(x, y)])), scale)
        const placed = (p) => turned(T.add(p, shift))
        const mesh = meshOf(T.toArray(placed(T.tensor(rowsOf(points.mesh.positions)))), points.mesh.faces)
        const found = endOf(G.points(mesh, points.faces, points.barycentric), turned(v), { boundary })
        expectClose(T.div(found, scale), T.div(placed(endOf(points, v, { boundary })), scale))
      },
    ),
  )
})

test('renumbering vertices, faces and corners, and mixing the winding, change nothing', () => {
  fc.assert(
    fc.property(
      arbitraryGeodesics({ on: 'anywhere' }),
      fc.nat(),
      boundaries,
      ({ points, v }, seed, boundary) => {
        const { mesh } = points
        const shuffled = (count, salt) => list(T.randomPermutation(count, { seed: seed + salt }))
        const [vertexOrder, faceOrder] = [shuffled(mesh.vertexCount, 0), shuffled(mesh.faceCount, 1)]
        const reordered = (triple, face) => shuffled(3, face).map((k) => triple[k])
        const faces = faceOrder.map((face) =>
          reordered(rowsOf(mesh.faces)[face], face).map((vertex) => vertexOrder.indexOf(vertex)),
        )
        const other = meshOf(
          vertexOrder.map((vertex) => rowsOf(mesh.positions)[vertex]),
          faces,
        )
        const weights = rowsOf(list(points.barycentric)).map((triple, i) =>
          reordered(triple, points.faces[i]),
        )
        const starts = G.points(
          other,
          points.faces.map((face) => faceOrder.indexOf(face)),
          T.tensor(weights),
        )
        expectClose(endOf(starts, v, { boundary }), endOf(points, v, { boundary }))
      },
    ),
  )
})

test('a flat mesh gives p + v, as far as the boundary lets it', () => {
  fc.assert(
    fc.property(
      arbitraryGeodesics({ mesh: arbitraryMesh({ kinds: ['plane'] }), on: 'anywhere' }),
      ({ points, v }) => {
        const { end, length, status } = G.trace(points, v)
        expectClose(G.positions(end), T.add(G.positions(points), T.mul(T.normalize(v), column(length))))
        list(T.sub(T.norm(v), length)).forEach((short, i) =>
          expect(status[i]).toBe(short < 1e-9 ? 'done' : 'boundary'),
        )
      },
    ),
  )
})

test('subdividing the faces does not move a geodesic', () => {
  fc.assert(
    fc.property(arbitraryGeodesics({ mesh: closed }), ({ points, v }) => {
      expectClose(endOf(G.closest(Mesh.subdivide(points.mesh), G.positions(points)), v), endOf(points, v))
    }),
  )
})

test('a path runs from start to end through its faces, and is as long as the trace', () => {
  fc.assert(
    fc.property(
      arbitraryGeodesics({ on: 'anywhere' }),
      boundaries,
      fc.constantFrom(2, 1000),
      ({ points, v }, boundary, maxSteps) => {
        const { paths, end, length } = G.trace(points, v, { paths: true, boundary, maxSteps })
        paths.forEach(({ faces, barycentric, positions }, i) => {
          expectClose(G.positions(G.points(points.mesh, faces, barycentric)), positions)
          expectClose(
            T.gather(positions, [0, -1]),
            [points, end].map((ends) => list(T.gather(G.positions(ends), [i]))),
          )
          expectClose(T.sum(T.norm(T.sub(T.slice(positions, 1), T.slice(positions, 0, -1)))), list(length)[i])
        })
      },
    ),
  )
})

test('a batch of different meshes gives what each gives alone', () => {
  fc.assert(
    fc.property(fc.array(arbitraryGeodesics({ on: 'anywhere' }), { minLength: 1, maxLength: 4 }), (parts) => {
      const ends = G.unbatch(
        G.exp(G.batch(parts.map(({ points }) => points)), T.concat(parts.map(({ v }) => v))),
      )
      parts.forEach(({ points, v }, i) => {
        const alone = G.exp(points, v)
        expect(ends[i].mesh).toBe(points.mesh)
        expectClose(
          G.positions(G.points(points.mesh, ends[i].faces, ends[i].barycentric)),
          G.positions(alone),
        )
      })
    }),
  )
})

test('no point of the surface is nearer than the closest point', () => {
  fc.assert(
    fc.property(arbitraryMesh(), arbitraryTensor({ shape: [5, 3] }), (regular, queries) => {
      const mesh = moved(regular, ([x, y, z]) => [3 * x, y, z])
      const distances = T.norm(T.sub(G.positions(G.closest(mesh, queries)), queries))
      const alone = rowsOf(mesh.faces).map((face) =>
        G.positions(G.closest(meshOf(mesh.positions, face), queries)),
      )
      expectClose(distances, T.min(T.norm(T.sub(T.stack(alone), queries)), 0))
      const samples = T.expandDims(
        G.positions(G.concat([G.sample(mesh, 500, { seed: 1 }), G.atVertices(mesh)])),
        1,
      )
      expect(T.toNumber(T.all(T.lessEqual(distances, T.add(T.norm(T.sub(samples, queries)), 1e-12))))).toBe(1)
    }),
    { numRuns: 10 },
  )
})
