import { left, right } from 'fp-ts/lib/Either.js'
import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { warnOfUnknown } from '../../input/options.js'
import type { GpuDevice, GpuMode } from '../backend.js'

/** The reason why {@link openGpu} could not open a device. */
export interface DeviceError {
  /** Tells this error from geotape's other errors. */
  readonly _tag: 'DeviceError'
  /** The cause, and what the mode needs. */
  readonly message: string
}

/**
 * Loads gpu.js and opens a GPU device, which computes in float32.
 *
 * It returns an fp-ts `TaskEither`: call it and await the result to get an `Either`. That is a `Left` if the mode is unknown or not
 * available, or if the driver fails a short known-answer test. It never falls back to another mode or to the CPU; `bestDevice` does. See
 * [Devices](../../../docs/devices.md#gpu).
 * @example const gpu = Mesh.orThrow(await T.openGpu({ mode: 'webasm' })())
 */
export const openGpu = (
  options: {
    /**
     * The gpu.js backend to open.
     * @defaultValue the first of `'headlessgl'`, `'webgl2'` and `'webgl'` that is available
     */
    readonly mode?: GpuMode
  } = {},
): TaskEither<DeviceError, GpuDevice> => {
  const { mode } = warnOfUnknown('openGpu', options, ['mode'])
  return () =>
    import('./device.js')
      .then(({ createDevice }) => createDevice(mode))
      .then(right<DeviceError, GpuDevice>, (cause: Error) =>
        left({ _tag: 'DeviceError', message: `openGpu: ${cause.message}` }),
      )
}
