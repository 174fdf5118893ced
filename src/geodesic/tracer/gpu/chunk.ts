// Runs the tracer's kernels: `launch`, `walk` and `slide` in turns, and `land`. Read `records.ts` and `tables.ts` first.
// Only each ray's code is read back, to see whether another pass is needed.
// Rays that meet a vertex, or that start on a face with a stand-in, go to `retrace.ts`.
import { hasBoundary } from '../../../mesh/topology/surface.js'
import type { DType, GpuDevice } from '../../../tensor/backend.js'
import { cached } from '../../../tensor/cached.js'
import { storageOn } from '../../../tensor/dispatch.js'
import type { GpuBackend } from '../../../tensor/gpu/backend.js'
import type { Kernel } from '../../../tensor/gpu/kernel.js'
import type { Pool, Table } from '../../../tensor/gpu/pool/pool.js'
import { sliceAxis } from '../../../tensor/ops/layout.js'
import { Tensor, wrap } from '../../../tensor/tensor.js'
import { withReaders } from '../../../tensor/work.js'
import { Code } from '../constants.js'
import { mayBeHeldUp, type Ends, type Rays, type WalkSettings, type Wanted } from '../rays.js'
import { finishDetours, startDetours } from './jacobi.js'
import { land } from './land.js'
import { launch } from './launch.js'
import { withRetraced, type Chunk } from './retrace.js'
import { slide } from './slide.js'
import { curvatureTableOf, tablesOf } from './tables.js'
import { walk } from './walk.js'

/** Every pass costs something for every ray, so the last few are not worth waiting for. */
const MOST_PASSES = 512
const MOST_SLIDES = 32

const tablesIn = cached((pool: Pool) => cached((values: Float32Array) => pool.table(values)))

/** Runs a kernel on the tables and numbers that have the names it asks for, and files its results under the given names. */
type Run = (kernel: Kernel, ...results: string[]) => Table[]

/** Walks until no ray is left that the GPU can take further, and gives their last tallies. */
const walkAll = (pool: Pool, run: Run, slides: boolean, { fields }: Wanted): Float32Array => {
  const state = ['poses', 'tallies', 'fields', 'detours']
  for (let pass = 0; ; pass++) {
    let moved = run(fields === 'curved' ? walk.withFields : walk.plain, ...state)
    if (slides && pass < MOST_SLIDES) moved = run(fields ? slide.withFields : slide.plain, ...state)
    const tallies = pool.read(moved[1])
    let at = 1
    while (at < tallies.length && tallies[at] !== Code.Walking) at += 4
    if (pass === MOST_PASSES || at >= tallies.length) return tallies
  }
}

/** The texels of the rays' results, in the order of `retrace.ts`, and 1 for each ray that the CPU finished. */
const texelsOf = (chunk: Chunk): [Table[], finishedOnCpu: Tensor, keepsFaces: boolean] => {
  const { pool, rays, settings, wanted } = chunk
  const [count, [faces, weights, vectors]] = [rays.faces.size, chunk.inputs]
  const slides = settings.slides && hasBoundary(rays.mesh)
  const hasDetours = wanted.fields && mayBeHeldUp(rays.mesh, settings)
  const ofMesh = { ...tablesOf(rays.mesh), ...(wanted.fields && { curvatures: curvatureTableOf(rays.mesh) }) }
  const tables: Record<string, Table> = Object.fromEntries([
    ...Object.entries(ofMesh).map(([name, values]) => [name, tablesIn(pool)(values)]),
    ...Object.entries({ faces, weights, vectors }),
  ])
  const numbers: Record<string, number> = {
    count,
    maxSteps: settings.maxSteps,
    codeAtBoundary: slides ? Code.Blocked : Code.Boundary,
    isFlat: Number(wanted.fields === 'flat'),
  }
  const run: Run = (kernel, ...names) => {
    const read = kernel.tables.map((name) => tables[name])
    const given = kernel.numbers.map((name) => numbers[name])
    const drawn = pool.run(kernel, read, given, 4 * count)
    drawn.slice(0, names.length).forEach((table, i) => {
      if (tables[names[i]]) pool.discard(tables[names[i]])
      tables[names[i]] = table
    })
    return drawn
  }

  const variant = wanted.fields ? 'withFields' : 'plain'
  run(launch[variant], 'poses', 'tallies', 'alongs', 'normals', 'fields')
  if (hasDetours) run(startDetours, 'detours')
  const [tallies, unfinished] = [walkAll(pool, run, slides, wanted), [] as number[]]
  let keepsFaces = true
  for (let ray = 0; ray < count; ray++) {
    if (tallies[4 * ray + 1] >= Code.Walking) unfinished.push(ray)
    keepsFaces &&= Number.isInteger(tallies[4 * ray + 2])
  }
  const landed = run(land[variant])
  const wantedCount = { none: 3, end: 4, both: 6 }[wanted.frames]
  const ofEnds = [...landed.slice(0, 4), tables.alongs, tables.normals].slice(0, wantedCount)
  const results = [...ofEnds, ...landed.slice(4), ...(hasDetours ? run(finishDetours) : [])]
  const onCpu = new Int32Array(count)
  for (const ray of unfinished) onCpu[ray] = 1
  return [withRetraced(chunk, results, unfinished), wrap(onCpu), keepsFaces]
}

/** `first` is the number of the first ray, for errors. */
export const traceChunk = (
  device: GpuDevice,
  rays: Rays,
  settings: WalkSettings,
  wanted: Wanted,
  first: number,
): Ends => {
  const [count, { pool }] = [rays.faces.size, device.backend as GpuBackend]
  const inputs = [rays.faces, rays.weights, rays.vectors].map((x) => storageOn(device, x) as Table)
  // Which kernels run depends on the rays, so none is put off to become part of a later one.
  const [results, finishedOnCpu, keepsFaces] = withReaders(undefined, () =>
    texelsOf({ pool, rays, inputs, settings, wanted, first }),
  )
  const [onMesh, inSpace, endAlong, endNormal, startAlong, startNormal, fields, detours] = results.map(
    (table) => new Tensor([count, 4], 'f32', device, table),
  )
  const fourth = (texels: Tensor, dtype: DType): Tensor =>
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
    finishedOnCpu,
    keepsFaces,
  }
}
