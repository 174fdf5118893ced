import { cvt } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { allMeshFiles, dataMesh, dataPath, hasData } from '../../support/data.js'
import { expectClose, list, median, verticesOf } from '../../support/helpers.js'
import { geotapeJson } from '../../support/programs.js'

const square = Mesh.plane({ segments: 7 })
const at = (...places) => G.closest(square, T.tensor(places.map(([x, y]) => [x, y, 0])))
const xs = T.unstack(verticesOf(square), 1)[0]

test('the energy and masses of two cells of a square are exact', () => {
  const { energy, masses } = G.voronoi(at([-0.3, 0], [0.2, 0]))
  expectClose(masses, [0.45, 0.55], 1e-5)
  expectClose(energy, (1 / 12 + (0.2 ** 3 + 2 * 0.25 ** 3 + 0.3 ** 3) / 3) / 2, 1e-5)
})

test('seeds keep their faces and dtype through the finer mesh, even where two sheets coincide', () => {
  const start = G.batch(
    [1, 2].map((seed) => G.sample(Mesh.plane({ segments: 1 }), 20, { seed, dtype: 'f32' })),
  )
  const { seeds } = cvt(start, { iterations: 0 })
  expect(seeds.faces).toEqual(start.faces)
  expectClose(seeds.barycentric, start.barycentric, 1e-6)
  expect(cvt(G.gather(start, [0, 0]), { iterations: 2 }).seeds.barycentric.dtype).toBe('f32')
})

describe.each(['lbfgs', 'lloyd'])('%s', (method) => {
  test('quarters a square, even from seeds that are all in one place', () => {
    const { seeds, history } = cvt(at([0, 0], [0, 0], [0, 0], [0, 0]), { method, iterations: 200 })
    expectClose(T.abs(G.positions(seeds)), T.tile(T.tensor([0.25, 0.25, 0]), [4]), 1e-3)
    expectClose(history.at(-1).energy, 1 / 48, 1e-6)
  })

  test('finds the centroid under a density, and rescues a seed where that is zero', () => {
    expectClose(
      G.positions(cvt(at([-0.4, 0.3]), { method, density: T.add(xs, 0.5) }).seeds),
      [1 / 6, 0, 0],
      1e-4,
    )
    const density = T.relu(xs)
    expect(
      Math.min(
        ...list(G.voronoi(cvt(at([0.2, 0], [-0.5, 0]), { method, density }).seeds, { density }).masses),
      ),
    ).toBeGreaterThan(0.05)
  })

  test('spreads more seeds than the mesh has faces', () => {
    const { seeds, history } = cvt(G.sample(Mesh.plane({ segments: 1 }), 30, { seed: 1 }), { method })
    expect(seeds.mesh.faceCount).toBe(2)
    expect(history.at(-1).energy).toBeLessThan(1.03 / (12 * 30))
  })
})

test.skipIf(!hasData).each([
  ['clustered', 25],
  ['uniform', 49],
])(
  "on spot, from %s seeds, Mesh-LBFGS needs fewer evaluations than Lloyd's method",
  { tags: 'slow' },
  (init, most) => {
    const spot = dataPath('meshes/paper/spot.obj')
    const needed = [1, 2, 3, 4, 5].map((seed) => {
      const [ours, lloyd] = ['lbfgs', 'lloyd'].map(
        (method) => geotapeJson('cvt', spot, '--init', init, '--method', method, '--seed', seed).history,
      )
      expect(ours[0]).toEqual(lloyd[0])
      return ours.find(({ energy }) => energy <= lloyd[50].energy)?.evaluations ?? Infinity
    })
    expect(median(needed)).toBeLessThanOrEqual(most)
  },
)

test.skipIf(!hasData).each(allMeshFiles.filter((path) => path.includes('awkward')))(
  'the energy falls on %s',
  { tags: 'slow' },
  (path) => {
    const { history } = cvt(G.sample(dataMesh(path), 30, { seed: 1 }), { iterations: 10 })
    expect(history.at(-1).energy).toBeLessThan(0.85 * history[0].energy)
    expect(history.at(-1).energy).toBeGreaterThan(0)
  },
)
