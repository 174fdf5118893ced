import type { Command } from 'commander'
import { createRequire } from 'node:module'
import { valueAndGrad } from '../autodiff/index.js'
import { COLOURS, type Marks } from '../draw/scene.js'
import * as G from '../geodesic/index.js'
import * as Mesh from '../mesh/index.js'
import { pngOf } from '../node/png.js'
import * as T from '../tensor/index.js'
import { outOption, seedOption } from './arguments.js'
import { deviceCommand, printJson, type DeviceOptions } from './device.js'
import { loadMesh, save } from './files.js'

interface Options extends DeviceOptions {
  readonly out?: string
  readonly seed: number
}

const GEODESICS = 256
const STEPS = 100
const DEFAULT_PICTURE = 'geotape-demo.png'

const bunny = (): Mesh.Mesh => {
  const { positions, cells } = createRequire(import.meta.url)('bunny') as Record<string, number[][]>
  return Mesh.orThrow(Mesh.fromArrays({ positions, faces: cells }))
}

const marksOf = (starts: G.Points, v: T.Tensor, targets: T.Tensor): Marks[] => {
  const { paths = [] } = G.trace(starts, v, { paths: true })
  return [
    { kind: 'dots', positions: [T.toArray(targets)], colour: COLOURS.orange, radius: 4 },
    {
      kind: 'lines',
      positions: paths.map((path) => T.toArray(path.positions)),
      colour: COLOURS.blue,
      radius: 1.1,
    },
    { kind: 'dots', positions: [T.toArray(G.positions(starts))], colour: COLOURS.ink, radius: 2 },
  ]
}

const demo = async (path: string | undefined, options: Options): Promise<void> => {
  const say = options.json ? (): void => undefined : console.log
  const mesh = path === undefined ? bunny() : await loadMesh(path, options)
  const scale = Math.sqrt(Mesh.area(mesh))
  const [placeSeed, targetSeed, guessSeed] = T.splitSeed(options.seed, 3)
  const starts = G.sample(mesh, GEODESICS, { seed: placeSeed })
  const randomVectors = (seed: number): T.Tensor =>
    T.mul(
      G.randomDirections(starts, { seed }),
      T.randomUniform([GEODESICS, 1], { seed, min: 0.02 * scale, max: 0.05 * scale }),
    )
  const targets = G.positions(G.exp(starts, randomVectors(targetSeed)))

  const loss = (v: T.Tensor): T.Tensor =>
    T.mean(T.sum(T.square(T.sub(G.positions(G.exp(starts, v)), targets)), 1))

  say(`Aiming ${GEODESICS} geodesics on ${path ?? 'the Stanford bunny'} (${mesh.faceCount} faces)`)
  const guess = T.to(randomVectors(guessSeed), options.device)
  let v = guess
  for (let step = 0; step < STEPS; step++) {
    const [value, gradient] = valueAndGrad(loss)(v)
    if (step % 10 === 0) say(`step ${String(step).padStart(3)}  loss ${T.toNumber(value).toExponential(3)}`)
    // On a flat surface, a rate of half the batch would land every geodesic in one step.
    v = T.sub(v, T.mul(gradient, 0.1 * GEODESICS))
  }
  const [initialLoss, finalLoss] = [guess, v].map((vectors) => T.toNumber(loss(vectors)))
  say(`step ${STEPS}  loss ${finalLoss.toExponential(3)}, from ${initialLoss.toExponential(3)}`)

  const picture = options.out ?? (options.json ? undefined : DEFAULT_PICTURE)
  if (picture) {
    await save(
      picture,
      pngOf([guess, v].map((vectors) => ({ mesh, marks: marksOf(starts, vectors, targets) }))),
    )
    say(`Drew the paths before (left) and after (right) in ${picture}`)
  }
  if (options.json)
    printJson(options, { initialLoss, finalLoss, geodesics: GEODESICS, steps: STEPS, picture })
}

export const addDemo = (program: Command): Command =>
  deviceCommand(program, 'demo', `aim ${GEODESICS} geodesics at nearby targets by gradient descent`)
    .argument('[mesh]', 'a mesh file (default: the Stanford bunny)')
    .addOption(outOption(`the picture (default: ${DEFAULT_PICTURE}, or none with --json)`, ['.png']))
    .addOption(seedOption())
    .action(demo)
