import { isForeign } from './realm.js'

const FOREIGN =
  'a value from another copy of geotape (two copies are loaded, which cannot be mixed: `npm ls geotape` finds them)'

/**
 * Describes a value in a few words, for an error message about a wrong argument.
 *
 * For common mistakes, such as an `Either` that was not unwrapped, the words include what to do.
 * @example describeValue(x) // 'a tensor of shape [4, 3]'
 */
export const describeValue = (value: unknown): string => {
  if (value === null || value === undefined || typeof value === 'number') return String(value)
  if (typeof value !== 'object') return `a ${typeof value}`
  if (isForeign(value)) return FOREIGN
  if ('shape' in value && 'storage' in value)
    return `a tensor of shape [${(value.shape as number[]).join(', ')}]`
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
