// Prints the tables of docs/gradients.md and draws its plots.
import type * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { COST_HEADER, gradientCosts } from '../gradients.js'
import { median, milliseconds, printTable, times } from '../measure.js'
import { plot, type Panel } from '../plot.js'
import { paperMesh } from '../workload.js'
import { aimChain } from './chain.js'
import { againstDifferences, againstFiner, againstSurface, forwardError, type Agreements } from './errors.js'
import { errorOnSolid, productCosts, productError } from './second-order.js'
import { solids } from './solids.js'
import { holedSphere, noisySphere, slimSphere, sphere, torus, type Surface } from './surfaces.js'

const SCHEMES: readonly G.GradientScheme[] = ['ep', 'gfd', 'jacobi']
const SHAPES = Object.entries({ sphere, torus })
const LEVELS = [3, 4, 5, 6]
const SCHEME_HEADER = SCHEMES.flatMap((scheme) =>
  scheme === 'ep' ? ['ep, v'] : [`${scheme}, v`, `${scheme}, p`],
)

const short = (value: number): string => value.toPrecision(2)
const schemeCells = (measure: (gradient: G.GradientScheme) => Agreements): string[] =>
  SCHEMES.flatMap((gradient) => {
    const { v, points } = measure(gradient)
    return (gradient === 'ep' ? [v] : [v, points]).map(
      ({ error, cosine }) => `${short(error)} (${cosine.toFixed(4)})`,
    )
  })

/** A panel with a line for each name, and a point for each x. */
const panel = (
  title: string,
  [x, y]: string[],
  xs: number[],
  lines: Record<string, (index: number) => number>,
): Panel => ({
  title,
  x,
  y,
  log: 'xy',
  data: Object.entries(lines).flatMap(([series, at]) =>
    xs.map((value, i) => ({ series, x: value, y: at(i) })),
  ),
})

const byResolution = async (): Promise<void> => {
  const panels = SHAPES.map(([name, shape]) => {
    const surfaces = LEVELS.map((level) => shape(level))
    const faces = surfaces.map(({ mesh }) => mesh.faceCount)
    const error = (gradient: G.GradientScheme, key: keyof Agreements) => (i: number) =>
      againstSurface(surfaces[i], { gradient })[key].error
    return [
      panel(`End point, ${name}`, ['faces', 'median distance'], faces, {
        straightest: (i) => forwardError(surfaces[i]),
        projection: (i) => forwardError(surfaces[i], { method: 'projection' }),
      }),
      panel(`Gradient in v, ${name}`, ['faces', 'median relative error'], faces, {
        ep: error('ep', 'v'),
        gfd: error('gfd', 'v'),
        jacobi: error('jacobi', 'v'),
      }),
      panel(`Gradient in p, ${name}`, ['faces', 'median relative error'], faces, {
        gfd: error('gfd', 'points'),
        jacobi: error('jacobi', 'points'),
      }),
    ]
  })
  await plot('resolution', panels.flat(), 3)
}

const byStep = async (): Promise<void> => {
  const steps = [0.01, 0.03, 0.1, 0.3, 1, 3, 10]
  const panels = SHAPES.map(([name, shape]) => {
    const surface = shape()
    const errors = steps.map((step) =>
      againstSurface(surface, { epsilon: step * Mesh.meanEdgeLength(surface.mesh) }),
    )
    return panel(`GFD, ${name}`, ['step, in mean edges', 'median relative error'], steps, {
      'in v': (i) => errors[i].v.error,
      'in p': (i) => errors[i].points.error,
    })
  })
  await plot('gfd-step', panels)
}

const onSurfaces = (): void => {
  const percent = (amount: number): string => `${100 * amount}%`
  const cases: [string, Surface, G.ExpOptions?][] = [
    ...SHAPES.map(([name, shape]): [string, Surface] => [name, shape()]),
    ...[0.002, 0.01].map((amount): [string, Surface] => [`noise ±${percent(amount)}`, noisySphere(amount)]),
    ...[0.9, 0.999].map((amount): [string, Surface] => [`slim ${percent(amount)}`, slimSphere(amount)]),
    ...[0.01, 0.1].flatMap((amount) =>
      (['stop', 'slide'] as const).map((boundary): [string, Surface, G.ExpOptions] => [
        `holes ${percent(amount)}, ${boundary}`,
        holedSphere(amount),
        { boundary },
      ]),
    ),
  ]
  printTable(
    'Against the smooth surface: the end, and relative error (cosine) of the gradients',
    ['20,480 faces', 'end', 'end, PI', ...SCHEME_HEADER],
    cases.map(([name, surface, options]) => [
      name,
      ...(['straightest', 'projection'] as const).map((method) =>
        short(forwardError(surface, { ...options, method })),
      ),
      ...schemeCells((gradient) => againstSurface(surface, { ...options, gradient })),
    ]),
  )
}

const onScans = (): void =>
  printTable(
    'Against central differences of half an edge',
    ['mesh', ...SCHEME_HEADER],
    ['spot', 'bunny', 'armadillo'].flatMap((name) => {
      const mesh = paperMesh(name)
      return mesh ? [[name, ...schemeCells((gradient) => againstDifferences(mesh, { gradient }))]] : []
    }),
  )

const onSolids = (): void =>
  printTable(
    'CAD solids, against central differences on a far finer mesh',
    ['64 sides', ...SCHEME_HEADER],
    solids().map(([name, mesh, fine]) => [
      name,
      ...schemeCells((gradient) => againstFiner(mesh, fine, { gradient })),
    ]),
  )

const secondOrder = (): void => {
  const cases = {
    sphere: sphere(),
    torus: torus(),
    'noise ±0.2%': noisySphere(0.002),
    'slim 90%': slimSphere(0.9),
  }
  const columns = [
    ['end', 'v'],
    ['end', 'points', 'v'],
    ['transport', 'points', 'v'],
    ['interpolate', 'points'],
  ] as const
  printTable(
    'Hessian-vector products under jacobi: relative error, and cost in gradients',
    ['20,480 faces', 'end, v', 'end, p and v', 'transport', 'interpolate', 'cost, v', 'cost, p and v'],
    Object.entries(cases).map(([name, surface]) => [
      name,
      ...columns.map(([reading, ...keys]) =>
        short(productError(surface, reading, keys, { gradient: 'jacobi' })),
      ),
      ...productCosts(surface).map(times),
    ]),
  )
  printTable(
    'The same on CAD solids, against differences of the gradient on a far finer mesh',
    ['64 sides', 'end, v'],
    solids().map(([name, mesh, fine]) => [name, short(errorOnSolid(mesh, fine))]),
  )
}

const throughChain = (): void => {
  const mesh = paperMesh('spot') ?? Mesh.torus()
  T.setThreads(1)
  const rounds = Array.from({ length: 5 }, () => SCHEMES.map((gradient) => aimChain(mesh, gradient, 60)))
  const gfd = SCHEMES.indexOf('gfd')
  const goal = rounds[0][gfd][59].loss
  const secondsAt = (scheme: number, step: number): number =>
    median(rounds.map((round) => round[scheme][step].seconds))
  printTable(
    `A chain of five steps, from a loss of ${short(rounds[0][0][0].loss)}`,
    ['scheme', 'loss after 60 steps', "steps to GFD's loss", 'ms', "of GFD's time"],
    SCHEMES.map((name, i) => {
      const step = i === gfd ? 59 : rounds[0][i].findIndex(({ loss }) => loss <= goal)
      const reached =
        step < 0
          ? ['never', '', '']
          : [step + 1, milliseconds(secondsAt(i, step)), times(secondsAt(i, step) / secondsAt(gfd, 59))]
      return [name, rounds[0][i][59].loss.toExponential(1), ...reached]
    }),
  )
}

await byResolution()
await byStep()
onSurfaces()
onScans()
onSolids()
printTable('Forward plus backward, in forward passes', COST_HEADER, gradientCosts())
secondOrder()
throughChain()
