import { left, right } from 'fp-ts/lib/Either.js'
import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { warnOfUnknown } from '../../input/options.js'
import type { GpuDevice, GpuMode } from '../backend.js'

/** Why a device could not be opened. */
export interface DeviceError {
  readonly _tag: 'DeviceError'
  readonly message: string
}

/**
 * Loads gpu.js and opens a float32 device. Without `mode` it takes the first GL context that it finds.
 * A mode that is not there is an error, never a quiet change, and so is a driver that fails a short known-answer test.
 * @example const opened = await T.openGpu({ mode: 'webasm' })()
 */
export const openGpu = (options: { readonly mode?: GpuMode } = {}): TaskEither<DeviceError, GpuDevice> => {
  const { mode } = warnOfUnknown('openGpu', options, ['mode'])
  return () =>
    import('./device.js')
      .then(({ createDevice }) => createDevice(mode))
      .then(right<DeviceError, GpuDevice>, (cause: Error) =>
        left({ _tag: 'DeviceError', message: `openGpu: ${cause.message}` }),
      )
}
