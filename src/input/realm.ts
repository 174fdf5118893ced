// Type tests that use `Object.prototype.toString`, because `instanceof` fails for values from another realm, such as an iframe or a test
// runner's sandbox.

/** `'Float32Array'`, `'ArrayBuffer'` and so on. A Buffer is a `'Uint8Array'`. */
export const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1)

/**
 * Marks an object that never changes, such as a mesh or a device. Transforms know it by its identity, and do not look inside. All
 * copies of the package share the key, and its value says which one made the object.
 */
export const IMMUTABLE = Symbol.for('geotape.immutable')
export const THIS_COPY = Symbol('copy')

export const markImmutable = <A extends object>(value: A): A =>
  Object.defineProperty(value, IMMUTABLE, { value: THIS_COPY })

/** Tensors and Points offer their numbers under this key. Each copy of the package has its own, of the same name. */
export const NUMBERS = Symbol('numbers')

/** Whether another copy of the package made a value. */
export const isForeign = (value: unknown): boolean => {
  if (typeof value !== 'object' || value === null) return false
  if (IMMUTABLE in value) return value[IMMUTABLE] !== THIS_COPY
  if (isList(value) || NUMBERS in value || isPlainObject(value)) return false
  const keys = Object.getOwnPropertySymbols(Object.getPrototypeOf(value))
  // The first release did not mark its meshes.
  return (
    keys.some((key) => key.description === NUMBERS.description) || ('repairs' in value && 'faces' in value)
  )
}

/** An array or a typed array. */
export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value)

/** What an object literal makes. */
export const isPlainObject = (value: unknown): value is Record<string, unknown> => {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null
}

/** The bytes of a buffer or of a view of one, not copied. */
export const bytesOf = (value: unknown): Uint8Array | undefined => {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
  return kindOf(value).endsWith('ArrayBuffer') ? new Uint8Array(value as ArrayBuffer) : undefined
}
