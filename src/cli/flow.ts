import { Option, type Command } from 'commander'
import { basename } from 'node:path'
import { MeshFlow } from '../apps/index.js'
import { mapTree } from '../autodiff/index.js'
import * as G from '../geodesic/index.js'
import { encodeLines, joinBytes } from '../mesh/formats/write/text.js'
import type { Mesh } from '../mesh/index.js'
import * as T from '../tensor/index.js'
import { extensionOf, MESH_FILE, outOption, positiveNumber, seedOption, wholeNumber } from './arguments.js'
import { deviceCommand, printJson, type DeviceOptions } from './device.js'
import { loadMesh, loadModel, save } from './files.js'
import { densityScene, fromBothSides } from './pictures.js'
import { degreesOf } from './table/globe.js'
import { readPoints } from './table/points.js'
import { resumedModel, trainCommand, withTrainingOptions, type TrainingOptions } from './training.js'

interface TargetOptions extends DeviceOptions {
  readonly samples?: string
  readonly eigenfunction?: number
}

interface ModelOptions extends DeviceOptions {
  readonly model: string
  readonly count: number
  readonly seed: number
}

const TARGETS_DRAWN = 20_000
const MOST_SAMPLES = 10_000_000

const withTargetOptions = (command: Command): Command =>
  command
    .option(
      '--samples <file>',
      'a CSV table of data points, with the columns x,y,z, or lat,long in degrees on a sphere',
    )
    .addOption(
      new Option(
        '--eigenfunction <k>',
        "instead of --samples, sample the data points from the positive part of the Laplacian's k-th eigenfunction",
      )
        .argParser(wholeNumber(1, 1000))
        .conflicts('samples'),
    )

const withModelOptions = (command: Command): Command =>
  command
    .requiredOption('--model <file>', 'required: a model file that "flow train" wrote for this mesh')
    .option('--count <n>', 'the number of points to generate', wholeNumber(1, MOST_SAMPLES), 5000)
    .addOption(seedOption())

const targetsOf = async (
  mesh: Mesh,
  { samples, eigenfunction }: TargetOptions,
  count: number,
  seed: number,
): Promise<G.Points> => {
  if (samples !== undefined) return readPoints(samples, mesh)
  if (eigenfunction !== undefined) return MeshFlow.eigenfunctionTarget(mesh, eigenfunction, count, { seed })
  throw new Error('give the targets, with --samples or --eigenfunction')
}

const train = async (
  path: string,
  options: TargetOptions &
    TrainingOptions & { preset?: 'default' | 'paper'; boundary?: 'stop' | 'slide'; settle?: number },
): Promise<void> => {
  const mesh = await loadMesh(path, options)
  const { preset, boundary, settle } = options
  const resume = await resumedModel(options, (bytes) => MeshFlow.decode(bytes, mesh))
  const targets = await targetsOf(mesh, options, TARGETS_DRAWN, resume?.seed ?? options.seed ?? 1)
  await trainCommand<MeshFlow.Model>(options, {
    resume,
    encode: (model) => MeshFlow.encode(model, basename(path)),
    train: (given) =>
      MeshFlow.train(targets, {
        ...given,
        recipe: {
          ...(preset && MeshFlow.presets[preset]),
          ...(boundary && { boundary }),
          ...(settle !== undefined && { settle }),
        },
      }),
  })
}

const modelAndSamples = async (path: string, options: ModelOptions): Promise<[MeshFlow.Model, G.Points]> => {
  const mesh = await loadMesh(path, options)
  const saved = await loadModel(options.model, (bytes) => MeshFlow.decode(bytes, mesh))
  const model = { ...saved, state: mapTree(T.to(options.device), saved.state) }
  return [model, MeshFlow.sample(model, options.count, { seed: options.seed })]
}

const sample = async (
  path: string,
  options: ModelOptions & { out?: string; degrees?: boolean },
): Promise<void> => {
  const { out, count, json } = options
  const [, points] = await modelAndSamples(path, options)
  const [header, table] = options.degrees ? ['lat,long', degreesOf(points)] : ['x,y,z', G.positions(points)]
  const [values, width] = [T.toArray(table), table.shape[1]]
  const row = (i: number): number[] => [...values.subarray(width * i, width * (i + 1))]
  const csv = (): Uint8Array =>
    joinBytes(encodeLines(count + 1, (line) => (line === 0 ? header : row(line - 1).join())))
  if (out)
    await save(
      out,
      extensionOf(out) === '.csv'
        ? csv()
        : await fromBothSides(densityScene(points), "The samples' density, over an even one"),
    )
  if (json)
    printJson(
      options,
      out ? { count, out } : { count, samples: Array.from({ length: count }, (_, i) => row(i)) },
    )
  else process.stdout.write(out ? `Wrote ${count} samples to ${out}\n` : csv())
}

const evaluate = async (
  path: string,
  options: ModelOptions & TargetOptions & { bandwidth: number; densitySamples?: number },
): Promise<void> => {
  const [model, generated] = await modelAndSamples(path, options)
  const test = await targetsOf(model.mesh, options, options.count, T.splitSeed(options.seed, 1)[0])
  const metrics = {
    kld: MeshFlow.kld(generated, test, { bandwidth: options.bandwidth }),
    bcd: MeshFlow.bcd(generated, test),
    nll: MeshFlow.nll((points) => MeshFlow.field(model, points), test),
  }
  const logDensity = (): number =>
    T.toNumber(T.mean(MeshFlow.logDensity(model, test, { samples: options.densitySamples })))
  if (options.json) return printJson(options, { ...metrics, logDensity: logDensity() })
  console.log(
    Object.entries(metrics)
      .map(([name, value]) => `${name.toUpperCase()}  ${value.toPrecision(3)}`)
      .join('\n'),
  )
  console.log(`Mean log density  ${logDensity().toPrecision(3)}`)
}

export const addFlow = (program: Command): void => {
  const flow = program
    .command('flow')
    .description('train and use MeshFlow, a generative model of points on a mesh')
  const command = (name: string, description: string): Command =>
    deviceCommand(flow, name, description).argument('<mesh>', MESH_FILE)
  withTrainingOptions(
    withTargetOptions(command('train', 'train a model on the points from --samples or --eigenfunction')),
    5,
  )
    .addOption(
      new Option(
        '--preset <name>',
        "the hyperparameters: geotape's defaults, or those of Verninas et al. 2026",
      ).choices(Object.keys(MeshFlow.presets)),
    )
    .addOption(
      new Option(
        '--boundary <mode>',
        'whether samples stop at a boundary or slide along it (default: slide)',
      ).choices(['stop', 'slide']),
    )
    .option(
      '--settle <n>',
      'the number of short Exp steps per scale that refine the samples after the network, or 0 for none (default: 2, or 0 with --preset paper)',
      wholeNumber(0, 100),
    )
    .action(train)
  withModelOptions(command('sample', 'generate points from a trained model'))
    .addOption(
      outOption(
        'write the positions as .csv, or a picture of their density as .png (default: CSV on standard output)',
        ['.csv', '.png'],
      ),
    )
    .option('--degrees', 'on a sphere, write lat,long in degrees instead of x,y,z')
    .action(sample)
  withModelOptions(
    withTargetOptions(
      command(
        'eval',
        'compare a model with test points: print the KL divergence (KLD), biharmonic Chamfer distance (BCD), negative log-likelihood (NLL) and mean log density',
      ),
    ),
  )
    .option(
      '--bandwidth <length>',
      "the width of the Gaussian kernel that smooths the points for KLD, in the mesh's units",
      positiveNumber,
      0.1,
    )
    .option(
      '--density-samples <n>',
      'the number of generated points from which the log density is estimated (default: 2097152)',
      wholeNumber(1, 10 * MOST_SAMPLES),
    )
    .action(evaluate)
}
