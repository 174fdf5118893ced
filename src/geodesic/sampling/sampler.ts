// Even samples. Read `frames.ts` and `boxes.ts` for how faces are cut up, `coverage.ts` for the distances in the pieces, this
// file for how a sample is added, and then `poisson-disk.ts` and `farthest-points.ts`, which choose the samples.
import { LimitError } from '../../input/limits.js'
import type { Mesh } from '../../mesh/mesh.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { heap, scratch, stage, stageWords } from '../../tensor/wasm/memory.js'
import { exportsOf } from '../../tensor/wasm/program.js'
import { WedgeColumn } from '../shortest/cpu/constants.js'
import { program } from '../shortest/cpu/program.generated.js'
import { FIRST_CAPACITY, MOST_CAPACITY, WORKSPACES } from '../shortest/cpu/run.js'
import { tablesOf } from '../shortest/cpu/tables.js'
import { Coverage } from './coverage.js'
import { framesOf, type Sample } from './frames.js'

/** The least that a sample takes while the others are found. */
export const BYTES_EACH = 500

/** Which faces need distances only at their corners. */
export interface Detail {
  /** Those that are wholly within this distance of a sample. */
  readonly floor: number
  /** Those that are farther from every sample than this many times their longest edge. */
  readonly sizes: number
}

export interface Sampler {
  readonly samples: Sample[]
  readonly coverage: Coverage
  /** Adds samples, whose distances are needed as far as `limit`. It is false if the search had no room. */
  readonly add: (more: readonly Sample[], limit: number) => boolean
}

const samplerOf = (mesh: Mesh, { floor, sizes }: Detail, capacity: number): Sampler => {
  const { addSource, followSources, openSources, startSources, workspaceBytes } = exportsOf(program)
  const frames = framesOf(mesh)
  const job = stageWords([0, 0, tablesOf(mesh, false), capacity, 0, 0, 0])
  const [workspace, rowsAt, source] = [workspaceBytes(job) >>> 0, 8 * WedgeColumn.All * capacity, 32].map(
    (bytes) => scratch(bytes),
  )
  heap().i32[job / 4 + WORKSPACES] = workspace
  heap().i32[workspace / 4] = 0
  const distancesAt = openSources(job, rowsAt, stage(frames.bases), floor, sizes) >>> 0
  const { f64 } = heap()
  const rows = f64.subarray(rowsAt / 8, rowsAt / 8 + WedgeColumn.All * capacity)
  const atFans = f64.subarray(distancesAt / 8, distancesAt / 8 + fansOf(mesh).firstCorners.length)
  const coverage = new Coverage(frames, atFans, floor)

  const samples: Sample[] = []
  const add: Sampler['add'] = (more, limit) => {
    startSources(limit)
    for (const sample of more) {
      samples.push(sample)
      f64.set(sample[1], source / 8)
      f64[source / 8 + 3] = sample[0]
      addSource(source)
    }
    const count = followSources()
    coverage.add(rows, count, limit)
    return count >= 0
  }
  return { samples, coverage, add }
}

/**
 * The samples that `choose` adds. If it returns false it is run again from the start, with more room. It must call no tensor
 * operation, since the search lives in scratch memory.
 */
export const sampled = (mesh: Mesh, detail: Detail, choose: (sampler: Sampler) => boolean): Sample[] => {
  for (let capacity = FIRST_CAPACITY; capacity <= MOST_CAPACITY; capacity *= 4) {
    const sampler = samplerOf(mesh, detail, capacity)
    if (choose(sampler)) return sampler.samples
  }
  throw new LimitError(
    `one search needs room for more than ${MOST_CAPACITY} windows at once, which is the limit`,
  )
}
