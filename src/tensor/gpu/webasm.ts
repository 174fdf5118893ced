import type { GPU } from 'gpu.js'
import { cached } from '../cached.js'
import { poisoned } from '../memory/poison.js'
import { createKernel, type Driver } from './driver.js'
import { rewriteReads, type Kernel } from './kernel.js'

/** gpu.js compiles a module for each size of table, so sizes are rounded up to few. */
const roundedUp = (texels: number): number => Math.max(16, 2 ** Math.ceil(Math.log2(texels)))

const inlineReads = (body: string): string =>
  rewriteReads(
    rewriteReads(body, 'at', (table, index) => `${table}[${index}]`),
    'texel',
    (table, index) => `[${[0, 1, 2, 3].map((part) => `${table}[4 * (${index}) + ${part}]`).join(', ')}]`,
  )

/** Runs the kernels with no GL at all. A thread has one result here, so a kernel runs once for each. */
export const webasmDriver = (gpu: GPU): Driver<Float32Array> => {
  const counts = { draws: 0, compiles: 0 }
  const compiled = cached((kernel: Kernel) =>
    kernel.results.map((result) => {
      counts.compiles++
      return createKernel(
        gpu,
        kernel,
        inlineReads(`${kernel.body}\nreturn [${result.join(', ')}];`),
        'Array',
        {},
      )
    }),
  )
  const create = (texels: number): Float32Array => poisoned(new Float32Array(4 * roundedUp(texels)))
  return {
    renderer: 'gpu.js WebAssembly (no GL)',
    mostTables: Infinity,
    canInline: false,
    counts,
    create,
    upload: (values) => {
      const table = create(values.length / 4)
      table.set(values)
      return table
    },
    download: (table, length) => table.slice(0, length),
    release: () => undefined,
    run: ({ kernel, numbers, texels }, tables, into) =>
      compiled(kernel).map((part) => {
        counts.draws++
        const { table, firstTexel } = into ?? { table: create(texels), firstTexel: 0 }
        const rows = part.setOutput([roundedUp(texels)])(...tables, ...numbers, 0, 0) as Float32Array[]
        for (let i = 0; i < texels; i++) table.set(rows[i], 4 * (firstTexel + i))
        return table
      }),
    isSpoiled: () => false,
    isLost: () => false,
    close: () => undefined,
  }
}
