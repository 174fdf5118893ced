import type { GpuDevice } from 'geotape/tensor'

/** What a benchmark is run with. */
export interface Setting {
  /** The command of another tracer. */
  readonly peer: string | undefined
  /** The folder of another build. */
  readonly baseline: string | undefined
  readonly draws: boolean
  readonly gpu: GpuDevice | undefined
  /** One thread, and all of them. */
  readonly threadCounts: readonly number[]
}
