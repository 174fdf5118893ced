// The table and picture of docs/segmentation.md. It runs the commands as a user would, and keeps their models in
// bench/results, so a second call only adds what is missing.
import { program } from 'commander'
import { Segmentation } from 'geotape/apps'
import { orThrow } from 'geotape/mesh'
import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { readExamples } from '../dist/cli/labelled-meshes.js'
import { segmentationPanel } from '../dist/draw/segmentation.js'
import { pngOf } from '../dist/node/png.js'
import { printTable } from './measure.js'
import { picturePath } from './plot.js'
import { resultPath } from './results.js'
import { dataPath } from './workload.js'

const STEPS_PER_EPOCH = 362
const SHORT = ['--steps', String(4 * STEPS_PER_EPOCH)]
const RUNS: Record<string, string[]> = {
  default: ['--minutes', '30'],
  hks: SHORT,
  'hks-fixed': [...SHORT, '--fixed-radii'],
  xyz: [...SHORT, '--input', 'xyz'],
}
const [folder, command] = [
  dataPath('human-seg'),
  fileURLToPath(new URL('../dist/cli/main.js', import.meta.url)),
]
const fileOf = (name: string): string => resultPath(`${name}.safetensors`)
const segment = (...args: string[]): string =>
  execFileSync(process.execPath, [command, 'segment', ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
const modelOf = (name: string): Segmentation.Model => orThrow(Segmentation.decode(readFileSync(fileOf(name))))
const isFinished = (name: string): boolean =>
  existsSync(fileOf(name)) && modelOf(name).progress.fraction === 1
const percent = (share = NaN): string => `${(100 * share).toFixed(1)}%`

program.name('npm run segmentation --').parse()
for (const [name, flags] of Object.entries(RUNS))
  if (!isFinished(name)) segment('train', folder, ...flags, '--resume', '--out', fileOf(name))

printTable(
  'Human bodies',
  ['run', 'epochs', 'validation faces', 'test faces', 'test edges, soft'],
  Object.keys(RUNS).map((name) => {
    const { progress, accuracy } = modelOf(name)
    const test = JSON.parse(segment('eval', folder, '--model', fileOf(name), '--json'))
    return [
      name,
      (progress.steps / STEPS_PER_EPOCH).toFixed(0),
      ...[accuracy, test.accuracy, test.softEdgeAccuracy].map(percent),
    ]
  }),
)

const model = modelOf('default')
const radii = Segmentation.radii(model)
const range = (layer: number[]): string =>
  `${Math.min(...layer).toFixed(2)} to ${Math.max(...layer).toFixed(2)}`
printTable(
  "The default run's radii",
  ['block', 'first convolution', 'second'],
  Array.from({ length: radii.length / 2 }, (_, block) => [
    block + 1,
    range(radii[2 * block]),
    range(radii[2 * block + 1]),
  ]),
)

const shown = (await readExamples(folder, 'test')).filter((_, i) => i % 3 === 0)
const predicted = await Promise.all(
  shown.map(async ({ mesh }) => ({ mesh, ...(await Segmentation.predict(model, mesh)) })),
)
const panels = [...shown, ...predicted].map(({ mesh, labels }) =>
  segmentationPanel(mesh, labels, model.classes),
)
writeFileSync(picturePath('segmentation.png'), pngOf(panels, { columns: shown.length, pixels: 240 }))
