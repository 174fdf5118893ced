// Inside a compiled program a kernel is deferred until its result is read. The reading kernel may then call it as a function, which saves
// a draw. That fuses what formulas cannot: a gather with a formula, a formula with a sum, a matrix product with its bias.
import { cached } from '../../cached.js'
import { rewriteReads, type Inlined, type Kernel } from '../kernel.js'
import type { Launch, Table } from './table.js'

/** Starting a draw takes about as long as this many reads. */
const WORK_OF_DRAW = 2 ** 16
/** A read takes about as long as the arithmetic in this much text. */
const TEXT_PER_READ = 400
/** Drivers compile long programs slowly, and WebGL 2 promises only 224 uniforms. */
const [MOST_TEXT, MOST_NUMBERS] = [16_000, 160]

type Read = 'at' | 'texel'

/** A place in a kernel's text where it reads a table. */
interface Site {
  readonly read: Read
  readonly table: string
  readonly isInLoop: boolean
}

const sitesOf = cached(({ body }: Kernel): Site[] => {
  const loop = body.indexOf('for (let turn')
  return [...body.matchAll(/\b(at|texel)\((\w+), /g)].map(({ 1: read, 2: table, index }) => ({
    read: read as Read,
    table,
    isInLoop: loop >= 0 && index > loop,
  }))
})

/** How often one thread passes each site. */
const visitsOf = (kernel: Kernel, numbers: readonly number[]): number[] => {
  const turns = kernel.turns?.(numbers) ?? 1
  return sitesOf(kernel).map(({ isInLoop }) => (kernel.scalar ? 4 : 1) * (isInLoop ? turns : 1))
}

/** The length of a kernel once a compiler has put each function in the place of its calls. */
const textOf = (kernel: Kernel): number => kernel.fullLength ?? kernel.body.length

const functionFor = (name: string, read: Read, { numbers, body, scalar, results }: Kernel): Inlined => {
  const [red, green, blue, alpha] = results[0]
  const [parameter, statements] =
    read === 'texel'
      ? ['item', `${body}\nreturn [${results[0].join(', ')}];`]
      : scalar
        ? ['index', `let value = 0;\n${scalar}\nreturn value;`]
        : [
            'wanted',
            `const item = Math.floor(0.25 * wanted);\n${body}
            return laneOf(wanted - 4 * item, ${red}, ${green}, ${blue}, ${alpha});`,
          ]
  return { name, parameters: [parameter, ...numbers], statements, givesTexel: read === 'texel' }
}

/** `shared` has the reader's number for each of the source's tables, or -1. */
const joined = (reader: Kernel, table: string, source: Kernel, shared: readonly number[]): Kernel => {
  const first = reader.functions?.length ?? 0
  const names = shared.map((own, i) => reader.tables[own] ?? `inner${first}x${i}`)
  const moved = (text: string, read: Read): string =>
    rewriteReads(text, read, (own, index) => `${read}(${names[source.tables.indexOf(own)]}, ${index})`)
  const renamed = (text: string): string =>
    moved(moved(text, 'at'), 'texel').replace(/\binlined(\d+)/g, (_, n) => `inlined${first + Number(n)}`)

  const sites = sitesOf(reader).filter((site) => site.table === table)
  const reads = [...new Set(sites.map(({ read }) => read))]
  const nameFor = (read: Read): string => `inlined${(source.functions?.length ?? 0) + reads.indexOf(read)}`
  const added = [
    ...(source.functions ?? []),
    ...reads.map((read) => functionFor(nameFor(read), read, source)),
  ]
  const passed = source.numbers.map((_, i) => `passed${reader.numbers.length + i}`)
  const calling = (text: string): string =>
    reads.reduce(
      (rest, read) =>
        rewriteReads(rest, read, (own, index) =>
          own === table
            ? `${renamed(nameFor(read))}(${[index, ...passed].join(', ')})`
            : `${read}(${own}, ${index})`,
        ),
      text,
    )
  return {
    tables: [...reader.tables.filter((own) => own !== table), ...names.filter((_, i) => shared[i] < 0)],
    numbers: [...reader.numbers, ...passed],
    body: calling(reader.body),
    scalar: reader.scalar && calling(reader.scalar),
    results: reader.results,
    functions: [
      ...(reader.functions ?? []),
      ...added.map((own) => ({ ...own, name: renamed(own.name), statements: renamed(own.statements) })),
    ],
    fullLength: textOf(reader) + sites.length * textOf(source),
  }
}

const joinings = cached<Kernel, (source: Kernel) => Map<string, Kernel>>(() => cached(() => new Map()))

/** A launch that computes in passing those of its tables that are put off, where that is less work than drawing them. */
export const launchWithInlined = (
  kernel: Kernel,
  tables: readonly Table[],
  numbers: readonly number[],
  texels: number,
  mostTables: number,
): Launch => {
  const [sites, visits] = [sitesOf(kernel), visitsOf(kernel, numbers)]
  const arithmetic = ((kernel.scalar ? 4 : 1) * kernel.body.length) / TEXT_PER_READ
  let launch: Launch = { kernel, tables, numbers, texels, work: visits.reduce((a, b) => a + b, arithmetic) }
  tables.forEach(({ slot }, i) => {
    if (!slot.putOff) return
    const [table, { launch: source, readers }] = [kernel.tables[i], slot.putOff]
    const added = sites.reduce(
      (sum, site, j) =>
        site.table === table
          ? sum + visits[j] * (source.work / (site.read === 'at' && source.kernel.scalar ? 4 : 1) - 1)
          : sum,
      0,
    )
    // If others read it too, it may be drawn after all.
    const saved = (WORK_OF_DRAW + source.texels * source.work) / readers
    if (texels * added > saved) return

    const shared = source.tables.map((own) => launch.tables.indexOf(own))
    const [known, key] = [joinings(launch.kernel)(source.kernel), `${table} ${shared}`]
    const both = known.get(key) ?? joined(launch.kernel, table, source.kernel, shared)
    known.set(key, both)
    if (textOf(both) > MOST_TEXT || both.numbers.length > MOST_NUMBERS || both.tables.length > mostTables)
      return
    launch = {
      kernel: both,
      tables: [
        ...launch.tables.toSpliced(launch.kernel.tables.indexOf(table), 1),
        ...source.tables.filter((_, j) => shared[j] < 0),
      ],
      numbers: [...launch.numbers, ...source.numbers],
      texels,
      work: launch.work + added,
    }
  })
  return launch
}
