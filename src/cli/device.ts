// The choice of a device, the report of which one was used, and the `devices` command.
import { Option, type Command } from 'commander'
import { deviceReport } from '../check/index.js'
import { orThrow } from '../mesh/index.js'
import * as T from '../tensor/index.js'
import { meshCommand, type CommonOptions } from './arguments.js'

export interface DeviceOptions extends CommonOptions {
  readonly device: T.Device
}

const OPENERS = {
  auto: T.bestDevice,
  cpu: async () => T.cpu,
  gpu: async () => orThrow(await T.openGpu()()),
}

/** A command whose action finds the opened device in its options. */
export const deviceCommand = (program: Command, name: string, description: string): Command =>
  meshCommand(program, name, description)
    .addOption(
      new Option('--device <name>', 'the device to compute on; auto uses a hardware GPU if there is one')
        .choices(Object.keys(OPENERS))
        .default('cpu'),
    )
    .hook('preAction', async (command) => {
      command.setOptionValue('device', await OPENERS[command.opts().device as keyof typeof OPENERS]())
    })
    .hook('postAction', (command) => {
      const { device, json } = command.opts<DeviceOptions>()
      if (!json)
        console.error(
          `Ran on ${device.kind === 'gpu' ? `gpu.js, ${device.mode}: ${device.renderer}` : 'the CPU'}`,
        )
    })

export const jsonOf = ({ device }: DeviceOptions, facts: object): string =>
  JSON.stringify({
    ...facts,
    device: device.kind,
    ...(device.kind === 'gpu' && { renderer: device.renderer }),
  })

export const printJson = (options: DeviceOptions, facts: object): void => console.log(jsonOf(options, facts))

export const addDevices = (program: Command): Command =>
  program
    .command('devices')
    .description("check the GPU's results against the CPU's, and exit with 1 if they disagree")
    .addOption(
      new Option('--mode <name>', 'the gpu.js backend to check: OpenGL, or WebAssembly')
        .choices(['headlessgl', 'webasm'])
        .default('headlessgl'),
    )
    .action(async ({ mode }: { mode: T.GpuMode }) => {
      const { text, faults } = deviceReport(orThrow(await T.openGpu({ mode })()))
      console.log(`geotape ${program.version()}\n${text}`)
      if (faults.length > 0) process.exitCode = 1
    })
