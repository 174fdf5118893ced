// One side of baseline.ts, run as `side.ts FOLDER WORK`. It works only between a "go" and its report.
import * as ownMesh from 'geotape/mesh'
import { once } from 'node:events'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { paperMesh } from '../workload.js'
import { CALLS, copyOf, type Build } from './calls.js'

const [folder, work] = process.argv.slice(2)
const firstTurn = once(process, 'message')

const load = <Module>(name: string): Promise<Module> =>
  import(pathToFileURL(join(folder, `dist/bundled/${name}.js`)).href)

const Apps = await load<typeof import('geotape/apps')>('apps')
const [AD, G, Mesh, NN, T] = await Promise.all(['autodiff', 'geodesic', 'mesh', 'nn', 'tensor'].map(load))
const build = { AD, G, Mesh, NN, T } as Build

/** Both sides train the same networks. The older has them by default, and lacks some of the settings that ask for them. */
const knownTo = <Changes extends object>(presets: { paper: object }, changes: Changes): Partial<Changes> =>
  Object.fromEntries(Object.entries(changes).filter(([key]) => key in presets.paper)) as Partial<Changes>

let start = 0

const report = async (repeats: number): Promise<void> => {
  process.send?.({ seconds: (performance.now() - start) / 1000 / repeats })
  await once(process, 'message')
  start = performance.now()
}

let stepsTaken = 0

const onProgress = async ({ progress }: { progress: { steps: number } }): Promise<void> => {
  await report(progress.steps - stepsTaken)
  stepsTaken = progress.steps
}

const TURNS = 40
/** A short call is repeated for so long in each turn. */
const LEAST_MILLISECONDS = 25
/** The first turn is long, because Node optimizes a short call only after thousands of them. */
const WARMING_MILLISECONDS = 1500

const repeat = async (call: () => unknown): Promise<void> => {
  for (let turn = 0; turn < TURNS; turn++) {
    const least = turn > 0 ? LEAST_MILLISECONDS : WARMING_MILLISECONDS
    let repeats = 0
    for (; repeats === 0 || performance.now() - start < least; repeats++) call()
    await report(repeats)
  }
}

const TRAININGS: Record<string, () => Promise<unknown>> = {
  flow: () => {
    const mesh = copyOf(build, paperMesh('bunny') ?? ownMesh.sphere({ subdivisions: 4 }))
    const targets = Apps.MeshFlow.eigenfunctionTarget(mesh, 50, 20_000, { seed: 1 })
    return Apps.MeshFlow.train(targets, {
      steps: 320,
      onProgress,
      recipe: knownTo(Apps.MeshFlow.presets, { settle: 0 }),
    })
  },
  segmentation: () => {
    const mesh = copyOf(build, ownMesh.torus({ segments: [40, 25] }))
    const labels = Int32Array.from({ length: mesh.faceCount }, (_, face) => face % 8)
    const recipe = knownTo(Apps.Segmentation.presets, { warp: 0, input: 'hks', width: 0 } as const)
    return Apps.Segmentation.train([{ mesh, labels }], { steps: 100, onProgress, recipe })
  },
}

build.T.setThreads(1)
await firstTurn
await (work in CALLS ? repeat(CALLS[work](build)) : TRAININGS[work]())
process.send?.({ seconds: null })
