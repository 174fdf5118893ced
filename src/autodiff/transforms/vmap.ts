import { describeValue } from '../../input/describe.js'
import { checkOptions } from '../../input/options.js'
import * as T from '../../tensor/index.js'
import { filledLike, sliceAxis } from '../../tensor/ops/layout.js'
import { showShape } from '../../tensor/shape.js'
import { alias, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { areSame, flatten, isOfMesh, type Role } from '../flatten.js'
import { isFollowed, noteUse, openTapes, untaped, type Derivatives } from '../tape.js'
import { batchOf, runBatched, spread, summing, type Batches } from './batching.js'
import { Recording, replayOr, whileHidden } from './recording.js'
import * as Staging from './staging.js'

/** Which arguments `vmap` takes apart. */
export interface VmapOptions {
  /** For each argument, 0 to map over the first axis of all its tensors and Points, or `null` to share it. 0 by default. */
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

/** A sample of Points is one point, and keeps its axis. An empty batch gives a made-up sample, which is valid as barycentric coordinates. */
const sampleOf = (x: Tensor, role: Role, sample: number): Tensor => {
  const shape = role === 'points' ? x.shape.with(0, 1) : x.shape.slice(1)
  if (x.shape[0] > 0) return T.reshape(sliceAxis(x, 0, sample, 1), shape)
  return filledLike(x, x.dtype === 'i32' ? 0 : 1 / (shape.at(-1) || 1), shape)
}

/** The samples' Points are joined into one set. */
const joined = (x: Tensor, role: Role): Tensor =>
  role === 'points' ? T.reshape(x, [x.shape[0] * x.shape[1], ...x.shape.slice(2)]) : x

/** Calls `f` once a sample. */
const looped = <Result>(f: (sample: number) => Result, count: number): Result => {
  const results = Array.from({ length: Math.max(count, 1) }, (_, sample) => flatten(f(sample)))
  const [{ tensors, roles, statics, rebuild }] = results
  const isAlike = (other: (typeof results)[0]): boolean =>
    areSame(other.statics, statics) &&
    tensors.every(
      (x, i) =>
        !isOfMesh(roles[i]) || x === other.tensors[i] || areSame(valuesOf(x), valuesOf(other.tensors[i])),
    )
  if (!results.every(isAlike))
    throw new TypeError(
      "vmap: the samples' results must differ only in tensors and Points, and not in numbers, functions or meshes",
    )
  const stacked = (i: number): Tensor =>
    sliceAxis(T.stack(results.map((result) => result.tensors[i])), 0, 0, count)
  return rebuild(tensors.map((x, i) => (isOfMesh(roles[i]) ? x : joined(stacked(i), roles[i]))))
}

const backwardOf =
  (
    staged: Staging.Staged<unknown>,
    known: Batches,
    inputs: readonly Tensor[],
    plain: Staging.Pull,
  ): Staging.Pull =>
  (cotangents) => {
    const examples = cotangents.map((g, i) => g && staged.taped?.results[i])
    const pass = openTapes().length > 0 ? undefined : Staging.stageBackward(staged, examples)
    if (!pass) return plain(cotangents)
    const [count, all] = [inputs[0].shape[0], new Map(known)]
    cotangents.filter((g) => g !== undefined).forEach((g, i) => all.set(pass.cotangents[i], g))
    const own = pass.gradients.slice(0, inputs.length)
    const sums = pass.gradients.slice(inputs.length).map((use) => use && summing(use, count))
    const wanted = [...own.flatMap((use) => use?.value ?? []), ...sums.flatMap((sum) => sum?.[0] ?? [])]
    const replay = (): Derivatives => {
      runBatched(
        [...staged.nodes.filter(({ work }) => work.kind !== 'opaque'), ...pass.nodes],
        wanted,
        all,
        count,
      )
      return [
        ...own.map((use, i) => use && alias(spread(batchOf(all, use, count), count), inputs[i].shape)),
        ...sums.map((sum) => sum?.[1](all)),
      ]
    }
    return replayOr(replay, () => plain(cotangents))
  }

/**
 * The function of one sample, applied to a batch at once. It sees tensors without their first axis, and Points one at a time. The
 * results' tensors gain that axis, and their Points are joined. All samples share the meshes.
 * @example vmap(grad((row: T.Tensor) => T.norm(row)))(x)
 */
export const vmap = <Args extends unknown[], Result>(
  f: (...args: Args) => Result,
  options: VmapOptions = {},
): ((...args: Args) => Result) => {
  if (typeof f !== 'function') throw new TypeError(`vmap: expected a function, got ${describeValue(f)}`)
  const { inAxes = [] } = checkOptions('vmap', options, { inAxes: AXES })
  return (...args) => {
    const flat = flatten(
      args.map((arg, i) => (inAxes[i] === null ? undefined : arg)),
      [],
      false,
    )
    const [tensors, roles] = [
      flat.tensors.filter((_, i) => !isOfMesh(flat.roles[i])),
      flat.roles.filter((role) => !isOfMesh(role)),
    ]
    const count = countOf(tensors)
    const call = (sample: readonly Tensor[]): Result => {
      let next = 0
      const own = flat.rebuild(flat.tensors.map((x, i) => (isOfMesh(flat.roles[i]) ? x : sample[next++])))
      return f(...(own.map((arg, i) => (inAxes[i] === null ? args[i] : arg)) as Args))
    }
    const plain = (inputs = tensors): Result =>
      looped((sample) => call(inputs.map((x, i) => sampleOf(x, roles[i], sample))), count)
    if (count === 0 || !Staging.canStage()) return plain()

    tensors.forEach(noteUse)
    const examples = whileHidden(() => untaped(() => tensors.map((x, i) => sampleOf(x, roles[i], 0))))
    const staged = Staging.stage(new Recording(), call, examples, tensors.map(isFollowed))
    const { outputs, result, taped, recording } = staged
    const resultRoles = result.roles.slice(tensors.length)
    // A mesh that the function made could differ from sample to sample, or be known only to its own tape.
    const makesMesh = outputs.some(
      ({ value }, i) =>
        isOfMesh(resultRoles[i]) && (!value.constant || taped?.tape.followed.has(taped.results[i])),
    )
    if (recording.obstacle || makesMesh || Staging.unseenIn(result)) return plain()

    const replay = (): Result => {
      const known: Batches = new Map(staged.inputs.map((value, i) => [value, tensors[i]]))
      const found = untaped(() => {
        runBatched(
          staged.nodes,
          outputs.map(({ value }) => value),
          known,
          count,
        )
        const batches = outputs.map((use) => batchOf(known, use, count))
        return batches.map((own, i) =>
          isOfMesh(resultRoles[i]) ? own.x : joined(spread(own, count), resultRoles[i]),
        )
      })
      const again = Staging.plainBackward(
        (inputs) => flatten(plain(inputs)).tensors,
        tensors,
        staged.captured,
      )
      const written = Staging.writeCall(
        'vmap',
        staged,
        tensors,
        found,
        backwardOf(staged, known, tensors, again),
      )
      return result.rebuild([...tensors, ...written])
    }
    return replayOr(replay, () => plain())
  }
}
