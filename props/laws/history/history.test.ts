// A result depends only on its arguments' values: not on earlier calls, on threads, or on what happens to an array afterwards.
import { buildSync } from 'esbuild'
import fc from 'fast-check'
import * as Mesh from 'geotape/mesh'
import { arbitraryMesh } from 'geotape/testing'
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { ENGINE_FLAGS } from '../../../test/support/engine.js'
import { gridOn, ticks } from '../../../test/support/grids.js'
import { lazy } from '../../../test/support/helpers.js'
import { can } from '../../../test/support/solids.js'
import { differentiable, notDifferentiable, SCHEMES } from '../operations.js'
import { calls } from './calls.js'

const program = lazy(
  () =>
    buildSync({
      entryPoints: ['props/laws/history/run.ts'],
      bundle: true,
      write: false,
      format: 'esm',
      platform: 'node',
      packages: 'external',
      tsconfigRaw: {},
    }).outputFiles[0].text,
)

const hashesOf = async (request, isPoisoned) => {
  const env = { ...process.env, GEOTAPE_POISON: isPoisoned ? '1' : '' }
  const args = [...ENGINE_FLAGS, '--input-type=module', '-e', program()]
  const running = promisify(execFile)(process.execPath, args, { env })
  running.child.stdin.end(JSON.stringify(request))
  return JSON.parse((await running).stdout)
}

const anyOf = (values) => fc.noBias(fc.constantFrom(...values))
const ofPrograms = Object.keys({ ...differentiable, ...notDifferentiable })
const onMeshes = ofPrograms.filter((name) => !name.startsWith('T.'))
const names = fc.oneof(anyOf(Object.keys(calls)), anyOf(onMeshes), anyOf(ofPrograms))

// Paths bend round the corner of the L, and the torus is large enough for the default method's graph.
const ell = gridOn(ticks(8), ticks(8), (x, y) => x > 0.25 && y > 0.25)
const meshes = fc
  .oneof(arbitraryMesh(), anyOf([can(12), ell, Mesh.torus()]))
  .map(({ positions, faces }) => ({ positions: [...positions], faces: [...faces] }))

const callOf = (name, mesh) =>
  fc.record({
    name,
    mesh,
    seed: fc.noBias(fc.nat(9999)),
    gradient: anyOf(SCHEMES),
    isDeformed: fc.boolean(),
    transform: anyOf(['plain', 'grad', 'jit']),
  })
const histories = fc.array(callOf(names, fc.nat(1)), { minLength: 2, maxLength: 4 })

const law = (name) =>
  fc.asyncProperty(
    fc.record({
      meshes: fc.tuple(meshes, meshes),
      call: callOf(name, fc.constant(0)),
      before: histories,
      after: histories,
      threads: anyOf([1, 2]),
      isPoisoned: fc.boolean(),
    }),
    async ({ meshes, call, before, after, threads, isPoisoned }) => {
      // The same call is part of its own history too, since it fills the very caches that it will read.
      const history = { before: [...before, call], after: [...after, 'flood'], threads, overwrites: true }
      const [fresh, later] = await Promise.all([
        hashesOf({ meshes, call, before: [], after: [], threads: 1 }, false),
        hashesOf({ meshes, call, ...history }, isPoisoned),
      ])
      expect(fresh.length).toBeGreaterThan(0)
      expect(later).toEqual(fresh)
    },
  )

test('a random call gives the same bits in a new process as after a random history', () =>
  fc.assert(law(names), { numRuns: 6, endOnFailure: true }))

test.for([...Object.keys(calls), ...onMeshes].map((name, i) => [name, i]))(
  'so does %s',
  { tags: 'slow' },
  ([name, i]) =>
    fc.assert(law(fc.constant(name)), {
      numRuns: name in calls ? 2 : 1,
      seed: fc.readConfigureGlobal().seed + i,
      endOnFailure: true,
    }),
)
