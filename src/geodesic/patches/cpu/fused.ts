// Reading the patches, filtering them and taking the strongest rotation, as one operation on the CPU.
import { primitive } from '../../../autodiff/index.js'
import { operate, viewAt, type Stored } from '../../../tensor/cpu/blocks.js'
import * as T from '../../../tensor/index.js'
import { sizeOf } from '../../../tensor/shape.js'
import { Tensor, valuesOf } from '../../../tensor/tensor.js'
import { scratch, stageWords } from '../../../tensor/wasm/memory.js'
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

/** Runs a pass of `assembly/` on some more inputs. Its results start at zero. */
const run = (
  entry: 'respond' | 'pullBack',
  rays: Patches,
  inputs: readonly [distances: T.Tensor, features: T.Tensor, filters: T.Tensor, ...more: T.Tensor[]],
  outputs: number,
  results: readonly (readonly [T.DType, T.Shape])[],
): Stored[] => {
  const [distances, features] = inputs
  const stops = stopsOf(rays, Math.max(...valuesOf(distances)))
  const [[vertices, width], [rings, groups], { angles }] = [features.shape, distances.shape, rays]
  const tasks = tasksFor(vertices)
  const roomBytes = 4 * angles * rings * width * (2 * Block.Vertices + 1) + 64 * (outputs + Block.Vertices)
  const wanted = results.map(([dtype, shape]) => ({ dtype, length: sizeOf(shape) }))
  return operate(
    [stops.starts, stops.words, ...inputs.map(({ storage }) => storage as Stored)],
    wanted,
    (from, to) => {
      if (entry === 'pullBack') to.forEach((address, i) => viewAt(address, wanted[i]).fill(0))
      const [responses, winners, ...slopes] = [...from.slice(5), ...to, 0, 0, 0]
      const room = [scratch(tasks * roomBytes), roomBytes]
      const sizes = [tasks, vertices, angles, rings, groups, (4 * width) / groups, outputs]
      const job = stageWords([
        ...from.slice(0, 5),
        responses,
        winners,
        ...room,
        ...slopes.slice(0, 3),
        ...sizes,
      ])
      runTasks(program, entry, job, tasks, true)
    },
  )
}

const pass = primitive({
  name: 'convolve',
  forward: (...args: Parameters<typeof run>): T.Tensor[] => {
    const storages = run(...args)
    return args[4].map(([dtype, shape], i) => new Tensor(shape, dtype, T.cpu, storages[i]))
  },
})

const SIGNS = T.tensor(Float32Array.of(1, -1), [2, 1])

type Args = [features: T.Tensor, distances: T.Tensor, filters: T.Tensor, rays: Patches]

const respond = ([features, distances, filters, rays]: Args): [responses: T.Tensor, winners: T.Tensor] => {
  const shape = [features.shape[0], filters.shape[3]]
  const [near, far] = T.split(T.reshape(filters, [2, -1]), 2)
  const halves = T.mul(T.add(near, T.mul(far, SIGNS)), 0.5)
  const [responses, winners] = pass('respond', rays, [distances, features, halves], shape[1], [
    ['f32', shape],
    ['i32', shape],
  ])
  return [responses, winners]
}

/** [vertices, outputs]. Its gradient in the [rings, groups] distances is EP's. */
export const fused = primitive<Args, T.Tensor, T.Tensor>({
  name: 'convolve',
  inline: true,
  forward: (...args) => respond(args)[0],
  forwardForGradient: respond,
  backward: (g, { args: [features, distances, filters, rays], residuals: winners }) => {
    const tasks = tasksFor(features.shape[0])
    const blocks = Math.ceil(features.shape[0] / Block.Vertices) + tasks
    const byOutput = T.transpose(T.reshape(filters, [-1, g.shape[1]]))
    const inputs = [distances, features, T.tile(byOutput, [1, 2]), g, winners] as const
    const [ofDistances, ofFeatures, ofFilters] = pass('pullBack', rays, inputs, g.shape[1], [
      ['f32', [blocks, ...distances.shape, LANES]],
      ['f32', [tasks, ...features.shape]],
      ['f32', [tasks, ...byOutput.shape]],
    ])
    const ofWeights = T.reshape(T.transpose(T.sum(ofFilters, 0)), filters.shape)
    return [T.sum(ofFeatures, 0), T.sum(ofDistances, [0, 3]), ofWeights]
  },
})
