// A user's page, which is bundled with no configuration.
import fc from 'fast-check'
import { Segmentation } from 'geotape/apps'
import { grad, mapTree, treeLeaves, vjp } from 'geotape/autodiff'
import { deviceReport } from 'geotape/check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { differentiable, stepwise } from '../../../props/tensor/operations.js'
import { trained } from '../../support/training-on-devices.js'

const opened = { cpu: T.cpu }
const open = async (mode) => (opened[mode] ??= Mesh.orThrow(await T.openGpu({ mode })()))
const lists = (tensors) => tensors.map((x) => [...T.toArray(x)])

const valueAndPullback = (f, inputs) => {
  const [y, pullback] = vjp((xs) => f(...xs), inputs)
  const cotangent = mapTree((part) => T.randomNormal(part.shape, { seed: 1, dtype: 'f32' }), y)
  return lists(treeLeaves([y, pullback(cotangent)])).flat()
}

window.library = { T, G, Mesh, grad, open }

window.user = {
  /** For each operation, its largest gap to the CPU in one random call with its gradient. */
  operations: async (mode) => {
    const device = await open(mode)
    return Object.entries({ ...differentiable, ...stepwise }).map(([name, calls]) => {
      const [[inputs, f]] = fc.sample(calls, { seed: 1, numRuns: 1, unbiased: true })
      const singles = inputs.map(T.cast('f32'))
      const [wanted, found] = [singles, singles.map(T.to(device))].map((xs) => valueAndPullback(f, xs))
      const gaps = wanted.map((x, i) =>
        Object.is(x, found[i]) ? 0 : Math.abs(found[i] - x) / Math.max(1, Math.abs(x)),
      )
      return { name, gap: Math.max(0, ...gaps) }
    })
  },
  report: async (mode) => deviceReport(await open(mode)),
  train: async (mode, name) => trained(name, await open(mode)),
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
  /** How much ink the browser finds in the title of each frame of an animation. */
  animate: async (frames) => {
    const Draw = await import('geotape/draw')
    const data = Draw.animation(
      frames.map((title) => ({ mesh: Mesh.torus(), title })),
      { size: 200 },
    )
    const decoder = new ImageDecoder({ data, type: 'image/png' })
    await Promise.all([decoder.tracks.ready, decoder.completed])
    const inks = []
    for (let frameIndex = 0; frameIndex < decoder.tracks.selectedTrack.frameCount; frameIndex++) {
      const context = new OffscreenCanvas(200, 18).getContext('2d')
      context.drawImage((await decoder.decode({ frameIndex })).image, 0, 0)
      inks.push(context.getImageData(0, 0, 200, 18).data.filter((level) => level < 200).length)
    }
    return inks
  },
  area: async (bytes) => Mesh.area(Mesh.orThrow(await Mesh.load(Uint8Array.from(bytes))())),
  threads: (count) => (T.setThreads(count), T.getThreads()),
  /** What comes of each kind of work, once the threads have had time to fall to `threads`. A failure gives its message. */
  underPolicy: async (threads, files = []) => {
    const [warnings, violations] = [[], []]
    console.warn = (message) => warnings.push(message)
    addEventListener('securitypolicyviolation', (event) => violations.push(event.effectiveDirective))
    // A call from the debugger is exempt from some of the policy until it yields.
    const pause = () => new Promise((resolve) => setTimeout(resolve, 20))
    const outcome = (work) =>
      pause()
        .then(work)
        .catch((error) => error.message)
    const opens = (mode) => outcome(async () => (await T.openGpu({ mode })()).left?.message ?? 'open')
    T.setThreads(2)
    const found = {
      sum: await outcome(() => T.toNumber(T.sum(T.add(T.ones([1000, 1000]), 1)))),
      webasm: await opens('webasm'),
      webgl2: await opens('webgl2'),
      areas: [],
    }
    for (const bytes of files) {
      const read = await Mesh.load(Uint8Array.from(bytes))()
      found.areas.push(read.left?.message ?? Math.round(Mesh.area(read.right)))
    }
    for (let turn = 0; turn < 500 && T.getThreads() > threads; turn++) await pause()
    return { ...found, threads: T.getThreads(), warnings, violations }
  },
  best: async () => (await T.bestDevice()).kind,
}

// A browser that no test can steer makes the call in the address, and posts the answer.
const asked = new URLSearchParams(location.search).get('call')
if (asked) {
  const [name, ...args] = JSON.parse(asked)
  window.user[name](...args)
    .catch((error) => ({ error: error.message }))
    .then((answer) => fetch('/answer', { method: 'POST', body: JSON.stringify(answer) }))
}
