// Tracing. `jit` and `vmap` run a function once on real values, and list the kernels that depend on its arguments. That list is a
// recording. Read this file and `staging.ts`; then `jit.ts` with `fusion/`, or `vmap.ts` with `batching.ts`. `jvp.ts` needs none of them.
import type { Device, DType, Shape } from '../../tensor/backend.js'
import { mapElements, mapViews } from '../../tensor/dispatch.js'
import { COPY } from '../../tensor/kernel/formula.js'
import { sameShape } from '../../tensor/shape.js'
import { Tensor, valuesOf, wrap } from '../../tensor/tensor.js'
import { watching, type Watcher, type Work } from '../../tensor/work.js'
import { ReplayError } from '../opaque.js'

/** The values of a tensor and of all its aliases: an input, a constant, or an output of a node. */
export interface Value {
  readonly id: number
  readonly shape: Shape
  readonly size: number
  readonly dtype: DType
  readonly device: Device
  readonly node?: Node
  readonly constant?: Tensor
  /** For a constant that is the same everywhere, a scalar on the CPU. */
  readonly uniform?: Tensor
}

/** Values as one tensor sees them. */
export interface Use {
  readonly value: Value
  readonly shape: Shape
  readonly dtype: DType
}

export interface Node {
  readonly work: Work<Tensor>
  readonly inputs: readonly Use[]
  readonly outputs: Value[]
}

const copyOf = (x: Tensor): Tensor => watching(undefined, () => mapElements('copy', COPY, [x], x.dtype)[0])
const keyOf = (x: Tensor): object => x.storage as object

/** A gradient starts from a broadcast one, which should not be kept in full. */
const uniforms = new WeakMap<object, Tensor>()

const firstOf = (tensor: Tensor): Tensor =>
  watching(undefined, () => {
    const [first] =
      tensor.size === 1
        ? [tensor]
        : mapViews('copy', COPY, [{ tensor, offset: 0, strides: [] }], [], tensor.dtype)
    return wrap(valuesOf(first).slice(), [])
  })

const isUniform = (x: Tensor): boolean => uniforms.has(keyOf(x)) || x.size === 1

export class Recording {
  readonly nodes: Node[] = []
  /** The reason why the recording cannot be replayed, if there is one. */
  obstacle: string | undefined
  readonly #values = new WeakMap<object, Value>()
  readonly #constants = new WeakMap<object, Value>()
  readonly #scalars = new Map<string, Value>()
  #count = 0

  /** `refusal` is the error message for a user who reads a value. Without it, such a read only sets `obstacle`. */
  constructor(readonly refusal?: string) {}

  has(x: Tensor): boolean {
    return this.#values.has(keyOf(x))
  }

  #valueLike({ shape, size, dtype, device }: Tensor, more: Partial<Value>): Value {
    return { id: this.#count++, shape, size, dtype, device, ...more }
  }

  #adopt(x: Tensor, node?: Node): Value {
    const value = this.#valueLike(x, { node })
    if (x.size > 0) this.#values.set(keyOf(x), value)
    return value
  }

  /** Adds an input. It returns a copy of the example, so that other uses of the same tensor are not mistaken for the input. */
  input(example: Tensor): [Tensor, Value] {
    const copy = copyOf(example)
    return [copy, this.#adopt(copy)]
  }

  #constant(x: Tensor): Value {
    const isFixed = !open.some((other) => other.has(x))
    const uniform = isFixed
      ? (uniforms.get(keyOf(x)) ?? (x.size === 1 && x.device.kind === 'cpu' ? firstOf(x) : undefined))
      : undefined
    const number = uniform && valuesOf(uniform)[0]
    const key =
      uniform && x.size === 1 ? `${x.dtype} ${x.device.kind} ${number} ${1 / (number as number)}` : ''
    const value = this.#scalars.get(key) ?? this.#valueLike(x, { constant: x, uniform })
    if (key) this.#scalars.set(key, value)
    this.#constants.set(keyOf(x), value)
    return value
  }

  use(x: Tensor): Use {
    const value = this.#values.get(keyOf(x)) ?? this.#constants.get(keyOf(x)) ?? this.#constant(x)
    return { value, shape: x.shape, dtype: x.dtype }
  }

  add(work: Work<Tensor>, inputs: readonly Tensor[], results: readonly Tensor[]): Tensor[] {
    const node: Node = { work, inputs: inputs.map((x) => this.use(x)), outputs: [] }
    const outputs = results.map((x) =>
      work.kind === 'opaque' || inputs.some((input) => input.storage === x.storage) ? copyOf(x) : x,
    )
    node.outputs.push(...outputs.map((x) => this.#adopt(x, node)))
    this.nodes.push(node)
    return outputs
  }
}

let open: readonly Recording[] = []

const withOpen = <A>(
  recordings: readonly Recording[],
  next: Watcher<Tensor> | undefined,
  body: () => A,
): A => {
  const previous = open
  open = recordings
  try {
    return watching(next, body)
  } finally {
    open = previous
  }
}

/** Opaque code is called again with other arguments, so it must not get at recorded values in any other way. */
const runOpaque = (work: Work<Tensor>, inputs: readonly Tensor[]): Tensor[] => {
  const recordings = open
  const read = (x: Tensor): void => {
    for (const recording of recordings)
      if (recording.has(x) && !inputs.some((input) => input.storage === x.storage))
        recording.obstacle ??= `${work.name} uses a tensor that is not among its arguments`
  }
  const outputs = withOpen(
    [],
    { read, perform: (inner, given) => (given.forEach(read), inner.run(given)) },
    () => work.run(inputs),
  )
  outputs.forEach(read)
  return outputs
}

const recorder: Watcher<Tensor> = {
  perform: (work, inputs) => {
    const outputs =
      work.kind === 'opaque' ? runOpaque(work, inputs) : watching(undefined, () => work.run(inputs))
    const recording = open.findLast((candidate) => inputs.some((x) => candidate.has(x)))
    if (recording) return recording.add(work, inputs, outputs)
    if (work.kind === 'map' && inputs.every(isUniform))
      outputs.forEach(
        (x, i) => x.size > 1 && work.formula.outputs[i].length === 1 && uniforms.set(keyOf(x), firstOf(x)),
      )
    return outputs
  },
  read: (x, isByUser) => {
    const recording = open.findLast((candidate) => candidate.has(x))
    if (recording?.refusal && isByUser && !recording.obstacle) throw new Error(recording.refusal)
    if (recording)
      recording.obstacle ??= "it reads a deformed mesh's vertices, or the shape of a result depends on values"
  },
}

export const whileRecording = <A>(recording: Recording, body: () => A): A =>
  withOpen([...open, recording], recorder, body)

export const whileHidden = <A>(body: () => A): A => withOpen([], undefined, body)

export const seenAs = ({ shape, dtype }: Use, x: Tensor): Tensor =>
  x.dtype === dtype && sameShape(x.shape, shape) ? x : new Tensor(shape, dtype, x.device, x.storage)

/** Gives back the results of running a node again, unless they are not like the first ones. */
export const checkedResults = ({ work, outputs }: Node, results: Tensor[]): Tensor[] => {
  const isAlike = (x: Tensor, i: number): boolean =>
    x.dtype === outputs[i].dtype && x.device === outputs[i].device && sameShape(x.shape, outputs[i].shape)
  if (work.kind !== 'opaque' || (results.length === outputs.length && results.every(isAlike))) return results
  throw new ReplayError(`the shapes that ${work.name} gives depend on values`)
}

/** Replays a recording. If that does not hold for these values it gives nothing, and `onFailure` is told the cause. */
export const attempted = <A>(replay: () => A, onFailure?: (cause: string) => void): A | undefined => {
  try {
    return replay()
  } catch (error) {
    if (!(error instanceof ReplayError)) throw error
    return void onFailure?.(error.message)
  }
}

/** The nodes that some values need, and all that are opaque, since those may check their inputs or have other effects. */
export const neededFor = (nodes: readonly Node[], values: readonly Value[]): Node[] => {
  const needed = new Set(values)
  const isNeeded = (node: Node): boolean => {
    if (node.work.kind !== 'opaque' && !node.outputs.some((value) => needed.has(value))) return false
    for (const { value } of node.inputs) needed.add(value)
    return true
  }
  return nodes.toReversed().filter(isNeeded).reverse()
}
