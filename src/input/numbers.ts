// Tensors and Points offer their numbers under a symbol, so that folders which know neither can still take them.
import { describeValue } from './describe.js'
import { isList, NUMBERS } from './realm.js'

export { NUMBERS }

interface Rows {
  readonly by: 'vertex' | 'corner' | 'face'
  readonly size: number
  readonly values: ArrayLike<number>
  readonly colorSpace?: 'srgb' | 'linear'
  readonly labels?: readonly {
    readonly value: number
    readonly name: string
    readonly color?: readonly number[]
  }[]
}

export const isRows = (value: unknown): value is Rows =>
  typeof value === 'object' && value !== null && 'by' in value && 'values' in value

/** A flat or nested array, a tensor, a mesh's attribute, or Points, which stand for their positions. */
export type Numbers =
  | ArrayLike<number>
  | readonly ArrayLike<number>[]
  | { readonly shape: readonly number[] }
  | { readonly barycentric: unknown }
  | Rows

/** The numbers, row after row. They must not be changed. */
export const numbersOf = (what: string, given: Numbers): ArrayLike<number> => {
  const offered = (given as { [NUMBERS]?: (what: string) => ArrayLike<number> } | undefined)?.[NUMBERS]?.(
    what,
  )
  if (offered) return offered
  if (isRows(given)) return numbersOf(what, given.values)
  if (!isList(given)) throw new TypeError(`${what} must be a tensor or an array, got ${describeValue(given)}`)
  if (ArrayBuffer.isView(given)) return given as ArrayLike<number>
  const flat = Array.from(given as ArrayLike<unknown>).flatMap((row) =>
    isList(row) ? Array.from(row) : [row],
  )
  const odd = flat.findIndex((value) => typeof value !== 'number' && typeof value !== 'boolean')
  if (odd < 0) return flat.map(Number)
  throw new TypeError(`${what} must hold numbers, but has ${describeValue(flat[odd])}`)
}

/** How many rows the numbers come in, unless they are a flat list, which does not say. */
export const rowCountOf = (given: Numbers): number | undefined => {
  if (isRows(given)) return given.values.length / given.size
  return 'shape' in given ? given.shape[0] : isList(given) && isList(given[0]) ? given.length : undefined
}

/** x, y and z of each position. */
export const positionsIn = (what: string, given: Numbers): ArrayLike<number> => {
  const numbers = numbersOf(what, given)
  const width =
    'shape' in given ? given.shape.at(-1) : numbers.length / (rowCountOf(given) ?? numbers.length / 3)
  if (numbers.length === 0 || (width === 3 && numbers.length % 3 === 0)) return numbers
  throw new RangeError(
    `${what} must have the shape [n, 3], got ${describeValue(given)} of ${numbers.length} numbers`,
  )
}

/** Whether an array holds several sets of positions. Numbers, and rows of three numbers, are one set. */
export const isListOfSets = (given: unknown): given is readonly unknown[] =>
  Array.isArray(given) &&
  typeof given[0] !== 'number' &&
  !(given.length > 0 && given.every((row) => isList(row) && row.length <= 3 && typeof row[0] === 'number'))

interface WithPaths {
  readonly paths?: readonly { readonly positions: Numbers }[]
}

type Line = Numbers | { readonly positions: Numbers } | WithPaths

/** A path, Points or positions to join, a trace or a route that has its paths, or a list of those. */
export type Polylines = Line | readonly Line[]

export const polylinesIn = (what: string, given: Polylines): ArrayLike<number>[] => {
  if (isListOfSets(given)) return given.flatMap((line) => polylinesIn(what, line as Line))
  const { paths, positions } = (given ?? {}) as { paths?: Line[]; positions?: Numbers }
  if (paths) return polylinesIn(what, paths)
  if (positions || isList(given) || NUMBERS in Object(given))
    return [positionsIn(what, positions ?? (given as Numbers))]
  throw new TypeError(
    `${what} must be paths, Points, or a trace or route made with { paths: true }, got ${describeValue(given)}`,
  )
}
