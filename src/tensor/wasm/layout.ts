// The fixed start of the one memory that all Wasm programs and threads share.

export const PAGE_BYTES = 65536
export const MAX_PAGES = 65536

/** The words through which threads hand out and collect tasks. */
export const CONTROL_ADDRESS = 64
export const CONSTANTS_BYTES = 24576
export const constantsAddress = (slot: number): number => 1024 + slot * CONSTANTS_BYTES

export const HEAP_ADDRESS = 4 * PAGE_BYTES
