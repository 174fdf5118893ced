// The commands' pictures. The library that draws them is loaded only when one is asked for.
import type * as Draw from '../draw/index.js'
import type { Scene } from '../draw/index.js'
import * as G from '../geodesic/index.js'
import { area } from '../mesh/index.js'
import * as T from '../tensor/index.js'

export const drawing = (): Promise<typeof Draw> => import('../draw/index.js')

/** The mesh is subdivided to this many faces, so that a density and the borders of cells look sharp. */
const [DENSITY_FACES, CELL_FACES] = [15_000, 60_000]
/** The width of the kernel that smooths a density, as a multiple of √area. */
const BANDWIDTH = 0.018
const MOST_DRAWN = 20_000

export const fromBothSides = async (scene: Scene, title: string): Promise<Uint8Array> =>
  (await drawing()).panels(
    [0, Math.PI].map((turn) => ({ ...scene, camera: { turn } })),
    { size: 700, title },
  )

export const pathPicture = async (
  starts: G.Points,
  ends: G.Points,
  paths: readonly G.Path[],
): Promise<Uint8Array> =>
  (await drawing()).png(starts.mesh, {
    paths,
    points: [
      { at: starts, name: 'start' },
      { at: ends, name: 'end' },
    ],
  })

/** The field is 1 where the points are as dense as even ones would be. */
export const densityScene = (points: G.Points): Scene => {
  const drawn = G.refine(G.gather(points, T.arange(Math.min(points.count, MOST_DRAWN))), DENSITY_FACES)
  const { mesh } = drawn
  const density = G.smoothedDensity(drawn, BANDWIDTH * Math.sqrt(area(mesh)))
  const mean = T.mean(G.interpolate(G.sample(mesh, MOST_DRAWN, { seed: 1 }), density))
  return { mesh, field: T.div(density, mean), colormap: 'heat', contours: false }
}

export const cellScene = (seeds: G.Points): Scene => {
  const fine = G.refine(seeds, CELL_FACES)
  const classes = Array.from({ length: seeds.count }, (_, cell) => cell)
  return {
    mesh: fine.mesh,
    labels: G.voronoi(fine).cells,
    classes,
    points: { at: seeds, color: 'black' },
    key: false,
  }
}

/** Returns the colours that pictures use for these class indices, among `count` classes. */
export const labelColours = async (places: ArrayLike<number>, count: number): Promise<Uint8Array> => {
  const { BARE, classColour } = await import('../draw/palette.js')
  const colours = Array.from({ length: count }, (_, place) => classColour(place, count))
  return Uint8Array.from(Array.from(places, (place) => colours[place] ?? BARE).flat())
}
