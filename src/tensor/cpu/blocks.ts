// Large results stay in Wasm memory, where the next kernel finds them. Nobody disposes of a tensor, and in a synchronous loop the
// garbage collector never reports one dead, so they simply make way for newer ones. Their values are not lost: they come back from
// a copy outside, or by running their kernel again. Only a block with neither is copied out as it leaves.
import { allocateUnset, bytesOf, dtypeOf, type DType, type Values } from '../backend.js'
import { heap, read, resetScratch, scratch, stage, write } from '../wasm/memory.js'
import { claim, giveBack, prepareFor, regret, type Extent } from '../wasm/ring.js'

/** Other sizes are plain typed arrays, which pass through scratch space. */
const SMALLEST_BLOCK = 8192
export const LARGEST_BLOCK = 64 * 2 ** 20
/** A block this many kernels away from copied values keeps no recipe, so that history can be collected. */
const LONGEST_RECIPE = 128
/** Nor does one this much smaller than an input, lest a summary keep all its data alive. */
const SUMMARY_RATIO = 16

interface Recipe {
  readonly make: () => readonly unknown[]
  readonly output: number
  readonly depth: number
}

class Block {
  extent?: Extent
  values?: Values
  recipe?: Recipe
  readonly byteLength: number

  constructor(
    readonly dtype: DType,
    readonly length: number,
  ) {
    this.byteLength = length * bytesOf(dtype)
  }
}

export type Stored = Values | Block

export interface Wanted {
  readonly dtype: DType
  readonly length: number
}

export const dtypeIn = (x: Stored): DType => (x instanceof Block ? x.dtype : dtypeOf(x))

const isBlockSized = (bytes: number): boolean => bytes >= SMALLEST_BLOCK && bytes <= LARGEST_BLOCK

const copyOut = (block: Block, { address }: Extent): Values => {
  read(address, (block.values = allocateUnset(block.dtype, block.length)))
  block.recipe = undefined
  return block.values
}

const settle = (block: Block, extent: Extent | undefined): void => {
  block.extent = extent
  if (!extent) return
  extent.vacate = () => {
    if (!block.values && !block.recipe) copyOut(block, extent)
    block.extent = undefined
  }
}

/** SIMD loops may read a little past the end. */
const findRoom = (block: Block): Extent | undefined => (
  settle(block, claim(64 * Math.ceil(block.byteLength / 64 + 1))),
  block.extent
)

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

/** Runs kernels that read nothing but `inputs`, and can be run again if a result is needed after it has made way. */
export const remembering = <Results extends readonly unknown[]>(
  inputs: readonly unknown[],
  make: () => Results,
): Results => {
  if (isForgetting) return make()
  const results = forgetting(make)
  let [depth, largest] = [1, 0]
  for (const input of inputs) {
    depth = Math.max(depth, 1 + ((input as Block).recipe?.depth ?? 0))
    largest = Math.max(largest, (input as Stored).byteLength ?? 0)
  }
  results.forEach((x, output) => {
    if (
      x instanceof Block &&
      !x.values &&
      depth <= LONGEST_RECIPE &&
      largest <= SUMMARY_RATIO * x.byteLength &&
      !inputs.includes(x)
    )
      x.recipe ??= { make, output, depth }
  })
  return results
}

/** A block that is needed again may well be needed once more, so from now on it is copied out. */
const restore = (block: Block): void => {
  if (block.extent || !block.recipe) return
  regret(block.byteLength)
  const again = forgetting(block.recipe.make)[block.recipe.output] as Stored
  block.recipe = undefined
  block.values = again instanceof Block ? again.values : again
  if (again instanceof Block) settle(block, again.extent)
}

/** The caller must not change them. This may run kernels, so it must not be called while scratch space is in use. */
export const valuesIn = (x: Stored): Values => {
  if (!(x instanceof Block)) return x
  restore(x)
  return x.values ?? copyOut(x, x.extent as Extent)
}

/** It leaves no copy behind, as `valuesIn` does. */
export const copyInto = (x: Stored, values: Values, at = 0): Values => {
  if (x instanceof Block && x.extent && !x.values) read(x.extent.address, values, at, at + x.length)
  else values.set(valuesIn(x), at)
  return values
}

/** Frees a result that nothing else refers to. */
export const release = (x: unknown): void => {
  if (!(x instanceof Block) || !x.extent) return
  giveBack(x.extent)
  x.extent = undefined
}

const uploads = new WeakMap<Values, Block>()

const blockFor = (x: Stored): Block => {
  if (x instanceof Block) return x
  let block = uploads.get(x)
  if (!block) uploads.set(x, (block = Object.assign(new Block(dtypeOf(x), x.length), { values: x })))
  return block
}

/** Keeps the inputs and the results where they are while `body` runs. An input outside is brought in if it is `needed` there. */
const holding = (
  inputs: readonly Stored[],
  wanted: readonly Wanted[],
  isNeeded: boolean,
  body: (inputs: readonly (Extent | undefined)[], results: readonly (Block | undefined)[]) => Stored[],
): Stored[] => {
  let bytes = 0
  for (const { dtype, length } of wanted)
    if (isBlockSized(length * bytesOf(dtype))) bytes += length * bytesOf(dtype)
  for (const x of inputs) if (isBlockSized(x.byteLength) && isNeeded) bytes = Math.max(bytes, x.byteLength)
  if (bytes > 0) prepareFor(bytes)
  const pinned: Extent[] = []
  const pin = (extent: Extent | undefined): Extent | undefined => (
    extent && (extent.pins++, pinned.push(extent)),
    extent
  )
  try {
    const held = inputs.map((x) => {
      if (!isBlockSized(x.byteLength) || !(isNeeded || x instanceof Block)) return undefined
      const block = blockFor(x)
      restore(block)
      if (!block.extent && isNeeded && findRoom(block))
        write((block.extent as unknown as Extent).address, block.values as Values)
      return pin(block.extent)
    })
    const results = wanted.map(({ dtype, length }) => {
      if (!isBlockSized(length * bytesOf(dtype))) return undefined
      const block = new Block(dtype, length)
      return pin(findRoom(block)) && block
    })
    return body(held, results)
  } finally {
    for (const extent of pinned) extent.pins--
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
    prepare?.()
    resetScratch()
    const from: number[] = []
    inputs.forEach((x, i) => from.push(held[i]?.address ?? from[firsts[i]] ?? stage(valuesIn(x))))
    const to = wanted.map(
      ({ dtype, length }, i) => blocks[i]?.extent?.address ?? scratch(length * bytesOf(dtype)),
    )
    kernel(from, to)
    return wanted.map(({ dtype, length }, i) => {
      if (blocks[i]) return blocks[i]
      const values = allocateUnset(dtype, length)
      read(to[i], values)
      return values
    })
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
    const result = block?.extent
      ? viewAt(block.extent.address, block)
      : allocateUnset(wanted.dtype, wanted.length)
    kernel(
      inputs.map((x, i) =>
        held[i] && !(x as Block).values ? viewAt(held[i].address, x as Block) : valuesIn(x),
      ),
      result,
    )
    return [block ?? result]
  })[0]
