// Nobody disposes of a tensor, and in a synchronous loop the garbage collector never reports one dead.
// So the number of textures is capped instead, and the least recently used makes way. Its values are
// not lost: they come back from a copy on the host, or by running their kernel again. Only a table
// with neither is read back as it leaves.
import { LimitError } from '../../input/limits.js'
import type { GpuUsage } from '../backend.js'
import type { Driver } from './driver.js'
import { JOIN_TEXELS, withLastTablesJoined } from './few-tables.js'
import { EXACT_INTEGERS, type Kernel } from './kernel.js'

/** The cap starts low, and rises by a step for each table that is needed again after it has made way. */
const TEXTURES = { first: 512, step: 16, most: 8192 }
const MOST_BYTES = 2 ** 30
/** A table this many kernels away from stored values keeps no recipe, so that history can be collected. */
const LONGEST_RECIPE = 256
/** Nor does a scalar this much smaller than an input, lest a saved loss keep its whole step alive. */
const SUMMARY_RATIO = 64

interface Launch {
  readonly kernel: Kernel
  readonly tables: readonly Table[]
  readonly numbers: readonly number[]
  readonly texels: number
}

interface Slot {
  readonly length: number
  host?: Float32Array
  texture?: unknown
  recipe?: { readonly launch: Launch; readonly output: number; readonly depth: number }
  pins: number
  hasMadeWay?: boolean
}

/** Floats on the GPU. The pool holds only the slot, so the collector can tell when the table is dead. */
export interface Table {
  readonly slot: Slot
}

export interface Pool {
  /** Takes ownership of `values`, and uploads them when a kernel first reads them. */
  table(values: Float32Array): Table
  read(table: Table): Float32Array
  /** Runs a kernel with enough threads for results of `length` floats. */
  run(kernel: Kernel, tables: readonly Table[], numbers: readonly number[], length: number): Table[]
  /**
   * Tables of these lengths, which `fill` writes piece by piece. A piece starts at a multiple of 8192 floats. Each call of
   * `piece` frees what its work made.
   */
  assemble(lengths: readonly number[], fill: (piece: (work: () => Piece[]) => void) => void): Table[]
  /** Frees a table that is unlikely to be needed again, if its values can come back. */
  discard(table: Table): void
  usage(): GpuUsage
  isClosed(): boolean
  close(): void
}

export type Piece = readonly [values: Table, start: number]

const COPY: Kernel = {
  tables: ['source'],
  numbers: [],
  body: 'const found = texel(source, item);',
  results: [[0, 1, 2, 3].map((part) => `found[${part}]`)],
}

/** It outlives every pool, because their context does. */
const collected = new FinalizationRegistry<() => void>((release) => release())

export const createPool = (driver: Driver): Pool => {
  /** In order of last use. */
  const residents = new Set<Slot>()
  const counts = { bytes: 0, peakBytes: 0, uploads: 0, readBacks: 0, draws: 0, compiles: 0 }
  let [mostTextures, isClosed] = [TEXTURES.first, false]
  let made: Table[] | undefined

  const release = (slot: Slot): void => {
    if (!residents.delete(slot)) return
    collected.unregister(slot)
    driver.release(slot.texture)
    slot.texture = undefined
    counts.bytes -= 4 * slot.length
  }
  const releaser = (slot: Slot) => (): void => release(slot)
  const discard = ({ slot }: Table): void => ((slot.host ?? slot.recipe) ? release(slot) : undefined)

  const readBack = (slot: Slot): Float32Array => {
    counts.readBacks++
    slot.host = driver.download(slot.texture, slot.length)
    slot.recipe = undefined
    return slot.host
  }

  const admit = (table: Table, texture: unknown): void => {
    table.slot.texture = texture
    residents.add(table.slot)
    collected.register(table, releaser(table.slot), table.slot)
    counts.bytes += 4 * table.slot.length
    counts.peakBytes = Math.max(counts.peakBytes, counts.bytes)
    for (const slot of residents) {
      if (residents.size <= mostTextures && counts.bytes <= MOST_BYTES) break
      if (slot.pins > 0 || slot === table.slot) continue
      if (!slot.host && !slot.recipe && !driver.isSpoiled(slot.texture)) readBack(slot)
      release(slot)
      slot.hasMadeWay = true
    }
  }

  const pinning = <Result>(tables: readonly Table[], work: () => Result): Result => {
    for (const { slot } of tables) slot.pins++
    try {
      return work()
    } finally {
      for (const { slot } of tables) slot.pins--
    }
  }

  const checkOpen = (): void => {
    if (isClosed) throw new Error('the GPU device has been closed, and with it went its tensors')
  }

  const draw = (
    { kernel, tables, numbers, texels }: Launch,
    into?: Parameters<Driver['run']>[4],
  ): unknown[] =>
    pinning(tables, () => {
      checkOpen()
      const [textures, { draws, compiles }] = [tables.map(textureOf), driver.counts]
      const results = driver.run(kernel, textures, numbers, texels, into)
      counts.draws += driver.counts.draws - draws
      counts.compiles += driver.counts.compiles - compiles
      return results
    })

  const textureOf = (table: Table): unknown => {
    const { slot } = table
    checkOpen()
    if (residents.has(slot) && driver.isSpoiled(slot.texture)) release(slot)
    if (slot.hasMadeWay) mostTextures = Math.min(mostTextures + TEXTURES.step, TEXTURES.most)
    slot.hasMadeWay = false
    if (residents.delete(slot)) residents.add(slot)
    else if (slot.host) {
      counts.uploads++
      admit(table, driver.upload(slot.host))
    } else if (slot.recipe) {
      const { launch, output } = slot.recipe
      draw(launch).forEach((texture, i) => (i === output ? admit(table, texture) : driver.release(texture)))
    } else throw new Error("a tensor's values were lost in an earlier error of the GPU; compute it again")
    return slot.texture
  }

  const tableOf = (slot: Omit<Slot, 'pins'>): Table => {
    const table = { slot: { ...slot, pins: 0 } }
    made?.push(table)
    return table
  }

  const run: Pool['run'] = (kernel, tables, numbers, length) => {
    if (tables.length > driver.mostTables) {
      const [left, right] = tables.slice(-2)
      const start = Math.ceil(left.slot.length / 4)
      if (4 * start + right.slot.length > EXACT_INTEGERS)
        throw new LimitError(
          `this GPU reads ${driver.mostTables} tensors at once, and the rest are too large to join`,
        )
      const joined = run(JOIN_TEXELS, [left, right], [start], 4 * start + right.slot.length)
      return run(
        withLastTablesJoined(kernel),
        [...tables.slice(0, -2), ...joined],
        [...numbers, start],
        length,
      )
    }
    const launch = { kernel, tables, numbers, texels: Math.ceil(length / 4) }
    const depth = 1 + Math.max(0, ...tables.map(({ slot }) => slot.recipe?.depth ?? 0))
    const isSummary = length <= 4 && tables.some(({ slot }) => slot.length >= SUMMARY_RATIO * length)
    return draw(launch).map((texture, output) => {
      const table = tableOf({
        length,
        recipe: depth > LONGEST_RECIPE || isSummary ? undefined : { launch, output, depth },
      })
      admit(table, texture)
      return table
    })
  }

  const assemble: Pool['assemble'] = (lengths, fill) => {
    const wholes = lengths.map((length) => tableOf({ length }))
    const paste = ([piece, start]: Piece, i: number): unknown =>
      draw(
        { kernel: COPY, tables: [piece], numbers: [], texels: Math.ceil(piece.slot.length / 4) },
        { table: textureOf(wholes[i]), firstTexel: start / 4 },
      )
    checkOpen()
    pinning(wholes, () => {
      for (const whole of wholes) admit(whole, driver.create(Math.ceil(whole.slot.length / 4)))
      fill((work) => {
        made = []
        try {
          work().forEach(paste)
        } finally {
          made.forEach(discard)
          made = undefined
        }
      })
    })
    return wholes
  }

  return {
    run,
    assemble,
    discard,
    table: (host) => tableOf({ length: host.length, host }),
    read: (table) => {
      if (table.slot.host) return table.slot.host
      textureOf(table)
      return readBack(table.slot)
    },
    usage: () => ({ textures: residents.size, ...counts }),
    isClosed: () => isClosed,
    close: () => {
      isClosed = true
      residents.forEach(release)
    },
  }
}
