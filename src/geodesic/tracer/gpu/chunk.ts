// Runs the tracer's kernels: `launch`, `walk` and `slide` in turns, and `land`. Read `records.ts` and `tables.ts` first.
// Only each ray's code is read back, to see whether another pass is needed.
// Rays that meet a vertex, or that start on a face with a stand-in, are traced again on the CPU.
import { hasBoundary } from '../../../mesh/topology/surface.js'
import type { GpuDevice } from '../../../tensor/backend.js'
import { cached } from '../../../tensor/cached.js'
import { storageOn } from '../../../tensor/dispatch.js'
import type { GpuBackend } from '../../../tensor/gpu/backend.js'
import type { Kernel } from '../../../tensor/gpu/kernel.js'
import type { Pool, Table } from '../../../tensor/gpu/pool.js'
import * as T from '../../../tensor/index.js'
import { take } from '../../../tensor/ops/indexing.js'
import { sliceAxis } from '../../../tensor/ops/layout.js'
import { Tensor, valuesOf, wrap } from '../../../tensor/tensor.js'
import { Code } from '../constants.js'
import { traceOnCpu } from '../cpu/trace.js'
import { invalidVector, mayBeHeldUp, type Ends, type Rays, type WalkSettings, type Wanted } from '../rays.js'
import { finishDetours, finishFields, startDetours, startFields } from './jacobi.js'
import { land, patch } from './land.js'
import { launch } from './launch.js'
import { slide } from './slide.js'
import { curvaturesOf, tablesOf } from './tables.js'
import { walk } from './walk.js'

/** Every pass costs something for every ray, so the last few are not worth waiting for. */
const MOST_PASSES = 512
const MOST_SLIDES = 32

const tablesIn = cached((pool: Pool) => cached((values: Float32Array) => pool.table(values)))

/** Runs a kernel on the tables and numbers that have the names it asks for, and files its results under the given names. */
type Run = (kernel: Kernel, ...results: string[]) => Table[]

/** The CPU's results for some of the rays, laid out as the kernels' texels are. */
const retraced = (
  rays: Rays,
  settings: WalkSettings,
  wanted: Wanted,
  chosen: readonly number[],
  first: number,
): Float32Array[] => {
  const indices = wrap(Int32Array.from(chosen))
  const [faces, weights, vectors] = [rays.faces, rays.weights, rays.vectors].map((part) =>
    T.to(take(part, indices), T.cpu),
  )
  const isBroken = valuesOf(vectors).some((value) => !Number.isFinite(value))
  if (isBroken) throw invalidVector(valuesOf(rays.vectors), first)
  const ends = traceOnCpu({ ...rays, faces, weights, vectors }, settings, { ...wanted, frames: 'both' })
  const { startAlong, startNormal, endAlong, endNormal } = ends.frames
  const triples = [ends.weights, ends.offsets, endAlong, endNormal, startAlong, startNormal]
  const fourths = [ends.faces, ends.lengths]
  const texels = triples.map((triple, i) => T.concat([triple, T.expandDims(fourths[i] ?? ends.codes, 1)], 1))
  return [...texels, ends.fields, ends.detours].flatMap((rows) =>
    rows ? [valuesOf(rows) as Float32Array] : [],
  )
}

/** Walks until no ray is left that the GPU can take further, and gives those that it could not finish. */
const walkAll = (pool: Pool, run: Run, slides: boolean, { fields }: Wanted): number[] => {
  const state = ['poses', 'tallies', 'fields', 'detours']
  for (let pass = 0; ; pass++) {
    let moved = run(fields === 'curved' ? walk.withFields : walk.plain, ...state)
    if (slides && pass < MOST_SLIDES) moved = run(fields ? slide.withFields : slide.plain, ...state)
    const tallies = pool.read(moved[1])
    const unfinished: number[] = []
    for (let ray = 0; 4 * ray < tallies.length; ray++)
      if (tallies[4 * ray + 1] >= Code.Walking) unfinished.push(ray)
    if (pass === MOST_PASSES || !unfinished.some((ray) => tallies[4 * ray + 1] === Code.Walking))
      return unfinished
  }
}

/** `first` is the number of the first ray, for errors. */
export const traceChunk = (
  device: GpuDevice,
  rays: Rays,
  settings: WalkSettings,
  wanted: Wanted,
  first: number,
): Ends => {
  const count = rays.faces.size
  const { pool } = device.backend as GpuBackend
  const slides = settings.slides && hasBoundary(rays.mesh)
  const hasDetours = wanted.fields && mayBeHeldUp(rays.mesh, settings)
  const ofMesh = { ...tablesOf(rays.mesh), ...(wanted.fields && { curvatures: curvaturesOf(rays.mesh) }) }
  const tables: Record<string, Table> = Object.fromEntries([
    ...Object.entries(ofMesh).map(([name, values]) => [name, tablesIn(pool)(values)]),
    ...(['faces', 'weights', 'vectors'] as const).map((name) => [name, storageOn(device, rays[name])]),
  ])
  const numbers: Record<string, number> = {
    count,
    maxSteps: settings.maxSteps,
    codeAtBoundary: slides ? Code.Blocked : Code.Boundary,
    isFlat: Number(wanted.fields === 'flat'),
  }
  const run: Run = (kernel, ...names) => {
    const [read, given] = [
      kernel.tables.map((name) => tables[name]),
      kernel.numbers.map((name) => numbers[name]),
    ]
    const drawn = pool.run(kernel, read, given, 4 * count)
    drawn.slice(0, names.length).forEach((table, i) => {
      if (tables[names[i]]) pool.discard(tables[names[i]])
      tables[names[i]] = table
    })
    return drawn
  }

  run(launch, 'poses', 'tallies', 'alongs', 'normals')
  if (wanted.fields) run(startFields, 'fields')
  if (hasDetours) run(startDetours, 'detours')
  const unfinished = walkAll(pool, run, slides, wanted)
  let results = [...run(land), tables.alongs, tables.normals].slice(
    0,
    { none: 3, end: 4, both: 6 }[wanted.frames],
  )
  if (wanted.fields) results.push(...run(finishFields))
  if (hasDetours) results.push(...run(finishDetours))
  if (unfinished.length > 0) {
    const rows = new Float32Array(count)
    unfinished.forEach((ray, row) => (rows[ray] = row + 1))
    const [rowTable, ...patches] = [rows, ...retraced(rays, settings, wanted, unfinished, first)].map(
      pool.table,
    )
    results = results.map((drawn, i) => pool.run(patch, [drawn, rowTable, patches[i]], [count], 4 * count)[0])
  }

  const [onMesh, inSpace, endAlong, endNormal, startAlong, startNormal, fields, detours] = results.map(
    (table) => new Tensor([count, 4], 'f32', device, table),
  )
  const fourth = (texels: Tensor, dtype: T.DType): Tensor =>
    new Tensor([count], dtype, device, sliceAxis(texels, 1, 3, 1).storage)
  return {
    faces: fourth(onMesh, 'i32'),
    weights: sliceAxis(onMesh, 1, 0, 3),
    offsets: sliceAxis(inSpace, 1, 0, 3),
    lengths: fourth(inSpace, 'f32'),
    codes: fourth(endAlong, 'i32'),
    frames: { startAlong, startNormal, endAlong, endNormal },
    fields,
    detours,
    finishedOnCpu: unfinished.length,
  }
}
