import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { arbitraryMesh, arbitraryPoints, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { gridOn } from '../../test/support/grids.js'
import { expectClose, list, moved, soups, verticesOf } from '../../test/support/helpers.js'
import { CLOSED } from '../../test/support/solids.js'

const holds = (...parts) => fc.assert(fc.property(...parts))
const stretched = (kinds) =>
  arbitraryMesh({ kinds }).map((mesh) => moved(mesh, ([x, y, z]) => [x + 3 * y, y, z]))

test('eigenpairs solve their equation and are orthonormal, up to all that a mesh has', () => {
  holds(
    stretched(),
    fc.constantFrom('robust', 'cotangent'),
    fc.integer({ min: 1, max: 40 }),
    (mesh, laplacian, wanted) => {
      const count = Math.min(wanted, mesh.vertexCount)
      const [{ matrix, mass }, { values, vectors }] = [
        S.laplacian(mesh, { laplacian }),
        S.eigenpairs(mesh, count, { laplacian }),
      ]
      const weighted = T.mul(T.expandDims(mass, 1), vectors)
      expectClose(T.sparseMatmul(matrix, vectors), T.mul(weighted, values), 1e-6)
      expectClose(T.matmul(vectors, weighted, { transposeA: true }), T.eye(count))
      expectClose(T.sum(mass), Mesh.area(mesh), 1e-6)
    },
  )
})

test('on a closed mesh the robust Laplacian has no negative weight', () => {
  holds(stretched(CLOSED), (mesh) => {
    const identity = T.eye(mesh.vertexCount)
    expect(
      T.toNumber(T.max(T.where(identity, 0, T.sparseMatmul(S.laplacian(mesh).matrix, identity)))),
    ).toBeLessThan(1e-8)
  })
})

test('on a flat, convex mesh the log map is x − p, from any point', () => {
  const lines = fc
    .uniqueArray(fc.integer({ min: 0, max: 200 }), { minLength: 2, maxLength: 8 })
    .map((all) => all.map((line) => line / 200).sort((a, b) => a - b))
  const mesh = fc
    .tuple(lines, lines)
    .map(([xs, ys]) => moved(gridOn(xs, ys), ([x, y]) => [(x + 3 * y) / (1 + x), y / (1 + x), 0]))
  holds(arbitraryPoints({ mesh, count: 1, on: 'anywhere' }), (source) =>
    expectClose(S.logMap(source), T.sub(verticesOf(source.mesh), G.positions(source)), 1e-7),
  )
})

test('distances and logs scale with the mesh', () => {
  holds(arbitraryPoints({ count: 1 }), fc.constantFrom(1e-6, 1e6), (source, scale) => {
    const scaled = G.points(
      moved(source.mesh, (p) => p.map((x) => x * scale)),
      source.faces,
      source.barycentric,
    )
    const biharmonic = (p) => S.biharmonicDistance(G.atVertices(p.mesh), p, { modes: 8 })
    for (const measure of [S.heatDistance, S.logMap, biharmonic, (p) => G.voronoi(p).distances])
      expectClose(T.div(measure(scaled), scale), measure(source), 1e-6)
  })
})

test(
  'biharmonic distances have their gradients, and all pairs agree with the paired ones',
  { tags: 'slow' },
  () => {
    holds(arbitraryPoints({ count: 4 }), fc.boolean(), (points, squared) => {
      const pair = [G.gather(points, [0, 1]), G.gather(points, [2, 3])]
      const options = { modes: 8, squared }
      checkGradient(
        ([a, b]) => [S.biharmonicDistance(a, b, options), S.biharmonicDistances(a, b, options)],
        pair,
        { tolerance: 1e-4 },
      )
      expectClose(
        T.sum(T.mul(S.biharmonicDistances(...pair, options), T.eye(2)), 1),
        S.biharmonicDistance(...pair, options),
      )
    })
  },
)

test('the Voronoi energy has its gradient, and the cells share out the whole mass', () => {
  holds(arbitraryPoints(), fc.nat(), (seeds, seed) => {
    const density = T.randomUniform([seeds.mesh.vertexCount], { seed })
    checkGradient((at) => G.voronoi(at, { density }).energy, seeds, { tolerance: 1e-3 })
    expectClose(
      T.sum(G.voronoi(seeds, { density }).masses),
      T.dot(density, S.laplacian(seeds.mesh, { laplacian: 'cotangent' }).mass),
    )
  })
})

test('any triangles at all have a finite spectrum, and distances that are never NaN', () => {
  fc.assert(
    fc.property(soups, fc.nat(), (mesh, seed) => {
      const source = G.sample(mesh, 1, { seed })
      expect(
        [S.heatKernelSignatures(mesh), S.logMap(source), G.voronoi(source).energy]
          .flatMap(list)
          .every(Number.isFinite),
      ).toBe(true)
      expect(
        list(S.heatDistance(source)).every(
          (distance) => distance === Infinity || (distance >= 0 && distance < 20),
        ),
      ).toBe(true)
    }),
    { numRuns: 300 },
  )
})

test('diffusion has its gradient, keeps the integral, and damps an eigenfunction by 1 + time × eigenvalue', () => {
  holds(stretched(), fc.double({ min: 0, max: 2, noNaN: true }), fc.nat(), (mesh, time, seed) => {
    const values = T.randomNormal([mesh.vertexCount, 2], { seed, dtype: 'f64' })
    const { mass } = S.laplacian(mesh)
    expectClose(T.matmul(mass, S.diffuse(mesh, values, time)), T.matmul(mass, values), 1e-7)
    const pairs = S.eigenpairs(mesh, 3)
    expectClose(
      S.diffuse(mesh, pairs.vectors, time),
      T.div(pairs.vectors, T.add(T.mul(pairs.values, time), 1)),
      1e-5,
    )
    checkGradient((x) => S.diffuse(mesh, x, time), values)
  })
})
