// Runs the tracer's kernels: `launch`, `walk` and `slide` in turns, and `land`. Read `records.ts` and `tables.ts` first.
// Only each ray's code is read back, to see whether another pass is needed.
// Rays that meet a vertex, or that start on a face with a stand-in, are traced again on the CPU.
import { LimitError } from '../../../input/limits.js'
import type { GpuDevice } from '../../../tensor/backend.js'
import { cached } from '../../../tensor/cached.js'
import { storageOn } from '../../../tensor/dispatch.js'
import type { GpuBackend } from '../../../tensor/gpu/backend.js'
import { EXACT_INTEGERS, type Kernel } from '../../../tensor/gpu/kernel.js'
import type { Pool, Table } from '../../../tensor/gpu/pool.js'
import * as T from '../../../tensor/index.js'
import { take } from '../../../tensor/ops/indexing.js'
import { sliceAxis } from '../../../tensor/ops/layout.js'
import { Tensor, valuesOf, wrap } from '../../../tensor/tensor.js'
import { Code } from '../constants.js'
import { traceOnCpu } from '../cpu/trace.js'
import { invalidVector, type Ends, type Rays, type WalkSettings, type Wanted } from '../rays.js'
import { finishFields, startFields } from './jacobi.js'
import { land, patch } from './land.js'
import { launch } from './launch.js'
import { slide } from './slide.js'
import { curvaturesOf, tablesOf } from './tables.js'
import { walk } from './walk.js'

const MOST_RAYS = EXACT_INTEGERS / 4
/** Every pass costs something for every ray, so the last few are not worth waiting for. */
const MOST_PASSES = 512
const MOST_SLIDES = 32

const tablesIn = cached((pool: Pool) => cached((values: Float32Array) => pool.table(values)))

type Run = (kernel: Kernel, tables: readonly Table[], numbers: readonly number[]) => Table[]

/** The CPU's results for some of the rays, laid out as the kernels' texels are. */
const retraced = (
  rays: Rays,
  settings: WalkSettings,
  wanted: Wanted,
  chosen: readonly number[],
): Float32Array[] => {
  const indices = wrap(Int32Array.from(chosen))
  const [faces, weights, vectors] = [rays.faces, rays.weights, rays.vectors].map((part) =>
    T.to(take(part, indices), T.cpu),
  )
  const broken = valuesOf(vectors).findIndex((value) => !Number.isFinite(value))
  if (broken >= 0) throw invalidVector(valuesOf(rays.vectors), chosen[Math.floor(broken / 3)])
  const ends = traceOnCpu({ ...rays, faces, weights, vectors }, settings, { ...wanted, frames: 'both' })
  const { startAlong, startNormal, endAlong, endNormal } = ends.frames
  const triples = [
    ends.weights,
    ends.offsets,
    endAlong,
    endNormal,
    startAlong,
    startNormal,
    ...(wanted.jacobi ? [ends.jacobi as Tensor] : []),
  ]
  const fourths = [ends.faces, ends.lengths]
  return triples.map(
    (triple, i) => valuesOf(T.concat([triple, T.expandDims(fourths[i] ?? ends.codes, 1)], 1)) as Float32Array,
  )
}

/** Walks until no ray is left that the GPU can take further. `extra` is what the Jacobi fields need. */
const walkAll = (
  pool: Pool,
  run: Run,
  launched: Table[],
  [crossings, edges, ...extra]: Table[],
  { slides, maxSteps }: WalkSettings,
): { state: Table[]; unfinished: number[] } => {
  const variant = extra.length > 0 ? 'jacobi' : 'plain'
  let state = launched
  const advance = (kernel: Kernel, tables: Table[], numbers: number[]): void => {
    state = run(kernel, [state[0], state[1], ...tables, ...state.slice(2), ...extra], numbers)
  }
  for (let pass = 0; ; pass++) {
    advance(walk[variant], [crossings], [maxSteps, slides ? Code.Blocked : Code.Boundary])
    if (slides && pass < MOST_SLIDES) advance(slide[variant], [crossings, edges], [maxSteps])
    const tallies = pool.read(state[1])
    const unfinished: number[] = []
    for (let ray = 0; 4 * ray < tallies.length; ray++)
      if (tallies[4 * ray + 1] >= Code.Walking) unfinished.push(ray)
    if (pass === MOST_PASSES || !unfinished.some((ray) => tallies[4 * ray + 1] === Code.Walking))
      return { state, unfinished }
  }
}

export const traceOnGpu = (device: GpuDevice, rays: Rays, settings: WalkSettings, wanted: Wanted): Ends => {
  const count = rays.faces.size
  if (count > MOST_RAYS)
    throw new LimitError(
      `exp: the GPU traces at most ${MOST_RAYS} geodesics in one call, and this has ${count}`,
    )
  const { pool } = device.backend as GpuBackend
  const run: Run = (kernel, tables, numbers) => pool.run(kernel, tables, numbers, 4 * count)
  const tables = tablesOf(rays.mesh)
  const [entries, crossings, edges, planes, anchors] = [
    tables.entries,
    tables.crossings,
    tables.edges,
    tables.planes,
    tables.anchors,
  ].map(tablesIn(pool))
  const inputs = [rays.faces, rays.weights, rays.vectors].map((part) => storageOn(device, part) as Table)

  const [poses, tallies, alongs, normals] = run(
    launch,
    [...inputs, entries, crossings, edges, planes, anchors],
    [count],
  )
  const [fields, extra] = wanted.jacobi
    ? [run(startFields, [alongs], []), [alongs, tablesIn(pool)(curvaturesOf(rays.mesh))]]
    : [[], []]
  const { state, unfinished } = walkAll(
    pool,
    run,
    [poses, tallies, ...fields],
    [crossings, edges, ...extra],
    settings,
  )

  let results = [
    ...run(land, [state[0], state[1], alongs, crossings, edges, planes, anchors], []),
    alongs,
    normals,
  ]
  if (wanted.jacobi) results.push(...run(finishFields, [...state, alongs], [settings.slides ? 0 : 1]))
  if (unfinished.length > 0) {
    const rows = new Float32Array(count)
    unfinished.forEach((ray, row) => (rows[ray] = row + 1))
    const [rowTable, ...patches] = [rows, ...retraced(rays, settings, wanted, unfinished)].map(pool.table)
    results = results
      .slice(0, { none: 3, end: 4, both: undefined }[wanted.frames])
      .map((drawn, i) => run(patch, [drawn, rowTable, patches[i]], [count])[0])
  }

  const [onMesh, inSpace, endAlong, endNormal, startAlong, startNormal, jacobi] = results.map(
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
    jacobi,
    finishedOnCpu: unfinished.length,
  }
}
