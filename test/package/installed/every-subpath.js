// A user's program, which is copied beside the installed package. Its arguments are mesh files.
import { lbfgs, Segmentation } from 'geotape/apps'
import { grad } from 'geotape/autodiff'
import { checkOptions, COUNT } from 'geotape/check'
import * as C from 'geotape/curves'
import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import * as K from 'geotape/kernel'
import * as L from 'geotape/linalg'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import { loadCheckpoint, readMesh, saveCheckpoint } from 'geotape/node'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { argv, stdout } from 'node:process'

const isNear = (x, value) => Math.abs(T.toNumber(x) - value) < 0.05
const areas = []
for (const path of argv.slice(2)) areas.push(Mesh.area(Mesh.orThrow(await readMesh(path)())))

const mesh = Mesh.sphere()
const [pole, x] = [G.closest(mesh, T.tensor([[0, 0, 1]])), T.tensor([3, 4])]
const height = (points) => T.sum(T.slice(G.positions(points), [0, 2]))
const gpu = Mesh.orThrow(await T.openGpu({ mode: 'webasm' })())
const labels = Array.from({ length: mesh.faceCount }, (_, face) => face % 2)
await saveCheckpoint('saved', { x })()

const works = {
  tensor: isNear(T.norm(T.to(x, gpu)), 5),
  kernel: isNear(K.rows('area', [2], ([a, b]) => [[K.mul(a, b)]])(x)[0], 12),
  check: checkOptions('f', { rounds: 2 }, { rounds: COUNT }).rounds === 2,
  autodiff: isNear(grad(T.square)(T.tensor(3)), 6),
  linalg: isNear(T.norm(L.solve(T.mul(T.eye(2), 5), x)), 1),
  mesh: Mesh.topology(Mesh.orThrow(Mesh.parse(Mesh.toPly(Mesh.torus())))).genus === 1,
  geodesic: isNear(height(G.exp(pole, T.tensor([[1, 0.1, 0]]))), Math.cos(1)),
  spectral: isNear(T.slice(S.eigenpairs(mesh, 2).values, 1), 2),
  curves: isNear(C.length(C.isolines(mesh, T.slice(G.vertexPositions(mesh), [0, 2]), 0)), 2 * Math.PI),
  nn: isNear(NN.crossEntropy(T.zeros([1, 2]), [0]), Math.LN2),
  apps:
    lbfgs(height, G.sample(mesh, 1, { seed: 1 })).value < -0.95 &&
    (await Segmentation.train([{ mesh, labels }], { steps: 1 })).progress.steps === 1,
  draw: String.fromCharCode(...Draw.png(mesh, { title: 'Ball', size: 64 }).subarray(1, 4)) === 'PNG',
  testing: checkGradient(T.norm, x) === undefined,
  node: isNear(T.sum(Mesh.orThrow(await loadCheckpoint('saved')()).tree.x), 7),
}
stdout.write(JSON.stringify({ areas, works }))
