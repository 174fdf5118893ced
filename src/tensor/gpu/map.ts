// Translates a formula into the text of a gpu.js kernel.
import type { Shape, View } from '../backend.js'
import { cached } from '../cached.js'
import { inOrder, type Formula, type Term } from '../kernel/formula.js'
import { Op } from '../kernel/opcodes.js'
import { sizeOf } from '../shape.js'
import { scalarKernel, type Kernel } from './kernel.js'
import type { Pool, Table } from './pool/pool.js'

const EXPRESSIONS: Record<Op, string> = {
  [Op.Add]: 'A + B',
  [Op.Sub]: 'A - B',
  [Op.Mul]: 'A * B',
  [Op.MulOrZero]: 'productOrZero(A, B)',
  [Op.Div]: 'A / B',
  [Op.DivOrZero]: 'quotientOrZero(A, B)',
  [Op.Min]: 'smaller(A, B)',
  [Op.Max]: 'larger(A, B)',
  [Op.Pow]: 'power(A, B)',
  [Op.Atan2]: 'angleOf(A, B)',
  [Op.Less]: 'A < B ? one : zero',
  [Op.LessEqual]: '(A <= B ? one : zero) * (one - isNan(A))',
  [Op.Equal]: '(A === B ? one : zero) * (one - isNan(A))',
  [Op.Select]: 'A !== 0 ? B : C',
  [Op.Neg]: '-A',
  [Op.Abs]: 'Math.abs(A)',
  [Op.Sqrt]: 'squareRoot(A)',
  [Op.Floor]: 'Math.floor(A)',
  [Op.Ceil]: 'Math.ceil(A)',
  [Op.Round]: 'nearestWhole(A)',
  [Op.Trunc]: 'Math.trunc(A)',
  [Op.Exp]: 'exponential(A)',
  [Op.Expm1]: 'expMinusOne(A)',
  [Op.Log]: 'logarithm(A)',
  [Op.Log1p]: 'logOnePlus(A)',
  [Op.Tanh]: 'hyperbolicTangent(A)',
  [Op.Sin]: 'sine(A)',
  [Op.Cos]: 'cosine(A)',
  [Op.Tan]: 'sine(A) / cosine(A)',
  [Op.Asin]: 'angleOf(A, squareRoot((1 - A) * (1 + A)))',
  [Op.Acos]: 'angleOf(squareRoot((1 - A) * (1 + A)), A)',
}

const literal = (value: number): string => {
  if (Number.isNaN(value)) return 'invalid(0)'
  return Number.isFinite(Math.fround(value)) ? String(value) : `infinite(${Math.sign(value)})`
}

/** Statements that leave each root in a variable, and those variables' names. */
const evaluation = (
  roots: readonly Term[],
  prefix: string,
  read: (input: number) => string,
): [string, string[]] => {
  const terms = inOrder(roots)
  const nameOf = (term: Term): string => `${prefix}${terms.indexOf(term)}`
  const expression = (term: Term): string => {
    if (typeof term === 'number') return literal(term)
    if ('input' in term) return read(term.input)
    return EXPRESSIONS[term.op].replace(/\b[ABC]\b/g, (letter) => nameOf(term.args['ABC'.indexOf(letter)]))
  }
  return [terms.map((term) => `const ${nameOf(term)} = ${expression(term)};`).join('\n'), roots.map(nameOf)]
}

/** Each input's table, or -1 for an input that comes as a number. */
type Sources = readonly number[]

const CONSTANTS = 'const zero = 0, one = 1;'
const tableNames = (sources: Sources): string[] =>
  Array.from({ length: Math.max(-1, ...sources) + 1 }, (_, table) => `table${table}`)

const axesOf = (rank: number): number[] => Array.from({ length: rank }, (_, axis) => axis)

/** Sets each `place` from the flat index in `rest<rank>`. */
const coordinates = (rank: number): string =>
  axesOf(rank)
    .toReversed()
    .map((axis) =>
      axis === 0
        ? `const place0 = rest1;`
        : `const rest${axis} = quotient(rest${axis + 1}, length${axis});
         const place${axis} = rest${axis + 1} - rest${axis} * length${axis};`,
    )
    .join('\n')

const indexOf = (input: number, rank: number): string =>
  `given${input}${axesOf(rank)
    .map((axis) => ` + place${axis} * stride${input}x${axis}`)
    .join('')}`

const numberNames = (sources: Sources, rank: number): string[] => [
  ...axesOf(rank).map((axis) => `length${axis}`),
  ...sources.flatMap((table, input) => [
    `given${input}`,
    ...(table < 0 ? [] : axesOf(rank).map((axis) => `stride${input}x${axis}`)),
  ]),
]

/** For rows of whole texels. Each input gives a texel, or where `areSteady` says so, one value for all four results. */
const texelKernel = (
  { outputs }: Formula,
  sources: Sources,
  rank: number,
  areSteady: readonly boolean[],
): Kernel => {
  const lanes = [0, 1, 2, 3].map((lane) =>
    evaluation(outputs.flat(), `lane${lane}term`, (input) =>
      sources[input] < 0 ? `given${input}` : `input${input}${areSteady[input] ? '' : `[${lane}]`}`,
    ),
  )
  const reads = sources.map((table, input) => {
    const index = indexOf(input, rank)
    const read = areSteady[input] ? `at(table${table}, ${index})` : `texel(table${table}, 0.25 * (${index}))`
    return table < 0 ? '' : `const input${input} = ${read};`
  })
  const first = `const rest${rank} = 4 * Math.min(item, Math.ceil(0.25 * count) - 1);`
  return {
    tables: tableNames(sources),
    numbers: [...numberNames(sources, rank), 'count'],
    body: [CONSTANTS, first, coordinates(rank), ...reads, ...lanes.map(([statements]) => statements)].join(
      '\n',
    ),
    results: outputs.map((_, output) => lanes.map(([, names]) => names[output])),
  }
}

/** For outputs of one width. */
const stridedKernel = (outputs: Formula['outputs'], sources: Sources, rank: number): Kernel => {
  const [width, values] = [outputs[0].length, outputs.map((_, output) => `value${output || ''}`)]
  const [statements, names] = evaluation(outputs.flat(), 'term', (input) =>
    sources[input] < 0 ? `given${input}` : `at(table${sources[input]}, ${indexOf(input, rank)})`,
  )
  const body = `${CONSTANTS}
    const rest${rank} = ${width > 1 ? `quotient(index, ${width})` : 'index'};
    const column = index - rest${rank} * ${width};
    ${coordinates(rank)}
    ${statements}
    ${names
      .map((name, i) => {
        const value = values[Math.floor(i / width)]
        return `${value} = column === ${i % width} ? ${name} : ${value};`
      })
      .join('\n')}`
  return scalarKernel(tableNames(sources), numberNames(sources, rank), body, values)
}

const isByTexels = ({ offset, strides }: View<Table>): boolean =>
  strides.at(-1) === 1 && [offset, ...strides.slice(0, -1)].every((step) => step % 4 === 0)

const variantsOf = cached<Formula, Map<string, Kernel[]>>(() => new Map())

export const map = (pool: Pool, formula: Formula, views: readonly View<Table>[], shape: Shape): Table[] => {
  // A value that is known on the host goes as a uniform, which saves an upload.
  const known = views.map(({ storage, offset, strides }) =>
    strides.every((stride) => stride === 0) ? storage.backup.values?.[offset] : undefined,
  )
  const tables = [...new Set(views.filter((_, i) => known[i] === undefined).map((view) => view.storage))]
  const sources = views.map((view, i) => (known[i] === undefined ? tables.indexOf(view.storage) : -1))
  const areSteady = views.map(({ strides }) => strides.at(-1) === 0)
  const hasWholeTexels =
    formula.outputs.every((terms) => terms.length === 1) &&
    (shape.length === 1 || shape[shape.length - 1] % 4 === 0) &&
    views.every((view, i) => areSteady[i] || isByTexels(view))

  const [variants, widths] = [variantsOf(formula), [...new Set(formula.outputs.map(({ length }) => length))]]
  const key = `${shape.length} ${sources} ${hasWholeTexels ? areSteady : 'strided'}`
  const kernels =
    variants.get(key) ??
    widths.map((width) =>
      hasWholeTexels
        ? texelKernel(formula, sources, shape.length, areSteady)
        : stridedKernel(
            formula.outputs.filter(({ length }) => length === width),
            sources,
            shape.length,
          ),
    )
  variants.set(key, kernels)

  const size = sizeOf(shape)
  const numbers = [...shape, ...views.flatMap(({ offset, strides }, i) => known[i] ?? [offset, ...strides])]
  const drawn = widths.map((width, i) =>
    pool.run(kernels[i], tables, [...numbers, size * width], size * width),
  )
  return formula.outputs.map(({ length }) => drawn[widths.indexOf(length)].shift() as Table)
}
