// Settling, and the density of what a model draws.
import { MeshFlow } from 'geotape/apps'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { expectClose, lazy, leftMessage, list, meshOf, moved, scratchFolder } from '../../support/helpers.js'
import { expectRefusal, geotape, geotapeJson, output } from '../../support/programs.js'

const recipe = { modes: 8, hidden: [32], couplingSize: 256 }
const samples = 2 ** 16
const meanLog = (model, points) => T.toNumber(T.mean(MeshFlow.logDensity(model, points, { samples })))

// Twelve clusters, each a thirtieth as wide as a face.
const [globe, SPREAD] = [Mesh.sphere({ subdivisions: 2 }), 0.01]
const clusters = (count, seed) =>
  G.exp(
    G.gather(G.sample(globe, 12, { seed: 9 }), T.mod(T.arange(count), 12)),
    T.randomNormal([count, 3], { seed, std: SPREAD }),
  )
const [targets, held] = [clusters(1200, 1), clusters(600, 2)]
const settled = lazy(() => MeshFlow.train(targets, { recipe, steps: 300 }))

test(
  'settling finds clusters far smaller than the faces, which the network alone does not',
  { tags: 'slow' },
  async () => {
    const model = await settled()
    const truth = -Math.log(12 * 2 * Math.PI * Math.E * SPREAD ** 2)
    expect(meanLog(model, held)).toBeGreaterThan(truth - 0.5)
    expect(meanLog(model, held)).toBeLessThan(truth + 0.1)
    expect(meanLog({ ...model, settling: undefined }, held)).toBeLessThan(truth - 1.5)
  },
)

test('so it does on a mesh of any size', { tags: 'slow' }, async () => {
  const large = moved(globe, (p) => p.map((x) => 1e4 * x))
  const [own, test] = [targets, held].map(({ faces, barycentric }) => G.points(large, faces, barycentric))
  const scaled = await MeshFlow.train(own, { recipe, steps: 300 })
  expect(Math.abs(meanLog(scaled, test) + Math.log(1e8) - meanLog(await settled(), held))).toBeLessThan(0.25)
})

test(
  'a settled model survives its file, stays as it is when resumed, and pushes differentiably',
  { tags: 'slow' },
  async () => {
    const model = await settled()
    const bytes = MeshFlow.encode(model)
    const read = await MeshFlow.train(targets, {
      resume: Mesh.orThrow(MeshFlow.decode(bytes, globe)),
      steps: 300,
    })
    const [found, expected] = [read, model].map((own) =>
      list(G.positions(MeshFlow.sample(own, 200, { seed: 1 }))),
    )
    expect(found).toEqual(expected)
    const slopes = grad((starts) => T.sum(G.positions(MeshFlow.push(model, starts))))(
      G.sample(globe, 50, { seed: 1 }),
    )
    expect(T.toNumber(T.norm(T.reshape(slopes, [-1])))).toBeGreaterThan(0)

    const { tree, metadata } = Mesh.orThrow(NN.decodeCheckpoint(bytes))
    const damaged = { ...tree, settling: { ...tree.settling, halved: T.add(tree.settling.halved, 1e6) } }
    expect(leftMessage(MeshFlow.decode(NN.encodeCheckpoint(damaged, metadata), globe))).toMatch(
      /settling is damaged/,
    )
  },
)

test(
  'a run that is stopped while it settles is not charged for that, and one with no time to settle says so',
  { tags: 'slow' },
  async () => {
    const [interruption, reports] = [new AbortController(), []]
    const onProgress = ({ progress }) => reports.push(progress) > 6 && interruption.abort()
    const stopped = await MeshFlow.train(targets, {
      recipe,
      steps: 1,
      onProgress,
      signal: interruption.signal,
    })
    expect(stopped.progress).toEqual(reports[0])
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
    await MeshFlow.train(targets, {
      resume: stopped,
      minutes: (stopped.progress.seconds + 0.1) / 60,
      onProgress: () => setTimeout(100),
    })
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/time ran out before/)]])
    warn.mockRestore()
  },
)

test(
  'on holes and several parts the density integrates to one, and agrees with the samples face by face',
  { tags: 'slow' },
  async () => {
    const { positions, faces } = Mesh.plane({ segments: 6 })
    const holed = Mesh.orThrow(
      Mesh.fromArrays({ positions, faces: faces.filter((_, h) => h < 84 || h >= 96) }),
    )
    const corner = T.exp(T.mul(T.sum(G.vertexPositions(holed), 1), 6))
    const parts = [
      G.sample(holed, 600, { seed: 1, density: corner }),
      G.sample(Mesh.mobius({ segments: [12, 2] }), 200, { seed: 1 }),
    ]
    const own = G.batch([...parts, G.sample(Mesh.sphere({ subdivisions: 0 }), 0, { seed: 1 })])
    const { mesh } = own
    for (const changes of [{ settle: 0, boundary: 'stop', learningRate: 0.02 }, {}]) {
      const trained = await MeshFlow.train(own, { recipe: { ...recipe, ...changes }, steps: 40 })
      const [each, count] = [4000, 100_000]
      const homes = T.cast(T.div(T.arange(each * mesh.faceCount), each), 'i32')
      // Evenly spread probes, since random ones would miss a narrow peak by more than is allowed here.
      const [area, side] = [1 / each, (Math.sqrt(5) - 1) / 2].map((step) =>
        T.mod(T.mul(T.add(T.arange(homes.size), 0.5), step), 1),
      )
      const out = T.sqrt(area)
      const probes = G.points(
        mesh,
        homes,
        T.stack([T.sub(1, out), T.mul(out, side), T.mul(out, T.sub(1, side))], 1),
      )
      const densities = T.reshape(T.exp(MeshFlow.logDensity(trained, probes, { samples: 2 * samples })), [
        -1,
        each,
      ])
      const masses = T.mul(T.mean(densities, 1), T.tensor(Mesh.faceAreas(mesh)))
      const drawn = T.segmentSum(
        T.full([count], 1 / count),
        MeshFlow.sample(trained, count, { seed: 5 }).faces,
        mesh.faceCount,
      )
      expect(Math.abs(T.toNumber(T.sum(masses)) - 1)).toBeLessThan(0.01)
      expect(T.toNumber(T.sum(T.abs(T.sub(masses, drawn))))).toBeLessThan(0.05)
      expect(list(masses).at(-1)).toBe(0)
    }
  },
)

test('a repeated face, and one of no area, have the density of the surface there', async () => {
  const mesh = meshOf(
    [0, 0, 0, 1, 0, 0, 0, 1, 0, 0.5, 0.5, 0, 1, 1, 0],
    [0, 1, 2, 0, 1, 2, 1, 3, 2, 1, 4, 3, 3, 4, 2],
  )
  const still = await MeshFlow.train(G.sample(mesh, 50, { seed: 1 }), {
    recipe: { modes: 0, couplingSize: 8, learningRate: 1e-9, settle: 0 },
    steps: 1,
  })
  expectClose(
    MeshFlow.logDensity(still, G.points(mesh, [0, 1, 2], T.full([3, 3], 1 / 3)), { samples: 4096 }),
    [0, 0, 0],
    0.1,
  )
})

test('a version 2 model opens whole', () => {
  const saved = Mesh.orThrow(
    MeshFlow.decode(readFileSync('test/fixtures/meshflow-v2.safetensors'), Mesh.sphere({ subdivisions: 0 })),
  )
  const { ends } = JSON.parse(readFileSync('test/fixtures/meshflow-v2.json', 'utf8'))
  expectClose(
    G.positions(MeshFlow.push(saved, G.points(saved.mesh, [0, 7], T.full([2, 3], 1 / 3)))),
    ends,
    1e-5,
  )
})

test(
  'the commands take latitudes and longitudes on a sphere, with a header or without',
  { tags: 'slow' },
  () => {
    const folder = scratchFolder()
    const written = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name))
    const rows = Array.from({ length: 200 }, (_, i) => [50 + 3 * Math.sin(i), -100 + 3 * Math.cos(7 * i)])
    const bare = written('bare.csv', `# a source, with a comma\n${rows.join('\n')}`)
    const named = written(
      'named.csv',
      `Longitude,id,Latitude\n${rows.map(([lat, long], i) => [long, i, lat]).join('\n')}`,
    )
    const [ball, saved] = [
      written('ball.obj', Mesh.toObj(moved(globe, (p) => p.map((x) => 6371 * x + 500)))),
      join(folder, 'model'),
    ]
    output(geotape('flow', 'train', ball, '--samples', bare, '--steps', 8, '--out', saved))
    const drawn = geotapeJson('flow', 'sample', ball, '--model', saved, '--count', 101, '--degrees').samples
    const medians = [0, 1].map((column) => drawn.map((row) => row[column]).sort((a, b) => a - b)[50])
    expect(Math.hypot(medians[0] - 50, medians[1] + 100)).toBeLessThan(3)
    const [first, second] = [bare, named].map((table) =>
      geotapeJson(
        'flow',
        'eval',
        ball,
        '--model',
        saved,
        '--samples',
        table,
        '--count',
        100,
        '--bandwidth',
        600,
        '--density-samples',
        20_000,
      ),
    )
    expect(second).toEqual(first)
    expect(first.logDensity).toBeGreaterThan(3 - Math.log(4 * Math.PI * 6371 ** 2))

    const training = (mesh, table) => geotape('flow', 'train', mesh, '--samples', table, '--out', saved)
    expectRefusal(
      training('sphere', written('swapped.csv', '1,2\n-100,50')),
      /swapped.csv: line 2: the latitude.* is -100/,
    )
    expectRefusal(training(written('torus.obj', Mesh.toObj(Mesh.torus())), bare), /need a sphere/)
  },
)
