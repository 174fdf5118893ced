// The optimiser of the playground's Aim scene, on more targets than a browser has time for.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { aiming, TOLERANCE } from '../../playground/engine/aiming.js'
import { load } from '../../playground/engine/load.js'
import { list, moved, randomVectors } from '../support/helpers.js'
import { cube } from '../support/solids.js'

const at = (mesh, position) => G.closest(mesh, T.tensor([position]))
const lastOf = (starts, goal) =>
  [...aiming({ starts, v: T.zeros([starts.count, 3]) }, goal, 'jacobi', T.cpu)].at(-1)

test('a miss is measured along the surface, so the far side of a thin plate is not a hit', () => {
  const plate = moved(cube(), ([x, y, z]) => [x, y, z / 1000])
  const [starts, goal] = [at(plate, [0.3, 0.5, -1]), at(plate, [0.3, 0.5, 1])]
  const [first, ...later] = aiming({ starts, v: T.zeros([1, 3]) }, goal, 'jacobi', T.cpu)
  expect(first.misses[0]).toBeCloseTo(0.601, 6)
  expect(list(T.norm(later.at(-1).v))[0]).toBeCloseTo(0.601, 2)
})

test('geodesics from all round arrive at targets all over the bunny', async () => {
  const { mesh } = await load({ source: 'bunny', weld: false })
  for (let seed = 0; seed < 8; seed++) {
    const goal = G.sample(mesh, 1, { seed })
    const goals = G.gather(goal, new Int32Array(28))
    const homes = G.exp(goals, randomVectors(goals, 0.25, 0.5, seed))
    const { starts, v } = lastOf(homes, goal)
    expect(Math.max(...list(G.distance(G.exp(starts, v), goal, { exact: true })))).toBeLessThan(TOLERANCE)
    expect(Math.max(...list(G.distance(starts, homes, { exact: true })))).toBeLessThan(0.1 + 1e-9)
  }
})

test('a geodesic that a hole keeps from its target ends as stuck', () => {
  const sheet = Mesh.plane({ width: 2, height: 2, segments: 10 })
  const centres = list(G.positions(G.points(sheet, [...Array(200).keys()], T.full([200, 3], 1 / 3))))
  const isKept = (face) => Math.abs(centres[3 * face]) > 0.2 || Math.abs(centres[3 * face + 1]) > 0.8
  const holed = Mesh.submesh(sheet, [...Array(200).keys()].filter(isKept))
  const { misses, isFinished } = lastOf(at(holed, [-0.5, 0, 0]), at(holed, [0.5, 0, 0]))
  expect(isFinished).toBe(true)
  expect(misses[0]).toBeGreaterThan(0.1)
})
