// Errors for sizes that are too large. `checkMemory` throws before the work starts, and `onBehalfOf` puts the operation's name on an
// error that arises during the work.

/** A size that is beyond one of the limits. */
export class LimitError extends RangeError {}

export const showBytes = (bytes: number): string => `${Number((bytes / 2 ** 30).toPrecision(3))} GiB`

/** How V8, SpiderMonkey and JavaScriptCore refuse an array, a string or a Map. A negative length is another mistake. */
const ALLOCATION_FAILED =
  /allocation failed|could not allocate|out of memory|maximum size exceeded|invalid (typed )?(array|array ?buffer|string) length(?!: -)/i

export const isFailedAllocation = (error: unknown): boolean =>
  (error as Error | undefined)?.name === 'RangeError' && ALLOCATION_FAILED.test((error as Error).message)

// The error is made anew with the same cause, because its stack repeats the message that it was made with.
const renamed = (operation: string, error: unknown): unknown =>
  error instanceof LimitError
    ? new LimitError(`${operation}: ${error.message.replace(/^[\w.]+: /, '')}`, error)
    : error

const blamed = (operation: string, error: unknown): unknown => {
  const beyond = (what: string): LimitError => new LimitError(`${operation}: ${what}`, { cause: error })
  if (isFailedAllocation(error)) return beyond("its data is beyond the limit of this machine's memory")
  return /^CompileError: .*local count too large/.test(error instanceof Error ? String(error) : '')
    ? beyond("its formula is beyond WebAssembly's limit of 50000 values at once")
    : renamed(operation, error)
}

/**
 * Runs `work` and returns its result. If `work` exceeds a size limit of geotape or fails to allocate memory, the error names
 * `operation`.
 *
 * Other errors pass through unchanged. Call your user's callbacks outside it, so that their errors keep their own names.
 * @throws A `RangeError` that begins with `operation`, in place of such an error.
 * @example onBehalfOf('grid', () => T.zeros([8, 8]))
 */
export const onBehalfOf = <A>(operation: string, work: () => A): A => {
  try {
    return work()
  } catch (error) {
    throw blamed(operation, error)
  }
}

/** `onBehalfOf` for every call of a function. */
export const named =
  <Args extends unknown[], A>(operation: string, f: (...args: Args) => A): ((...args: Args) => A) =>
  (...args) => {
    try {
      return f(...args)
    } catch (error) {
      throw blamed(operation, error)
    }
  }

/** `onBehalfOf` for work that may run a user's primitive. It names the library's limits, and leaves the engine's errors alone. */
export const namingLimits = <A>(operation: string, work: () => A): A => {
  try {
    return work()
  } catch (error) {
    throw renamed(operation, error)
  }
}

/** Less is not worth asking the system about. */
const LEAST_CHECKED = 2 ** 27

/** Asks for the bytes without touching them. Posting them to a closed port frees them at once, as no collection would. */
const canReserve = (bytes: number): boolean => {
  const { port1 } = new MessageChannel()
  port1.close()
  try {
    port1.postMessage(undefined, [new ArrayBuffer(bytes)])
    return true
  } catch (error) {
    return !isFailedAllocation(error)
  }
}

/** No JavaScript heap is this large unless Node is told so. */
const LARGEST_HEAP = 2 ** 33
/** A growing heap takes at least this much more of the system than it holds. */
const HEAP_OVERHEAD = 1.4
/** What a long plain array takes for each number while it is filled or sorted. */
export const LIST_BYTES = 14
/** What a tensor takes of the heap beside its values. */
export const TENSOR_BYTES = 320

/**
 * Checks, before you allocate them, that `count` items can fit in memory. See [Limits](../../docs/limits.md#memory).
 *
 * Totals under 128 MiB are not checked, and in a browser only `'heap'` is.
 * @param things The plural name of the items, for the message.
 * @param bytesEach A lower bound on the size of one item, so that nothing is rejected that would fit.
 * @param place `'buffers'`, the default, for tensors and typed arrays; or `'heap'` for objects and plain arrays, which end the process
 * if they fill JavaScript's heap.
 * @throws A `RangeError` that begins with `operation`, if the items cannot fit.
 * @example checkMemory('grid', 1000, 'cells', 8)
 */
export const checkMemory = (
  operation: string,
  count: number,
  things: string,
  bytesEach: number,
  place: 'buffers' | 'heap' = 'buffers',
): void => {
  const bytes = count * bytesEach
  if (!(bytes >= LEAST_CHECKED)) return
  const refuse = (limit: string): never => {
    throw new LimitError(
      `${operation}: ${count} ${things} need at least ${showBytes(bytes)}, beyond the limit of ${limit}`,
    )
  }
  const v8 = globalThis.process?.getBuiltinModule?.('node:v8')
  const heap = v8?.getHeapStatistics().heap_size_limit ?? LARGEST_HEAP
  if (place === 'heap' && bytes > heap) refuse(`${showBytes(heap)} for JavaScript's heap`)
  // A browser's limit is on each buffer, so a large one that is refused says nothing about several smaller ones.
  if (v8 && !canReserve(place === 'heap' ? HEAP_OVERHEAD * bytes : bytes)) refuse("this machine's memory")
}

/** The largest finite float32. */
export const LARGEST_SINGLE = 3.4028234e38
