// The table and pictures of docs/meshflow.md. Each run is kept in bench/results, so a second call only adds
// what is missing, and several calls can share the work.
import { program } from 'commander'
import { MeshFlow } from 'geotape/apps'
import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { writeFileSync } from 'node:fs'
import { readPoints } from '../../dist/cli/table/points.js'
import { densityScene } from '../../dist/cli/pictures.js'
import { printTable } from '../measure.js'
import { picturePath } from '../plot.js'
import { keep, kept } from '../results.js'
import { dataPath, requiredMesh } from '../workload.js'
import { earth } from './earth.js'
import { flowMatching, type Generator } from './flow-matching.js'

interface Result {
  readonly steps: number
  readonly metrics: Record<'kld' | 'bcd' | 'nll', number>
  readonly positions: number[]
}

const TARGETS = ['bunny', 'spot'].flatMap((name) => [10, 50, 100].map((k) => `${name}-k${k}`))
const HOLES = { count: 12, radius: 0.09, steps: 1000 }

const meshFlow =
  (recipe: Partial<MeshFlow.Recipe>, steps?: number) =>
  async (targets: G.Points, minutes: number): Promise<Generator> => {
    const model = await MeshFlow.train(targets, { recipe, ...(steps ? { steps } : { minutes }) })
    return {
      steps: model.progress.steps,
      field: (points) => MeshFlow.field(model, points),
      sample: (count, seed) => MeshFlow.sample(model, count, { seed }),
    }
  }
const METHODS = {
  default: meshFlow({}),
  paper: meshFlow(MeshFlow.presets.paper),
  matching: flowMatching,
  slide: meshFlow({ settle: 0 }, HOLES.steps),
  stop: meshFlow({ settle: 0, boundary: 'stop' }, HOLES.steps),
}
const RUNS = [
  ...['default', 'paper', 'matching'].flatMap((method) => TARGETS.map((target) => [method, target])),
  ['slide', 'spot-k10'],
  ['stop', 'spot-k10'],
]

/** The mesh with round holes at random places, and the points that are left on it. */
const withHoles = (sets: G.Points[]): G.Points[] => {
  const { mesh } = sets[0]
  const distances = T.toArray(G.voronoi(G.sample(mesh, HOLES.count, { seed: 1 })).distances)
  const isKept = (face: number): boolean =>
    [0, 1, 2].every((k) => distances[mesh.faces[3 * face + k]] > HOLES.radius)
  const holed = Mesh.orThrow(
    Mesh.fromArrays({
      positions: mesh.positions,
      faces: mesh.faces.filter((_, h) => isKept(Math.floor(h / 3))),
    }),
  )
  return sets.map((points) =>
    G.closest(
      holed,
      T.gather(
        G.positions(points),
        [...points.faces.keys()].filter((i) => isKept(points.faces[i])),
      ),
    ),
  )
}

const setsOf = async (method: string, target: string): Promise<G.Points[]> => {
  const mesh = requiredMesh(target.split('-')[0])
  const sets = await Promise.all(
    ['train', 'test'].map((part) => readPoints(dataPath(`flow/${target}-${part}.csv`), mesh)),
  )
  return method === 'slide' || method === 'stop' ? withHoles(sets) : sets
}

program
  .name('npm run flows --')
  .argument('[pattern]', 'which runs to do, as METHOD-TARGET or earth-SET-SPLIT', '')
  .option('--minutes <m>', 'for each run', '5')
  .option('--threads <n>')
  .parse()
const { minutes, threads } = program.opts()
T.setThreads(Number(threads ?? T.getThreads()))
const pattern = new RegExp(program.args[0] ?? '')
await earth(pattern, Number(minutes))
for (const [method, target] of RUNS) {
  const name = `${method}-${target}`
  if (!pattern.test(name) || kept(name)) continue
  const [train, test] = await setsOf(method, target)
  const { steps, field, sample } = await METHODS[method as keyof typeof METHODS](train, Number(minutes))
  const generated = sample(test.count, 1)
  const metrics = {
    kld: MeshFlow.kld(generated, test),
    bcd: MeshFlow.bcd(generated, test),
    nll: MeshFlow.nll(field, G.gather(test, T.arange(1000))),
  }
  keep(name, { steps, metrics, positions: [...T.toArray(G.positions(generated))] })
}

const results = RUNS.map(([method, target]) => ({
  method,
  target,
  result: kept<Result>(`${method}-${target}`),
}))
printTable(
  'MeshFlow and flow matching',
  ['method', 'target', 'steps', 'KLD', 'BCD', 'NLL'],
  results.flatMap(({ method, target, result }) =>
    result
      ? [
          [
            method,
            target,
            result.steps,
            ...Object.values(result.metrics).map((value) => value.toPrecision(3)),
          ],
        ]
      : [],
  ),
)
const floors = TARGETS.map(async (target) => {
  const [train, test] = await setsOf('default', target)
  const klds = [0, 1, 2, 3].map((part) =>
    MeshFlow.kld(G.gather(train, T.arange(part * test.count, (part + 1) * test.count)), test),
  )
  return [target, ...[Math.min(...klds), Math.max(...klds)].map((kld) => kld.toPrecision(3))]
})
printTable(
  'The KLD of true samples: quarters of the training points',
  ['target', 'least', 'most'],
  await Promise.all(floors),
)
const own = results.slice(0, TARGETS.length)
if (own.every(({ result }) => result)) {
  const tests = await Promise.all(TARGETS.map(async (target) => (await setsOf('default', target))[1]))
  const generated = own.map(({ result }, i) =>
    G.closest(tests[i].mesh, T.reshape(T.tensor(result?.positions ?? []), [-1, 3])),
  )
  const panels = [...tests, ...generated].map((points, i): Draw.Panel => ({
    ...densityScene(points),
    range: [0, 8],
    key: false,
    title: i < TARGETS.length ? TARGETS[i].replace('-k', ' ') : 'MeshFlow',
  }))
  writeFileSync(picturePath('flows.png'), Draw.panels(panels, { columns: TARGETS.length, size: 220 }))
}
