// Long synchronous loops. Run as a program with a name in GEOTAPE_LOOP, it prints the live bytes and the process's peak, first after the
// loop's number of steps and then after ten times as many. Without a name it lists them.
import { grad, jit, mapTree, treeLeaves, valueAndGrad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'

interface Loop {
  readonly steps: number
  /** Gives the step. That gives the tensors and arrays that the program holds; what the library derives from them is not counted. */
  readonly start: (device: T.Device) => (step: number) => readonly (T.Tensor | ArrayBufferView)[]
}

const training =
  (transform: typeof jit, width: number, rows: number): Loop['start'] =>
  (device) => {
    const optimizer = NN.adam()
    const layers = NN.initMlp([64, width, width, 1], { seed: 1 })
    let state = optimizer.init(mapTree(T.to(device), layers))
    const gradient = transform(
      grad((params: NN.Mlp, x: T.Tensor) => T.mean(T.square(T.sub(NN.mlp(params, x), 1)))),
    )
    return (seed) => {
      const batch = T.randomUniform([rows, 64], { seed, dtype: 'f32' })
      state = optimizer.step(state, gradient(state.params, batch))
      return [batch, ...treeLeaves(state)]
    }
  }

const runningSum: Loop['start'] = (device) => {
  const batch = new Float32Array(4e6)
  let total = T.to(T.zeros([batch.length], { dtype: 'f32' }), device)
  return (step) => [batch, (total = T.add(total, T.tensor(batch.fill(step))))]
}

const smallOutputs: Loop['start'] = (device) => {
  const [batch, kept] = [new Float32Array(2048 * 1024), [] as T.Tensor[]]
  return (step) => {
    const x = T.to(T.tensor(batch.fill(step), [2048, 1024]), device)
    kept.push(T.tanh(T.slice(x, 0, [null, 2])))
    return [batch, x, ...kept]
  }
}

const LOOPS: Record<string, Loop> = {
  'training with jit': { steps: 1000, start: training(jit, 256, 256) },
  'training without': { steps: 1000, start: training((f) => f, 256, 256) },
  'the gradient of a long chain, without jit': {
    steps: 50,
    start: () => (seed) => {
      // Powers of values near zero would be subnormal, which is slow.
      const [start, onTape] = [T.randomUniform([1e6], { seed, min: 0.5, dtype: 'f32' }), [] as T.Tensor[]]
      const gradient = grad((x: T.Tensor) => {
        let y = x
        for (let link = 0; link < 20; link++) onTape.push((y = link % 2 ? T.sin(y) : T.mul(y, x)))
        return T.sum(y)
      })(start)
      return [start, ...onTape, gradient]
    },
  },
  'a running sum of 16 MB batches': { steps: 60, start: runningSum },
  'a running sum whose terms are read afterwards': {
    steps: 30,
    start: () => {
      const mesh = Mesh.plane({ segments: [500, 500] })
      const x = T.mul(G.vertexPositions(mesh), 2)
      let total = x
      return (step) => {
        const term = T.mul(x, step)
        total = T.add(total, term)
        // `deform` reads its argument.
        return [mesh.faces, x, total, term, G.vertexPositions(G.deform(mesh, term))]
      }
    },
  },
  'keeping small outputs of large inputs': { steps: 100, start: smallOutputs },
  'a new deformed mesh of 40,000 faces each step': {
    steps: 30,
    start: () => {
      const mesh = Mesh.torus({ segments: [200, 100] })
      const starts = G.sample(mesh, 500, { seed: 1 })
      const v = T.mul(G.randomDirections(starts, { seed: 2 }), 0.05)
      const [rest, kept] = [G.vertexPositions(mesh), [] as T.Tensor[]]
      const both = valueAndGrad(
        (vertices: T.Tensor): [T.Tensor, T.Tensor] => {
          const points = G.on(G.deform(mesh, vertices), starts)
          const ends = G.exp(points, v)
          return [T.sum(G.distance(points, ends)), G.positions(ends)]
        },
        { aux: true },
      )
      return (step) => {
        const vertices = T.mul(rest, 1 + step / 1000)
        const [[, ends], gradient] = both(vertices)
        kept.push(ends)
        return [mesh.faces, rest, vertices, gradient, ...kept]
      }
    },
  },
  'a new mesh of 20,000 faces each step': {
    steps: 150,
    start: () => (seed) => {
      const mesh = Mesh.torus({ segments: [100, 100 + (seed % 7)] })
      const starts = G.sample(mesh, 100, { seed })
      return [mesh.positions, mesh.faces, G.positions(G.exp(starts, G.randomDirections(starts, { seed })))]
    },
  },
  'a random batch of meshes each step': {
    steps: 100,
    start: () => {
      const sets = Array.from({ length: 40 }, (_, seed) =>
        G.sample(Mesh.torus({ segments: [40, 20 + seed] }), 10, { seed }),
      )
      return (seed) => {
        const chosen = [...T.toArray(T.randomPermutation(sets.length, { seed })).subarray(0, 4)]
        const starts = G.batch(chosen.map((i) => sets[i]))
        const ends = G.positions(G.exp(starts, G.randomDirections(starts, { seed })))
        return [ends, ...sets.flatMap(({ mesh }) => [mesh.positions, mesh.faces])]
      }
    },
  },
  'a walk of 20,000 points': {
    steps: 100,
    start: () => {
      let points = G.sample(Mesh.sphere(), 20_000, { seed: 1 })
      return (seed) => {
        points = G.exp(points, T.mul(G.randomDirections(points, { seed }), 0.1))
        return [G.positions(points), points.barycentric]
      }
    },
  },
  'GL: training with jit': { steps: 600, start: training(jit, 32, 512) },
  'GL: a running sum': { steps: 30, start: runningSum },
  'GL: keeping small outputs': { steps: 50, start: smallOutputs },
}

const bytesOf = (x: T.Tensor | ArrayBufferView): number =>
  T.isTensor(x) ? x.size * (x.dtype === 'f64' ? 8 : 4) : x.byteLength

const name = process.env.GEOTAPE_LOOP
if (name === undefined) console.log(JSON.stringify(Object.keys(LOOPS)))
else {
  const { steps, start } = LOOPS[name]
  const step = start(name.startsWith('GL') ? Mesh.orThrow(await T.openGpu({ mode: 'headlessgl' })()) : T.cpu)
  const reports = []
  for (let taken = 1; taken <= 10 * steps; taken++) {
    const live = step(taken).reduce((sum, x) => sum + bytesOf(x), 0)
    if (taken === steps || taken === 10 * steps)
      reports.push({ steps: taken, live, peak: 1024 * process.resourceUsage().maxRSS })
  }
  console.log(JSON.stringify(reports))
}
