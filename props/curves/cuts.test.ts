import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh, checkGradient } from 'geotape/testing'
import { describe, expect, test } from 'vitest'
import { allMeshFiles, dataMesh, hasData } from '../../test/support/data.js'
import { gridOn, ticks } from '../../test/support/grids.js'
import { expectClose, list, meshOf, moved, rowGaps, rowsOf, soups } from '../../test/support/helpers.js'
import { can, cube, turned } from '../../test/support/solids.js'

const seeds = fc.noBias(fc.nat())
const sizeOf = (mesh) => Mesh.bounds(mesh).diagonal
const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
const atMost = (count, items) => items.filter((_, i) => i % Math.ceil(items.length / count) === 0)

/** Weights at a vertex, on an edge, in the middle, or within about the cut's tolerance of an edge or a vertex. */
const awkwardWeights = (count, seed) =>
  T.tensor(
    rowsOf(T.toArray(T.randomUniform([count, 3], { seed }))).map(([a, b, pick]) => {
      const [tiny, choice] = [10 ** (-4 - 5 * b), Math.floor(21 * pick)]
      const row = [
        [1, 0, 0],
        [1, 1, 0],
        [a, b, 0],
        [1, 1, 1],
        [a, 1, tiny],
        [1, tiny, tiny],
        [a, b, 0.5],
      ][choice % 7]
      return row.map((_, k) => row[(k + choice) % 3] / (row[0] + row[1] + row[2]))
    }),
  )
const awkwardPoints = (mesh, count, seed) =>
  G.points(mesh, G.sample(mesh, count, { seed }).faces, awkwardWeights(count, seed))
const traced = (points, directions) =>
  G.trace(points, T.mul(directions, sizeOf(points.mesh)), { paths: true, boundary: 'slide' }).paths

const PATHS = {
  'geodesics that cross, in either precision': (mesh, seed) => {
    const dtype = seed % 2 ? 'f32' : 'f64'
    const points = G.points(mesh, G.sample(mesh, 3, { seed }).faces, T.cast(awkwardWeights(3, seed), dtype))
    return traced(points, G.randomDirections(points, { seed }))
  },
  'geodesics that nearly overlap': (mesh, seed) => {
    const point = G.sample(mesh, 1, { seed })
    const noise = T.mul(T.randomNormal([3, 3], { seed }), 10 ** (-3 - (seed % 7)))
    return traced(point, T.add(G.randomDirections(point, { seed }), noise))
  },
  'shortest paths between vertices and edges, there and back': (mesh, seed) => {
    const points = awkwardPoints(mesh, 4, seed)
    return G.shortest(points, G.gather(points, [1, 0, 3, 0]), { paths: true }).paths
  },
  'a scribble in one face': (mesh, seed) => {
    const [count, [face]] = [2 + (seed % 11), G.sample(mesh, 1, { seed }).faces]
    const points = G.points(mesh, new Int32Array(count).fill(face), awkwardWeights(count, seed))
    return [{ points, positions: G.positions(points), closed: false }]
  },
  'isolines through vertices and beside them': (mesh, seed) => {
    const field = rowsOf(mesh.positions).map((row) => row[seed % 3])
    const levels = [0, 1e-7, 0.1].map((gap, i) => field[(seed >> i) % field.length] + gap * sizeOf(mesh))
    return C.isolines(mesh, field, levels)
  },
}

const normalOf = ({ positions, faces }, face) => {
  const [a, b, c] = [0, 1, 2].map((k) => positions.subarray(3 * faces[3 * face + k]))
  const [u, v] = [minus(b, a), minus(c, a)]
  return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
}

/** Each old face is covered once, by faces that wind as it does. */
const expectSameSurface = (mesh, cut) => {
  const [areas, total, sums] = [Mesh.faceAreas(mesh), Mesh.area(mesh), new Float64Array(mesh.faceCount)]
  const isSplit = new Set(cut.faces.subarray(mesh.faceCount))
  Mesh.faceAreas(cut.mesh).forEach((area, face) => (sums[cut.faces[face]] += area))
  expect(Math.abs(Mesh.area(cut.mesh) / total - 1)).toBeLessThan(1e-9)
  expect(areas.findIndex((area, face) => !(Math.abs(sums[face] - area) < 1e-9 * area + 1e-14 * total))).toBe(
    -1,
  )
  const isFlipped = (old, face) =>
    isSplit.has(old) &&
    areas[old] > 1e-14 * total &&
    !(dot(normalOf(cut.mesh, face), normalOf(mesh, old)) > 0)
  expect(cut.faces.findIndex(isFlipped)).toBe(-1)
}

const expectWayBack = (mesh, cut, seed) => {
  const [points, onCut] = [awkwardPoints(mesh, 20, seed), G.sample(cut.mesh, 20, { seed })]
  const used = cut.mesh.faces.slice(-300)
  for (const [found, wanted] of [
    [C.toCut(cut, points), points],
    [C.fromCut(cut, onCut), onCut],
    [G.gather(cut.vertices, used), G.atVertices(cut.mesh, used)],
  ])
    expect(Math.max(...rowGaps(G.positions(found), G.positions(wanted)))).toBeLessThan(1e-9 * sizeOf(mesh))
}

/** A part is one piece when it is taken out, and geodesics on it have ends. */
const expectPartsToTrace = ({ mesh }, seed) => {
  const [parts, areas] = [Mesh.faceParts(mesh), Mesh.faceAreas(mesh)]
  for (const part of atMost(3, [
    ...new Set(parts.filter((own, face) => own >= 0 && areas[face] > 1e-14 * Mesh.area(mesh))),
  ])) {
    const own = Mesh.submesh(
      mesh,
      parts.map((_, face) => face).filter((face) => parts[face] === part),
    )
    const points = G.sample(own, 4, { seed })
    const { status, length } = G.trace(points, T.mul(G.randomDirections(points, { seed }), sizeOf(own) / 4))
    expect(Mesh.topology(own).components).toBe(1)
    expect(status.filter((word) => word !== 'done' && word !== 'boundary')).toEqual([])
    expect(list(length).every(Number.isFinite)).toBe(true)
  }
}

const segmentsOf = (paths) =>
  paths.flatMap(({ positions }) =>
    rowsOf(T.toArray(positions))
      .map((row, i, rows) => [rows[i - 1], row])
      .slice(1),
  )

/** Some of the segments that do not lie along any of the others. */
const strays = (segments, others, reach) =>
  atMost(25, segments).filter(([from, to]) => {
    const point = from.map((x, axis) => x + 0.43 * (to[axis] - x))
    return !others.some(([a, b]) => {
      const [side, offset] = [minus(b, a), minus(point, a)]
      const share = Math.min(Math.max(dot(side, offset) / dot(side, side) || 0, 0), 1)
      return dot(offset, offset) - share * (2 * dot(side, offset) - share * dot(side, side)) < reach ** 2
    })
  })

/** The paths have become boundaries, and nothing else has. A geodesic that meets none ends where it did. */
const expectOpenAlongPaths = (mesh, cut, seed) => {
  const [before, after, paths] = [C.boundaries(mesh), C.boundaries(cut.mesh), cut.paths].map(segmentsOf)
  const reach = 1e-5 * sizeOf(mesh)
  const long = paths.filter(([a, b]) => Math.hypot(...minus(a, b)) > 10 * reach)
  expect([strays(long, after, reach), strays(after, [...paths, ...before], reach)]).toEqual([[], []])

  const points = G.sample(mesh, 20, { seed })
  const v = T.mul(G.randomDirections(points, { seed }), 0.1 * sizeOf(mesh))
  const { end, status } = G.trace(C.toCut(cut, points), v)
  const gaps = rowGaps(G.positions(end), G.positions(G.exp(points, v)))
  expect(gaps.filter((gap, i) => status[i] === 'done' && !(gap < reach))).toEqual([])
}

const expectSoundCut = (mesh, paths, seed) => {
  const cut = C.cut(mesh, paths)
  expectSameSurface(mesh, cut)
  expectWayBack(mesh, cut, seed)
  expectPartsToTrace(cut, seed)
  return cut
}

/** Some vertices are moved onto the far side of one of their faces, or onto a neighbour. */
const squashed = fc.tuple(arbitraryMesh({ kinds: ['torus'] }), seeds).map(([mesh, seed]) => {
  const rows = rowsOf(mesh.positions)
  G.sample(mesh, 4, { seed }).faces.forEach((face, i) => {
    const [a, b, c] = mesh.faces.subarray(3 * face)
    rows[a] = rows[b].map((x, axis) => x + (i / 4) * (rows[c][axis] - x))
  })
  return meshOf(rows, mesh.faces)
})

const needles = turned(
  [
    [0, -50],
    [1, -50],
    [1, 50],
    [0, 50],
  ],
  32,
)
const twoSided = ({ positions, faces }) => meshOf(positions, [...faces, ...faces.toReversed()])
const surfaces = fc.oneof(
  arbitraryMesh(),
  fc.constantFrom(
    ...[1e-6, 1e6].map((scale) => moved(cube(), (row) => row.map((x) => scale * x))),
    can(16),
    needles,
    Mesh.plane({ segments: 4 }),
    twoSided(Mesh.sphere({ subdivisions: 1 })),
  ),
)

describe.each(Object.entries(PATHS))('a cut along %s', (_, pathsOn) => {
  test('opens smooth shapes and CAD solids there alone, and keeps their surface', () =>
    fc.assert(
      fc.property(surfaces, seeds, (mesh, seed) =>
        expectOpenAlongPaths(mesh, expectSoundCut(mesh, pathsOn(mesh, seed), seed), seed),
      ),
      { numRuns: 20 },
    ))

  test('keeps the surface of any triangles at all', () =>
    fc.assert(
      fc.property(
        fc.oneof(soups, squashed),
        seeds,
        (mesh, seed) => void expectSoundCut(mesh, pathsOn(mesh, seed), seed),
      ),
      { numRuns: 20 },
    ))
})

describe.skipIf(!hasData)('a cut along paths of all kinds at once', () =>
  test.each(allMeshFiles.filter((path) => /awkward|bunny|cat_head|no data/.test(path)))(
    'is sound on %s',
    (path) => {
      const [mesh, seed] = [dataMesh(path), fc.readConfigureGlobal().seed]
      const cut = expectSoundCut(
        mesh,
        Object.values(PATHS).flatMap((pathsOn) => pathsOn(mesh, seed)),
        seed,
      )
      // The beetle has quads with backs, which come loose.
      if (!path.includes('beetle')) expectOpenAlongPaths(mesh, cut, seed)
    },
  ),
)

const orientable = arbitraryMesh({ kinds: ['sphere', 'torus', 'plane', 'prism', 'revolution', 'plate'] })

test('the piece on the left of an isoline is all that lies below its level, even if that is the value at vertices', () =>
  fc.assert(
    fc.property(orientable, seeds, fc.constantFrom(0, 0.01), (mesh, seed, gap) => {
      const field = T.randomUniform([mesh.vertexCount], { seed })
      const level = list(field).sort()[mesh.vertexCount >> 1] + gap
      const lines = C.isolines(mesh, field, level)
      const cut = C.cut(mesh, lines)
      const values = list(G.interpolate(cut.vertices, field))
      const below = rowsOf(cut.mesh.faces).flatMap(([a, b, c], face) =>
        values[a] + values[b] + values[c] < 3 * level ? [face] : [],
      )
      expect(list(C.piece(cut, lines))).toEqual(below)
      expectClose(
        C.length(C.boundaries(cut.mesh)),
        T.add(C.length(C.boundaries(mesh)), T.mul(C.length(lines), 2)),
        1e-5,
      )
    }),
  ))

describe('a triangle whose corners are at or near the vertices of a grid', () => {
  const grid = gridOn(ticks(10), ticks(10))
  const corner = fc.tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 9 }))
  const areaOf = ([a, b, c]) => ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / 2
  const triangles = fc.noBias(fc.tuple(corner, corner, corner)).filter((corners) => areaOf(corners) !== 0)
  const jittered = (corners, gap, seed) =>
    T.mul(
      T.add(T.tensor(corners.map((row) => [...row, 0])), T.mul(T.randomNormal([3, 3], { seed }), gap)),
      0.1,
    )
  const areaOnLeft = (corners) => {
    const loop = C.join(G.closest(grid, corners), { closed: true })
    const cut = C.cut(grid, loop)
    return T.sum(G.faceAreas(Mesh.submesh(cut.mesh, C.piece(cut, loop))))
  }

  test('has only its own side on its left, at every scale of nearness', () =>
    fc.assert(
      fc.property(triangles, seeds, fc.constantFrom('f32', 'f64'), (corners, seed, dtype) => {
        const near = T.cast(jittered(corners, 10 ** (-3 - (seed % 13) / 2), seed), dtype)
        const area = areaOf(rowsOf(list(near)))
        expect(T.toNumber(areaOnLeft(near))).toBeCloseTo(area > 0 ? area : 1 + area, 5)
      }),
      { numRuns: 300 },
    ))

  test("has the shoelace formula's gradient", () =>
    fc.assert(
      fc.property(triangles, (corners) => {
        const slopes = corners.flatMap((_, i) => {
          const [after, before] = [corners[(i + 1) % 3], corners[(i + 2) % 3]]
          return [(after[1] - before[1]) / 20, (before[0] - after[0]) / 20, 0]
        })
        expectClose(grad(areaOnLeft)(jittered(corners, 0, 0)), slopes, 1e-6)
      }),
      { numRuns: 30 },
    ))
})

describe('gradients', () => {
  const smooth = arbitraryMesh({ kinds: ['sphere', 'torus'] })
  const check = (lossOn) =>
    fc.assert(
      fc.property(smooth, seeds, (mesh, seed) => {
        const [inputs, loss] = lossOn(mesh, seed)
        const all = { ...inputs, vertices: G.vertexPositions(mesh) }
        checkGradient((x) => loss(G.deform(mesh, x.vertices), x), all, { directions: 2 })
      }),
      { numRuns: 5 },
    )
  const measures = (mesh) => [T.sum(G.faceAreas(mesh)), G.volume(mesh), C.length(C.boundaries(mesh))]

  test('of a piece reach the field, the level and the vertices', () =>
    check((mesh, seed) => [
      {
        field: T.matmul(G.vertexPositions(mesh), T.normalize(T.randomNormal([3], { seed }))),
        level: T.tensor(0.1),
      },
      (surface, { field, level }) => {
        const cut = C.cut(surface, C.isolines(surface, field, level))
        return measures(Mesh.submesh(cut.mesh, C.piece(cut, cut.paths)))
      },
    ]))

  test('of a slit, and of points that are carried past it, reach its start and its vector', () =>
    check((mesh, seed) => {
      const start = G.sample(mesh, 1, { seed })
      return [
        {
          start,
          v: T.mul(G.randomDirections(start, { seed }), seed % 2 ? 0.5 : 0.01),
          near: G.sample(mesh, 9, { seed }),
        },
        (surface, x) => {
          const cut = C.cut(surface, G.trace(G.on(surface, x.start), x.v, { paths: true }).paths)
          const fixed = G.points(cut.mesh, start.faces, T.tensor([[0.2, 0.3, 0.5]]))
          const others = G.gather(G.on(surface, x.near), [1, 2, 3, 4, 5, 6, 7, 8])
          const area = G.interpolate(C.toCut(cut, others), G.vertexAreas(cut.mesh))
          return [...measures(cut.mesh), area, G.positions(C.fromCut(cut, fixed))]
        },
      ]
    }))
})
