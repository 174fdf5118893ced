// The one list of operations that the laws are tried on. Each takes the state of a program, and gives the parts that it changes.
//
// A state is { surface, a, b, v }: a mesh, two sets of COUNT points on it, and [COUNT, 3] vectors.
import fc from 'fast-check'
import { AGC, cvt, gradientDescent, lbfgs, MeshFlow } from 'geotape/apps'
import { mapTree, treeLeaves } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { differentiable as ofTensors } from '../tensor/operations.js'
import { ofCuts } from './cuts.js'
import { ofLinalg } from './linalg.js'
import { ofPaths } from './paths.js'

export const COUNT = 3
export const SCHEMES = [undefined, 'gfd', 'ep', 'jacobi', 'polyhedral']

export const noise = (shape, seed) => T.randomNormal(shape, { seed })

/** One number that every element of some results counts toward, each by another weight. */
export const summary = (results) =>
  treeLeaves(results)
    .map((y, i) => T.div(T.sum(T.mul(T.tanh(y), noise(y.shape, i))), Math.sqrt(y.size + 1)))
    .reduce((sum, part) => T.add(sum, part))

const mixed = (v, results) => ({
  v: T.add(T.mul(v, 0.7), T.mul(T.sin(T.add(noise([COUNT, 3], 7), summary(results))), 0.3)),
})

/** An operation whose results are stirred into the vectors. */
const reading = (f) => (state, choices) => mixed(state.v, f(state, choices))
const each = (library, prefix, names, build) =>
  Object.fromEntries(names.split(' ').map((name) => [`${prefix}.${name}`, build(library[name])]))

const short = (v) => T.mul(T.tanh(v), 0.4)
const atVertices = ({ surface, v }) => T.sin(T.add(noise([surface.vertexCount, 3], 3), T.mean(v, 0)))
const finite = (lengths) => T.where(T.isFinite(lengths), lengths, 0)
const traceOf = ({ a, v }, { gradient }) => G.trace(a, short(v), { gradient, boundary: 'slide' })
const routeOf = ({ a, b }, { gradient }) => G.shortest(a, b, { gradient, exact: true })
const eitherPath = (state, choices) => (choices.seed % 2 ? traceOf : routeOf)(state, choices)
const operatorOf = ({ seed }) => ({ laplacian: seed % 2 ? 'cotangent' : 'robust' })
/** A disc whose shape follows the state, since most surfaces here are closed. */
const sheetOf = ({ surface, v }) => {
  const [sheet, phase] = [Mesh.plane({ segments: 2 }), T.mean(T.concat([v, G.vertexPositions(surface)]), 0)]
  return G.deform(sheet, T.add(G.vertexPositions(sheet), T.mul(T.sin(T.add(noise([9, 3], 4), phase)), 0.1)))
}
const layers = NN.initMlp([3, 4, 3], { seed: 1, dtype: 'f64' })
const filters = (v) => ({
  weights: T.add(noise([4, 1, 3, 2], 1), T.mean(v)),
  radii: T.add(T.tensor([[0.3]]), T.mul(T.tanh(T.mean(v)), 0.1)),
})

/** A tensor operation on its own random inputs, which the state moves a little. */
const onTensors = (name) =>
  reading(({ v }, { seed }) => {
    const [[inputs, f]] = fc.sample(ofTensors[name], { seed, numRuns: 1 })
    return f(...inputs.map((x, i) => T.add(x, T.mul(T.sin(T.add(noise(x.shape, i), T.sum(v))), 0.01))))
  })

let flow

/** The operations of MeshFlow need this first. It is not done on loading, so that a program can start from a fresh state. */
export const trainFlow = async () =>
  void (flow ??= await MeshFlow.train(G.sample(Mesh.sphere({ subdivisions: 1 }), 16, { seed: 1 }), {
    steps: 3,
    recipe: { modes: 0, couplingSize: 8, hidden: [4], settle: 0 },
  }))

/** A model is made for one plain mesh, so its points start from the nearest places on that. */
const onFlow = ({ a }) => G.closest(flow.mesh, G.positions(a))

export const differentiable = {
  ...Object.fromEntries(Object.keys(ofTensors).map((name) => [`T.${name}`, onTensors(name)])),
  ...ofLinalg({ reading, noise }),
  ...ofPaths({ reading }),
  ...ofCuts({ reading }),
  'G.exp': ({ a, v }, { gradient }) => ({ a: G.exp(a, short(v), { gradient }) }),
  'G.trace': (state, choices) => {
    const { end, direction, length } = traceOf(state, choices)
    return { a: end, ...mixed(state.v, [direction, length]) }
  },
  ...each(G, 'G', 'transport transportBack', (f) => (state, choices) => ({
    v: f(eitherPath(state, choices), state.v),
  })),
  'G.normals': ({ a, v }, { gradient }) => ({ v: T.add(v, G.normals(a, { gradient })) }),
  'G.project': ({ a, v }, { gradient }) => ({ v: G.project(a, v, { gradient }) }),
  'G.frames': reading(({ a }, { gradient }) => G.frames(a, { gradient })),
  'G.where': ({ a, b }) => ({ a: G.where(T.tensor([1, 0, 1]), a, b) }),
  'G.randomDirections': reading(({ a }, options) => G.randomDirections(a, options)),
  'G.log': ({ a, b }, { gradient }) => ({ v: G.log(a, b, { gradient, exact: true }) }),
  ...each(G, 'G', 'distance distances', (f) =>
    reading(({ a, b }, { gradient, seed }) =>
      finite(f(a, b, { gradient, exact: true, squared: seed % 2 > 0 })),
    ),
  ),
  'G.shortest': reading((state, choices) => {
    const { length, startDirection, endDirection } = routeOf(state, choices)
    return [finite(length), startDirection, endDirection]
  }),
  'G.along': (state, choices) => ({
    a: G.along(routeOf(state, choices), T.mul(T.sigmoid(T.sum(state.v, 1)), 0.5)),
  }),
  'G.deform': (state) => {
    const surface = G.deform(
      state.surface,
      T.add(G.vertexPositions(state.surface), T.mul(atVertices(state), 0.01)),
    )
    return { surface, a: G.on(surface, state.a), b: G.on(surface, state.b) }
  },
  'G.on': reading(({ surface, a }) =>
    G.positions(G.on(G.deform(surface, T.mul(G.vertexPositions(surface), 2)), a)),
  ),
  'G.flow': ({ a, v }, { gradient }) => ({
    a: G.flow(a, (p) => T.sin(T.add(v, G.positions(p))), { gradient, steps: 2, time: 0.2 }),
  }),
  'G.brownian': ({ a, v }, options) => ({
    a: G.brownian(a, { ...options, steps: 2, time: T.mul(T.sigmoid(T.sum(v, 1)), 0.05) }),
  }),
  'G.positions': ({ a, v }) => ({ v: T.sub(G.positions(a), v) }),
  'G.points': ({ surface, v }, { seed }) => ({
    b: G.points(
      surface,
      [0, 5, 11].map((face) => (face + seed) % surface.faceCount),
      T.softmax(v),
    ),
  }),
  'G.atVertices': reading(({ surface }) => G.positions(G.atVertices(surface, [0, 3]))),
  'G.closest': reading(({ surface, a, v }, { gradient }) =>
    G.positions(G.closest(surface, T.add(G.positions(a), T.mul(short(v), 0.1)), { gradient })),
  ),
  'G.interpolate': reading((state) => [G.interpolate(state.a, atVertices(state)), state.b.barycentric]),
  'G.gather': ({ a, b }) => ({ a: G.gather(b, [1, 2, 0]), b: a }),
  'G.concat': ({ a, b }) => ({
    a: G.gather(G.concat([a, b]), [0, 3, 1]),
    b: G.gather(G.concat([b, a]), [1, 2, 5]),
  }),
  'G.to': ({ a }) => ({ a: G.to(a, T.cpu) }),
  'G.batch': reading(({ a, b, v }, { gradient }) =>
    G.positions(G.exp(G.batch([a, b]), short(T.concat([v, v])), { gradient })),
  ),
  'G.unbatch': reading(({ a, b }) => G.unbatch(G.batch([a, b])).map(G.positions)),
  'G.refine': reading(({ a }) => G.positions(G.refine(a, 2 * a.mesh.faceCount))),
  'G.coarsen': ({ surface, a }) => ({ a: G.coarsen(G.refine(a, 2 * surface.faceCount), surface) }),
  ...each(
    G,
    'G',
    'vertexPositions vertexAreas faceAreas edgeLengths vertexNormals volume angleDefects',
    (f) => reading(({ surface }) => f(surface)),
  ),
  'G.applyLaplacian': reading((state) => G.applyLaplacian(state.surface, atVertices(state))),
  'G.divergence': reading(({ surface, v }) =>
    G.divergence(surface, T.mul(noise([surface.faceCount, 3], 2), T.mean(v, 0))),
  ),
  'G.distanceField': reading((state, { seed }) => {
    const speed = { by: 'vertex', values: T.exp(T.mul(T.mean(atVertices(state), 1), 0.3)) }
    return finite(G.distanceField(state.a, [{ each: true }, { exact: true }, { speed }][seed % 3]))
  }),
  'S.heatDistance': reading(({ a }) => finite(S.heatDistance(a))),
  'G.voronoi': reading(({ a }) => G.voronoi(a).energy),
  'G.convolve': reading((state) =>
    G.convolve(G.patches(state.surface, { angles: 4 }), atVertices(state), filters(state.v)),
  ),
  'S.smooth': reading((state) => S.smooth(state.surface, atVertices(state), T.exp(T.mean(state.v)))),
  'S.diffuse': reading((state, choices) =>
    S.diffuse(
      state.surface,
      atVertices(state),
      T.mul(T.sigmoid(T.mean(state.v, 0)), 0.2),
      operatorOf(choices),
    ),
  ),
  'S.flatten': reading((state, { seed }) => S.flatten(sheetOf(state), { steps: 2 * (seed % 2) })),
  'S.stretch': reading((state) => S.stretch(sheetOf(state), T.add(noise([9, 2], 1), T.mean(state.v)))),
  'S.laplacian': reading((state, choices) => {
    const { matrix, mass } = S.laplacian(state.surface, operatorOf(choices))
    return [T.mul(T.sparseMatmul(matrix, atVertices(state)), 0.1), mass]
  }),
  // A vector's sign follows its largest entry, which on a symmetric mesh is a tie.
  'S.eigenpairs': reading(({ surface }, choices) =>
    mapTree(T.square, S.eigenpairs(surface, 4, operatorOf(choices))),
  ),
  ...each(S, 'S', 'modes heatKernelSignatures biharmonicEmbedding', (f) =>
    reading(({ surface }, choices) => mapTree(T.square, f(surface, { modes: 3, ...operatorOf(choices) }))),
  ),
  ...each(S, 'S', 'biharmonicDistance biharmonicDistances', (f) =>
    reading(({ a, b }, choices) => f(a, b, { modes: 3, ...operatorOf(choices) })),
  ),
  // The sum and the product are smooth even where the two curvatures are equal.
  'S.principalCurvatures': reading(({ surface }, { seed }) => {
    const { max, min } = S.principalCurvatures(surface, { by: seed % 2 ? 'face' : 'vertex' })
    return [T.add(max.values, min.values), T.mul(max.values, min.values)].map((x) => T.mul(x, 0.1))
  }),
  'NN.dense': reading(({ v }) => NN.dense(layers[0], v)),
  'NN.mlp': ({ v }) => ({ v: NN.mlp(layers, v) }),
  'NN.crossEntropy': reading(({ v }) => NN.crossEntropy(v, [0, 2, 1])),
  'NN.globalNorm': reading(({ v }) => NN.globalNorm({ v })),
  ...each(
    NN,
    'NN',
    'clipByNorm clipByValue',
    (f) =>
      ({ v }) =>
        f({ v }, 0.5),
  ),
  'NN.Loss': reading(({ v }) => NN.Loss.total(NN.Loss.weight(2)(NN.Loss.term('size', T.mean)))(v)),
  'AGC.convolve': reading((state) => {
    const layer = AGC.initLayer(3, 2, { seed: 1, radius: 0.3, angles: 4, dtype: 'f64' })
    return AGC.convolve(layer, AGC.rays(state.surface, { angles: 4 }), atVertices(state))
  }),
  'MeshFlow.field': reading((state) => MeshFlow.field(flow, onFlow(state))),
  'MeshFlow.push': reading((state) => G.positions(MeshFlow.push(flow, onFlow(state)))),
}

const height = (points) => T.sum(G.positions(points))
const first = ({ a }) => G.gather(a, [0])

/** What these give depends on the state, and passes it no gradient. */
export const notDifferentiable = {
  'G.sample': ({ surface, v }) =>
    G.positions(G.sample(surface, 2, { seed: 1, density: T.exp(T.sum(atVertices({ surface, v }), 1)) })),
  'G.farthestPoints': ({ surface }) => G.positions(G.farthestPoints(surface, 3, { seed: 1 })),
  'G.poissonDisk': ({ surface }) => T.mean(G.positions(G.poissonDisk(surface, 1, { seed: 1 })), 0),
  'G.smoothedDensity': ({ a }) => G.smoothedDensity(a, 0.5),
  'G.toPositionArray': ({ a }) => T.tensor(G.toPositionArray(a)),
  'G.toSegmentArray': ({ a }) => T.tensor(G.toSegmentArray(a)),
  'S.logMap': (state) => S.logMap(first(state)),
  'S.decal': (state) => T.tensor(Mesh.area(S.decal(first(state), { size: 0.3 }).mesh)),
  'S.directionField': ({ surface }) => S.directionField(surface, { symmetry: 4 }).vectors,
  'S.streamlines': ({ surface, a }) =>
    S.streamlines(noise([surface.faceCount, 3], 1), a, { length: 0.3 })[0].positions,
  'S.karcherMean': ({ a }) => G.positions(S.karcherMean(a)),
  'apps.lbfgs': ({ a }) => G.positions(lbfgs(height, a, { iterations: 1 }).points),
  'apps.gradientDescent': ({ a }) =>
    G.positions(gradientDescent(height, a, { iterations: 1, learningRate: 0.1 }).points),
  'apps.cvt': ({ a }) => G.positions(cvt(a, { iterations: 1 }).seeds),
  'MeshFlow.logDensity': (state) => MeshFlow.logDensity(flow, onFlow(state), { samples: 256 }),
  'MeshFlow.kld': ({ a, b }) => T.tensor(MeshFlow.kld(a, b, { bandwidth: 0.5 })),
  'MeshFlow.bcd': ({ a, b }) => T.tensor(MeshFlow.bcd(a, b)),
  'MeshFlow.nll': ({ a }) => T.tensor(MeshFlow.nll(G.normals, a, { steps: 1 })),
}

export const asStep = reading
