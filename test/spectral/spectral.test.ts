import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { slimSphere } from '../../bench/accuracy/surfaces.js'
import { allMeshFiles, dataJson, dataMesh, hasData } from '../support/data.js'
import {
  expectClose,
  list,
  median,
  meshOf,
  moved,
  randomVectors,
  rowGaps,
  rowsOf,
  verticesOf,
} from '../support/helpers.js'

const sphere = Mesh.sphere({ subdivisions: 4 })
const copies = (mesh, count) =>
  G.batch(Array.from({ length: count }, () => G.sample(mesh, 1, { seed: 1 }))).mesh
const meanError = (found, exact) => T.toNumber(T.div(T.mean(T.abs(T.sub(found, exact))), T.max(exact)))

test.skipIf(!hasData).each(['bunny', 'spot', 'armadillo', 'skull'])(
  "the cotangent spectrum of %s is SciPy's",
  { tags: 'slow' },
  (name) => {
    const { values } = S.eigenpairs(dataMesh(`meshes/paper/${name}.obj`), 129, { laplacian: 'cotangent' })
    expectClose(
      T.slice(T.div(values, T.tensor(dataJson('reference/spectrum.json')[name])), 1),
      T.ones([128]),
      1e-6,
    )
  },
)

test.each([
  ['regular', sphere],
  ['needled', slimSphere(1 - 1e-9).mesh],
])('a %s sphere has l(l + 1), 2l + 1 times', (_, mesh) => {
  expectClose(
    S.eigenpairs(mesh, 49).values,
    Array.from({ length: 49 }, (_, i) => Math.floor(Math.sqrt(i))).map((l) => l * (l + 1)),
    0.02,
  )
})

test('copies of a part repeat its spectrum', () => {
  const torus = Mesh.torus({ segments: [12, 6] })
  expectClose(
    S.eigenpairs(copies(torus, 20), 100).values,
    list(S.eigenpairs(torus, 5).values).flatMap((value) => new Array(20).fill(value)),
  )
})

test('an eigenvalue is found 29 times on 30 flaps that share a vertex', () => {
  const flap = Mesh.plane({ segments: 6 })
  const { positions, faces } = copies(flap, 30)
  const { values } = S.eigenpairs(
    meshOf(
      positions,
      faces.map((vertex) => (vertex % flap.vertexCount ? vertex : 0)),
    ),
    31,
  )
  expect(list(values).filter((value) => Math.abs(value / list(values)[1] - 1) < 1e-8)).toHaveLength(29)
})

test('heat kernel signatures on a sphere are the sum over its harmonics', () => {
  const exact = [0.2, 1].map((time) =>
    [0, 1, 2, 3, 4, 5, 6, 7].reduce(
      (sum, l) => sum + ((2 * l + 1) * Math.exp(-l * (l + 1) * time)) / (4 * Math.PI),
      0,
    ),
  )
  expectClose(
    S.heatKernelSignatures(sphere, { times: [0.2, 1], modes: 63 }),
    T.broadcastTo(T.tensor(exact), [sphere.vertexCount, 2]),
    3e-3,
  )
  expect(S.heatKernelSignatures(Mesh.sphere({ subdivisions: 0 })).shape).toEqual([12, 16])
})

test('biharmonic distance between the poles of a sphere is the sum over its odd harmonics', () => {
  const exact = Math.sqrt(
    [1, 3, 5, 7].reduce((sum, l) => sum + (2 * l + 1) / (Math.PI * (l * (l + 1)) ** 2), 0),
  )
  const poles = G.atVertices(sphere, [10, 11])
  expectClose(S.biharmonicDistances(poles, poles, { modes: 63 }), [0, exact, exact, 0], 2e-3)
  expectClose(S.biharmonicDistance(poles, G.gather(poles, [0]), { modes: 63 }), [0, exact], 2e-3)
})

test.skipIf(!hasData).each(['bunny', 'spot'])('distances on %s are near the exact ones', (name) => {
  const { mesh, source, exact } = dataJson(`reference/distance-${name}.json`)
  const point = G.atVertices(dataMesh(mesh), [source])
  for (const found of [S.heatDistance(point), T.norm(S.logMap(point)), G.voronoi(point).distances])
    expect(meanError(found, T.tensor(exact))).toBeLessThanOrEqual(0.004)
})

test('heat distance is to the nearest of several points, and infinite on other parts', () => {
  const sources = G.sample(sphere, 3, { seed: 1 })
  const exact = T.min(
    T.acos(
      T.clamp(T.matmul(verticesOf(sphere), T.normalize(G.positions(sources)), { transposeB: true }), -1, 1),
    ),
    1,
  )
  expect(meanError(S.heatDistance(sources), exact)).toBeLessThan(0.015)
  expect(list(T.isFinite(S.heatDistance(G.atVertices(copies(Mesh.plane({ segments: 1 }), 2), [0]))))).toEqual(
    [1, 1, 1, 1, 0, 0, 0, 0],
  )
})

test.each([
  ['sphere', sphere],
  ['torus', Mesh.torus()],
  ['Möbius strip', Mesh.mobius()],
])('Exp of Log returns to nearby vertices on a %s', (_, mesh) => {
  const source = G.sample(mesh, 1, { seed: 2 })
  const logs = S.logMap(source)
  const gaps = rowGaps(
    G.positions(G.exp(G.gather(source, new Int32Array(mesh.vertexCount)), logs)),
    verticesOf(mesh),
  )
  const errors = list(T.norm(logs)).flatMap((length, vertex) => (length < 0.6 ? [gaps[vertex] / length] : []))
  expect(errors.length).toBeGreaterThan(20)
  expect(median(errors)).toBeLessThan(0.02)
  expect(Math.max(...errors)).toBeLessThan(0.1)
})

describe('where heat would underflow', () => {
  const strip = Mesh.plane({ width: 5000, height: 2, segments: [5000, 2] })
  const beads = moved(Mesh.torus({ segments: [12_000, 6] }), ([x, y, z]) => {
    const [angle, reach] = [Math.atan2(y, x), Math.hypot(x, y)]
    const swell = 2.5 + Math.cos(3000 * angle)
    return [
      (2000 + swell * (reach - 1)) * Math.cos(angle),
      (2000 + swell * (reach - 1)) * Math.sin(angle),
      swell * z,
    ]
  })

  test.each([
    ['a long strip', strip],
    ['a ring of beads', beads],
  ])('%s has its distances and logs', { tags: 'slow' }, (_, mesh) => {
    const source = G.atVertices(mesh, [0])
    const { distances } = G.voronoi(source)
    expect(meanError(S.heatDistance(source), distances)).toBeLessThan(0.03)
    expect(meanError(T.norm(S.logMap(source)), distances)).toBeLessThan(0.05)
  })

  test('and a long strip has the spectrum of a string', () =>
    expectClose(T.mul(S.eigenpairs(strip, 4).values, (5000 / Math.PI) ** 2), [0, 1, 4, 9], 1e-4))
})

test('the Karcher mean is the weighted mean on a plane, and the pole of a ring round it', () => {
  const points = G.sample(Mesh.plane(), 3, { seed: 1 })
  expectClose(
    G.positions(S.karcherMean(points, { weights: [1, 2, 5] })),
    T.matmul(T.tensor([1 / 8, 2 / 8, 5 / 8]), G.positions(points)),
    1e-6,
  )
  const lone = G.sample(Mesh.sphere({ subdivisions: 0 }), 1, { seed: 1 })
  expectClose(G.positions(S.karcherMean(lone)), G.positions(lone))
  const pole = G.sample(sphere, 1, { seed: 1 })
  const starts = G.gather(pole, new Int32Array(6))
  const v = randomVectors(starts, 0.5, 1)
  expectClose(
    G.positions(S.karcherMean(G.concat([G.exp(starts, v), G.exp(starts, T.neg(v))]))),
    G.positions(pole),
    0.01,
  )
})

test('unused vertices and zero-area faces change nothing', () => {
  const clean = Mesh.plane({ segments: 4 })
  const mesh = meshOf(
    [...rowsOf(clean.positions), [9, 9, 9], rowsOf(clean.positions)[0]],
    [...rowsOf(clean.faces), [0, 1, 2], [0, 26, 1], [3, 3, 3]],
  )
  for (const laplacian of ['robust', 'cotangent'])
    expectClose(S.eigenpairs(mesh, 6, { laplacian }).values, S.eigenpairs(clean, 6).values, 1e-2)
  const vectors = rowsOf(list(S.eigenpairs(mesh, 3).vectors))
  expect([vectors[25], vectors[26]]).toEqual([[0, 0, 0], vectors[0]])
})

test.skipIf(!hasData).each(allMeshFiles.filter((path) => !path.includes('paper')))(
  '%s has a spectrum, distances and logs',
  { tags: 'slow' },
  (path) => {
    const mesh = dataMesh(path)
    const source = G.sample(mesh, 1, { seed: 1 })
    const { distances } = G.voronoi(source)
    const [heat, logs] = [S.heatDistance(source), T.norm(S.logMap(source))]
    expect([...list(S.heatKernelSignatures(mesh, { modes: 20 })), ...list(logs)].every(Number.isFinite)).toBe(
      true,
    )
    expect(list(T.isFinite(heat))).toEqual(list(T.isFinite(distances)))
    const reached = list(logs).flatMap((length, vertex) => (length > 0 ? [vertex] : []))
    for (const found of [heat, logs])
      expect(meanError(T.gather(found, reached), T.gather(distances, reached))).toBeLessThan(
        mesh.faceCount < 1000 ? 0.2 : 0.1,
      )
  },
)

test.each([
  [() => S.eigenpairs(Mesh.plane({ segments: 1 }), 5), /from 1 to 4/],
  [() => S.eigenpairs(sphere, 5, { laplacian: 'graph' }), /"robust" or "cotangent"/],
  [() => S.heatKernelSignatures(sphere, { time: [1] }), /unknown option 'time'/],
  [() => S.logMap(G.atVertices(sphere, [0, 1])), /one source point, got 2/],
  [
    () => S.biharmonicDistance(G.atVertices(sphere, [0]), G.atVertices(Mesh.plane(), [0]), { modes: 3 }),
    /two different meshes/,
  ],
  [() => S.karcherMean(G.atVertices(copies(Mesh.plane({ segments: 1 }), 2), [0, 4])), /not connected/],
  [() => S.karcherMean(G.atVertices(sphere, [0]), { weights: [-1] }), /none negative/],
])('bad input %# names its cause', (call, message) => expect(call).toThrow(message))
