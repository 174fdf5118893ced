import { Argument, program } from 'commander'
import * as T from 'geotape/tensor'
import { cpus } from 'node:os'
import { aiming } from './aiming.js'
import { assignment } from './assignment.js'
import { baseline } from './baseline/baseline.js'
import { capacity } from './capacity.js'
import { convolutions } from './convolutions.js'
import { drawing } from './drawing.js'
import { deforming } from './deforming.js'
import { fields } from './fields.js'
import { COST_HEADER, gradientCosts } from './gradients.js'
import { latency } from './latency.js'
import { loading } from './loading.js'
import { memory } from './memory/memory.js'
import { scaling } from './scaling.js'
import { shortest } from './shortest.js'
import { spectrum } from './spectrum.js'
import { voronoi } from './voronoi.js'
import { printTable } from './measure.js'
import type { Setting } from './setting.js'
import { tracing } from './tracing.js'

const SECTIONS: Record<string, (setting: Setting) => void | Promise<void>> = {
  tracing,
  shortest,
  fields,
  deforming,
  latency,
  scaling,
  capacity,
  memory,
  loading,
  spectrum,
  voronoi,
  assignment,
  convolutions,
  drawing,
  aiming,
  baseline,
  curves: async (setting) => (await import('./curves.js')).curves(setting),
  formats: async () => (await import('./formats.js')).formats(),
  linalg: async (setting) => (await import('./linalg.js')).linalg(setting),
  losses: async (setting) => (await import('./losses.js')).losses(setting),
  training: async (setting) => (await import('./training.js')).training(setting),
  gradients: () => printTable('Forward plus backward, in forward passes', COST_HEADER, gradientCosts()),
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[sections...]', 'what to time (default: all)').choices(Object.keys(SECTIONS)))
  .option('--peer <command>', 'another tracer, which is run as COMMAND REQUEST ANSWER')
  .option('--baseline <folder>', 'another checkout of geotape, built')
  .option('--draw', 'redraw the plots in docs/pictures')
  .parse()

const opened = await T.openGpu()()
if (opened._tag === 'Left') console.log(opened.left.message)
const gpu = opened._tag === 'Right' ? opened.right : undefined
const setting = {
  peer: program.opts().peer,
  baseline: program.opts().baseline,
  draws: program.opts().draw === true,
  gpu,
  threadCounts: [...new Set([1, T.getThreads()])],
}
console.log(
  `${cpus()[0]?.model}, ${T.getThreads()} threads, Node ${process.version}. GL: ${gpu?.renderer ?? 'none'}.`,
)
for (const name of program.args.length > 0 ? program.args : Object.keys(SECTIONS))
  await SECTIONS[name](setting)
