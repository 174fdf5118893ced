import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import { arbitraryMesh } from 'geotape/testing'
import { test } from 'vitest'
import { soups } from '../../../test/support/helpers.js'
import { expectFarthest, expectPoissonDisk } from '../../../test/support/spacing.js'

const holds = (...parts) => fc.assert(fc.property(...parts))

test.each([
  ['shapes and CAD solids', arbitraryMesh()],
  ['any triangles at all', soups],
])('on %s, Poisson-disk points keep their distance and leave no gap', (_, meshes) =>
  holds(meshes, fc.integer({ min: 1, max: 15 }), fc.nat(), (mesh, across, seed) =>
    expectPoissonDisk(mesh, Math.sqrt(Mesh.area(mesh)) / across, seed),
  ),
)

test.each([
  ['shapes and CAD solids', arbitraryMesh()],
  ['any triangles at all', soups],
])('on %s, the last of the farthest points is about the farthest from the others', (_, meshes) =>
  holds(
    meshes,
    fc.integer({ min: 1, max: 60 }),
    fc.option(fc.nat(), { nil: undefined }),
    (mesh, last, seed) => expectFarthest(G.farthestPoints(mesh, last + 1, { seed }), [last]),
  ),
)
