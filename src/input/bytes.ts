/**
 * The bytes that an operation returns. Their buffer is not shared between threads, which `Blob`, `Response` and other web APIs
 * ask of their types. `scripts/compiled.ts` spells such a type so that TypeScript before 5.7 reads it too.
 * @inline
 */
export type Bytes = Uint8Array<ArrayBuffer>
