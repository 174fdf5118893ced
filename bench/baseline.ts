// This build beside another of geotape, in one process and taking turns.
import * as Apps from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as M from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { median, milliseconds, printTable, race, times } from './measure.js'
import type { Setting } from './setting.js'
import { paperMesh, standardMeshes, standardWorkload } from './workload.js'

const ours = { Apps, G, Mesh: M, T }

type Library = typeof ours
type Mesh = M.Mesh
type Train = (options: {
  steps: number
  onProgress: (model: { progress: { steps: number } }) => Promise<void>
}) => Promise<unknown>

const load = async (folder: string): Promise<Library> => {
  const [Apps, G, Mesh, T] = await Promise.all(
    ['apps', 'geodesic', 'mesh', 'tensor'].map(
      (name) => import(pathToFileURL(join(folder, `dist/bundled/${name}.js`)).href),
    ),
  )
  return { Apps, G, Mesh, T }
}

const copyFor = ({ Mesh }: Library, { positions, faces }: Mesh): Mesh =>
  Mesh.orThrow(Mesh.fromArrays({ positions, faces }))

const rowOf = (name: string, [now, before]: number[]): string[] => [
  name,
  milliseconds(now),
  milliseconds(before),
  times(before / now),
]

const tracingRow = (libraries: Library[], name: string, mesh: Mesh): string[] => {
  const { points, v } = standardWorkload(mesh)
  const works = libraries.map((library) => {
    const { G, T } = library
    const [weights, vectors] = [points.barycentric, v].map((x) => T.tensor(ours.T.toArray(x), x.shape))
    const starts = G.points(copyFor(library, mesh), points.faces, weights)
    return () => T.toArray(G.positions(G.exp(starts, vectors)))
  })
  return rowOf(`standard workload, ${name}`, race(works, 31))
}

/** The median seconds of a step of each training. After each report one waits for the other's next. */
const stepsInTurn = async (trainings: Train[], steps: number): Promise<number[]> => {
  let wake = (): void => undefined
  let running = trainings.length
  const timed = async (train: Train): Promise<number> => {
    const seconds: number[] = []
    let [start, taken] = [0, 0]
    const onProgress = async ({ progress }: { progress: { steps: number } }): Promise<void> => {
      seconds.push((performance.now() - start) / 1000 / (progress.steps - taken))
      const other = wake
      if (running > 1) await new Promise<void>((resolve) => ((wake = resolve), other()))
      ;[start, taken] = [performance.now(), progress.steps]
    }
    await train({ steps, onProgress })
    running--
    wake()
    return median(seconds.slice(seconds.length >> 2))
  }
  return Promise.all(trainings.map(timed))
}

export const baseline = async ({ baseline: folder, threadCounts }: Setting): Promise<void> => {
  if (folder === undefined)
    return console.log('\nTo compare with another build, give its folder as --baseline.')
  const libraries = [ours, await load(folder)]
  for (const { T } of libraries) T.setThreads(1)
  const [bunny, torus] = [
    paperMesh('bunny') ?? ours.Mesh.sphere({ subdivisions: 4 }),
    ours.Mesh.torus({ segments: [40, 25] }),
  ]
  const flows = libraries.map((library): Train => {
    const targets = library.Apps.MeshFlow.eigenfunctionTarget(copyFor(library, bunny), 50, 20_000, {
      seed: 1,
    })
    return (options) => library.Apps.MeshFlow.train(targets, options)
  })
  const labels = Int32Array.from({ length: torus.faceCount }, (_, face) => face % 8)
  const networks = libraries.map(
    (library): Train =>
      (options) =>
        library.Apps.Segmentation.train([{ mesh: copyFor(library, torus), labels }], {
          ...options,
          recipe: { warp: 0 },
        }),
  )
  printTable(
    'Beside another build, on one thread',
    ['work', 'ms', 'the other, ms', 'speed-up'],
    [
      ...standardMeshes().map(([name, mesh]) => tracingRow(libraries, name, mesh)),
      rowOf('a MeshFlow step', await stepsInTurn(flows, 320)),
      rowOf('a U-ResNet step', await stepsInTurn(networks, 100)),
    ],
  )
  ours.T.setThreads(Math.max(...threadCounts))
}
