import { ESLint } from 'eslint'
import { readdirSync, readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { expect, test } from 'vitest'
import { node, output } from '../support/programs.js'

test(
  '10,000 training steps with no clean-up hold memory flat, and idle workers let the process end',
  { tags: 'slow' },
  () => {
    const program = `
    import { grad } from 'geotape/autodiff'
    import * as G from 'geotape/geodesic'
    import * as Mesh from 'geotape/mesh'
    import * as NN from 'geotape/nn'
    import * as T from 'geotape/tensor'
    T.setThreads(2)
    T.matmul(T.ones([200, 200]), T.ones([200, 200]))
    const [points, optimizer, sizes] = [G.sample(Mesh.torus(), 32, { seed: 1 }), NN.adam(), []]
    const slope = grad((layers) => T.mean(G.positions(G.exp(points, NN.mlp(layers, G.positions(points)), { gradient: 'jacobi' }))))
    let state = optimizer.init(NN.initMlp([3, 64, 3], { seed: 1 }))
    for (let step = 1; step <= 10_000; step++) {
      state = optimizer.step(state, slope(state.params))
      if (step % 2000) continue
      gc(), gc()
      sizes.push(process.memoryUsage().heapUsed + process.memoryUsage().external)
    }
    console.log(JSON.stringify(sizes))`
    const sizes = JSON.parse(output(node(['--expose-gc', '--input-type=module', '-e', program])))
    expect(sizes[4] - sizes[0]).toBeLessThan(2e6)
  },
)

test.each([
  ['src/tensor/probe.ts', '../mesh/index.js', ['imports/upward']],
  ['src/nn/probe.ts', '../spectral/index.js', ['imports/upward']],
  ['src/mesh/probe.ts', 'node:fs', ['no-restricted-imports']],
  ['src/draw/probe.ts', 'node:zlib', ['no-restricted-imports']],
  ['src/geodesic/probe.ts', '../mesh/index.js', []],
  ['src/geodesic/points/probe.ts', '../shortest/options.js', ['imports/ordered']],
  ['src/geodesic/unlisted/probe.ts', '../points/points.js', ['imports/ordered']],
  ['src/geodesic/shortest/cpu/probe.ts', '../../exp/options.js', []],
  ['src/mesh/mesh.ts', './repair/report.js', ['imports/circle']],
  ['src/tensor/record.ts', './ops/sparse.js', ['imports/circle']],
  ['src/apps/cvt/probe.ts', '../../mesh/measure.js', ['imports/inner']],
  ['src/apps/cvt/probe.ts', '../lbfgs/memory.js', ['imports/inner']],
  ['src/apps/cvt/probe.ts', '../../tensor/kernel/index.js', []],
  ['test/probe.test.ts', '../src/mesh/index.js', ['no-restricted-imports']],
])('the linter judges %s importing %s', async (filePath, source, rules) => {
  const [{ messages }] = await new ESLint().lintText(`export type * from '${source}'\n`, { filePath })
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(rules)
})

test('no folder of the source holds more than 16 files, and the tape is under 300 lines', () => {
  const files = readdirSync('src', { recursive: true }).filter((path) => /(?<!\.generated)\.ts$/.test(path))
  const crowded = files
    .map(dirname)
    .filter((folder, _, all) => all.filter((other) => other === folder).length > 16)
  expect(crowded).toEqual([])
  const tape = ['tape', 'backward', 'rules'].map((name) => readFileSync(`src/autodiff/${name}.ts`, 'utf8'))
  expect(tape.join('').split('\n').length).toBeLessThan(300)
})
