// Large results stay in Wasm memory as blocks, where the next kernel reads them. `../memory` decides when they are evicted, and how they
// are restored.
import { allocateUnset, bytesOf, dtypeOf, type DType, type Values } from '../backend.js'
import { cached } from '../cached.js'
import {
  Backup,
  giveRecipes,
  keepCopy,
  need,
  remake,
  saveOnEviction,
  standInFor,
  type Held,
  type Keeper,
} from '../memory/recipes.js'
import { Slot } from '../memory/store.js'
import { Weight } from '../memory/weights.js'
import { heap, place, read, resetScratch, scratch, stage, tensors, write } from '../wasm/memory.js'

/** Other sizes are plain typed arrays, which pass through scratch space. */
const SMALLEST_BLOCK = 8192
export const LARGEST_BLOCK = 64 * 2 ** 20

export interface Wanted {
  readonly dtype: DType
  readonly length: number
}

interface Block extends Held<number>, Wanted {
  readonly byteLength: number
  /** How many blocks were made before it. */
  readonly serial: number
}

export type Stored = Values | Block

const isBlock = (x: Stored): x is Block => !ArrayBuffer.isView(x)
const isBlockSized = (bytes: number): boolean => bytes >= SMALLEST_BLOCK && bytes <= LARGEST_BLOCK

export const dtypeIn = (x: Stored): DType => (isBlock(x) ? x.dtype : dtypeOf(x))

const copyOut = (address: number, { dtype, length }: Wanted): Values => {
  const values = allocateUnset(dtype, length)
  read(address, values)
  return values
}

class BlockSlot extends Slot<number> {
  constructor(
    readonly dtype: DType,
    readonly length: number,
  ) {
    super(length * bytesOf(dtype))
  }
}

const keeper: Keeper<number> = {
  store: tensors,
  longestRecipe: 128,
  copyOut: (slot) => copyOut(slot.place as number, slot as BlockSlot),
}

let blocksMade = 0

const blockOf = (slot: BlockSlot, backup: Backup<number>): Block => {
  const { dtype, length, bytes } = slot
  return { slot, backup, dtype, length, byteLength: bytes, serial: blocksMade++ }
}

/** An entry must not refer to its array, or only a full collection would free that. A view weighs as much as its whole buffer. */
const uploadOf = cached((values: Values) => ({
  slot: new BlockSlot(dtypeOf(values), values.length),
  weights: [new Weight(values.buffer.byteLength)],
}))

const blockFor = (x: Stored): Block => {
  if (isBlock(x)) return x
  const { slot, weights } = uploadOf(x)
  const block = blockOf(slot, new Backup(0, weights))
  block.backup.values = x
  return block
}

let isForgetting = false

/** Runs kernels whose results get no recipes. */
export const forgetting = <A>(body: () => A, forgets = true): A => {
  const previous = isForgetting
  isForgetting = forgets
  try {
    return body()
  } finally {
    isForgetting = previous
  }
}

/** Frees a result that nothing else refers to. */
export const release = (x: Stored): void => {
  if (isBlock(x)) tensors.release(x.slot)
}

/** Kernels that read nothing but their inputs. It must not close over those, or a recipe would keep their copies alive. */
export type Make = (inputs: readonly Stored[]) => Stored[]

/** Whether a result was made by a call, and is not one of its inputs or constants. */
const isNew = (x: Stored, before: number): x is Block => isBlock(x) && x.serial >= before

/** The call's other results come back too if they were evicted, or a trace would run once for each of its many. */
const runAgain =
  (make: Make, inputs: readonly Stored[], slots: readonly (Slot<number> | undefined)[]) =>
  (output: number) =>
  (): number => {
    const before = blocksMade
    const results = forgetting(() => make(inputs))
    const { slot, backup } = results[output] as Block
    // A later kernel of the same call may have evicted it.
    if (slot.place === undefined) write(place(slot), backup.values as Values)
    const address = tensors.take(slot) as number
    results.forEach((x, i) => {
      if (!isNew(x, before)) return
      if (slots[i]?.isEvicted && x.slot.place !== undefined)
        tensors.admit(slots[i], tensors.take(x.slot) as number)
      else release(x)
    })
    return address
  }

/** Calls `make`, and lets its results keep that call as their recipe. `shared` is whatever else of any size it keeps alive. */
export const remembering = (given: readonly Stored[], make: Make, shared?: readonly Weight[]): Stored[] => {
  if (isForgetting) return make(given)
  const before = blocksMade
  const results = forgetting(() => make(given))
  if (!results.some(isBlock)) return results
  const kept = given.map((x) => (isBlock(x) ? standInFor(x) : x))
  const inputs: Block[] = []
  let bytes = 0
  for (const x of kept)
    if (isBlock(x) || x.byteLength >= SMALLEST_BLOCK) inputs.push(blockFor(x))
    else bytes += x.buffer.byteLength
  const made = results.map((x) => (isNew(x, before) && !x.backup.values ? x : undefined))
  const slots = made.map((x) => x?.slot)
  giveRecipes(keeper, made, { inputs, runFor: runAgain(make, kept, slots), bytes, shared })
  return results
}

/** Afterwards the block has an address or a copy. This may run kernels, so it must not be called while scratch space is in use. */
const restore = (block: Block): void => {
  need(keeper, block)
  if (block.slot.place === undefined && !block.backup.values) remake(keeper, block)
}

/** The caller must not change them. It may run kernels too. */
export const valuesIn = (x: Stored): Values => {
  if (!isBlock(x)) return x
  if (x.backup.values) return x.backup.values
  restore(x)
  const values = copyOut(x.slot.place as number, x)
  if (x.backup.recipe?.standIn !== x) keepCopy(x, values)
  return values
}

/** It leaves no copy behind, as `valuesIn` does. */
export const copyInto = (x: Stored, values: Values, at = 0): Values => {
  if (!isBlock(x) || x.backup.values) values.set(valuesIn(x), at)
  else {
    restore(x)
    read(x.slot.place as number, values, at, at + x.length)
  }
  return values
}

/** Keeps the inputs and the results where they are while `body` runs. An input outside is brought in if it is `needed` there. */
const holding = (
  inputs: readonly Stored[],
  wanted: readonly Wanted[],
  isNeeded: boolean,
  body: (addresses: readonly (number | undefined)[], results: readonly (Block | undefined)[]) => Stored[],
): Stored[] => {
  const pinned: Slot<number>[] = []
  const pin = (block: Block): Block => (block.slot.pins++, pinned.push(block.slot), block)
  try {
    const blocks = inputs.map((x) =>
      isBlock(x) || (isNeeded && isBlockSized(x.byteLength)) ? pin(blockFor(x)) : undefined,
    )
    const addresses = blocks.map((block) => {
      if (!block || (!isNeeded && block.backup.values)) return undefined
      restore(block)
      if (block.slot.place === undefined) write(place(block.slot), block.backup.values as Values)
      return block.slot.place
    })
    const results = wanted.map((own) => {
      if (!isBlockSized(own.length * bytesOf(own.dtype))) return undefined
      const slot = new BlockSlot(own.dtype, own.length)
      const block = pin(blockOf(slot, new Backup(slot.bytes)))
      place(slot)
      saveOnEviction(keeper, block)
      return block
    })
    return body(addresses, results)
  } finally {
    for (const slot of pinned) slot.pins--
  }
}

/**
 * Runs a kernel on the addresses of its inputs and its results. `room` is about how much scratch space it takes
 * itself, and `prepare` may put tables in place once no other kernel can run.
 */
export const operate = (
  inputs: readonly Stored[],
  wanted: readonly Wanted[],
  kernel: (from: readonly number[], to: readonly number[]) => void,
  { room = 0, prepare }: { room?: number; prepare?: () => void } = {},
): Stored[] => {
  const firsts = inputs.map((x) => inputs.indexOf(x))
  for (const { dtype, length } of wanted) room += length * bytesOf(dtype)
  resetScratch(inputs.reduce((sum, x, i) => sum + (firsts[i] === i ? x.byteLength : 0), room))
  return holding(inputs, wanted, true, (held, blocks) => {
    resetScratch()
    prepare?.()
    const from: number[] = []
    inputs.forEach((x, i) => from.push(held[i] ?? from[firsts[i]] ?? stage(x as Values)))
    const to = wanted.map(({ dtype, length }, i) => blocks[i]?.slot.place ?? scratch(length * bytesOf(dtype)))
    kernel(from, to)
    return wanted.map((own, i) => blocks[i] ?? copyOut(to[i], own))
  })
}

export const viewAt = (address: number, { dtype, length }: Wanted): Values =>
  heap()[dtype].subarray(address / bytesOf(dtype), address / bytesOf(dtype) + length)

/** The same for a kernel in JavaScript, which reads its inputs wherever they are. */
export const operateInPlace = (
  inputs: readonly Stored[],
  wanted: Wanted,
  kernel: (inputs: Values[], result: Values) => void,
): Stored =>
  holding(inputs, [wanted], false, (held, [block]) => {
    const result = block
      ? viewAt(block.slot.place as number, block)
      : allocateUnset(wanted.dtype, wanted.length)
    kernel(
      inputs.map((x, i) => (held[i] === undefined ? valuesIn(x) : viewAt(held[i], x as Block))),
      result,
    )
    return [block ?? result]
  })[0]
