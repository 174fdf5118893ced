// Runs kernels on tables. Read `table.ts` first. `residents.ts` keeps the textures, and `inline.ts` saves draws.
import { readers } from '../../work.js'
import type { Driver } from '../driver.js'
import type { Kernel } from '../kernel.js'
import { withFewTables } from './few-tables.js'
import { launchWithInlined } from './inline.js'
import { createResidents, type Residents } from './residents.js'
import { tableOf, type Table } from './table.js'

export type { Table }

export interface Pool extends Pick<Residents, 'read' | 'discard' | 'usage' | 'isClosed' | 'close'> {
  /** Takes ownership of `values`, and uploads them when a kernel first reads them. */
  table(values: Float32Array): Table
  /** Runs a kernel with enough threads for results of `length` floats. */
  run(kernel: Kernel, tables: readonly Table[], numbers: readonly number[], length: number): Table[]
  /** Compiles a kernel that may be run later on tables like these. */
  prepare(kernel: Kernel, tables: readonly Table[], numbers: readonly number[]): void
  /**
   * Tables of these lengths, which `fill` writes piece by piece. A piece starts at a multiple of 8192 floats. Each call of
   * `piece` frees what its work made.
   */
  assemble(lengths: readonly number[], fill: (piece: (work: () => Piece[]) => void) => void): Table[]
}

export type Piece = readonly [values: Table, start: number]

const COPY: Kernel = {
  tables: ['source'],
  numbers: [],
  body: 'const found = texel(source, item);',
  results: [[0, 1, 2, 3].map((part) => `found[${part}]`)],
}

export const createPool = (driver: Driver): Pool => {
  const { asInput, remember, admit, textureOf, draw, putOff, pinning, ...residents } = createResidents(driver)
  let made: Table[] | undefined
  const noted = (table: Table): Table => (made?.push(table), table)

  const run: Pool['run'] = (kernel, tables, numbers, length) => {
    if (tables.length > driver.mostTables)
      return run(...withFewTables(kernel, tables, numbers, driver.mostTables, run), length)
    const inputs = tables.map(asInput)
    const launch = launchWithInlined(kernel, inputs, numbers, Math.ceil(length / 4), driver.mostTables)
    const results = kernel.results.map(() => noted(tableOf(length)))
    // What a compiled program or a piece makes does not outlive the call, and with no recipe it would be read back for nothing.
    remember(launch, results, readers !== undefined || made !== undefined)
    if (readers !== undefined && driver.canInline && results.length === 1) {
      for (const input of launch.tables) if (input.slot.putOff) textureOf(input)
      putOff(results[0], launch, readers)
    } else draw(launch).forEach((texture, output) => admit(results[output], texture))
    return results
  }

  const prepared = new WeakSet<Kernel>()
  const prepare: Pool['prepare'] = (kernel, tables, numbers) => {
    if (tables.length > driver.mostTables) return
    const launch = launchWithInlined(kernel, tables, numbers, 1, driver.mostTables)
    if (!prepared.has(launch.kernel)) draw(launch).forEach(driver.release)
    prepared.add(launch.kernel)
  }

  const assemble: Pool['assemble'] = (lengths, fill) => {
    const wholes = lengths.map((length) => tableOf(length))
    const paste = ([piece, start]: Piece, i: number): unknown =>
      draw(
        { kernel: COPY, tables: [piece], numbers: [], texels: Math.ceil(piece.slot.length / 4), work: 1 },
        { table: textureOf(wholes[i]), firstTexel: start / 4 },
      )
    pinning(wholes, () => {
      for (const whole of wholes) admit(whole, driver.create(Math.ceil(whole.slot.length / 4)))
      fill((work) => {
        made = []
        try {
          work().forEach(paste)
        } finally {
          made.forEach(residents.discard)
          made = undefined
        }
      })
    })
    return wholes
  }

  return { ...residents, run, prepare, assemble, table: (host) => noted(tableOf(host.length, host)) }
}
