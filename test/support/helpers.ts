import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import { expect, inject } from 'vitest'

export const list = (x) =>
  T.isTensor(x) ? [...T.toArray(x)] : ArrayBuffer.isView(x) ? [...x] : [x].flat(Infinity)
export const median = (values) => Float64Array.from(list(values)).sort()[list(values).length >> 1]
export const onCpu = (x) => T.cast(T.to(x, T.cpu), 'f64')

/** Each value within `tolerance`, which is relative for values above one. */
export const expectClose = (actual, expected, tolerance = 1e-9) => {
  const [found, wanted] = [actual, expected].map(list)
  expect(found.length).toBe(wanted.length)
  const at = wanted.findIndex(
    (value, i) =>
      !Object.is(value, found[i]) &&
      !(Math.abs(found[i] - value) <= tolerance * Math.max(1, Math.abs(value)) && Number.isFinite(value)),
  )
  if (at >= 0) expect.fail(`element ${at} is ${found[at]}, not within ${tolerance} of ${wanted[at]}`)
}

export const rowGaps = (a, b) => list(T.norm(T.sub(onCpu(a), onCpu(b))))
export const relativeErrors = (found, wanted) =>
  T.div(T.tensor(rowGaps(found, wanted)), T.norm(onCpu(wanted)))

export const meshOf = (positions, faces, options) =>
  Mesh.orThrow(Mesh.fromArrays({ positions, faces }, options))
export const rowsOf = (flat) =>
  Array.from({ length: flat.length / 3 }, (_, i) => [...flat.slice(3 * i, 3 * i + 3)])
export const moved = (mesh, f) => meshOf(rowsOf(mesh.positions).map(f), mesh.faces)
export const without = (mesh, isRemoved) =>
  meshOf(
    mesh.positions,
    rowsOf(mesh.faces).filter(
      (face, i) =>
        !isRemoved(
          [0, 1, 2].map((axis) => face.reduce((sum, v) => sum + mesh.positions[3 * v + axis], 0) / 3),
          i,
        ),
    ),
  )

export const leftMessage = (either) => {
  expect(either._tag).toBe('Left')
  return either.left.message
}

export const randomVectors = (points, min, max, seed = 1) =>
  T.mul(G.randomDirections(points, { seed }), T.randomUniform([points.count, 1], { seed, min, max }))

export const scratchFolder = () => mkdtempSync(join(inject('scratch'), 'own-'))

/** Work that tests share is done on first use, so that a set with none of those tests does not pay for it. */
export const lazy = (make) => {
  let made
  return () => (made ??= make())
}

export const verticesOf = (mesh) => T.tensor(mesh.positions, [mesh.vertexCount, 3])

/** Any triangles at all between a few points of a small grid: crossing, repeated, flat and pinched. */
export const soups = fc
  .record({
    positions: fc.array(fc.tuple(fc.nat(2), fc.nat(2), fc.nat(1)), { minLength: 8, maxLength: 8 }),
    faces: fc.array(fc.tuple(fc.nat(7), fc.nat(7), fc.nat(7)), { minLength: 1, maxLength: 24, size: 'max' }),
  })
  .map((arrays) => Mesh.fromArrays(arrays).right)
  .filter(Boolean)

/** Two trainings start alike, and rounding then parts them slowly. */
export const expectToFollow = ({ losses }, wanted) => {
  const gaps = wanted.losses.map((loss, step) => Math.abs(losses[step] / loss - 1))
  expect(gaps.length).toBeGreaterThanOrEqual(20)
  expect(Math.max(...gaps.slice(0, 3))).toBeLessThan(1e-3)
  expect(Math.max(...gaps)).toBeLessThan(0.1)
}

export const loaded = async (contents, options) => Mesh.orThrow(await Mesh.load(contents, options)())
