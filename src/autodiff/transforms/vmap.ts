import { describeValue } from '../../input/describe.js'
import { checkMemory, namingLimits, onBehalfOf, TENSOR_BYTES } from '../../input/limits.js'
import { checkOptions } from '../../input/options.js'
import { bytesOf } from '../../tensor/backend.js'
import * as T from '../../tensor/index.js'
import { filledLike, sliceAxis } from '../../tensor/ops/layout.js'
import { showShape } from '../../tensor/shape.js'
import { alias, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { areSame, flatten, isOfMesh, type Role } from '../flatten.js'
import { noteUse, untaped, type Derivatives } from '../tape.js'
import { batchOf, runBatched, spread, summing, type Batches } from './batching.js'
import { Recording, attempted, whileHidden } from './recording.js'
import { canStage, stage, stageBackward, writeCall, type Staged } from './staging.js'

/** The options of {@link vmap}. */
export interface VmapOptions {
  /**
   * JAX's `in_axes`, with one entry for each argument: 0 maps over the first axis of all its tensors and Points, and `null` shares it
   * among all samples. No other axis is supported.
   * @defaultValue 0 for each argument
   */
  readonly inAxes?: readonly (0 | null)[]
}

const AXES = [
  'a list with 0 or null for each argument',
  (value: unknown): boolean => Array.isArray(value) && value.every((axis) => axis === 0 || axis === null),
] as const

const countOf = (tensors: readonly Tensor[]): number => {
  const count = tensors[0]?.shape[0]
  if (count >= 0 && tensors.every(({ shape }) => shape[0] === count)) return count
  throw new RangeError(
    `vmap: expected tensors and Points with one first axis, got ${tensors.map(({ shape }) => showShape(shape)).join(', ') || 'none'}; share an argument with inAxes`,
  )
}

/** The sample of an empty batch. It is valid as indices, as barycentric coordinates and as a positive definite matrix. */
const madeUpSample = (x: Tensor, shape: readonly number[]): Tensor => {
  if (x.dtype === 'i32') return filledLike(x, 0, shape)
  const [rows, width] = [shape.at(-2) ?? 1, shape.at(-1) ?? 1]
  if (shape.length < 2 || width === 0) return filledLike(x, 1 / (width || 1), shape)
  const diagonal = T.cast(T.oneHot(T.mod(T.arange(rows), width), width), x.dtype)
  return T.add(filledLike(x, 0.5 / width, shape), T.mul(diagonal, 0.5))
}

/** A sample of Points is one point, and keeps its axis. */
const sampleOf = (x: Tensor, role: Role, sample: number): Tensor => {
  const shape = role === 'points' ? x.shape.with(0, 1) : x.shape.slice(1)
  return x.shape[0] > 0 ? T.reshape(sliceAxis(x, 0, sample, 1), shape) : madeUpSample(x, shape)
}

/** The samples' Points are joined into one set. */
const joined = (x: Tensor, role: Role): Tensor =>
  role === 'points' ? T.reshape(x, [x.shape[0] * x.shape[1], ...x.shape.slice(2)]) : x

/** Calls `f` once a sample. */
const looped = <Result>(f: (sample: number) => Result, count: number): Result => {
  const first = flatten(f(0))
  const { tensors, roles, statics, rebuild } = first
  const bytes = tensors.reduce((sum, x, i) => sum + (isOfMesh(roles[i]) ? 0 : x.size * bytesOf(x.dtype)), 0)
  checkMemory('vmap', count, 'results', bytes)
  checkMemory('vmap', count, 'separate calls', TENSOR_BYTES, 'heap')
  const results = Array.from({ length: Math.max(count, 1) }, (_, i) => (i === 0 ? first : flatten(f(i))))
  const parts = tensors.map((_, i) => results.map((result) => result.tensors[i]))
  const isShared = (x: Tensor, i: number): boolean =>
    !isOfMesh(roles[i]) || parts[i].every((own) => own === x || areSame(valuesOf(own), valuesOf(x)))
  if (!results.every((other) => areSame(other.statics, statics)) || !tensors.every(isShared))
    throw new TypeError("vmap: the samples' results must not differ in numbers, functions or meshes")
  const stacked = (i: number): Tensor => joined(sliceAxis(T.stack(parts[i]), 0, 0, count), roles[i])
  return rebuild(tensors.map((x, i) => (isOfMesh(roles[i]) ? x : onBehalfOf('vmap', () => stacked(i)))))
}

const runBackward = (
  staged: Staged<unknown>,
  known: Batches,
  inputs: Tensor[],
  cotangents: Derivatives,
): Derivatives | undefined => {
  const [pass, count, all] = [stageBackward(staged, cotangents), inputs[0].shape[0], new Map(known)]
  if (!pass) return undefined
  pass.cotangents.forEach((value, i) => value && all.set(value, cotangents[i] as Tensor))
  const own = pass.gradients.slice(0, inputs.length)
  const sums = pass.gradients.slice(inputs.length).map((use) => use && summing(use, count))
  const wanted = [...own.flatMap((use) => use ?? []), ...sums.flatMap((sum) => sum?.[0] ?? [])]
  const forward = staged.nodes.filter(({ work }) => work.kind !== 'opaque')
  runBatched([...forward, ...pass.nodes], wanted, all, count)
  const ofInputs = own.map((use, i) => use && alias(spread(batchOf(all, use, count), count), inputs[i].shape))
  return [...ofInputs, ...sums.map((sum) => sum?.[1](all))]
}

/**
 * Vectorises a function of one sample over a batch, as `jax.vmap` does.
 *
 * `f` sees each tensor without its first axis, and Points one point at a time. The tensors of the result gain the batch axis in front,
 * and its Points are concatenated. All samples share any mesh. What cannot be batched runs in a loop, with the same result. See
 * [`vmap`](../../../docs/transforms.md#vmap).
 * @gradient The same as that of a loop over `f`. `vmap(grad(f))` computes per-sample gradients.
 * @throws At the call, if nothing is mapped, if the first axes differ in length, or if the samples' results differ in anything but
 * tensors and Points.
 * @example vmap((row: T.Tensor, axis: T.Tensor) => T.cross(row, axis), { inAxes: [0, null] })(x, T.tensor([0, 0, 1]))
 */
export const vmap = <Args extends unknown[], Result>(
  f: (...args: Args) => Result,
  options: VmapOptions = {},
): ((...args: Args) => Result) => {
  if (typeof f !== 'function') throw new TypeError(`vmap: expected a function, got ${describeValue(f)}`)
  const { inAxes = [] } = checkOptions('vmap', options, { inAxes: AXES })
  return (...args) => {
    const mapped = args.map((arg, i) => (inAxes[i] === null ? undefined : arg))
    const flat = flatten(mapped, [], false)
    const isMapped = (_: unknown, i: number): boolean => !isOfMesh(flat.roles[i])
    const [tensors, roles] = [flat.tensors.filter(isMapped), flat.roles.filter(isMapped)]
    const count = countOf(tensors)
    const call = (sample: readonly Tensor[], next = 0): Result => {
      const own = flat.rebuild(flat.tensors.map((x, i) => (isMapped(x, i) ? sample[next++] : x)))
      return f(...(own.map((arg, i) => (inAxes[i] === null ? args[i] : arg)) as Args))
    }
    const samplesOf = (inputs: Tensor[], sample: number): Tensor[] =>
      inputs.map((x, i) => sampleOf(x, roles[i], sample))
    const plain = (inputs: Tensor[]): Result => looped((sample) => call(samplesOf(inputs, sample)), count)
    if (count === 0 || !canStage()) return plain(tensors)

    tensors.forEach(noteUse)
    const examples = whileHidden(() => untaped(() => samplesOf(tensors, 0)))
    const staged = stage(new Recording(), call, tensors, examples)
    const [{ outputs, taped, recording }, ofResult] = [staged, staged.result.roles.slice(tensors.length)]
    // A mesh that the function made could differ from sample to sample, or be known only to its own tape.
    const isMade = (i: number): boolean =>
      !outputs[i].value.constant || taped?.tape.followed.has(taped.results[i]) === true
    if (recording.obstacle || ofResult.some((role, i) => isOfMesh(role) && isMade(i))) return plain(tensors)

    const known: Batches = new Map(staged.inputs.map((value, i) => [value, tensors[i]]))
    const replay = (): Tensor[] =>
      runBatched(staged.nodes, outputs, known, count).map((own, i) =>
        isOfMesh(ofResult[i]) ? own.x : joined(spread(own, count), ofResult[i]),
      )
    const found = namingLimits('vmap', () => attempted(() => untaped(replay)))
    if (!found) return plain(tensors)
    return writeCall('vmap', staged, [tensors, found], (g) => runBackward(staged, known, tensors, g), plain)
  }
}
