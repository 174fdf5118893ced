#!/usr/bin/env node
// The `geotape` command. Each subcommand is a file. They share `arguments.ts`, `device.ts`, `files.ts` and `training.ts`.
import { Command } from 'commander'
import { createRequire } from 'node:module'
import { addCvt } from './cvt.js'
import { addDemo } from './demo.js'
import { addDevices } from './device.js'
import { addFlow } from './flow.js'
import { addInfo } from './info.js'
import { addPath } from './path.js'
import { addSegment } from './segment.js'
import { addTrace } from './trace.js'

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string }

const complain = (message: string): void =>
  console.error(
    `geotape: ${message
      .replace(/^error: /, '')
      .trim()
      .replace(/\s*\n\s*/g, ' ')}`,
  )

const program = new Command('geotape')
  .description('Differentiable straightest geodesics on triangle meshes.')
  .version(version)
  .configureOutput({ outputError: complain })

for (const add of [addDemo, addInfo, addTrace, addPath, addCvt, addFlow, addSegment, addDevices]) add(program)

// A reader that has had enough, such as `head`, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') complain(`cannot print: ${error.message}`)
  process.exit(error.code === 'EPIPE' ? 0 : 1)
})

await program.parseAsync().catch((error: unknown) => {
  complain(error instanceof Error ? error.message : String(error))
  process.exitCode = 1
})
