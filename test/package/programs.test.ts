import { ESLint } from 'eslint'
import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { node, output } from '../support/programs.js'

test.each(readdirSync('examples'))('the example %s runs', (name) => {
  expect(output(node(['--import', 'tsx', `examples/${name}`]))).toMatch(/\w/)
})

test('10,000 training steps with no clean-up hold memory flat, and idle workers let the process end', () => {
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
})

test.each([
  ['src/tensor/probe.ts', '../mesh/index.js', 1],
  ['src/nn/probe.ts', '../geodesic/index.js', 1],
  ['src/mesh/probe.ts', 'node:fs', 1],
  ['src/geodesic/probe.ts', '../mesh/index.js', 0],
])('the linter holds the import order: %s importing %s', async (filePath, source, errors) => {
  const [{ errorCount }] = await new ESLint().lintText(`export * from '${source}'\n`, { filePath })
  expect(errorCount).toBe(errors)
})
