// Traces a batch on the GPU in chunks, which bounds its memory. `chunk.ts` does the tracing.
import { LimitError } from '../../../input/limits.js'
import type { GpuDevice } from '../../../tensor/backend.js'
import type { GpuBackend } from '../../../tensor/gpu/backend.js'
import { EXACT_INTEGERS } from '../../../tensor/gpu/kernel.js'
import type { Piece, Table } from '../../../tensor/gpu/pool/pool.js'
import { sliceAxis } from '../../../tensor/ops/layout.js'
import { Tensor, valuesOf, wrap } from '../../../tensor/tensor.js'
import { mayBeHeldUp, type Ends, type Rays, type WalkSettings, type Wanted } from '../rays.js'
import { traceChunk } from './chunk.js'

const MOST_RAYS = EXACT_INTEGERS / 4
const CHUNK = 2 ** 17

/** The length of a row of each result that is wanted. */
const widthsOf = (
  rays: Rays,
  settings: WalkSettings,
  { frames, fields }: Wanted,
): Record<string, number> => ({
  ...{ faces: 1, weights: 3, offsets: 3 },
  ...(frames !== 'none' && { lengths: 1, codes: 1, endAlong: 4, endNormal: 4 }),
  ...(frames === 'both' && { startAlong: 4, startNormal: 4 }),
  ...(fields && { fields: 4 }),
  ...(fields && mayBeHeldUp(rays.mesh, settings) && { detours: 4 }),
})

export const traceOnGpu = (device: GpuDevice, rays: Rays, settings: WalkSettings, wanted: Wanted): Ends => {
  const count = rays.faces.size
  if (count <= CHUNK) return traceChunk(device, rays, settings, wanted, 0)
  if (count > MOST_RAYS)
    throw new LimitError(
      `exp: the GPU traces at most ${MOST_RAYS} geodesics in one call, and this has ${count}`,
    )

  const widths = Object.entries(widthsOf(rays, settings, wanted))
  const finishedOnCpu = new Int32Array(count)
  let keepsFaces = true
  const piecesFrom = (first: number): Piece[] => {
    const [faces, weights, vectors] = [rays.faces, rays.weights, rays.vectors].map((x) =>
      sliceAxis(x, 0, first, Math.min(CHUNK, count - first)),
    )
    const ends = traceChunk(device, { ...rays, faces, weights, vectors }, settings, wanted, first)
    keepsFaces &&= ends.keepsFaces === true
    const named = { ...ends, ...ends.frames } as unknown as Record<string, Tensor>
    finishedOnCpu.set(valuesOf(named.finishedOnCpu), first)
    return widths.map(([name, width]) => [named[name].storage as Table, first * width])
  }
  const tables = (device.backend as GpuBackend).pool.assemble(
    widths.map(([, width]) => count * width),
    (piece) => {
      for (let first = 0; first < count; first += CHUNK) piece(() => piecesFrom(first))
    },
  )

  const resultOf = (name: string, dtype: 'f32' | 'i32' = 'f32'): Tensor | undefined => {
    const i = widths.findIndex(([own]) => own === name)
    return i < 0
      ? undefined
      : new Tensor(widths[i][1] > 1 ? [count, widths[i][1]] : [count], dtype, device, tables[i])
  }
  const orEmpty = (name: string, dtype?: 'i32'): Tensor => resultOf(name, dtype) ?? wrap(new Float32Array())
  const [startAlong, startNormal] = [orEmpty('startAlong'), orEmpty('startNormal')]
  return {
    faces: orEmpty('faces', 'i32'),
    weights: orEmpty('weights'),
    offsets: orEmpty('offsets'),
    lengths: orEmpty('lengths'),
    codes: orEmpty('codes', 'i32'),
    frames: { startAlong, startNormal, endAlong: orEmpty('endAlong'), endNormal: orEmpty('endNormal') },
    fields: resultOf('fields'),
    detours: resultOf('detours'),
    finishedOnCpu: wrap(finishedOnCpu),
    keepsFaces,
  }
}
