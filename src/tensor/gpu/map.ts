// Writes a formula as a kernel.
import type { Shape, View } from '../backend.js'
import { cached } from '../cached.js'
import { inOrder, type Formula, type Term } from '../kernel/formula.js'
import { Op } from '../kernel/opcodes.js'
import { sameShape, sizeOf, stridesOf } from '../shape.js'
import { scalarKernel, type Kernel } from './kernel.js'
import type { Pool, Table } from './pool.js'

const EXPRESSIONS: Record<Op, string> = {
  [Op.Add]: 'A + B',
  [Op.Sub]: 'A - B',
  [Op.Mul]: 'A * B',
  [Op.Div]: 'A / B',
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

/** For tables that are read in storage order: one texel of each gives four results. */
const alignedKernel = ({ outputs }: Formula, sources: Sources): Kernel => {
  const tables = tableNames(sources)
  const lanes = [0, 1, 2, 3].map((lane) =>
    evaluation(outputs.flat(), `lane${lane}term`, (input) =>
      sources[input] < 0 ? `given${input}` : `table${sources[input]}texel[${lane}]`,
    ),
  )
  const reads = tables.map((table) => `const ${table}texel = texel(${table}, item);`)
  return {
    tables,
    numbers: sources.flatMap((table, input) => (table < 0 ? [`given${input}`] : [])),
    body: [CONSTANTS, ...reads, ...lanes.map(([statements]) => statements)].join('\n'),
    results: outputs.map((_, output) => lanes.map(([, names]) => names[output])),
  }
}

/** For outputs of one width. */
const stridedKernel = (outputs: Formula['outputs'], sources: Sources, rank: number): Kernel => {
  const [width, values] = [outputs[0].length, outputs.map((_, output) => `value${output}`)]
  const axes = Array.from({ length: rank }, (_, axis) => axis)
  const coordinates = axes.toReversed().map((axis) =>
    axis === 0
      ? `const place0 = rest1;`
      : `const rest${axis} = quotient(rest${axis + 1}, length${axis});
         const place${axis} = rest${axis + 1} - rest${axis} * length${axis};`,
  )
  const [statements, names] = evaluation(outputs.flat(), 'term', (input) => {
    if (sources[input] < 0) return `given${input}`
    const steps = axes.map((axis) => ` + place${axis} * stride${input}x${axis}`).join('')
    return `at(table${sources[input]}, given${input}${steps})`
  })
  const numbers = sources.flatMap((table, input) => [
    `given${input}`,
    ...(table < 0 ? [] : axes.map((axis) => `stride${input}x${axis}`)),
  ])
  const body = `${CONSTANTS}
    const rest${rank} = ${width > 1 ? `quotient(index, ${width})` : 'index'};
    const column = index - rest${rank} * ${width};
    ${coordinates.join('\n')}
    ${statements}
    ${names.map((name, i) => `if (column === ${i % width}) ${values[Math.floor(i / width)]} = ${name};`).join('\n')}`
  return scalarKernel(tableNames(sources), [...axes.map((axis) => `length${axis}`), ...numbers], body, values)
}

const variantsOf = cached<Formula, Map<string, Kernel[]>>(() => new Map())

export const map = (pool: Pool, formula: Formula, views: readonly View<Table>[], shape: Shape): Table[] => {
  // A value that is known on the host goes as a uniform, which saves an upload.
  const known = views.map(({ storage, offset, strides }) =>
    strides.every((stride) => stride === 0) ? storage.slot.host?.[offset] : undefined,
  )
  const tables = [...new Set(views.filter((_, i) => known[i] === undefined).map((view) => view.storage))]
  const sources = views.map((view, i) => (known[i] === undefined ? tables.indexOf(view.storage) : -1))
  const size = sizeOf(shape)
  const isAligned =
    formula.outputs.every((terms) => terms.length === 1) &&
    views.every(
      ({ offset, strides }, i) =>
        sources[i] < 0 || (offset === 0 && (size === 1 || sameShape(strides, stridesOf(shape)))),
    )

  const [variants, widths] = [variantsOf(formula), [...new Set(formula.outputs.map(({ length }) => length))]]
  const key = `${isAligned ? 0 : shape.length} ${sources.join()}`
  const kernels =
    variants.get(key) ??
    (isAligned
      ? [alignedKernel(formula, sources)]
      : widths.map((width) =>
          stridedKernel(
            formula.outputs.filter(({ length }) => length === width),
            sources,
            shape.length,
          ),
        ))
  variants.set(key, kernels)

  if (isAligned)
    return pool.run(
      kernels[0],
      tables,
      known.filter((value) => value !== undefined),
      size,
    )
  const numbers = [...shape, ...views.flatMap(({ offset, strides }, i) => known[i] ?? [offset, ...strides])]
  const drawn = widths.map((width, i) =>
    pool.run(kernels[i], tables, [...numbers, size * width], size * width),
  )
  return formula.outputs.map(({ length }) => drawn[widths.indexOf(length)].shift() as Table)
}
