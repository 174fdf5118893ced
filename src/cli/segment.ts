import { Option, type Command } from 'commander'
import { Segmentation } from '../apps/index.js'
import { faceHits, shareOf, softEdgeHits } from '../apps/segmentation/accuracy.js'
import { labelColours } from '../draw/palette.js'
import { segmentationPanel } from '../draw/segmentation.js'
import { encodeLines, joinBytes } from '../mesh/formats/write-text.js'
import { toPly, type Mesh } from '../mesh/index.js'
import { pngOf } from '../node/png.js'
import { extensionOf, MESH_FILE } from './arguments.js'
import { deviceCommand, printJson, type DeviceOptions } from './device.js'
import { loadMesh, loadModel, save } from './files.js'
import { readExamples, readSoftLabels } from './labelled-meshes.js'
import { resumedModel, trainCommand, withTrainingOptions, type TrainingOptions } from './training.js'

interface RecipeOptions extends TrainingOptions {
  readonly input?: 'hks' | 'xyz'
  readonly preset?: 'default' | 'paper'
  readonly fixedRadii?: boolean
}

interface ModelOptions extends DeviceOptions {
  readonly model: string
}

const FOLDER =
  'a folder with meshes in train/ or test/, and for each a seg/NAME.txt of one label a face, vertex or edge'

const train = async (folder: string, options: RecipeOptions): Promise<void> => {
  const { preset, input, fixedRadii } = options
  const examples = await readExamples(folder, 'train', options)
  const recipe = {
    ...(preset && Segmentation.presets[preset]),
    input,
    learnRadii: fixedRadii ? false : undefined,
  }
  await trainCommand<Segmentation.Model>(options, {
    resume: await resumedModel(options, Segmentation.decode),
    encode: Segmentation.encode,
    train: (given) => Segmentation.train(examples, { ...given, recipe }),
    facts: ({ accuracy }): Record<string, number> => (accuracy === undefined ? {} : { validation: accuracy }),
  })
}

const contentsFor = (out: string, mesh: Mesh, labels: Int32Array, classes: readonly number[]): Uint8Array => {
  switch (extensionOf(out)) {
    case '.ply':
      return toPly(mesh, {
        faceValues: { label: labels },
        faceColors: labelColours(labels.map((label) => classes.indexOf(label))),
      })
    case '.png':
      return pngOf(
        [0.3, 0.3 + Math.PI].map((turn) => ({ ...segmentationPanel(mesh, labels, classes), turn })),
      )
    default:
      return joinBytes(encodeLines(labels.length, (face) => String(labels[face])))
  }
}

const predict = async (path: string, options: ModelOptions & { out?: string }): Promise<void> => {
  const { out, json } = options
  const mesh = await loadMesh(path, options)
  const model = await loadModel(options.model, Segmentation.decode)
  const { labels } = await Segmentation.predict(model, mesh, { device: options.device })
  const contents = contentsFor(out ?? '', mesh, labels, model.classes)
  if (out) await save(out, contents)
  if (json) printJson(options, { faces: labels.length, ...(out ? { out } : { labels: [...labels] }) })
  else process.stdout.write(out ? `Wrote the labels of ${labels.length} faces to ${out}\n` : contents)
}

const evaluate = async (folder: string, options: ModelOptions): Promise<void> => {
  const model = await loadModel(options.model, Segmentation.decode)
  const results: { name: string; faces: boolean[]; edges: boolean[] }[] = []
  for (const example of await readExamples(folder, 'test', options)) {
    const soft = await readSoftLabels(folder, example, model.classes)
    const prediction = await Segmentation.predict(model, example.mesh, { device: options.device })
    results.push({
      name: example.name,
      faces: faceHits(prediction, example.labels),
      edges: soft ? softEdgeHits(example.mesh, prediction, soft) : [],
    })
  }
  const scores = (some: typeof results): { accuracy?: number; softEdgeAccuracy?: number } => ({
    accuracy: shareOf(some.flatMap(({ faces }) => faces)),
    softEdgeAccuracy: shareOf(some.flatMap(({ edges }) => edges)),
  })
  const meshes = results.map((result) => ({ name: result.name, ...scores([result]) }))
  if (options.json) return printJson(options, { ...scores(results), meshes })
  const rows = [...meshes, { name: 'all', ...scores(results) }]
  const width = Math.max(...rows.map(({ name }) => name.length))
  const shown = (share: number | undefined, what: string): string =>
    share === undefined ? '' : `  ${(100 * share).toFixed(1).padStart(5)}% ${what}`
  for (const { name, accuracy, softEdgeAccuracy } of rows)
    console.log(name.padEnd(width) + shown(accuracy, 'of faces') + shown(softEdgeAccuracy, 'of edges, soft'))
}

export const addSegment = (program: Command): void => {
  const segment = program
    .command('segment')
    .description('learn to label the faces of meshes, and label others')
  const withModel = (command: Command): Command =>
    command.requiredOption('--model <file>', 'a model from segment train')
  withTrainingOptions(
    deviceCommand(segment, 'train', 'train a model on the meshes in train/').argument('<folder>', FOLDER),
    30,
  )
    .addOption(new Option('--input <kind>', 'what the network reads (default: hks)').choices(['hks', 'xyz']))
    .addOption(
      new Option('--preset <name>', "the recipe: ours, which is the default, or the paper's").choices(
        Object.keys(Segmentation.presets),
      ),
    )
    .option('--fixed-radii', 'do not learn the radii, as a GCNN does not')
    .action(train)
  withModel(deviceCommand(segment, 'predict', "label a mesh's faces").argument('<mesh>', MESH_FILE))
    .option(
      '--out <file>',
      'a coloured .ply or .png, or else text with one label a face (default: standard output)',
    )
    .action(predict)
  withModel(
    deviceCommand(segment, 'eval', 'measure accuracy on the meshes in test/').argument('<folder>', FOLDER),
  ).action(evaluate)
}
