// The separate modules that bundlers get are a second copy of the package, beside the bundle that Node gets.
import { grad, jit, jvp, mapTree, treeLeaves, vjp, vmap } from 'geotape/autodiff'
import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { expectClose, leftMessage } from '../support/helpers.js'

const madeBy = (T, G, Mesh) => {
  const mesh = Mesh.sphere({ subdivisions: 0 })
  const [points, tensor] = [G.atVertices(mesh), T.ones([12, 3])]
  return {
    ...{ mesh, points, tensor, device: T.cpu, column: T.ones([12]) },
    deformed: G.deform(mesh, G.vertexPositions(mesh)),
    matrix: T.sparse({ shape: [12, 12], rows: [0], columns: [0], values: [1] }),
    trace: G.trace(points, tensor, { paths: true }),
    route: G.shortest(points, G.exp(points, tensor), { paths: true }),
  }
}
const own = madeBy(T, G, Mesh)
const other = madeBy(
  ...(await Promise.all(['tensor', 'geodesic', 'mesh'].map((name) => import(`../../dist/${name}/index.js`)))),
)
const TWO_COPIES = /another copy of geotape \(two copies/
const drawn = (look) => Draw.png(own.mesh, { ...look, size: 100 })

test.each(
  Object.entries({
    toArray: ({ tensor }) => T.toArray(tensor),
    add: ({ tensor }) => T.add(1, tensor),
    sum: ({ tensor }) => T.sum(tensor),
    matmul: ({ column }) => T.matmul(own.column, column),
    expandDims: ({ tensor }) => T.expandDims(tensor, 0),
    to: ({ device }) => T.to(own.tensor, device),
    sparseMatmul: ({ matrix }) => T.sparseMatmul(matrix, own.tensor),
    distance: ({ points }) => G.distance(own.points, points),
    along: ({ route }) => G.along(route, 0.5),
    "sample's density": ({ column }) => G.sample(own.mesh, 1, { seed: 1, density: column }),
    "a mean's weights": ({ column }) => S.karcherMean(own.points, { weights: column }),
    mlp: ({ tensor }) => NN.mlp(NN.initMlp([3, 1], { seed: 1 }), tensor),
    concat: ({ tensor }) => T.concat([own.tensor, tensor]),
    exp: ({ points }) => G.exp(points, own.tensor),
    "exp's vectors": ({ tensor }) => G.exp(own.points, tensor),
    sample: ({ mesh }) => G.sample(mesh, 1, { seed: 1 }),
    deform: ({ tensor }) => G.deform(own.mesh, tensor),
    volume: ({ deformed }) => G.volume(deformed),
    transport: ({ trace }) => G.transport(trace, own.tensor),
    'transport along a route': ({ route }) => G.transport(route, own.tensor),
    laplacian: ({ mesh }) => S.laplacian(mesh),
    "an optimizer's parameters": ({ tensor }) => NN.adam().init({ tensor }),
    "an optimizer's gradient": ({ tensor }) => NN.adam().step(NN.adam().init([own.tensor]), [tensor]),
    'a checkpoint': ({ points }) => NN.encodeCheckpoint({ points }),
    'a drawn mesh': ({ mesh }) => Draw.png(mesh, { size: 100 }),
    'a drawn field': ({ column }) => drawn({ field: column }),
    'drawn labels': ({ column }) => drawn({ labels: column }),
    'drawn points': ({ points }) => drawn({ points }),
    'a list of drawn points': ({ points }) => drawn({ points: [points] }),
    'drawn vectors': ({ tensor }) => drawn({ vectors: tensor }),
    'drawn paths': ({ trace }) => drawn({ paths: trace }),
    'drawn Points to join': ({ points }) => drawn({ paths: points }),
  }),
)("%s: the error for another copy's value says that there are two", (_, use) => {
  use(own)
  expect(() => use(other)).toThrow(TWO_COPIES)
})

test.each(Object.keys(other))("another copy's %s is no constant in a tree", (kind) => {
  const loss = ({ w }) => T.sum(w)
  const tree = { w: own.column, inner: [other[kind]] }
  for (const use of [
    grad(loss),
    jit(loss),
    vmap(loss),
    treeLeaves,
    NN.encodeCheckpoint,
    (x) => vjp(loss, x),
    (x) => jvp(loss, x, x),
    (x) => mapTree(T.neg, x),
    () => jit(() => tree)(own.column),
  ])
    expect(() => use(tree)).toThrow(TWO_COPIES)
})

test('a checkpoint says so of the tree that it should be like', () => {
  const like = [other.tensor]
  expect(leftMessage(NN.decodeCheckpoint(NN.encodeCheckpoint([own.tensor]), { like }))).toMatch(TWO_COPIES)
})

test("another copy's tensor is no tensor here, and its mesh can be copied", () => {
  expect(T.isTensor(other.tensor)).toBe(false)
  expectClose(Mesh.area(Mesh.orThrow(Mesh.fromArrays(other.mesh))), Mesh.area(own.mesh))
})
