// A user's use of each subpath that browsers have too. This folder is copied beside the installed package.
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
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'

export const isNear = (x, value) => Math.abs(T.toNumber(x) - value) < 0.05

/** For each subpath, whether it gives a right result. */
export const portableSubpaths = async (mode) => {
  const mesh = Mesh.sphere()
  const [pole, x] = [G.closest(mesh, T.tensor([[0, 0, 1]])), T.tensor([3, 4])]
  const height = (points) => T.sum(T.slice(G.positions(points), [0, 2]))
  const gpu = Mesh.orThrow(await T.openGpu({ mode })())
  const labels = Array.from({ length: mesh.faceCount }, (_, face) => face % 2)
  return {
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
  }
}

/** A picture with a title, and enough rays for two threads, whose ends are a quarter of the way round the sphere. */
export const sampleWork = () => {
  T.setThreads(2)
  const starts = G.sample(Mesh.sphere(), 5000, { seed: 1 })
  const ends = G.exp(starts, T.mul(G.randomDirections(starts, { seed: 2 }), Math.PI / 2))
  return {
    chord: T.toNumber(T.mean(T.norm(T.sub(G.positions(ends), G.positions(starts))))),
    picture: [...Draw.png(Mesh.torus(), { title: 'Ring', size: 64 })],
  }
}
