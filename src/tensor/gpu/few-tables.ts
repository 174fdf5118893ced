// A driver may let a kernel read as few as eight tables. One that needs more reads some of them from a joined table.
import { cached } from '../cached.js'
import { rewriteReads, type Kernel } from './kernel.js'

/** The texels of `left`, and from `start` on those of `right`. */
export const JOIN_TEXELS: Kernel = {
  tables: ['left', 'right'],
  numbers: ['start'],
  body: 'const early = texel(left, item); const late = texel(right, item - start);',
  results: [[0, 1, 2, 3].map((part) => `item < start ? early[${part}] : late[${part}]`)],
}

/** The kernel with its last table joined to the one before. It takes one more number, the texel at which that starts. */
export const withLastTablesJoined: (kernel: Kernel) => Kernel = cached((kernel: Kernel) => {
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
    results: kernel.results.map((result) => result.map(rewritten)),
  }
})
