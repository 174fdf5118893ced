import type { Cvt } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import type { Frame } from '../protocol.js'
import { cellsOf, spreadFrom } from '../shown/cells.js'
import { confinement, dots, pointsAt, type Scene } from './scene.js'
import { numberText } from './units.js'

const SEEDS = 48
const NAMES = { lloyd: 'Lloyd', lbfgs: 'Mesh-LBFGS' }
const ENDINGS: Record<Cvt['reason'], string> = {
  converged: 'has converged after',
  iterations: 'stopped at its limit of',
  cancelled: 'was cancelled after',
  stalled: 'is stuck: no step lowers the energy after',
}

export const cells: Scene<'cells'> = ({ around, method }, { mesh, units, device, show }) => {
  const [name, points]: [string, [number, number][]] = [NAMES[method], []]
  const frameOf = (seeds: G.Points, status: string): Frame => ({
    marks: [dots(G.positions(seeds), '#141a2c', 9)],
    status: `${status} The energy is ${numberText(points[points.length - 1][1])}.${confinement(mesh, 'Seeds')}`,
    cells: cellsOf(seeds),
    curve: { name, caption: 'Energy by evaluation', points },
  })
  const { seeds, history, reason } = spreadFrom(G.to(pointsAt(mesh, around, SEEDS), device), {
    method,
    onProgress: ({ seeds, energy, evaluations, iteration }) => {
      // The energy is an integral of a squared distance over an area, and so a fourth power of length.
      points.push([evaluations, energy * units.scale ** 4])
      show(frameOf(seeds, `${name}, iteration ${iteration}.`))
    },
  })
  show(frameOf(seeds, `${name} ${ENDINGS[reason]} ${history.length - 1} iterations.`))
}
