import { expect, test } from 'vitest'
import { loopNames, reportsOf } from '../../../bench/memory/memory.js'
import { gl } from '../../support/devices.js'
import { node, output } from '../../support/programs.js'

test('a large tensor of an odd size leaves later traces as they are', () => {
  const endsAfter = (size) =>
    output(
      node([
        '--input-type=module',
        '-e',
        `import * as G from 'geotape/geodesic'
        import * as Mesh from 'geotape/mesh'
        import * as T from 'geotape/tensor'
        T.sin(T.ones([${size}], { dtype: 'f32' }))
        const points = G.sample(Mesh.torus(), 200, { seed: 1 })
        console.log(T.toArray(G.positions(G.exp(points, G.randomDirections(points, { seed: 2 })))).join())`,
      ]),
    )
  const expected = endsAfter(1)
  for (const size of [2_000_001, 2_000_002]) expect(endsAfter(size)).toBe(expected)
})

test.each([
  ['NaN in the poisoned mode', '1', ['NaN', 'NaN', 'NaN', 'NaN', 'NaN']],
  ['left as it is in the usual mode', '', ['0', '1', '0', '1', '1,0']],
])('scratch space, new or used before, is %s', (_, GEOTAPE_POISON, expected) => {
  const program = `
    import { heap, resetScratch, scratch } from './dist/tensor/wasm/memory.js'
    for (const count of [1, 1, 1e5, 1e5, 1e6]) {
      resetScratch()
      const at = scratch(8 * count) / 8
      const values = heap().f64.subarray(at, at + count)
      console.log([...new Set(values)].join())
      values.fill(1)
    }`
  const run = node(['--input-type=module', '-e', program], { env: { ...process.env, GEOTAPE_POISON } })
  expect(output(run).trim().split('\n')).toEqual(expected)
})

const MEGABYTE = 1e6
/** What software GL takes before it has done any work. */
const OF_MESA = 150 * MEGABYTE

test.each(loopNames(gl !== undefined))(
  'memory follows the live data in the loop "%s"',
  // The longest loops take three minutes on a slow machine.
  { tags: 'slow', timeout: 600_000 },
  (name) => {
    const [early, late] = reportsOf(name)
    const fixed = 300 * MEGABYTE + (name.startsWith('GL') ? OF_MESA : 0)
    for (const { live, peak } of [early, late]) expect(peak).toBeLessThan(4 * live + fixed)
    // The collector's timing moves a peak by a few batches, and Node enlarges its young generation as a program runs.
    const slack = 0.2 * early.peak + 30 * MEGABYTE
    expect(late.peak - early.peak).toBeLessThan(4 * (late.live - early.live) + slack)
  },
)

test('meshes whose tables do not fit together are reported once', () => {
  const program = `
    import { resident } from './dist/tensor/wasm/memory.js'
    const meshes = [{}, {}]
    for (let step = 0; step < 8; step++) resident(meshes[step % 2], 2.5 * 2 ** 30, () => console.log('built'))`
  const run = node(['--input-type=module', '-e', program], { env: { ...process.env, GEOTAPE_POISON: '' } })
  expect(output(run).match(/built/g)).toHaveLength(8)
  expect(run.stderr.match(/do not fit .* built again and again/g)).toHaveLength(1)
})
