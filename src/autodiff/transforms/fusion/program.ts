// Runs a schedule. Intermediate values are freed after their last use, so that later steps and calls reuse their memory.
import { bytesOf, type Backend } from '../../../tensor/backend.js'
import { forgetting, remembering, type Make, type Stored } from '../../../tensor/cpu/blocks.js'
import { simplified, storageOn } from '../../../tensor/dispatch.js'
import { onBehalfOf } from '../../../input/limits.js'
import { Weight } from '../../../tensor/memory/weights.js'
import { zeros } from '../../../tensor/ops/create.js'
import { to } from '../../../tensor/ops/convert.js'
import { Tensor } from '../../../tensor/tensor.js'
import { withReaders } from '../../../tensor/work.js'
import { checkedResults, seenAs, type Node, type Value } from '../recording.js'
import { expand } from './kernel.js'
import { schedule, type Kernel, type Schedule } from './schedule.js'

export interface Program {
  /** The values that it must be given. */
  readonly inputs: readonly Value[]
  /** Adds the outputs to the given values. */
  run(known: Map<Value, Tensor>): Map<Value, Tensor>
}

interface Step {
  readonly inputs: readonly Value[]
  readonly outputs: readonly Value[]
  readonly isOpaque: boolean
  readonly run: (read: (value: Value) => Tensor) => Tensor[]
}

/** About what a step's own objects take. */
const STEP_BYTES = 4096

const bytesIn = (parts: readonly (Value | Tensor)[]): number =>
  parts.reduce((sum, { size, dtype }) => sum + size * bytesOf(dtype), 0)

const tensorOf = ({ shape, dtype, device }: Value, storage: unknown): Tensor =>
  new Tensor(shape, dtype, device, storage)

/** A value that is neither given nor made by a step is a constant, or empty. */
const unmade = ({ constant, shape, dtype, device }: Value): Tensor =>
  constant ?? to(zeros(shape, { dtype }), device)

const stepOfNode = (node: Node): Step => ({
  inputs: node.inputs.map(({ value }) => value),
  outputs: node.outputs,
  isOpaque: node.work.kind === 'opaque',
  run: (read) => checkedResults(node, node.work.run(node.inputs.map((use) => seenAs(use, read(use.value))))),
})

const stepOfKernel = (kernel: Kernel, place: number, { places }: Schedule): Step => {
  const { device, isSingle, space, roots } = kernel
  const { outputs, loads } = expand(kernel, roots, (value) => (places.get(value) ?? place) < place)
  const folds = roots.flatMap(({ outcome }) => (outcome.strides ? [outcome.strides] : []))
  const [shape, strides] = simplified([...loads.map((load) => load.strides), ...folds], space)
  const kept = strides.splice(loads.length)
  const outcomes = roots.map(({ outcome }) =>
    outcome.strides ? { ...outcome, strides: kept.shift() } : outcome,
  )
  const formula = { arity: loads.length, outputs }
  const map = (read: (value: Value) => Tensor): ReturnType<Backend['map']> => {
    const views = loads.map(({ value, offset }, i) => ({
      storage: storageOn(device, value.uniform ?? read(value)),
      offset,
      strides: strides[i],
    }))
    return onBehalfOf('jit', () => device.backend.map(formula, views, shape, outcomes, isSingle))
  }
  return {
    inputs: loads.map(({ value }) => value),
    outputs: roots.map(({ value }) => value),
    isOpaque: false,
    run: (read) => map(read).map((storage, i) => tensorOf(roots[i].value, storage)),
  }
}

export const compile = (nodes: readonly Node[], outputs: readonly Value[]): Program => {
  const planned = schedule(nodes, outputs)
  const steps = planned.steps.map((step, place) =>
    'work' in step ? stepOfNode(step) : stepOfKernel(step, place, planned),
  )
  const [made, results] = [new Set(steps.flatMap((step) => step.outputs)), new Set(outputs)]
  const inputs = [...new Set([...steps.flatMap((step) => step.inputs), ...outputs])].filter(
    (value) => !made.has(value) && !value.constant && value.size > 0,
  )
  // Opaque code might not give the same again, and a GPU keeps recipes of its own.
  const isRepeatable = steps.every(
    (step) => !step.isOpaque && step.outputs.every(({ device }) => device.kind === 'cpu'),
  )
  // Opaque code may keep what it is given, and what it gives. Where the whole program cannot be a recipe, a step that
  // makes a result from smaller inputs is one, so that the result need not be copied when it is evicted.
  const keepsInputs = steps.map(
    ({ isOpaque, inputs: from, outputs: to }) =>
      isOpaque || (!isRepeatable && to.every((value) => results.has(value)) && bytesIn(from) < bytesIn(to)),
  )
  const shared = new Set([
    ...outputs,
    ...steps.flatMap((step, place) => (keepsInputs[place] ? [...step.inputs, ...step.outputs] : [])),
  ])
  const lastUses = new Map(
    steps.flatMap((step, place) => [...step.outputs, ...step.inputs].map((value) => [value, place] as const)),
  )
  const spent = steps.map((): Value[] => [])
  for (const value of made) if (!results.has(value)) spent[lastUses.get(value) as number].push(value)
  const uses = new Map<Value, number>()
  for (const step of steps)
    for (const value of new Set(step.inputs)) uses.set(value, (uses.get(value) ?? 0) + 1)
  const readers = steps.map(({ outputs: own }) =>
    own.some((value) => results.has(value))
      ? undefined
      : Math.max(1, ...own.map((value) => uses.get(value) ?? 0)),
  )

  /** Adds the outputs to the inputs. */
  const evaluate = (known: Map<Value, Tensor>): Map<Value, Tensor> => {
    const read = (value: Value): Tensor => known.get(value) ?? unmade(value)
    steps.forEach((step, place) => {
      const found = withReaders(readers[place], () => forgetting(() => step.run(read), !keepsInputs[place]))
      found.forEach((x, i) => known.set(step.outputs[i], x))
      for (const value of spent[place]) {
        const x = known.get(value)
        if (x && !shared.has(value)) x.device.backend.release(x.storage)
        known.delete(value)
      }
    })
    return known
  }
  const own = [...results].filter((value) => made.has(value))
  const make: Make = (storages) => {
    const known = evaluate(new Map(inputs.map((value, i) => [value, tensorOf(value, storages[i])])))
    return own.map((value) => (known.get(value) as Tensor).storage as Stored)
  }
  const constants = new Set(steps.flatMap((step) => step.inputs.flatMap((value) => value.constant ?? [])))
  const weights = [new Weight(bytesIn([...constants]) + STEP_BYTES * steps.length)]
  return {
    inputs,
    run: (known) => {
      const given = inputs.map((value) => (known.get(value) as Tensor).storage as Stored)
      const storages = isRepeatable ? remembering(given, make, weights) : make(given)
      own.forEach((value, i) => known.set(value, tensorOf(value, storages[i])))
      for (const value of results) if (!known.has(value)) known.set(value, unmade(value))
      return known
    },
  }
}
