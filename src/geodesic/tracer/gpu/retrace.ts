// Rays that the GPU could not finish are traced again on the CPU, and their results put in its place.
import type { Kernel } from '../../../tensor/gpu/kernel.js'
import type { Pool, Table } from '../../../tensor/gpu/pool/pool.js'
import * as T from '../../../tensor/index.js'
import { sliceAxis } from '../../../tensor/ops/layout.js'
import { valuesOf, wrap } from '../../../tensor/tensor.js'
import { traceOnCpu } from '../cpu/trace.js'
import { invalidVector, type Rays, type WalkSettings, type Wanted } from '../rays.js'

/** Two texels for each chosen ray: its weights with its face, and its vector. */
const FETCH: Kernel = {
  tables: ['faces', 'weights', 'vectors', 'chosen'],
  numbers: ['count'],
  body: `
    const ray = at(chosen, Math.min(Math.floor(0.5 * item), count - 1));
    const face = at(faces, ray);
    ${[0, 1, 2].map((k) => `const w${k} = at(weights, 3 * ray + ${k}), v${k} = at(vectors, 3 * ray + ${k});`).join('\n')}
    const isVector = isOdd(item);`,
  results: [[...[0, 1, 2].map((k) => `isVector > 0 ? v${k} : w${k}`), 'face']],
}

/** Replaces the texels of the rays that have a row in `patch`, counted from 1 in `rows`. */
const PATCH: Kernel = {
  tables: ['drawn', 'rows', 'patch'],
  numbers: ['count'],
  body: `
    const row = at(rows, Math.min(item, count - 1));
    const kept = texel(drawn, item);
    const given = texel(patch, Math.max(row - 1, 0));`,
  results: [[0, 1, 2, 3].map((part) => `row > 0 ? given[${part}] : kept[${part}]`)],
}

export interface Chunk {
  readonly pool: Pool
  readonly rays: Rays
  /** The tables of the rays' faces, weights and vectors. */
  readonly inputs: readonly Table[]
  readonly settings: WalkSettings
  readonly wanted: Wanted
  /** The number of the first ray, for errors. */
  readonly first: number
}

/** The CPU's results for some of the rays, laid out as the kernels' texels are. */
const retraced = (
  { pool, rays, inputs, settings, wanted, first }: Chunk,
  chosen: readonly number[],
): Float32Array[] => {
  const count = chosen.length
  const [fetched] = pool.run(FETCH, [...inputs, pool.table(Float32Array.from(chosen))], [count], 8 * count)
  const rows = wrap(pool.read(fetched), [count, 8])
  const [weights, vectors] = [0, 4].map((first) => sliceAxis(rows, 1, first, 3))
  const faces = T.cast(T.reshape(sliceAxis(rows, 1, 3, 1), [count]), 'i32')
  if (valuesOf(vectors).some((value) => !Number.isFinite(value)))
    throw invalidVector(valuesOf(rays.vectors), first)
  const ends = traceOnCpu({ ...rays, faces, weights, vectors }, settings, { ...wanted, frames: 'both' })
  const { startAlong, startNormal, endAlong, endNormal } = ends.frames
  const triples = [ends.weights, ends.offsets, endAlong, endNormal, startAlong, startNormal]
  const fourths = [ends.faces, ends.lengths]
  const texels = triples.map((triple, i) => T.concat([triple, T.expandDims(fourths[i] ?? ends.codes, 1)], 1))
  return [...texels, ends.fields, ends.detours].flatMap((rows) =>
    rows ? [valuesOf(rows) as Float32Array] : [],
  )
}

/** The results, with those of the unfinished rays taken from the CPU. */
export const withRetraced = (chunk: Chunk, results: Table[], unfinished: readonly number[]): Table[] => {
  const { pool, inputs, rays } = chunk
  // The first such ray may come at any step of a training, which should not then wait for a compiler.
  pool.prepare(FETCH, [...inputs, pool.table(new Float32Array(1))], [1])
  pool.prepare(PATCH, [results[0], results[0], results[0]], [1])
  if (unfinished.length === 0) return results
  const rows = new Float32Array(rays.faces.size)
  unfinished.forEach((ray, row) => (rows[ray] = row + 1))
  const [rowTable, ...patches] = [rows, ...retraced(chunk, unfinished)].map(pool.table)
  return results.map(
    (drawn, i) => pool.run(PATCH, [drawn, rowTable, patches[i]], [rows.length], 4 * rows.length)[0],
  )
}
