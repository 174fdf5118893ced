import { describeValue } from '../../input/describe.js'
import * as T from '../../tensor/index.js'
import { comparedCases, timedCases, type Case } from './cases.js'

/** The result of {@link deviceReport}: how a GPU compares with the CPU. */
export interface DeviceReport {
  /** One line for each test case in which the GPU differs from the CPU or throws. It is empty if all agree. */
  readonly faults: readonly string[]
  /** The whole report as plain text, for a bug report: the platform, the renderer, the faults and some timings. */
  readonly text: string
}

const valuesOn = (device: T.Device, { inputs, run }: Case): number[] =>
  run(...inputs.map(T.to(device))).flatMap((y) => [...T.toArray(y)])

const faultOf = (device: T.Device, own: Case): string[] => {
  const { name, tolerance = 5e-5, strays = 0 } = own
  try {
    const [wanted, found] = [valuesOn(T.cpu, own), valuesOn(device, own)]
    const isRight = (value: number, i: number): boolean =>
      Number.isFinite(value)
        ? Math.abs(found[i] - value) <= tolerance * Math.max(1, Math.abs(value))
        : Object.is(found[i], value)
    const wrong = wanted.flatMap((value, i) => (isRight(value, i) ? [] : [i]))
    if (wrong.length <= strays * wanted.length) return []
    const [first] = wrong
    return [
      `${name}: ${wrong.length} of ${wanted.length} differ; value ${first} is ${found[first]}, not ${wanted[first]}`,
    ]
  } catch (error) {
    return [`${name}: ${(error as Error).message}`]
  }
}

/** With the read-back. The first round compiles and uploads, so the quickest one counts. */
const timeOn = (device: T.Device, { inputs, run }: Case): string => {
  try {
    const placed = inputs.map(T.to(device))
    const rounds = [1, 2, 3].map(() => {
      const start = performance.now()
      run(...placed).forEach(T.toArray)
      return performance.now() - start
    })
    return `${Math.min(...rounds).toFixed(1)} ms`
  } catch (error) {
    return `failed (${(error as Error).message})`
  }
}

const platform = (): string =>
  globalThis.process?.versions?.node
    ? `Node ${globalThis.process.versions.node}, ${globalThis.process.platform} ${globalThis.process.arch}`
    : navigator.userAgent

/**
 * Tests a GPU: compares its values and gradients with the CPU's, NaN and the infinities included, and times both devices.
 *
 * It blocks for some seconds. `npx geotape devices` prints the same report. See
 * [Checking your GPU](../../../docs/devices.md#checking-your-gpu).
 * @throws If `device` is not a GPU device.
 */
export const deviceReport = (device: T.GpuDevice): DeviceReport => {
  if (device?.kind !== 'gpu')
    throw new TypeError(`deviceReport: expected a device from T.openGpu, got ${describeValue(device)}`)
  const cases = comparedCases()
  const faults = cases.flatMap((own) => faultOf(device, own))
  const lines = [
    `Platform: ${platform()}`,
    `Renderer: ${device.renderer} (${device.mode})`,
    `${cases.length - faults.length} of ${cases.length} comparisons with the CPU agree.`,
    ...faults.map((fault) => `  ${fault}`),
    `Times on this device, and on ${T.getThreads()} of the CPU's threads:`,
    ...timedCases().map((own) => `  ${own.name}: ${timeOn(device, own)}, ${timeOn(T.cpu, own)}`),
  ]
  return { faults, text: lines.join('\n') }
}
