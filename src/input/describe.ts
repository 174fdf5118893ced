import { isForeign } from './realm.js'

const FOREIGN =
  'a value from another copy of geotape (two copies are loaded, which cannot be mixed: `npm ls geotape` finds them)'

/** Marks the function that an operation returns when it is called without its first argument. */
export const CURRIED = Symbol()

/** Recognises a tensor in the folders that may not import `tensor`. */
export const looksLikeTensor = (value: unknown): value is { readonly shape: readonly number[] } =>
  typeof value === 'object' && value !== null && 'shape' in value && 'storage' in value

/**
 * Describes a value in a few words, for an error message about a wrong argument.
 *
 * For common mistakes, such as an `Either` that was not unwrapped, the words include what to do.
 * @example describeValue(x) // 'a tensor of shape [4, 3]'
 */
export const describeValue = (value: unknown): string => {
  if (value === null || value === undefined || typeof value === 'number') return String(value)
  if (typeof value === 'function' && CURRIED in value)
    return 'a function, from an operation that was called in its form for pipe (T.gather(x, 0) is such a call: for one row, write T.gather(x, [0]))'
  if (typeof value !== 'object') return `a ${typeof value}`
  if (isForeign(value)) return FOREIGN
  if (looksLikeTensor(value)) return `a tensor of shape [${value.shape.join(', ')}]`
  if ('_tag' in value && (value._tag === 'Left' || value._tag === 'Right'))
    return 'an Either (unwrap it first)'
  if ('barycentric' in value && 'mesh' in value) return 'Points (G.positions gives their tensor)'
  if ('rotation' in value && isForeign(value.rotation)) return FOREIGN
  if ('end' in value && 'status' in value) return 'a trace (its Points are .end)'
  return `an instance of ${value.constructor?.name ?? 'Object'}`
}

/** For a place that takes values of any kind, where one from another copy would pass for a constant or a setting. */
export const refuseForeign = (value: unknown, operation = 'geotape'): void => {
  if (isForeign(value)) throw new TypeError(`${operation}: cannot use ${FOREIGN}`)
}
