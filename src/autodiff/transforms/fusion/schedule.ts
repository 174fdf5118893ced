// Decides which values are stored, and by which kernel. Read `mapped.ts` and `kernel.ts` first, and `program.ts` last.
//
// A value is stored only when something needs it in memory. It then joins an earlier kernel over the same indices if it can, so that
// what they have in common is computed once.
import { inOrder, workOf } from '../../../tensor/kernel/formula.js'
import { sizeOf } from '../../../tensor/shape.js'
import { neededFor, type Node, type Value } from '../recording.js'
import { expand, isSameFrame, isWhole, rootOf, type Frame, type Load, type Root } from './kernel.js'
import { COST_OF_STORING, mappedOf } from './mapped.js'

export interface Kernel extends Frame {
  readonly roots: Root[]
}

export interface Schedule {
  readonly steps: readonly (Kernel | Node)[]
  /** The step that stores each value, or -1 for one that is given. */
  readonly places: ReadonlyMap<Value, number>
}

/** WebGL promises few textures and uniforms. A WebAssembly function has at most 50,000 locals, which costly terms use up. */
const LIMITS = {
  cpu: { terms: 2000, work: 2500, loads: 96, tables: 96 },
  gpu: { terms: 400, work: 2500, loads: 40, tables: 8 },
}
/** A value may join only one of so many of the latest kernels, which keeps the search short. */
const RECENT = 128
/** So small a kernel costs less to run than to start, so it joins any other. */
const SMALL = 4096

/** What a kernel takes, or a root alone would. */
interface Needs {
  terms: number
  work: number
  readonly loads: Map<string, Value>
}

const fits = ({ device }: Frame, ...parts: Needs[]): boolean => {
  const [most, loads] = [LIMITS[device.kind], new Map(parts.flatMap((part) => [...part.loads]))]
  const tables = new Set([...loads.values()].filter(({ uniform }) => !uniform))
  return (
    loads.size <= most.loads &&
    tables.size <= most.tables &&
    parts.reduce((sum, { terms }) => sum + terms, 0) <= most.terms &&
    parts.reduce((sum, { work }) => sum + work, 0) <= most.work
  )
}

const nameOf = ({ value, offset, strides }: Load): string => `${value.id} ${offset} ${strides}`

/** The values half way down an expression that is too large, at which it is cut in two. */
const halfwayIn = (values: readonly Value[]): Value[] => {
  const depthOf = (value: Value): number => mappedOf(value)?.depth as number
  const depths = [...new Set(values.map(depthOf))].sort((a, b) => a - b)
  return values.filter((value) => depthOf(value) === depths[depths.length >> 1])
}

/** Finds a value's step. It yields each value that must be stored first, and is given that one's step. */
type Placing = Generator<Value, number, number>

export const schedule = (all: readonly Node[], outputs: readonly Value[]): Schedule => {
  const nodes = neededFor(all, outputs)
  const [own, steps, places] = [new Set(nodes), [] as (Kernel | Node)[], new Map<Value, number>()]
  /** The kernel that first computed all of a value in passing, and so could store it too. */
  const homes = new Map<Value, number>()
  const needsOf = new Map<number, Needs>()

  // A long program would overflow the call stack, so this keeps a stack of its own.
  const store = (value: Value): void => {
    for (let stack = [storing(value)], place = -1; stack.length > 0;) {
      const next = stack[stack.length - 1].next(place)
      if (next.done) [place] = [next.value, stack.pop()]
      else stack.push(storing(next.value))
    }
  }

  function* storing(value: Value): Placing {
    if (places.has(value)) return places.get(value) as number
    const made = value.node && own.has(value.node) && value.size > 0 ? rootOf(value) : undefined
    const place = made ? (homes.get(value) ?? (yield* placeFor(...made))) : -1
    if (made) {
      const kernel = steps[place] as Kernel
      kernel.roots.push(
        homes.has(value) ? { ...made[0], columns: value.size / sizeOf(kernel.space) } : made[0],
      )
    }
    places.set(value, place)
    return place
  }

  function* placeFor(root: Root, frame: Frame): Placing {
    // A value that another kernel has is loaded from it, unless the root joins that one.
    const borrowed = new Map<Value, number>()
    const columnsSeen = new Map<Value, number>()
    const computed = new Set<Value>()
    const { outputs: terms, loads } = expand(frame, [root], (value, walk) => {
      const isCostly = (mappedOf(value)?.cost as number) > COST_OF_STORING
      const place = places.get(value) ?? (isCostly ? homes.get(value) : undefined)
      const whole = isWhole(value, walk, frame.space)
      if (place === undefined && (own.has(value.node as Node) || !isCostly)) {
        columnsSeen.set(value, (columnsSeen.get(value) ?? 0) + Number(whole))
        return (computed.add(value), false)
      }
      const canShare =
        whole && place !== undefined && place >= 0 && isSameFrame(steps[place] as Kernel, frame)
      borrowed.set(value, canShare && borrowed.get(value) !== -1 ? place : -1)
      return true
    })
    const needs = {
      terms: inOrder(terms.flat()).length,
      work: workOf(terms.flat()),
      loads: new Map(loads.map((load) => [nameOf(load), load.value])),
    }
    const cuts = fits(frame, needs)
      ? []
      : halfwayIn([...computed].filter(({ node }) => own.has(node as Node)))
    for (const value of cuts) yield value
    if (cuts.length > 0) return yield* placeFor(root, frame)

    let earliest = 0
    for (const load of loads) {
      const shared = isWhole(load.value, load, frame.space) ? (borrowed.get(load.value) ?? -1) : -1
      earliest = Math.max(earliest, shared >= 0 ? shared : (yield load.value) + 1)
    }
    const canJoin = (place: number): boolean => {
      const other = needsOf.get(place)
      if (
        !other ||
        place < earliest ||
        !isSameFrame(steps[place] as Kernel, frame) ||
        !fits(frame, other, needs)
      )
        return false
      const shares =
        [...borrowed.values()].includes(place) ||
        [...needs.loads].some(([name, { uniform }]) => !uniform && other.loads.has(name))
      return shares || sizeOf(frame.space) <= SMALL || frame.device.kind === 'gpu'
    }
    let place = Math.max(earliest, steps.length - RECENT)
    while (place < steps.length && !canJoin(place)) place++
    if (place === steps.length)
      needsOf.set(steps.push({ ...frame, roots: [] }) - 1, { terms: 0, work: 0, loads: new Map() })

    const joined = needsOf.get(place) as Needs
    joined.terms += needs.terms
    joined.work += needs.work
    for (const [value, home] of borrowed) if (home !== place) yield value
    for (const [name, value] of needs.loads) if (borrowed.get(value) !== place) joined.loads.set(name, value)
    for (const [value, count] of columnsSeen)
      if (count * sizeOf(frame.space) === value.size && !homes.has(value) && own.has(value.node as Node))
        homes.set(value, place)
    return place
  }

  for (const node of nodes) {
    node.outputs.forEach(mappedOf)
    if (node.work.kind === 'map') continue
    if (node.outputs.length > 0 && rootOf(node.outputs[0])) store(node.outputs[0])
    else {
      for (const { value } of node.inputs) store(value)
      for (const value of node.outputs) places.set(value, steps.length)
      steps.push(node)
    }
  }
  for (const value of outputs) store(value)
  return { steps, places }
}
