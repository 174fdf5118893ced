// Random programs over the list in `operations.ts`.
import fc from 'fast-check'
import { treeLeaves } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { arbitraryMesh } from 'geotape/testing'
import { expect } from 'vitest'
import { can } from '../../test/support/solids.js'
import { differentiable, SCHEMES } from './operations.js'

const CORE = 'exp trace transport transportBack normals project log distance along deform'
  .split(' ')
  .map((name) => `G.${name}`)
const seeds = fc.noBias(fc.nat(9999))
const anyOf = (values) => fc.noBias(fc.constantFrom(...values))

/** Half of the steps are the geodesic operations that meet each other most. */
const names = (others) => fc.oneof(anyOf(CORE), anyOf(others))
export const steps = (name) => fc.record({ name, gradient: anyOf(SCHEMES), seed: seeds })

/** With `name`, every program has that operation in it. */
export const programs = (name, others = Object.keys(differentiable)) =>
  fc
    .tuple(
      fc.array(steps(names(others)), { minLength: 1, maxLength: 3 }),
      steps(name ? fc.constant(name) : names(others)),
      fc.nat(3),
    )
    .map(([rest, own, at]) => rest.toSpliced(at, 0, own))

export const scenes = fc
  .tuple(fc.oneof({ weight: 4, arbitrary: arbitraryMesh() }, fc.constant(can(12))), seeds, fc.boolean())
  .map(([mesh, seed, isDeformed]) => ({ mesh, seed, isDeformed }))

/** Two trees agree to within a share of their largest value, which allows for the steps that work in f32. */
export const expectAlike = (found, wanted, tolerance = 1e-5) => {
  const [a, b] = [found, wanted].map((tree) => treeLeaves(tree).flatMap((x) => [...T.toArray(x)]))
  expect(a.length).toBe(b.length)
  const size = b.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-3)
  expect(a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0)).toBeLessThan(
    tolerance * size,
  )
}
