// The textures that a GPU device holds, in a cache from `../../memory`.
import type { GpuUsage } from '../../backend.js'
import {
  giveRecipes,
  keepCopy,
  need,
  remake,
  saveOnEviction,
  standInFor,
  type Keeper,
} from '../../memory/recipes.js'
import { Store, type Slot } from '../../memory/store.js'
import type { Driver } from '../driver.js'
import type { Launch, Table, TableSlot } from './table.js'

/** That is 512 textures at first, and 16,384 at the most. */
const BUDGET = { firstBytes: 2 ** 25, mostBytes: 2 ** 30, leastBytes: 2 ** 16 }
/** Reading back stalls a GPU, so its recipes may be longer than the CPU's. */
const LONGEST_RECIPE = 4096

export interface Residents {
  /** Says that a kernel will read the table, and gives what that kernel's recipe should keep of it. */
  asInput(table: Table): Table
  /** Gives each of a launch's results the recipe that it may keep. */
  remember(launch: Launch, results: readonly Table[], isInner: boolean): void
  admit(table: Table, texture: unknown): void
  /** Brings the table's values back, if they are not on the GPU. */
  textureOf(table: Table): unknown
  draw(launch: Launch, into?: Parameters<Driver['run']>[2]): unknown[]
  read(table: Table): Float32Array
  /** Frees a table that is unlikely to be needed again, if its values can come back. */
  discard(table: Table): void
  /** Leaves a table undrawn until it is needed, and holds on to its inputs. */
  putOff(table: Table, launch: Launch, readers: number): void
  pinning<Result>(tables: readonly Table[], work: () => Result): Result
  usage(): GpuUsage
  isClosed(): boolean
  close(): void
}

/** It outlives every pool, because their context does. */
const collected = new FinalizationRegistry<() => void>((release) => release())

export const createResidents = (driver: Driver): Residents => {
  const counts = { textures: 0, bytes: 0, peakBytes: 0, uploads: 0, readBacks: 0, draws: 0, compiles: 0 }
  let isClosed = false

  const checkOpen = (): void => {
    if (isClosed) throw new Error('the GPU device has been closed, and with it went its tensors')
  }

  const count = ({ bytes }: Slot<unknown>, sign: 1 | -1): void => {
    counts.textures += sign
    counts.bytes += sign * bytes
    counts.peakBytes = Math.max(counts.peakBytes, counts.bytes)
  }

  const free = (texture: unknown, slot: Slot<unknown>): void => {
    ;(slot as TableSlot).isSpent = false
    collected.unregister(slot)
    driver.release(texture)
    count(slot, -1)
  }
  const store = new Store({ ...BUDGET, free })

  const readBack = ({ place, bytes }: Slot<unknown>): Float32Array => (
    counts.readBacks++,
    driver.download(place, bytes / 4)
  )
  const keeper: Keeper<unknown> = {
    store,
    longestRecipe: LONGEST_RECIPE,
    copyOut: (slot) => (driver.isSpoiled(slot.place) ? undefined : readBack(slot)),
  }

  const releaser = (slot: Slot<unknown>) => (): void => {
    slot.save = undefined
    store.release(slot)
  }

  const admit = (table: Table, texture: unknown): void => {
    const { slot, backup } = table
    checkOpen()
    count(slot, 1)
    store.makeRoomFor(slot)
    store.admit(slot, texture)
    if (!backup.values && !backup.recipe) saveOnEviction(keeper, table)
    collected.register(table, releaser(slot), slot)
  }

  const pinning = <Result>(tables: readonly Table[], work: () => Result): Result => {
    for (const { slot } of tables) slot.pins++
    try {
      return work()
    } finally {
      for (const { slot } of tables) slot.pins--
    }
  }

  const draw: Residents['draw'] = (launch, into) =>
    pinning(launch.tables, () => {
      checkOpen()
      const [textures, { draws, compiles }] = [launch.tables.map(textureOf), driver.counts]
      const results = driver.run(launch, textures, into)
      counts.draws += driver.counts.draws - draws
      counts.compiles += driver.counts.compiles - compiles
      return results
    })

  const stopWaiting = (slot: TableSlot): void => {
    const inputs = slot.putOff?.launch.tables ?? []
    slot.putOff = undefined
    for (const { slot: input } of inputs) if (--input.waiters === 0 && input.isSpent) store.release(input)
  }

  const drawAgain = (launch: Launch, slot: TableSlot, output: number) => (): unknown => {
    const textures = draw(launch)
    textures.forEach((texture, i) => i !== output && driver.release(texture))
    count(slot, 1)
    stopWaiting(slot)
    return textures[output]
  }

  const isThere = (slot: Slot<unknown>): boolean => {
    if (slot.place !== undefined && driver.isSpoiled(slot.place)) store.release(slot)
    return slot.place !== undefined
  }

  const textureOf = (table: Table): unknown => {
    const { slot, backup } = table
    checkOpen()
    if (isThere(slot)) store.touch(slot)
    else if (backup.values) {
      counts.uploads++
      admit(table, driver.upload(backup.values as Float32Array))
    } else if (backup.recipe) remake(keeper, table, isThere)
    else throw new Error("a tensor's values were lost in an earlier error of the GPU; compute it again")
    return slot.place
  }

  return {
    admit,
    textureOf,
    draw,
    pinning,
    asInput: (table) => (need(keeper, table), standInFor(table)),
    remember: (launch, results, isInner) =>
      giveRecipes(
        keeper,
        results,
        { inputs: launch.tables, runFor: (output) => drawAgain(launch, results[output].slot, output) },
        isInner,
      ),
    read: (table) => {
      if (!table.backup.values) {
        need(keeper, table)
        textureOf(table)
        keepCopy(table, readBack(table.slot))
      }
      return table.backup.values as Float32Array
    },
    discard: ({ slot, backup }) => {
      stopWaiting(slot)
      if (!backup.values && !backup.recipe) return
      if (slot.waiters > 0) slot.isSpent = true
      else store.release(slot)
    },
    putOff: ({ slot }, launch, readers) => {
      checkOpen()
      slot.putOff = { launch, readers }
      for (const input of launch.tables) input.slot.waiters++
    },
    usage: () => ({ ...counts }),
    isClosed: () => isClosed,
    close: () => {
      isClosed = true
      store.releaseAll()
    },
  }
}
