import { Option, type Command } from 'commander'
import { FACES_PER_SEED } from '../apps/cvt/cvt.js'
import { clustered } from '../apps/cvt/seeds.js'
import { cvt } from '../apps/index.js'
import * as G from '../geodesic/index.js'
import { toPly } from '../mesh/index.js'
import * as T from '../tensor/index.js'
import { extensionOf, MESH_FILE, outOption, seedOption, wholeNumber } from './arguments.js'
import { deviceCommand, printJson, type DeviceOptions } from './device.js'
import { loadMesh, save } from './files.js'
import { cellScene, drawing, labelColours } from './pictures.js'
import { progressBar } from './progress.js'

interface Options extends DeviceOptions {
  readonly seeds: number
  readonly init: 'uniform' | 'clustered'
  readonly method: 'lbfgs' | 'lloyd'
  readonly iterations: number
  readonly seed: number
  readonly out?: string
}

const MOST_SEEDS = 100_000

/** On a coarse mesh, many cells would hold no vertex to colour. */
const plyOf = async (given: G.Points): Promise<Uint8Array> => {
  const seeds = G.refine(given, FACES_PER_SEED * given.count)
  const cell = T.toArray(G.voronoi(seeds).cells)
  return toPly(seeds.mesh, {
    dtype: 'auto',
    vertexValues: { cell },
    vertexColors: await labelColours(cell, given.count),
  })
}

const tessellate = async (path: string, options: Options): Promise<void> => {
  const { method, iterations, seed, out, json } = options
  const mesh = await loadMesh(path, options)
  const start = (options.init === 'uniform' ? G.sample : clustered)(mesh, options.seeds, { seed })
  const bar = progressBar(json)
  const { seeds, history, reason } = cvt(G.to(start, options.device), {
    method,
    iterations,
    onProgress: ({ iteration, energy }) =>
      bar.show(iteration / Math.max(iterations, 1), `energy ${energy.toPrecision(6)}`),
  })
  bar.close()
  if (out)
    await save(
      out,
      extensionOf(out) === '.ply' ? await plyOf(seeds) : (await drawing()).panels([cellScene(seeds)]),
    )
  const [first, last] = [history[0], history[history.length - 1]]
  const positions = T.unstack(T.to(G.positions(seeds), T.cpu)).map((row) => [...T.toArray(row)])
  if (json) return printJson(options, { seeds: positions, history, reason, out })
  console.log(
    `Energy ${last.energy.toPrecision(6)}, from ${first.energy.toPrecision(6)}, after ${history.length - 1} iterations and ${last.evaluations} evaluations${reason === 'iterations' ? '' : ` (${reason})`}${out ? `; the cells are in ${out}` : ''}`,
  )
}

export const addCvt = (program: Command): Command =>
  deviceCommand(program, 'cvt', 'spread points evenly by computing a centroidal Voronoi tessellation')
    .argument('<mesh>', MESH_FILE)
    .option('--seeds <n>', 'the number of Voronoi cells', wholeNumber(1, MOST_SEEDS), 50)
    .addOption(
      new Option('--init <where>', "the initial placement of the cells' seed points")
        .choices(['uniform', 'clustered'])
        .default('uniform'),
    )
    .addOption(
      new Option('--method <name>', "the optimizer: Mesh-LBFGS, or Lloyd's algorithm")
        .choices(['lbfgs', 'lloyd'])
        .default('lbfgs'),
    )
    .option('--iterations <n>', 'the maximum number of iterations', wholeNumber(0), 50)
    .addOption(seedOption())
    .addOption(outOption('write the cells as a coloured .ply or a .png', ['.ply', '.png']))
    .action(tessellate)
