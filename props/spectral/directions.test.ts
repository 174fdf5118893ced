import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { arbitraryMesh, arbitraryPoints, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose, list, meshOf, moved, rowsOf, soups } from '../../test/support/helpers.js'
import { SOLIDS } from '../../test/support/solids.js'

const meshes = fc.oneof(arbitraryMesh(), soups)
const smooth = arbitraryMesh({ kinds: ['sphere', 'torus'] })
const options = fc.oneof(
  fc.record({ symmetry: fc.integer({ min: 1, max: 6 }), align: fc.constantFrom(undefined, 'boundary') }),
  fc.constant({ symmetry: 4, align: 'curvature' }),
)
const noise = (shape, seed) => T.randomNormal(shape, { seed })
const dots = (a, b) => T.sum(T.mul(a, b), 1)
/** 1 where two unit vectors are branches of one field. */
const agreement = (a, b, symmetry) => T.cos(T.mul(T.acos(T.clamp(dots(a, b), -1, 1)), symmetry))
const expectOnes = (x, tolerance) => expectClose(x, T.ones(x.shape), tolerance)
const stepsOf = ({ positions }) =>
  rowsOf(list(positions)).flatMap((point, i, all) =>
    i ? [point.map((x, axis) => x - all[i - 1][axis])] : [],
  )

test('a field has unit vectors, and its indices sum to the Euler characteristic unless a boundary is free', () =>
  fc.assert(
    fc.property(meshes, options, (mesh, chosen) => {
      const { vectors, indices } = S.directionField(mesh, chosen)
      expectOnes(T.norm(vectors))
      const [{ boundaryEdges, eulerCharacteristic }, areas] = [Mesh.topology(mesh), Mesh.faceAreas(mesh)]
      if (areas.every((area) => area > 0) && (boundaryEdges === 0 || chosen.align === 'boundary'))
        expectClose(T.sum(indices), eulerCharacteristic)
    }),
    { numRuns: 100 },
  ))

test('a field depends neither on the scale nor on the order of the faces and their corners', () =>
  fc.assert(
    fc.property(smooth, options, fc.constantFrom(1e-6, 1e6), (mesh, chosen, scale) => {
      const faces = rowsOf(mesh.faces).map(([a, b, c]) => [b, c, a])
      const other = meshOf(
        mesh.positions.map((x) => x * scale),
        faces.reverse(),
      )
      const [first, second] = [mesh, other].map((own) => S.directionField(own, chosen))
      const reversed = T.tensor(rowsOf(list(second.vectors)).reverse())
      expectOnes(agreement(first.vectors, reversed, chosen.symmetry), 1e-6)
      expect(second.singularities).toEqual(first.singularities)
    }),
    { numRuns: 12 },
  ))

test('principal directions make a frame with the normal, and curvatures go with 1 / scale', () =>
  fc.assert(
    fc.property(arbitraryMesh(), fc.constantFrom(1e-6, 1e6), (mesh, scale) => {
      const { max, min } = S.principalCurvatures(mesh)
      const faces = Array.from({ length: mesh.faceCount }, (_, face) => face)
      const normals = G.normals(G.points(mesh, faces, T.full([faces.length, 3], 1 / 3)))
      expectClose(T.cross(max.vectors, min.vectors), normals)
      expect(Math.min(...list(T.sub(max.values, min.values)))).toBeGreaterThanOrEqual(0)
      const scaled = S.principalCurvatures(moved(mesh, (point) => point.map((x) => x * scale)))
      expectClose(list(T.mul(scaled.max.values, scale)), max.values, 1e-6)
    }),
    { numRuns: 15 },
  ))

test("subdividing a CAD solid's faces changes nine in ten of its curvatures by under 6%", () =>
  fc.assert(
    fc.property(arbitraryMesh({ kinds: SOLIDS }), (mesh) => {
      const fine = Mesh.subdivide(mesh)
      const points = G.sample(mesh, 300, { seed: 1 })
      const [coarse, wanted] = [points, G.closest(fine, G.positions(points))].map(({ mesh: own, faces }) =>
        Object.values(S.principalCurvatures(own)).flatMap(({ values }) => list(T.gather(values, faces))),
      )
      const gaps = coarse.map((value, i) => Math.abs(value - wanted[i]) / Math.max(1, Math.abs(value)))
      expect(gaps.filter((gap) => gap > 0.06).length).toBeLessThan(gaps.length / 10)
    }),
    { numRuns: 10 },
  ))

test('principal curvatures and directions have their first and second derivatives in the vertices', () =>
  fc.assert(
    fc.property(smooth, fc.constantFrom('face', 'vertex'), fc.nat(999), (mesh, by, seed) => {
      const f = (x) =>
        Object.values(S.principalCurvatures(G.deform(mesh, x), { by }))
          .map(({ values, vectors }, i) =>
            T.mean(T.mul(T.tanh(values), T.square(dots(vectors, noise(vectors.shape, seed + i))))),
          )
          .reduce((a, b) => T.add(a, b))
      const x = T.add(G.vertexPositions(mesh), T.mul(noise([mesh.vertexCount, 3], seed), 0.01))
      checkGradient(f, x, { directions: 2, tolerance: 1e-4 })
      checkGradient(grad(f), x, { directions: 1, tolerance: 1e-3 })
    }),
    { numRuns: 4 },
  ))

test('a line of any field, from any start, goes from face to face and is no longer than was asked', () =>
  fc.assert(
    fc.property(arbitraryPoints({ mesh: meshes, on: 'anywhere' }), fc.nat(999), (starts, seed) => {
      const field = { vectors: noise([starts.mesh.faceCount, 3], seed), symmetry: 1 + (seed % 4), by: 'face' }
      const lines = S.streamlines(field, starts, { length: 2 })
      expectClose(
        lines.map(({ positions }) => list(positions).slice(0, 3)),
        G.positions(starts),
      )
      for (const line of lines)
        expect(stepsOf(line).reduce((sum, step) => sum + Math.hypot(...step), 0)).toBeLessThan(2 + 1e-6)
      // This refuses a path with two neighbouring points that share no face.
      G.distanceField(lines)
    }),
    { numRuns: 60 },
  ))

test("each step across a face is along one of that face's branches", () =>
  fc.assert(
    fc.property(arbitraryPoints(), options, (starts, chosen) => {
      const field = S.directionField(starts.mesh, chosen)
      for (const line of S.streamlines(field, starts, { length: 1 })) {
        const [vectors, weights] = [field.vectors, line.barycentric].map((x) => rowsOf(list(x)))
        stepsOf(line).forEach((step, i) => {
          // A step that slides along an edge ends at a vertex or at the line's end.
          if (weights[i + 1].includes(1) || (i + 2 === weights.length && weights[i + 1].includes(0))) return
          const [own, size] = [vectors[line.faces[i + 1]], Math.hypot(...step)]
          const cosine = step.reduce((sum, x, axis) => sum + (x * own[axis]) / size, 0)
          expectClose(Math.cos(chosen.symmetry * Math.acos(Math.max(-1, Math.min(cosine, 1)))), 1, 1e-6)
        })
      }
    }),
    { numRuns: 20 },
  ))
