import { Option, type Command } from 'commander'
import { homedir } from 'node:os'
import { isAbsolute, join } from 'node:path'
import { Segmentation } from '../apps/index.js'
import { softEdgeHits } from '../apps/segmentation/accuracy.js'
import { encodeLines, joinBytes } from '../mesh/formats/write/text.js'
import { toPly, type Mesh } from '../mesh/index.js'
import { folderCache } from '../node/cache.js'
import { extensionOf, MESH_FILE } from './arguments.js'
import { deviceCommand, printJson, type DeviceOptions } from './device.js'
import { loadMesh, loadModel, save } from './files.js'
import { findLabelled, readSoftLabels } from './labelled-meshes.js'
import { fromBothSides, labelColours } from './pictures.js'
import { resumedModel, trainCommand, withTrainingOptions, type TrainingOptions } from './training.js'

interface RecipeOptions extends TrainingOptions {
  readonly input?: Segmentation.Recipe['input']
  readonly cache?: string | false
  readonly preset?: 'default' | 'paper'
  readonly fixedRadii?: boolean
}

interface ModelOptions extends DeviceOptions {
  readonly model: string
}

const FOLDER =
  'a folder whose meshes are in train/ and test/, or are listed in train.txt and test.txt; each mesh has a file in seg/ or labels/ with one label per face, vertex or edge'

/** A relative path would scatter caches wherever the command runs, so the XDG specification has it ignored. */
const defaultCache = (): string | undefined => {
  const { XDG_CACHE_HOME: chosen = '' } = process.env
  if (isAbsolute(chosen)) return join(chosen, 'geotape')
  try {
    return isAbsolute(homedir()) ? join(homedir(), '.cache', 'geotape') : undefined
  } catch {
    // A container's user may have no home at all.
    return undefined
  }
}

const train = async (folder: string, options: RecipeOptions): Promise<void> => {
  const { preset, input, fixedRadii } = options
  const files = findLabelled(folder, 'train', options)
  const resume = await resumedModel(options, Segmentation.decode)
  // A model of format 1 was trained by face, whatever its files had.
  const isByFace = resume && resume.recipe.faces === undefined
  const sources = files.map(({ load }) => async () => {
    const { mesh, labels, by } = await load()
    return isByFace ? { mesh, labels: Segmentation.faceLabels(mesh, labels, by) } : { mesh, labels, by }
  })
  const cacheFolder = options.cache ?? defaultCache()
  const cache = cacheFolder ? folderCache(cacheFolder) : undefined
  const recipe = {
    ...(preset === 'paper' && Segmentation.presets.paper),
    input,
    learnRadii: fixedRadii ? false : undefined,
  }
  await trainCommand<Segmentation.Model>(options, {
    resume,
    encode: Segmentation.encode,
    train: (given, showWork) =>
      Segmentation.train(sources, {
        ...given,
        recipe,
        cache,
        onPrepare: ({ read, prepared, total }) =>
          showWork(
            read < total
              ? `read ${read} of ${total} meshes`
              : prepared < total
                ? `prepared ${prepared} of ${total} meshes`
                : '',
          ),
      }),
    facts: ({ accuracy }): Record<string, number> => (accuracy === undefined ? {} : { validation: accuracy }),
  })
}

const contentsFor = async (
  out: string,
  mesh: Mesh,
  { labels, vertexLabels }: Segmentation.Prediction,
  by: 'face' | 'vertex',
  classes: readonly number[],
): Promise<Uint8Array> => {
  const listed = by === 'face' ? labels : vertexLabels
  switch (extensionOf(out)) {
    case '.ply':
      return toPly(mesh, {
        dtype: 'auto',
        faceValues: { label: labels },
        ...(by === 'vertex' && { vertexValues: { label: vertexLabels } }),
        faceColors: await labelColours(
          labels.map((label) => classes.indexOf(label)),
          classes.length,
        ),
      })
    case '.png':
      return fromBothSides({ mesh, labels: { by, size: 1, values: listed }, classes }, 'Predicted labels')
    default:
      return joinBytes(encodeLines(listed.length, (line) => String(listed[line])))
  }
}

const predict = async (
  path: string,
  options: ModelOptions & { out?: string; by: 'face' | 'vertex' },
): Promise<void> => {
  const { out, json, by } = options
  const mesh = await loadMesh(path, options)
  const model = await loadModel(options.model, Segmentation.decode)
  const prediction = await Segmentation.predict(model, mesh, { device: options.device })
  const [labels, elements] =
    by === 'face' ? [prediction.labels, 'faces'] : [prediction.vertexLabels, 'vertices']
  const contents = await contentsFor(out ?? '', mesh, prediction, by, model.classes)
  if (out) await save(out, contents)
  if (json) printJson(options, { [elements]: labels.length, ...(out ? { out } : { labels: [...labels] }) })
  else process.stdout.write(out ? `Wrote the labels of ${labels.length} ${elements} to ${out}\n` : contents)
}

/** How many are right, of how many. */
type Tally = readonly [hits: number, count: number]

const tallyOf = (hits: readonly boolean[]): Tally => [hits.filter(Boolean).length, hits.length]

const shareOf = (tallies: readonly Tally[]): number | undefined => {
  const [hits, count] = [0, 1].map((part) => tallies.reduce((sum, tally) => sum + tally[part], 0))
  return count > 0 ? hits / count : undefined
}

const evaluate = async (folder: string, options: ModelOptions): Promise<void> => {
  const model = await loadModel(options.model, Segmentation.decode)
  const results: { name: string; by: string; own: Tally; edges: Tally }[] = []
  for (const { name, load } of findLabelled(folder, 'test', options)) {
    const { mesh, labels, by } = await load()
    const soft = await readSoftLabels(folder, name, mesh, model.classes)
    const prediction = await Segmentation.predict(model, mesh, { device: options.device })
    const found = by === 'face' ? prediction.labels : prediction.vertexLabels
    const own = tallyOf(Array.from(found, (label, i) => label === labels[i]))
    results.push({ name, by, own, edges: tallyOf(soft ? softEdgeHits(mesh, prediction, soft) : []) })
  }
  const scores = (some: typeof results): { accuracy?: number; by: string; softEdgeAccuracy?: number } => ({
    accuracy: shareOf(some.map(({ own }) => own)),
    by: some.every(({ by }) => by === some[0].by) ? some[0].by : 'both',
    softEdgeAccuracy: shareOf(some.map(({ edges }) => edges)),
  })
  const meshes = results.map((result) => ({ name: result.name, ...scores([result]) }))
  if (options.json) return printJson(options, { ...scores(results), meshes })
  const rows = [...meshes, { name: 'all', ...scores(results) }]
  const width = Math.max(...rows.map(({ name }) => name.length))
  const shown = (share: number | undefined, what: string): string =>
    share === undefined ? '' : `  ${(100 * share).toFixed(1).padStart(5)}% of ${what}`
  const plurals: Record<string, string> = { face: 'faces', vertex: 'vertices', both: 'faces and vertices' }
  for (const { name, accuracy, by, softEdgeAccuracy } of rows)
    console.log(name.padEnd(width) + shown(accuracy, plurals[by]) + shown(softEdgeAccuracy, 'edges, soft'))
}

export const addSegment = (program: Command): void => {
  const segment = program
    .command('segment')
    .description('train and use a network that labels the faces or vertices of meshes')
  const withModel = (command: Command): Command =>
    command.requiredOption('--model <file>', 'required: a model file that "segment train" wrote')
  withTrainingOptions(
    deviceCommand(segment, 'train', 'train a model on the training meshes').argument('<folder>', FOLDER),
    30,
  )
    .addOption(
      new Option(
        '--input <kind>',
        'the input features: hks is heat kernel signatures, shape adds curvatures, positions and normals, and xyz is positions alone (default: shape, or hks with --preset paper)',
      ).choices(['shape', 'hks', 'xyz']),
    )
    .addOption(
      new Option(
        '--preset <name>',
        "the hyperparameters: geotape's defaults, or those of Verninas et al. 2026",
      ).choices(Object.keys(Segmentation.presets)),
    )
    .option('--fixed-radii', "keep the convolutions' patch radii fixed, as in GCNN, instead of learning them")
    .option(
      '--cache <folder>',
      'the folder in which preprocessed meshes are cached (default: $XDG_CACHE_HOME/geotape, or ~/.cache/geotape)',
    )
    .option('--no-cache', 'write no cache, and keep up to 128 MiB of preprocessed meshes in memory')
    .action(train)
  withModel(
    deviceCommand(segment, 'predict', "predict a label for each of a mesh's faces or vertices").argument(
      '<mesh>',
      MESH_FILE,
    ),
  )
    .option(
      '--out <file>',
      'write a coloured .ply or .png, or for any other name, text with one label per line (default: text on standard output)',
    )
    .addOption(
      new Option('--by <element>', 'whether to write one label per face or per vertex')
        .choices(['face', 'vertex'])
        .default('face'),
    )
    .action(predict)
  withModel(
    deviceCommand(segment, 'eval', "print a model's accuracy on the test meshes").argument(
      '<folder>',
      FOLDER,
    ),
  ).action(evaluate)
}
