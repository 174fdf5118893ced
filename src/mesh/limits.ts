/** The tracer's tables for this many faces still fit WebAssembly's 4 GiB. */
export const MOST_FACES = 25_000_000
export const MOST_VERTICES = 3 * MOST_FACES
/** The approximate memory of a mesh per face, including everything that is derived from it. */
export const BYTES_PER_FACE = 256
/** Squared areas do not overflow below this. */
export const LARGEST_COORDINATE = 1e60

export const coordinateFault = (value: number): string | undefined =>
  Math.abs(value) <= LARGEST_COORDINATE
    ? undefined
    : `has the coordinate ${value}, which is ${Number.isFinite(value) ? `beyond ${LARGEST_COORDINATE}` : 'not finite'}`
