import { MeshFlow } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { TorusGeometry } from 'three'
import { expect, test } from 'vitest'
import { describeGpus } from '../../support/devices.js'
import { gltfOfGeometry } from '../../support/gltf.js'
import {
  expectClose,
  leftMessage,
  list,
  moved,
  rowsOf,
  scratchFolder,
  verticesOf,
} from '../../support/helpers.js'
import { COMMAND, expectRefusal, geotape, geotapeJson, output } from '../../support/programs.js'

const torus = Mesh.torus({ segments: [20, 10] })
const [targets, held] = [1, 2].map((seed) => MeshFlow.eigenfunctionTarget(torus, 3, 4000, { seed }))
const small = { modes: 16, hidden: [64, 64], couplingSize: 256, batchSize: 128 }

test('training takes KLD far below that of uniform samples', { tags: 'slow' }, async () => {
  const model = await MeshFlow.train(targets, { recipe: small, steps: 400 })
  const [trained, uniform] = [MeshFlow.sample(model, 4000, { seed: 3 }), G.sample(torus, 4000, { seed: 3 })]
  expect(MeshFlow.kld(trained, held)).toBeLessThan(MeshFlow.kld(uniform, held) / 20)
  expect(MeshFlow.bcd(trained, held)).toBeLessThan(MeshFlow.bcd(uniform, held) / 2)
})

test("the paper's recipe learns too, the same on a mesh of any size", { tags: 'slow' }, async () => {
  const lossesOn = async (points) => {
    const losses = []
    await MeshFlow.train(points, {
      recipe: { ...MeshFlow.presets.paper, hidden: [32, 32], couplingSize: 256, learningRate: 0.01 },
      steps: 40,
      onProgress: (_, loss) => losses.push(loss),
    })
    return losses
  }
  const losses = await lossesOn(targets)
  expect(losses.at(-1)).toBeLessThan(0.7 * losses[0])
  const scaled = await lossesOn(
    G.points(
      moved(torus, (p) => p.map((x) => 1e4 * x)),
      targets.faces,
      targets.barycentric,
    ),
  )
  expectClose(scaled[2] / losses[2], 1, 0.05)
})

describeGpus('MeshFlow', (device) =>
  test('takes the steps that it takes on the CPU', { tags: 'slow' }, async () => {
    const [found, expected] = await Promise.all(
      [device, T.cpu].map((on) =>
        MeshFlow.train(targets, { recipe: { ...small, settle: 0 }, steps: 2, device: on }),
      ),
    )
    expectClose(T.to(MeshFlow.field(found, held), T.cpu), MeshFlow.field(expected, held), 0.02)
  }),
)

test('on a mesh of several parts, each gets the share that its targets have', { tags: 'slow' }, async () => {
  const parts = G.batch([
    G.gather(targets, T.arange(300)),
    G.sample(Mesh.plane(), 100, { seed: 1 }),
    G.sample(Mesh.sphere({ subdivisions: 1 }), 0, { seed: 1 }),
  ])
  const model = await MeshFlow.train(parts, { recipe: small, steps: 4 })
  expectClose(
    G.unbatch(MeshFlow.sample(model, 2000, { seed: 1 })).map(({ count }) => count / 2000),
    [0.75, 0.25, 0],
    0.03,
  )
  await expect(
    MeshFlow.train(G.gather(parts, [0, 1]), { resume: model, steps: 8, recipe: { hops: 3 } }),
  ).rejects.toThrow(/not as they were: hops, targets/)
})

test('a budget or a bandwidth that cannot work is an error', async () => {
  await expect(MeshFlow.train(targets, { recipe: small, minutes: 1e-9 })).rejects.toThrow(
    /preparation used up all the time/,
  )
  expect(() => MeshFlow.kld(targets, held, { bandwidth: 1e-4 })).toThrow(/bandwidth of 0.0001 does not suit/)
  expect(() => MeshFlow.eigenfunctionTarget(Mesh.plane({ segments: 1 }), 5, 9, { seed: 1 })).toThrow(
    /has only 3/,
  )
})

test('KLD and BCD follow their definitions', () => {
  const [a, b] = [targets, held].map((points) => G.gather(points, T.arange(300)))
  const [p, q] = [a, b].map((points) => {
    const sums = T.sum(
      T.exp(T.div(T.sum(T.square(T.sub(T.expandDims(verticesOf(torus), 1), G.positions(points))), 2), -0.01)),
      1,
    )
    return list(T.div(sums, T.sum(sums)))
  })
  expectClose(
    MeshFlow.kld(a, b),
    p.reduce((sum, share, i) => sum + (share && share * Math.log(share / (q[i] + 1e-10))), 0),
    1e-4,
  )
  const distances = S.biharmonicDistances(a, b)
  expectClose(MeshFlow.bcd(a, b), T.add(T.mean(T.min(distances, 0)), T.mean(T.min(distances, 1))))
})

test('NLL is right for the flow up a sphere, whose density is known', () => {
  const points = G.sample(Mesh.sphere({ subdivisions: 4 }), 300, { seed: 1 })
  const heights = list(T.slice(G.positions(points), [0, 2]))
  const exact = heights.map((z) => Math.log(4 * Math.PI * (Math.cosh(1.5) - z * Math.sinh(1.5)) ** 2))
  expectClose(
    MeshFlow.nll((at) => T.broadcastTo(T.tensor([0, 0, 1.5]), [at.count, 3]), points),
    T.mean(T.tensor(exact)),
    3e-3,
  )
})

test('a version 1 model opens whole', () => {
  const model = Mesh.orThrow(
    MeshFlow.decode(readFileSync('test/fixtures/meshflow-v1.safetensors'), Mesh.sphere({ subdivisions: 0 })),
  )
  const expected = JSON.parse(readFileSync('test/fixtures/meshflow-v1.json', 'utf8'))
  expect([model.recipe, model.progress.steps]).toEqual([expected.recipe, expected.steps])
  expectClose(
    G.positions(MeshFlow.push(model, G.points(model.mesh, [0, 7], T.full([2, 3], 1 / 3)))),
    expected.ends,
    1e-5,
  )
  expect(leftMessage(MeshFlow.decode(NN.encodeCheckpoint({}), torus))).toMatch(
    /plain checkpoint, not a MeshFlow model/,
  )
})

test('so does one that was trained on a glTF file whose seams were then left open', () => {
  const bytes = readFileSync('test/fixtures/meshflow-v1-seams.safetensors')
  const read = (geometry, options) => Mesh.orThrow(Mesh.parse(gltfOfGeometry(geometry), options))
  const [open, closed] = [{ weld: false }, {}].map((options) =>
    read(new TorusGeometry(1, 0.4, 4, 6), options),
  )
  expect([open.vertexCount > 24, closed.vertexCount]).toEqual([true, 24])
  const [before, after] = [open, closed].map((mesh) =>
    MeshFlow.field(Mesh.orThrow(MeshFlow.decode(bytes, mesh)), G.sample(mesh, 50, { seed: 1 })),
  )
  expect(T.toNumber(T.max(before))).toBeGreaterThan(0.01)
  expectClose(after, before, 1e-5)
  expect(leftMessage(MeshFlow.decode(bytes, read(new TorusGeometry(1, 0.41, 4, 6))))).toMatch(
    /different mesh/,
  )
})

test('a damaged recipe is named', () => {
  const { tree, metadata } = Mesh.orThrow(
    NN.decodeCheckpoint(readFileSync('test/fixtures/meshflow-v1.safetensors')),
  )
  const damaged = NN.encodeCheckpoint(tree, { ...metadata, recipe: { ...metadata.recipe, hops: -1 } })
  expect(leftMessage(MeshFlow.decode(damaged, torus))).toMatch(/recipe is damaged: hops must be/)
})

const folder = scratchFolder()
const [mesh, other, samples] = ['torus.obj', 'plane.obj', 'samples.csv'].map((name) => join(folder, name))
writeFileSync(mesh, Mesh.toObj(torus))
writeFileSync(other, Mesh.toObj(Mesh.plane()))
writeFileSync(samples, ['x,y,z', ...rowsOf(list(G.positions(targets)))].join('\n'))
const training = (out) => [
  'flow',
  'train',
  mesh,
  '--samples',
  samples,
  '--steps',
  '26',
  '--out',
  join(folder, out),
]
const stateOf = (name) => NN.decodeCheckpoint(readFileSync(join(folder, name))).right.tree

test(
  'a killed run, and one stopped by Ctrl-C, resume to the weights of an unbroken one',
  { tags: 'slow' },
  async () => {
    expect(geotapeJson(...training('whole'))).toMatchObject({ steps: 26, finished: true })
    for (const [signal, extra] of [
      ['SIGKILL', ['--save-every', '0.001']],
      ['SIGINT', []],
    ]) {
      const child = spawn(process.execPath, [COMMAND, ...training(signal), ...extra])
      await once(child.stderr, 'data')
      while (signal === 'SIGKILL' && !existsSync(join(folder, signal))) await setTimeout(5)
      child.kill(signal)
      await once(child, 'exit')
      expect(stateOf(signal).state.step).toBeLessThan(26)
      output(geotape(...training(signal), '--resume'))
      expect(stateOf(signal)).toEqual(stateOf('whole'))
    }
  },
)

test.each([0, 1])('the command trains with --settle %i', { tags: 'slow' }, (settle) => {
  const model = join(folder, `settle-${settle}`)
  output(
    geotape('flow', 'train', mesh, '--samples', samples, '--steps', 1, '--settle', settle, '--out', model),
  )
  const { recipe, settling } = Mesh.orThrow(
    MeshFlow.decode(readFileSync(model), Mesh.orThrow(Mesh.parse(readFileSync(mesh)))),
  )
  expect([recipe.settle, settling !== undefined]).toEqual([settle, settle > 0])
})

test(
  'the commands train for a time, sample, evaluate, and refuse another mesh by name',
  { tags: 'slow' },
  () => {
    const model = join(folder, 'timed')
    expect(
      geotapeJson('flow', 'train', mesh, '--eigenfunction', 3, '--minutes', 0.15, '--out', model).finished,
    ).toBe(true)
    expect(output(geotape('flow', 'sample', mesh, '--model', model, '--count', 2))).toMatch(
      /^x,y,z\n(.+,.+,.+\n){2}$/,
    )
    output(
      geotape('flow', 'sample', mesh, '--model', model, '--count', 300, '--out', join(folder, 'density.png')),
    )
    const { kld, bcd, nll, logDensity } = geotapeJson(
      'flow',
      'eval',
      mesh,
      '--model',
      model,
      '--eigenfunction',
      3,
      '--count',
      200,
      '--density-samples',
      10_000,
    )
    expect([kld, bcd, nll, logDensity].every(Number.isFinite)).toBe(true)
    expectRefusal(
      geotape('flow', 'sample', other, '--model', model),
      /trained on a different mesh: torus.obj/,
    )
    expectRefusal(
      geotape('flow', 'train', other, '--samples', samples, '--out', model),
      /samples.csv: line \d+: the position is .* from the mesh/,
    )
    expectRefusal(geotape(...training('absent/model')), /cannot be written/)
  },
)
