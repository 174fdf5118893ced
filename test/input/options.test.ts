// No export ignores an option in silence. The type declarations say which exports have options.
import { expect, test, vi } from 'vitest'
import { readFileSync } from 'node:fs'
import ts from 'typescript'
import { scratchFolder } from '../support/helpers.js'

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
const paths = Object.keys(exports).flatMap((path) => /^\.\/(\w+)$/.exec(path)?.slice(1) ?? [])
const typesOf = (path) => exports[`./${path}`].types
const library = Object.fromEntries(
  await Promise.all(paths.map(async (path) => [path, await import(`geotape/${path}`)])),
)
const { tensor: T, mesh: Mesh, geodesic: G, nn: NN, apps } = library

const program = ts.createProgram(paths.map(typesOf), {
  module: ts.ModuleKind.NodeNext,
  strict: true,
  types: [],
})
const checker = program.getTypeChecker()

/** An object whose fields are settings: it has one that may be left out, or a seed. */
const isOptions = (type) =>
  (type.isUnion() ? type.types : [type]).some(
    (member) =>
      !checker.isArrayLikeType(member) &&
      member.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) &&
      !/^(Trace|Route|WithPaths|Model|BufferGeometryLike|Either|Points|Path|Rows|Attribute)$/.test(
        member.symbol?.name,
      ) &&
      member
        .getProperties()
        .some(({ name, flags }) => flags & ts.SymbolFlags.Optional || /^(seed|aux)$/.test(name)),
  )
const parametersOf = (signature) =>
  signature.getParameters().flatMap((parameter) => {
    const type = checker.getTypeOfSymbol(parameter)
    return checker.isTupleType(type) ? checker.getTypeArguments(type) : [type]
  })
const withOptions = (module, prefix) =>
  checker.getExportsOfModule(module).flatMap((found) => {
    const symbol = found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found
    if (symbol.flags & ts.SymbolFlags.ValueModule) return withOptions(symbol, `${prefix}.${found.name}`)
    if (!(symbol.flags & ts.SymbolFlags.Value)) return []
    const signatures = checker.getTypeOfSymbol(symbol).getCallSignatures()
    return signatures.flatMap(parametersOf).some(isOptions) ? [`${prefix}.${found.name}`] : []
  })

const mesh = Mesh.sphere({ subdivisions: 1 })
const [points, x, seed] = [G.sample(mesh, 3, { seed: 1 }), T.mul(T.eye(3), 0.3), { seed: 1 }]
const [text, checkpoint, absent] = [Mesh.toObj(mesh), NN.encodeCheckpoint({}), `${scratchFolder()}/absent`]
const height = (at) => T.sum(G.positions(at))
const flow = await apps.MeshFlow.train(points, { steps: 1, recipe: { modes: 0, couplingSize: 4 } })
const examples = [{ mesh, labels: Array.from({ length: 80 }, (_, face) => face % 2) }]
const segmenter = await apps.Segmentation.train(examples, { steps: 1 })
const geometry = {
  attributes: { position: { count: 3, getX: (i) => i % 2, getY: (i) => i >> 1, getZ: () => 0 } },
  index: null,
}

/** Each export's arguments, of which the last is its options. */
const group = (names, ...args) => names.split(' ').map((name) => [name, args])
const LENIENT = [
  ...group('tensor.zeros tensor.ones', [2], {}),
  ...group('tensor.full', [2], 1, {}),
  ...group('tensor.eye', 2, {}),
  ...group('tensor.linspace', 0, 1, 2, {}),
  ...group('tensor.randomNormal tensor.randomUniform', [2], seed),
  ...group('tensor.randomPermutation', 2, seed),
  ...group('tensor.matmul', x, x, {}),
  ...group('tensor.scatterAdd', x, [0], 1, {}),
  ...group('tensor.openGpu mesh.sphere mesh.torus mesh.plane mesh.mobius nn.adam', {}),
  ...group('autodiff.valueAndGrad', T.sum, {}),
  ...group('autodiff.primitive', { name: 'same', forward: (y) => y, backward: (g) => [g] }),
  ...group('mesh.parse', text, {}),
  ...group('mesh.fromArrays mesh.toPly apps.AGC.rays', mesh, {}),
  ...group('mesh.fromBufferGeometry', geometry, {}),
  ...group('geodesic.randomDirections', points, seed),
  ...group('nn.sgd', { learningRate: 1 }),
  ...group('nn.cosineSchedule', { from: 1, steps: 2 }),
  ...group('nn.crossEntropy', x, [0, 1, 2], {}),
  ...group('nn.initDense', 2, 2, seed),
  ...group('nn.initMlp', [2, 2], seed),
  ...group('nn.mlp', NN.initMlp([3, 2], seed), x, {}),
  ...group('nn.decodeCheckpoint', checkpoint, {}),
  ...group('node.loadCheckpoint node.readMesh', absent, {}),
  ...group('apps.MeshFlow.sample', flow, 2, seed),
  ...group('apps.MeshFlow.eigenfunctionTarget', mesh, 1, 2, seed),
  ...group('testing.arbitraryShape testing.arbitraryTensor testing.arbitraryMesh', {}),
  ...group('testing.arbitraryPoints testing.arbitraryGeodesics', {}),
  ...group('testing.arbitraryBroadcast', 2, {}),
  ...group('testing.arbitraryTangents', points, {}),
  ...group('testing.checkGradient', T.sum, x, {}),
  ...group('testing.sphereExp testing.torusExp', x, x, {}),
]
const reductions = 'sum mean max min prod variance std logsumexp argmax argmin any all norm'
const STRICT = [
  ...group(reductions.replace(/\w+/g, 'tensor.$&'), x, {}),
  ...group('mesh.load', text, {}),
  ...group('mesh.loadAttributes', mesh, {}, {}),
  ...group('geodesic.sample geodesic.farthestPoints geodesic.poissonDisk', mesh, 2, seed),
  ...group('geodesic.exp geodesic.trace geodesic.project', points, x, {}),
  ...group('geodesic.distance geodesic.distances geodesic.log geodesic.shortest', points, points, {}),
  ...group('autodiff.vmap', T.sin, {}),
  ...group('geodesic.distanceField geodesic.normals geodesic.frames', points, {}),
  ...group('geodesic.closest', mesh, x, {}),
  ...group('geodesic.interpolate', points, x, {}),
  ...group('linalg.solveTriangular', T.eye(2), T.ones([2]), {}),
  ...group('spectral.diffuse', mesh, G.vertexPositions(mesh), 1, {}),
  ...group('geodesic.flow', points, G.positions, {}),
  ...group('geodesic.brownian', points, seed),
  ...group('geodesic.voronoi spectral.karcherMean apps.cvt apps.MeshFlow.train', points, {}),
  ...group(
    'geodesic.patches spectral.modes spectral.laplacian spectral.heatKernelSignatures spectral.biharmonicEmbedding',
    mesh,
    {},
  ),
  ...group('spectral.flatten', Mesh.plane(), {}),
  ...group('curves.toSvg', T.eye(2), {}),
  ...group('spectral.eigenpairs', mesh, 2, {}),
  ...group('spectral.biharmonicDistance spectral.biharmonicDistances apps.MeshFlow.kld', points, points, {}),
  ...group('apps.lbfgs apps.gradientDescent apps.MeshFlow.nll', height, points, {}),
  ...group('draw.png mesh.toGlb mesh.toVtp', mesh, {}),
  ...group('draw.panels draw.animation', [{ mesh }], {}),
  ...group('draw.colors', [1, 2], {}),
  ...group('spectral.decal curves.join', points, {}),
  ...group('spectral.directionField spectral.principalCurvatures', mesh, {}),
  ...group('spectral.streamlines', G.vertexPositions(mesh), points, { length: 1 }),
  ...group('apps.MeshFlow.logDensity', flow, points, {}),
  ...group('apps.AGC.initLayer', 1, 1, { seed: 1, radius: 1 }),
  ...group('apps.AGC.convolve', null, null, x, {}),
  ...group('geodesic.convolve', null, x, {}, {}),
  ...group('apps.Segmentation.train', examples, {}),
  ...group('apps.Segmentation.predict', segmenter, mesh, {}),
]

const misspelt = async (name, args) =>
  name.split('.').reduce((parent, key) => parent[key], library)(
    ...args.with(-1, { ...args.at(-1), misspelt: 1 }),
  )

test('every export that has options is tried here', () => {
  const declared = paths.flatMap((path) =>
    withOptions(checker.getSymbolAtLocation(program.getSourceFile(typesOf(path))), path),
  )
  expect([...LENIENT, ...STRICT].map(([name]) => name).sort()).toEqual(declared.sort())
})

const warningsOf = async (body) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
  await body()
  const said = warn.mock.calls.flat()
  warn.mockRestore()
  return said
}

test.each(LENIENT)('%s names an unknown option once, and goes on', async (name, args) => {
  const said = await warningsOf(() => Promise.all([1, 2].map(() => misspelt(name, args))))
  expect(said).toEqual([expect.stringMatching(`${name.split('.').at(-1)}: .*'misspelt'`)])
})

test.each(STRICT)('%s refuses one', (name, args) => expect(misspelt(name, args)).rejects.toThrow(/misspelt/))

test.each([
  [() => Mesh.sphere(5), /sphere: .* in the place of the options/],
  [() => G.exp(points, x, { paths: true }), /exp: ignoring the option paths/],
  [() => G.exp(points, x, { gradient: 'ep', epsilon: 1 }), /exp: ignoring epsilon/],
  [() => G.exp(points, x, { stepSize: 1 }), /exp: ignoring stepSize/],
  [() => T.sum(x, 0, true), /sum: ignoring argument 3.*keepdims/],
  [() => T.norm(x, 0, { keepdims: true }), /norm: ignoring argument 3.*keepdims/],
  ...['grad', 'jacobian', 'hessian'].map((name) => [
    () => library.autodiff[name](T.sum, { argnums: 1 }),
    new RegExp(`${name}: ignoring argument 2.*one object or array`),
  ]),
])('option %#, which has no effect there, is named too', async (call, message) =>
  expect(await warningsOf(call)).toEqual([expect.stringMatching(message)]),
)

test('a transform may be mapped over a list with no warning', async () =>
  expect(await warningsOf(() => [T.sum, T.mean].map(library.autodiff.grad))).toEqual([]))

test.each([
  [() => T.add(T.gather(x, 0), x), /got a function, from an operation .*T\.gather\(x, \[0\]\)/],
  [() => T.concat([x, x], { axis: 1 }), /concat: give the axis as a plain number/],
  [() => T.tensor([T.tensor(1), T.tensor(2)]), /T\.stack joins tensors/],
  [
    () => Mesh.orThrow(Mesh.fromArrays({ positions: x, faces: [0, 1, 2] })),
    /is a tensor\. T\.toArray.*G\.deform/,
  ],
])('habit %# from NumPy gets an error that says what to do', (call, message) => expect(call).toThrow(message))
