// Runs `assembly/pull`, the gradient of geodesics in the mesh's vertices.
import { surfaceOf } from '../../../mesh/topology/surface.js'
import type { Values } from '../../../tensor/backend.js'
import { heap, read, scratch, stageWords } from '../../../tensor/wasm/memory.js'
import { getThreads, runTasks } from '../../../tensor/wasm/threads.js'
import { Bytes, Limit } from '../constants.js'
import type { Rays, WalkSettings } from '../rays.js'
import { program } from './program.generated.js'
import { traceOnCpu, type OnChunk } from './trace.js'

const FIRST_NOTES = 2 ** 17
const MOST_LANES = 8
/** A lane goes over the whole mesh once, which is worth it for a ray to so many faces. */
const FACES_PER_RAY = 2
/** Its place among the words of a `Pull`. */
const IS_FULL = 8

/** Adds the sum of the lanes' rows at `address`, in their order, to `total`. */
export const addLanes = (address: number, lanes: number, total: Float64Array): void => {
  const { f64 } = heap()
  for (let lane = 0, at = address / 8; lane < lanes; lane++)
    for (let i = 0; i < total.length; i++) total[i] += f64[at++]
}

/**
 * From [n, 4] cotangents of a `Change`, those of the vertices with each vector held in its face, and those of the vectors,
 * along and across.
 */
export const pullOnCpu = (
  rays: Rays,
  settings: WalkSettings,
  loads: Values,
): [vertices: Float64Array, vectors: Float64Array] => {
  const { faceCount } = surfaceOf(rays.mesh)
  const vertices = new Float64Array(rays.mesh.positions.length)
  const vectors = new Float64Array(loads.length / 2)
  const onChunk: OnChunk = (job, first, last) => {
    const count = last - first
    const raysPerLane = Math.max(faceCount / FACES_PER_RAY, Limit.RaysPerPull)
    const lanes = Math.max(1, Math.min(MOST_LANES, Math.floor(count / raysPerLane)))
    const addresses = [32 * count, 16 * count, lanes * vertices.byteLength].map(scratch)
    const [loadsAt, resultsAt, forcesAt] = addresses
    heap().f64.set(loads.subarray(4 * first, 4 * last), loadsAt / 8)
    for (let notes = FIRST_NOTES, isFull = 1; isFull; notes *= 8) {
      const bytes =
        Bytes.Lanes + Limit.RaysPerPull * Bytes.Ray + faceCount * Bytes.Crossings + notes * Bytes.Note
      const workspace = scratch((lanes > 1 ? getThreads() : 1) * bytes)
      const pull = stageWords([job, lanes, ...addresses, vertices.byteLength, workspace, bytes, 0])
      runTasks(program, 'pullTask', pull, lanes, true)
      isFull = heap().i32[pull / 4 + IS_FULL]
    }
    addLanes(forcesAt, lanes, vertices)
    read(resultsAt, vectors, 2 * first, 2 * last)
  }
  traceOnCpu(rays, settings, { frames: 'both', fields: 'flat' }, { onChunk })
  return [vertices, vectors]
}
