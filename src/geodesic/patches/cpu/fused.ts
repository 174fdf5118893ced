// Reading the patches, filtering them and taking the strongest rotation, as one operation on the CPU.
import { primitive, stopGradient } from '../../../autodiff/index.js'
import * as T from '../../../tensor/index.js'
import { valuesOf, wrap } from '../../../tensor/tensor.js'
import {
  heap,
  read,
  resident,
  scratch,
  stage,
  stageWords,
  write,
  type Values,
} from '../../../tensor/wasm/memory.js'
import { runTasks } from '../../../tensor/wasm/threads.js'
import type { Patches } from '../patches.js'
import { Block } from './block.js'
import { program } from './program.generated.js'
import { stopsOf } from './stops.js'

/** The kernel takes angles, and a group's channels, this many at a time. */
const LANES = 4
/** Each task adds up gradients of its own. Their number depends on the mesh alone, and so do the sums. */
const tasksFor = (vertices: number): number => (vertices < 64 ? 1 : vertices < 4096 ? 2 : 8)

export const canFuse = (features: T.Tensor, distances: T.Tensor, filters: T.Tensor): boolean =>
  filters.shape[0] % LANES === 0 &&
  (features.shape[1] / distances.shape[1]) % LANES === 0 &&
  [features, distances, filters].every(({ dtype, device }) => dtype === 'f32' && device === T.cpu)

/** Runs a pass of `assembly/`. `given` is copied in, and `results` start at zero and are copied out. */
const run = (
  entry: 'respond' | 'pullBack',
  [features, distances, rays]: [T.Tensor, T.Tensor, Patches],
  filters: T.Tensor,
  { given, results }: { readonly given: Values[]; readonly results: Values[] },
): void => {
  const stops = stopsOf(rays, Math.max(...valuesOf(distances)))
  const address = resident(stops, stops.words.byteLength + stops.starts.byteLength, (start) => {
    write(start, stops.words)
    write(start + stops.words.byteLength, stops.starts)
  })
  const [[vertices, inputs], [rings, groups], { angles }] = [features.shape, distances.shape, rays]
  const [tasks, outputs] = [tasksFor(vertices), [...given, ...results][0].length / vertices]
  const roomBytes = 4 * angles * rings * inputs * (2 * Block.Vertices + 1) + 64 * (outputs + Block.Vertices)
  const places = results.map(({ byteLength }) => {
    const start = scratch(byteLength)
    heap().u8.fill(0, start, start + byteLength)
    return start
  })
  const [responses, winners, ...slopes] = [...given.map(stage), ...places, 0, 0, 0]
  const job = stageWords([
    ...[
      address + stops.words.byteLength,
      address,
      ...[distances, features, filters].map(valuesOf).map(stage),
    ],
    ...[responses, winners, scratch(tasks * roomBytes), roomBytes, ...slopes.slice(0, 3)],
    ...[tasks, vertices, angles, rings, groups, (4 * inputs) / groups, outputs],
  ])
  runTasks(program, entry, job, tasks, true)
  results.forEach((values, i) => read(places[i], values))
}

const strongest = primitive({
  name: 'convolve',
  forward: (
    _features: T.Tensor,
    _distances: T.Tensor,
    _filters: T.Tensor,
    { responses }: { rays: Patches; responses: T.Tensor; winners: Int32Array },
  ) => responses,
  backward: (g, { args: [features, distances, filters, { rays, winners }] }) => {
    const tasks = tasksFor(features.shape[0])
    const blocks = Math.ceil(features.shape[0] / Block.Vertices) + tasks
    const byOutput = T.transpose(T.reshape(filters, [-1, g.shape[1]]))
    const results = [
      new Float32Array(blocks * distances.size * LANES),
      new Float32Array(tasks * features.size),
      new Float32Array(tasks * filters.size),
    ]
    run('pullBack', [features, distances, rays], T.concat([byOutput, byOutput], 1), {
      given: [valuesOf(g), winners],
      results,
    })
    const total = (values: Values, { shape }: T.Tensor): T.Tensor => T.sum(wrap(values, [tasks, ...shape]), 0)
    return [
      total(results[1], features),
      T.sum(wrap(results[0], [blocks, ...distances.shape, LANES]), [0, 3]),
      T.reshape(T.transpose(total(results[2], byOutput)), filters.shape),
    ]
  },
})

/** [vertices, outputs]. Its gradient in the [rings, groups] distances is EP's. */
export const fused = (
  features: T.Tensor,
  distances: T.Tensor,
  filters: T.Tensor,
  rays: Patches,
): T.Tensor => {
  const shape = [features.shape[0], filters.shape[3]]
  const [responses, winners] = [new Float32Array(shape[0] * shape[1]), new Int32Array(shape[0] * shape[1])]
  const [near, far] = T.split(T.mul(stopGradient(filters), 0.5), 2)
  run('respond', [features, distances, rays], T.concat([T.add(near, far), T.sub(near, far)]), {
    given: [],
    results: [responses, winners],
  })
  return strongest(features, distances, filters, { rays, responses: wrap(responses, shape), winners })
}
