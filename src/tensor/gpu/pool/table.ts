import { Backup, type Held } from '../../memory/recipes.js'
import { Slot } from '../../memory/store.js'
import type { Kernel } from '../kernel.js'

/** One run of a kernel. */
export interface Launch {
  readonly kernel: Kernel
  readonly tables: readonly Table[]
  readonly numbers: readonly number[]
  readonly texels: number
  /** About how many reads each thread takes as long as. */
  readonly work: number
}

/** Its place is a texture. */
export class TableSlot extends Slot<unknown> {
  /** While its kernel is put off: that, and how many steps will read the result. */
  putOff: { readonly launch: Launch; readonly readers: number } | undefined = undefined
  /** How many kernels that are put off read it. */
  waiters = 0
  /** It is freed when none of them is left. */
  isSpent = false

  constructor(readonly length: number) {
    super(4 * length)
  }
}

/** Floats on the GPU. The pool holds only the slot, so the collector can tell when the table is dead. */
export interface Table extends Held<unknown> {
  readonly slot: TableSlot
}

export const tableOf = (length: number, host?: Float32Array): Table => ({
  slot: new TableSlot(length),
  backup: Object.assign(new Backup(host?.buffer.byteLength ?? 4 * length), { values: host }),
})
