// What holds for isolines, tight paths and offsets on any mesh.
import fc from 'fast-check'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh, arbitraryPoints } from 'geotape/testing'
import { describe, expect, test } from 'vitest'
import { allMeshFiles, dataMesh, hasData } from '../../test/support/data.js'
import { expectClose, list, rowsOf, soups, verticesOf } from '../../test/support/helpers.js'
import { CLOSED } from '../../test/support/solids.js'

const seeds = fc.noBias(fc.nat())
const lengthOf = (paths) => T.toNumber(C.length(paths))
const sizeOf = (mesh) => Mesh.bounds(mesh).diagonal

/** A smooth field, or a rough one of whole numbers, whose levels pass through vertices, along edges and over flat regions. */
const fieldOn = (mesh, seed) => {
  const scaled = T.div(verticesOf(mesh), sizeOf(mesh))
  const smooth = T.mul(T.sin(T.sum(T.mul(scaled, T.mul(T.randomNormal([3], { seed }), 4)), 1)), 3)
  return seed % 2 ? T.round(smooth) : smooth
}
const LEVELS = [1, -2, 0, 0.5, 2]

const expectSoundIsolines = (mesh, seed, hasInfinities) => {
  const finite = list(fieldOn(mesh, seed))
  const field = finite.map((value) => (hasInfinities && Math.abs(value) > 2.5 ? value * Infinity : value))
  const faces = rowsOf(mesh.faces)
  const nearInfinity = new Set(
    faces.filter((face) => face.some((v) => Math.abs(field[v]) === Infinity)).flat(),
  )
  const boundary = C.boundaries(mesh)
  const onBoundary = new Set(boundary.flatMap(({ positions }) => rowsOf(list(positions)).map(String)))
  const paths = C.isolines(mesh, field, LEVELS)
  for (const { points, level, closed, positions, barycentric } of paths) {
    expectClose(G.interpolate(points, T.tensor(finite)), Array(points.count).fill(level), 1e-9)
    const [rows, weights] = [rowsOf(list(positions)), rowsOf(list(barycentric))]
    if (closed) expect(rows.at(-1)).toEqual(rows[0])
    else
      for (const end of [0, points.count - 1]) {
        const vertices = faces[points.faces[end]].filter((_, k) => weights[end][k] > 0)
        const isAtRim = vertices.every((v) =>
          onBoundary.has(String(mesh.positions.subarray(3 * v, 3 * v + 3))),
        )
        expect(isAtRim || vertices.every((v) => nearInfinity.has(v))).toBe(true)
      }
  }
  expect(paths.map(({ level }) => LEVELS.indexOf(level))).toEqual(
    paths.map(({ level }) => LEVELS.indexOf(level)).sort(),
  )
  return paths
}

/** The length of an isoline as the sum of its pieces in each face, for a level that no vertex has. */
const lengthByFaces = (mesh, field, level) => {
  const positions = rowsOf(mesh.positions)
  return rowsOf(mesh.faces).reduce((sum, face) => {
    const ends = face.flatMap((a, k) => {
      const b = face[(k + 1) % 3]
      const t = (level - field[a]) / (field[b] - field[a])
      return t > 0 && t < 1 ? [positions[a].map((x, axis) => x + t * (positions[b][axis] - x))] : []
    })
    return ends.length === 2 ? sum + Math.hypot(...ends[0].map((x, axis) => x - ends[1][axis])) : sum
  }, 0)
}

const expectToTighten = (path) => {
  const tight = C.tighten(path)
  const [before, after, again] = [path, tight, C.tighten(tight)].map(lengthOf)
  expect(after).toBeLessThanOrEqual(before * (1 + 1e-12))
  expect(again).toBeGreaterThanOrEqual(after * (1 - 1e-9))
  expect(tight.collapsed).toBe(path.closed && tight.points.count === 1)
  expect(tight.closed).toBe(path.closed && !tight.collapsed)
  const endsOf = ({ positions }) => T.gather(positions, [0, positions.shape[0] - 1])
  if (!path.closed) expectClose(endsOf(tight), endsOf(path), 1e-12)
  return tight
}

/** No short stretch of a tight path has a shorter way between its ends. */
const expectLocallyShortest = (path) => {
  const count = 2000
  const points = C.resample(path, count)
  const [first, step] = [
    T.arange(path.closed ? count : count - 2),
    lengthOf(path) / (path.closed ? count : count - 1),
  ]
  const second = list(first).map((i) => (i + 2) % count)
  const gaps = G.distance(G.gather(points, first), G.gather(points, second), { exact: true })
  expect(T.toNumber(T.min(gaps)) / (2 * step)).toBeGreaterThan(1 - 1e-4)
}

describe('isolines', () => {
  test('are at their levels, in order, and end only at boundaries and beside infinities', () =>
    fc.assert(
      fc.property(
        fc.oneof(arbitraryMesh(), soups),
        seeds,
        fc.boolean(),
        (...args) => void expectSoundIsolines(...args),
      ),
      { numRuns: 150 },
    ))

  test('leave out no face, and have the higher values on their right', () =>
    fc.assert(
      fc.property(arbitraryMesh(), seeds, (mesh, seed) => {
        const field = fieldOn(mesh, 2 * seed)
        const paths = C.isolines(mesh, field, 0.5)
        expectClose(C.length(paths), [lengthByFaces(mesh, list(field), 0.5)], 1e-12)
        for (const path of paths) {
          const points = G.gather(C.resample(path, 1e4), [3333, 3334])
          const [from, to] = T.unstack(G.positions(points))
          if (points.faces[0] !== points.faces[1] || !Mesh.topology(mesh).orientable) continue
          const right = T.mul(
            T.cross(T.expandDims(T.sub(to, from), 0), T.slice(G.normals(points), 0, 1)),
            1e-3,
          )
          expect(T.toNumber(G.interpolate(G.exp(G.gather(points, [0]), right), field))).toBeGreaterThan(0.5)
        }
      }),
      { numRuns: 30 },
    ))
})

describe('tightening', () => {
  test('never lengthens a path, keeps its ends, and leaves nothing to gain', () =>
    fc.assert(
      fc.property(arbitraryPoints({ count: 4, on: 'anywhere' }), seeds, (points, seed) => {
        const paths = [
          C.join(points, { closed: seed % 4 > 1 }),
          ...C.isolines(points.mesh, fieldOn(points.mesh, seed), 1),
        ]
        for (const tight of paths.map(expectToTighten)) if (lengthOf(tight) > 0) expectLocallyShortest(tight)
      }),
      { numRuns: 30 },
    ))

  test('never lengthens an isoline of any triangles', () =>
    fc.assert(
      fc.property(soups, seeds, (mesh, seed) => {
        for (const path of C.isolines(mesh, fieldOn(mesh, seed), LEVELS))
          expect(lengthOf(C.tighten(path))).toBeLessThanOrEqual(lengthOf(path) * (1 + 1e-12))
      }),
      { numRuns: 60 },
    ))
})

/** The largest error in the offset's distance from the path, as a share of that distance. */
const offsetError = (path, distance) => {
  const curves = C.offset(path, distance)
  if (curves.length === 0) return 0
  const points = G.concat(curves.map((curve) => C.resample(curve, 8)))
  const gaps = G.distances(points, C.resample(path, 600), { exact: true, radius: 2 * Math.abs(distance) })
  return T.toNumber(T.max(T.abs(T.sub(T.div(T.min(gaps, 1), Math.abs(distance)), 1))))
}

test('an offset keeps its distance, and that of an isoline of a closed surface is closed', () =>
  fc.assert(
    fc.property(arbitraryMesh({ kinds: CLOSED }), seeds, (mesh, seed) => {
      const [paths, distance] = [
        C.isolines(mesh, fieldOn(mesh, 2 * seed), 0.5),
        (seed % 2 ? 0.1 : -0.1) * Math.sqrt(Mesh.area(mesh)),
      ]
      fc.pre(paths.length > 0)
      expect(C.offset(paths, distance).filter(({ closed }) => !closed)).toEqual([])
      expect(offsetError(paths[0], distance)).toBeLessThan(0.2)
    }),
    { numRuns: 4 },
  ))

test.skipIf(!hasData).each(allMeshFiles)('isolines of %s end well and tighten', { tags: 'slow' }, (file) => {
  const mesh = dataMesh(file)
  const paths = [0, 1].flatMap((seed) => expectSoundIsolines(mesh, seed, seed === 0).slice(0, 4))
  expect(paths.length).toBeGreaterThan(0)
  paths.forEach(expectToTighten)
})
