// A driver may let a kernel read as few as eight textures. For a kernel that needs more, some tables are packed into one.
import { LimitError } from '../../../input/limits.js'
import { cached } from '../../cached.js'
import { EXACT_INTEGERS, rewriteReads, type Kernel } from '../kernel.js'
import type { Table } from './table.js'

/** The texels of `left`, and from `start` on those of `right`. */
const JOIN_TEXELS: Kernel = {
  tables: ['left', 'right'],
  numbers: ['start'],
  body: 'const early = texel(left, item); const late = texel(right, item - start);',
  results: [[0, 1, 2, 3].map((part) => `item < start ? early[${part}] : late[${part}]`)],
}

/** The kernel with its last table joined to the one before. It takes one more number, the texel at which that starts. */
const withLastTablesJoined: (kernel: Kernel) => Kernel = cached((kernel: Kernel) => {
  const [joined, last] = kernel.tables.slice(-2)
  const moved = (text: string, read: 'at' | 'texel', width: number): string =>
    rewriteReads(text, read, (table, index) =>
      table === last
        ? `${read}(${joined}, ${width} * ${last}Start + (${index}))`
        : `${read}(${table}, ${index})`,
    )
  const rewritten = (text: string): string => moved(moved(text, 'at', 4), 'texel', 1)
  return {
    ...kernel,
    tables: kernel.tables.slice(0, -1),
    numbers: [...kernel.numbers, `${last}Start`],
    body: rewritten(kernel.body),
    scalar: kernel.scalar && rewritten(kernel.scalar),
    results: kernel.results.map((result) => result.map(rewritten)),
  }
})

type Call = [kernel: Kernel, tables: readonly Table[], numbers: readonly number[]]

/** The same call with one table fewer. */
export const withFewTables = (
  ...[kernel, tables, numbers, mostTables, run]: [
    ...Call,
    mostTables: number,
    run: (...call: [...Call, length: number]) => Table[],
  ]
): Call => {
  const [left, right] = tables.slice(-2)
  const start = Math.ceil(left.slot.length / 4)
  if (4 * start + right.slot.length > EXACT_INTEGERS)
    throw new LimitError(`this GPU reads ${mostTables} tensors at once, and the rest are too large to join`)
  const joined = run(JOIN_TEXELS, [left, right], [start], 4 * start + right.slot.length)
  return [withLastTablesJoined(kernel), [...tables.slice(0, -2), ...joined], [...numbers, start]]
}
