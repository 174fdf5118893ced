import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh } from 'geotape/testing'
import { expect, test } from 'vitest'
import { list, moved, randomVectors, rowsOf, soups } from '../../../test/support/helpers.js'
import {
  toBinaryStl,
  toEmbeddedGltf,
  toGlb,
  toOff,
  toRichPly,
  toTextStl,
} from '../../../test/support/mesh-files.js'

const extras = (mesh) => ({
  vertexValues: { height: mesh.positions.subarray(0, mesh.vertexCount) },
  faceValues: { label: mesh.faces.subarray(0, mesh.faceCount) },
  vertexColors: new Uint8Array(3 * mesh.vertexCount).fill(10),
  faceColors: new Array(3 * mesh.faceCount).fill(0.5),
})
const writers = {
  OBJ: Mesh.toObj,
  'binary PLY': (mesh) => Mesh.toPly(mesh, extras(mesh)),
  'ASCII PLY': (mesh) => Mesh.toPly(mesh, { ...extras(mesh), encoding: 'ascii' }),
}

test.each(Object.entries(writers))('writing and reading %s returns the mesh exactly', (_, write) => {
  fc.assert(
    fc.property(arbitraryMesh(), fc.constantFrom(1, -1, 1e-9, 1e25), (unit, scale) => {
      const mesh = moved(unit, (p) => p.map((x) => x * scale))
      const { positions, faces } = Mesh.orThrow(Mesh.parse(write(mesh)))
      expect({ positions, faces }).toEqual({ positions: mesh.positions, faces: mesh.faces })
    }),
  )
})

const sample = Mesh.plane({ segments: 2 })
const files = {
  ...writers,
  OFF: toOff,
  'text STL': toTextStl,
  'binary STL': toBinaryStl,
  'big-endian PLY': toRichPly,
  GLB: toGlb,
  glTF: toEmbeddedGltf,
}
const mutation = fc.tuple(
  fc.noBias(fc.nat()),
  fc.nat(3),
  fc.oneof(
    fc.uint8Array({ maxLength: 3 }),
    fc
      .constantFrom('9', '0', '1', '-', '99999999999', '\n', ' ', '\\\n', 'e300')
      .map((text) => Buffer.from(text)),
  ),
)

test.each(Object.entries(files))('mutated %s gives a mesh or a Left', async (_, write) => {
  const original = Buffer.from(await write(sample))
  const outcomes = new Set()
  fc.assert(
    fc.property(
      fc.array(mutation, { minLength: 1, maxLength: 3 }),
      fc.boolean(),
      fc.option(fc.nat(original.length), { freq: 2 }),
      (mutations, keepsLength, cut) => {
        const bytes = mutations.reduce((sofar, [place, removed, added]) => {
          const at = place % (sofar.length + 1)
          return Buffer.concat([
            sofar.subarray(0, at),
            added,
            sofar.subarray(at + (keepsLength ? added.length : removed)),
          ])
        }, original)
        const parsed = Mesh.parse(bytes.subarray(0, cut ?? undefined))
        outcomes.add(parsed._tag)
        if (parsed._tag === 'Left') expect(parsed.left.message).toMatch(/\w/)
        else expect(parsed.right.repairs.every(({ count }) => count > 0)).toBe(true)
      },
    ),
    { numRuns: 1000 },
  )
  expect(outcomes.size).toBe(2)
})

test('any triangles at all can be traced on and differentiated', { tags: 'slow' }, () => {
  const weights = [
    [1, 0, 0],
    [0, 0.5, 0.5],
    [0.2, 0.3, 0.5],
    [0, 0, 1],
  ]
  fc.assert(
    fc.property(
      soups,
      fc.constantFrom('stop', 'slide'),
      fc.constantFrom('ep', 'gfd', 'jacobi'),
      (mesh, boundary, gradient) => {
        const faces = rowsOf(mesh.faces).flatMap((_, face) => weights.map(() => face))
        const points = G.points(mesh, faces, T.tensor(faces.map((_, i) => weights[i % 4])))
        for (const v of [
          randomVectors(points, 0, 6),
          T.randomUniform([faces.length, 3], { seed: 1, min: -3, max: 4, dtype: 'i32' }),
        ]) {
          const trace = G.trace(points, v, { boundary })
          const slopes = grad((x) => T.sum(G.positions(G.exp(x.points, x.v, { boundary, gradient }))))({
            points,
            v: T.cast(v, 'f64'),
          })
          expect(trace.status).not.toContain('max-steps')
          expect(
            [G.positions(trace.end), trace.direction, slopes.points, slopes.v]
              .flatMap(list)
              .every(Number.isFinite),
          ).toBe(true)
          // No geodesic ends further away than it is long.
          expect(
            T.toNumber(
              T.max(T.sub(T.norm(T.sub(G.positions(trace.end), G.positions(points))), trace.length)),
            ),
          ).toBeLessThan(1e-8)
        }
      },
    ),
    { numRuns: 500 },
  )
})
