// A user's page, which is bundled with no configuration.
import { Segmentation } from 'geotape/apps'
import { vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'

const opened = { cpu: T.cpu }
const open = async (mode) => (opened[mode] ??= Mesh.orThrow(await T.openGpu({ mode })()))
const lists = (tensors) => tensors.map((x) => [...T.toArray(x)])

window.user = {
  geodesics: async (mode, shape, options) => {
    const device = await open(mode)
    const starts = G.sample(Mesh[shape](), 1000, { seed: 1 })
    const v = T.to(T.mul(G.randomDirections(starts, { seed: 2 }), 0.8), device)
    const [ends, pullback] = vjp((at) => G.positions(G.exp(at.starts, at.v, options)), { starts, v })
    const slopes = pullback(T.randomNormal([1000, 3], { seed: 3 }))
    const trace = G.trace(starts, v, options)
    return {
      mode: ends.device.mode ?? 'cpu',
      finishedOnCpu: trace.finishedOnCpu,
      results: lists([ends, G.transport(trace, v), slopes.v, slopes.starts]),
    }
  },
  network: async (mode) => {
    const x = T.to(T.randomNormal([40, 5], { seed: 1 }), await open(mode))
    const labels = T.randomUniform([40], { seed: 2, max: 3, dtype: 'i32' })
    const [loss, pullback] = vjp(
      (layers) => NN.crossEntropy(NN.mlp(layers, x), labels),
      NN.initMlp([5, 16, 3], { seed: 3 }),
    )
    return lists([loss, ...pullback(T.tensor(1)).map(({ weight }) => weight)])
  },
  segment: async () => {
    const mesh = Mesh.sphere({ subdivisions: 2 })
    const labels = Array.from({ length: mesh.faceCount }, (_, face) => face % 2)
    return (await Segmentation.predict(await Segmentation.train([{ mesh, labels }], { steps: 2 }), mesh))
      .labels.length
  },
  area: async (bytes) => Mesh.area(Mesh.orThrow(await Mesh.load(Uint8Array.from(bytes))())),
  threads: (count) => (T.setThreads(count), T.getThreads()),
  best: async () => (await T.bestDevice()).kind,
}
