import type { Command } from 'commander'
import { createRequire } from 'node:module'
import { valueAndGrad } from '../autodiff/index.js'
import type { Panel } from '../draw/index.js'
import * as G from '../geodesic/index.js'
import * as Mesh from '../mesh/index.js'
import * as T from '../tensor/index.js'
import { outOption, seedOption } from './arguments.js'
import { deviceCommand, printJson, type DeviceOptions } from './device.js'
import { loadMesh, save } from './files.js'
import { drawing } from './pictures.js'

interface Options extends DeviceOptions {
  readonly out?: string
  readonly seed: number
}

const [GEODESICS, STEPS] = [24, 60]
/** As multiples of √area: the range of the targets' distances, and the longest update of a tangent vector. */
const [NEAREST, FARTHEST, LONGEST_STEP] = [0.33, 0.52, 0.012]
/** In radians: the fan's half width, and how far the first guesses are off. */
const [FAN, ASKEW] = [0.7, 0.45]
/** On a flat surface, a rate of a half would land every geodesic in one step. */
const RATE = 0.09
const DEFAULT_PICTURE = 'geotape-demo.png'
/** On the bunny: on its back, and from there toward its chest. */
const [RUMP, FORWARD] = [[[2.5, 4.9, 2.3]], [[-1, 0.05, 0.4]]]

const bunny = (): Mesh.Mesh => {
  const { positions, cells } = createRequire(import.meta.url)('bunny') as Record<string, number[][]>
  return Mesh.orThrow(Mesh.fromArrays({ positions, faces: cells }))
}

/** One start, and vectors from it that are turned by `askew` from an even fan. */
const fanOn = (mesh: Mesh.Mesh, isBunny: boolean, seed: number): [G.Points, (askew: number) => T.Tensor] => {
  const start = isBunny ? G.closest(mesh, T.tensor(RUMP)) : G.sample(mesh, 1, { seed })
  const ahead = isBunny
    ? T.normalize(G.project(start, T.tensor(FORWARD)))
    : G.randomDirections(start, { seed })
  const [aside, angles] = [
    T.cross(G.normals(start), ahead),
    T.expandDims(T.linspace(-FAN, FAN, GEODESICS), 1),
  ]
  return [
    start,
    (askew) => T.add(T.mul(T.cos(T.add(angles, askew)), ahead), T.mul(T.sin(T.add(angles, askew)), aside)),
  ]
}

/** Shortens each vector until it is about the shortest way to its end. Further on, descent would find another way and stick. */
const trimmed = (start: G.Points, vectors: T.Tensor): T.Tensor => {
  let v = vectors
  for (let turn = 0; turn < 12; turn++) {
    const [gaps, lengths] = [T.sub(G.log(start, G.exp(start, v)), v), v].map((x) =>
      T.norm(x, { keepdims: true }),
    )
    v = T.where(T.greater(gaps, T.mul(lengths, 0.1)), T.mul(v, 0.85), v)
  }
  return v
}

const demo = async (path: string | undefined, options: Options): Promise<void> => {
  const { seed, json, device } = options
  const say = json ? (): void => undefined : console.log
  const mesh = path === undefined ? bunny() : await loadMesh(path, options)
  const [scale, [start, fan]] = [Math.sqrt(Mesh.area(mesh)), fanOn(mesh, path === undefined, seed)]
  const reaches = T.randomUniform([GEODESICS, 1], { seed, min: NEAREST * scale, max: FARTHEST * scale })
  const answers = trimmed(start, T.mul(fan(0), reaches))
  const targets = G.exp(start, answers)

  const loss = valueAndGrad((v: T.Tensor) =>
    T.mean(T.square(G.distance(G.exp(start, v, { gradient: 'polyhedral' }), targets))),
  )

  say(`Aiming ${GEODESICS} geodesics on ${path ?? 'the Stanford bunny'} (${mesh.faceCount} faces)`)
  const [guess, losses] = [
    T.to(T.mul(fan(ASKEW), T.div(T.norm(answers, { keepdims: true }), 2.5)), device),
    [] as number[],
  ]
  let v = guess
  for (let step = 0; step <= STEPS; step++) {
    const [value, gradient] = loss(v)
    losses.push(T.toNumber(value))
    if (step % 10 === 0) say(`step ${String(step).padStart(3)}  loss ${losses[step].toExponential(3)}`)
    const move = T.mul(gradient, RATE * GEODESICS * (1 - step / (STEPS + 10)))
    if (step < STEPS)
      v = T.sub(v, T.div(move, T.maximum(T.div(T.norm(move, { keepdims: true }), LONGEST_STEP * scale), 1)))
  }

  const picture = options.out ?? (json ? undefined : DEFAULT_PICTURE)
  const panelOf = (vectors: T.Tensor, title: string): Panel => ({
    mesh,
    title,
    paths: { at: G.trace(start, vectors, { paths: true }), name: 'exp(start, v)' },
    points: [
      { at: targets, name: 'targets' },
      { at: start, name: 'start' },
    ],
  })
  if (picture) {
    const chart = { title: 'Mean squared distance along the surface', curves: { loss: losses } }
    const panels = [
      panelOf(guess, 'First guesses'),
      panelOf(v, `After ${STEPS} steps down the gradient`),
      chart,
    ]
    await save(
      picture,
      (await drawing()).panels(panels, { size: 520, title: 'Geodesics find their targets under grad' }),
    )
    say(`Drew the geodesics and the loss in ${picture}`)
  }
  if (json)
    printJson(options, {
      initialLoss: losses[0],
      finalLoss: losses[STEPS],
      geodesics: GEODESICS,
      steps: STEPS,
      picture,
    })
}

export const addDemo = (program: Command): Command =>
  deviceCommand(program, 'demo', 'aim long geodesics at their targets by gradient descent, and draw them')
    .argument('[mesh]', 'a mesh file (default: the Stanford bunny)')
    .addOption(
      outOption(`the .png file to write (default: ${DEFAULT_PICTURE}, or none with --json)`, ['.png']),
    )
    .addOption(seedOption())
    .action(demo)
