// `instanceof` fails for values from another realm, such as an iframe or a test runner's sandbox. Their tags do not.

/** `'Float32Array'`, `'ArrayBuffer'` and so on. A Buffer is a `'Uint8Array'`. */
export const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1)

/** Marks an object that never changes, such as a mesh or a device. Transforms know it by its identity, and do not look inside. */
export const IMMUTABLE = Symbol('immutable')

export const markImmutable = <A extends object>(value: A): A =>
  Object.defineProperty(value, IMMUTABLE, { value: true })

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
