// A size that does not fit in memory is refused by name, and leaves the library working. Each case has a process with 2 GB.
import { lbfgs } from 'geotape/apps'
import { grad, jacobian, primitive, vmap } from 'geotape/autodiff'
import { checkMemory, onBehalfOf } from 'geotape/check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { ENGINE_FLAGS } from '../support/engine.js'

const PRELUDE = `
import { AGC, lbfgs, MeshFlow, Segmentation } from 'geotape/apps'
import { jacobian, vjp, vmap } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import { rows } from 'geotape/kernel'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import * as Testing from 'geotape/testing'
import fc from 'fast-check'
T.setThreads(1)
const [mesh, seed, x] = [Mesh.sphere({ subdivisions: 2 }), 1, T.ones([4])]
const points = (count = 4) => G.sample(mesh, count, { seed })
const [column, row] = [(n) => T.ones([n, 1]), (n) => T.ones([1, n])]
const flow = (recipe) =>
  MeshFlow.train(points(50), { steps: 1, recipe: { modes: 4, hidden: [4], settle: 0, couplingSize: 16, ...recipe } })
const labels = Array.from({ length: mesh.faceCount }, (_, face) => face % 2)
const segment = (recipe) => Segmentation.train([{ mesh, labels }], { steps: 1, recipe })
`

/** What `code` gives or throws for each of the `sizes` as n. */
const capped = (code, sizes, flags = []) => {
  const program = `${PRELUDE}
    for (const n of [${sizes}]) {
      const outcome = await (async () => ${code})().catch((error) => (error instanceof RangeError ? error.message : 'not a RangeError'))
      console.log(T.toNumber(T.sum(G.distance(points(), points()))) < 1e-6 ? outcome : 'broken')
    }`
  const command = [process.execPath, ...ENGINE_FLAGS, ...flags, '--input-type=module', '-e', program]
  const run = spawnSync('prlimit', ['--data=2000000000', '--cpu=40', '--core=0', ...command], {
    encoding: 'utf8',
  })
  expect(run.status, `${run.error ?? run.signal} ${run.stderr}`).toBe(0)
  return run.stdout.trim().split('\n')
}

const ABSURD = [1e9, 1e12, 2 ** 53, Infinity]

const QUICK = [
  ['jacobian', 'jacobian(T.sin)(T.ones([n]))', [1e5, 12_000]],
  ['distances', 'G.distances(points(n), points(n))', [16_000, 9000]],
  ['sample', 'points(n)', [...ABSURD, 3e7]],
  ['farthestPoints', 'G.farthestPoints(mesh, n)', ABSURD],
  ['poissonDisk', 'G.poissonDisk(mesh, n ** -0.5, { seed })', [1e9, 1e12]],
  ['splitSeed', 'T.splitSeed(seed, n)', [...ABSURD, 1.2e8]],
  ['tile', 'T.tile(x, [n])', [...ABSURD, 1e8]],
]

const SLOW = [
  ['arange', 'T.arange(n)', ABSURD],
  ['eye', 'T.eye(n)', [...ABSURD, 2e4]],
  ['randomPermutation', 'T.randomPermutation(n, { seed })', ABSURD],
  ['oneHot', 'T.oneHot([0, 1], n)', ABSURD],
  ['segmentSum', 'T.segmentSum(x, [0, 0, 0, 0], n)', [...ABSURD, 2e8]],
  ['pad', 'T.pad(x, [[n, 0]])', ABSURD],
  ['split', 'T.split(x, n)', [...ABSURD, 1e7]],
  ['unstack', 'T.unstack(T.ones([n]))', [5e6]],
  ['sparse', 'T.sparse({ shape: [n, n], rows: [], columns: [], values: [] })', ABSURD],
  ['mean', 'T.mean(T.ones([0, n]), 0)', [1e12]],
  ['sort', "T.sort(T.ones([n], { dtype: 'f32' }))", [2e8]],
  ['squaredDistances', 'T.squaredDistances(column(n), column(n))', [2e5, 2e4]],
  ['clamp', 'T.clamp(column(n), row(n), 1)', [2e4]],
  ['stack', 'T.stack(Array(n).fill(row(n)))', [2e5]],
  ['tensor', 'T.tensor(Array(n).fill(Array(n).fill(0)))', [2e4]],
  ['first', "rows('first', [n], ([a]) => [[a]])(T.ones([2, n]))", [1e9, 50_000]],
  ['vmap', 'vmap((y) => T.add(y, row(n)))(column(n))', [2e4]],
  ['vmap', 'vmap((y) => T.full([n], T.toNumber(y)))(column(n))', [1e5]],
  ['irregularMesh', "Testing.irregularMesh('torus', n, seed)", ABSURD],
  ['patches', 'G.patches(mesh, { angles: n })', [...ABSURD, 1e5]],
  ['flow', 'G.flow(points(), (at) => G.normals(at), { steps: n })', [1e12, Infinity]],
  ['flow', 'vjp((start) => G.flow(start, (at) => G.normals(at), { steps: n }), points())', [1e6]],
  ['brownian', 'G.brownian(points(), { seed, steps: n })', ABSURD],
  ['distances', 'G.distances(points(n), points(n), { radius: 9 })', [16_000]],
  ['distances', 'vjp((all) => G.distances(all, all), points(n))', [4000]],
  ['exp', 'G.exp(points(1), T.zeros([n, 3]))', [2e7]],
  ['trace', 'G.trace(points(1), T.zeros([n, 3]), { paths: true })', [3e6]],
  ['shortest', 'G.shortest(points(1), points(n), { paths: true })', [3e6]],
  ['along', 'G.along(G.shortest(points(1), points(1)), T.zeros([n]))', [1e7]],
  ['resample', 'C.resample(C.join(points(2)), n)', [...ABSURD, 3e7]],
  ['isolines', 'C.isolines(mesh, T.slice(G.vertexPositions(mesh), [0, 2]), T.linspace(-1, 1, n))', [1e6]],
  ['eigenpairs', 'S.eigenpairs(Mesh.sphere({ subdivisions: 6 }), n)', [2000]],
  ['biharmonicDistances', 'S.biharmonicDistances(points(n), points(n))', [1e5]],
  ['streamlines', 'S.streamlines(S.directionField(mesh), points(n), { length: 1 })', [3e6]],
  ['initDense', 'NN.initDense(n, 4, { seed })', ABSURD],
  ['initMlp', 'NN.initMlp([4, n, 4], { seed })', ABSURD],
  ['mlp', 'NN.mlp(NN.initMlp([1, n], { seed }), column(n))', [1e5]],
  ['Draw.panels', 'Draw.panels(Array(n).fill({ mesh }))', [1e6]],
  ['arbitraryShape', 'fc.sample(Testing.arbitraryShape({ minRank: n }), 1)', [...ABSURD, 1.5e7]],
  ['arbitraryBroadcast', 'fc.sample(Testing.arbitraryBroadcast(n), 1)', [...ABSURD, 4e6]],
  ['arbitraryGeodesics', 'fc.sample(Testing.arbitraryGeodesics({ count: n }), 1)', ABSURD],
  ['checkGradient', 'Testing.checkGradient(T.sum, T.ones([1e5]), { directions: n })', [Infinity]],
  ['AGC.rays', 'AGC.rays(mesh, { angles: n })', ABSURD],
  ['AGC.initLayer', 'AGC.initLayer(4, 4, { seed, radius: 1, rings: n })', ABSURD],
  ['lbfgs', 'lbfgs((at) => T.sum(G.positions(at)), points(), { memory: n, iterations: n })', ABSURD],
  ['MeshFlow.train', 'flow({ couplingSize: n })', [...ABSURD, 2e4]],
  ['MeshFlow.train', 'flow({ hidden: [n] })', [1e9]],
  ['MeshFlow.train', 'flow({ hops: n })', ABSURD],
  ['MeshFlow.train', 'flow({ settle: n })', ABSURD],
  ['MeshFlow.sample', 'MeshFlow.sample(await flow(), n, { seed })', ABSURD],
  ['MeshFlow.logDensity', 'MeshFlow.logDensity(await flow(), points(), { samples: n })', ABSURD],
  ['MeshFlow.nll', 'MeshFlow.nll((at) => G.normals(at), points(), { steps: n })', [1e12, Infinity]],
  ['Segmentation.train', 'segment({ width: n })', ABSURD],
  ['Segmentation.train', 'segment({ fine: { channels: 1, groups: 1, radius: 0.1, blocks: n } })', [1e9, 1e6]],
]

const expectRefusals = (operation, code, sizes) =>
  expect(capped(code, sizes)).toEqual(
    sizes.map(() => expect.stringMatching(`^${operation}: (?=.*(\\d|Infinity)).*limit`)),
  )

test.each(QUICK)('%s refuses %s', expectRefusals)
test.each(SLOW)('%s refuses %s', { tags: 'slow' }, expectRefusals)

test('asking for memory gives it back at once', () => {
  const before = process.memoryUsage().arrayBuffers
  checkMemory('grid', 2 ** 28, 'cells', 1)
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 27)
})

test('a size that takes most of the memory is not refused', { tags: 'slow' }, () =>
  expect(capped("T.oneHot(T.zeros([n], { dtype: 'i32' }), n).shape[0]", [13_000])).toEqual(['13000']),
)

test("the heap's limit is the one that Node was given", () =>
  expect(capped('T.splitSeed(seed, n).length', [1e6, 3e7], ['--max-old-space-size=100'])).toEqual([
    '1000000',
    expect.stringMatching(/^splitSeed: 30000000 seeds .* for JavaScript's heap/),
  ]))

const thrownBy = (call) => {
  try {
    return void call()
  } catch (error) {
    return error
  }
}

test.each([
  () => new Float64Array(2 ** 53),
  () => new ArrayBuffer(2 ** 52),
  () => new Array(2 ** 40),
  () => 'x'.repeat(2 ** 40),
  () => checkMemory('inner', 2 ** 50, 'cells', 1),
])('%s is reported under the outermost name, in the stack too', (allocate) => {
  const { message, stack } = thrownBy(() => onBehalfOf('outer', () => onBehalfOf('middle', allocate)))
  expect(message).toMatch(/^outer: [^:]*limit of this machine's memory$/)
  expect(stack).toContain(message)
})

test('a negative length is not blamed on memory', () =>
  expect(() => onBehalfOf('outer', () => new Float64Array(-1))).toThrow(/^Invalid typed array length/))

const [x, start] = [T.ones([2, 2]), G.sample(Mesh.sphere({ subdivisions: 1 }), 2, { seed: 1 })]
const withRule = (backward) => primitive({ name: 'own', forward: (y) => T.neg(y), backward })

test.each([
  ['jacobian', (fail) => jacobian(fail)(x)],
  ['vmap', (fail) => vmap(fail)(x)],
  ['a primitive', (fail) => primitive({ name: 'own', forward: fail })(x)],
  ['a rule under grad', (fail) => grad((y) => T.sum(withRule(fail)(y)))(x)],
  ['a rule under jacobian', (fail) => jacobian(withRule(fail))(x)],
  ['flow', (fail) => G.flow(start, fail)],
  ['mlp', (fail) => NN.mlp(NN.initMlp([2, 2, 2], { seed: 1 }), x, { activation: fail })],
  ['lbfgs', (fail) => lbfgs(fail, start)],
])("the engine's error in a callback of %s passes through", (_, call) =>
  expect(thrownBy(() => call(() => new Array(2 ** 40))).message).toBe('Invalid array length'),
)

test("a limit has a callback's operation as its name, or in a rule the transform", () => {
  const huge = () => T.zeros([2 ** 50])
  expect(() => jacobian(huge)(x)).toThrow(/^zeros: /)
  expect(() => G.flow(start, huge)).toThrow(/^zeros: /)
  expect(() => grad((y) => T.sum(withRule(huge)(y)))(x)).toThrow(/^grad: /)
})

test('concat takes more parts than a call can spread', () =>
  expect(T.concat(Array(200_000).fill(T.ones([1]))).shape).toEqual([200_000]))

test('the most traces of the command fit as JSON, which is longer than any string', { tags: 'slow' }, () => {
  const command = `"${process.execPath}" dist/cli/main.js trace sphere --count 2000000 --json`
  const run = spawnSync('sh', ['-c', `prlimit --data=2000000000 --core=0 ${command} | tail -c 40`], {
    encoding: 'utf8',
  })
  expect(run.stdout).toMatch(/"status":"done"}],"device":"cpu"}\n$/)
})
