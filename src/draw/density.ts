import * as G from '../geodesic/index.js'
import { area } from '../mesh/index.js'
import * as T from '../tensor/index.js'
import { heatColour } from './palette.js'
import type { Panel } from './scene.js'

const FINE_FACES = 15_000
/** As a fraction of the root of the area. */
const BANDWIDTH = 0.018
/** The darkest colour is this many times the uniform density, unless much of the picture would be darker. */
const DARKEST = 7
const MOST_DRAWN = 20_000

export const densityPanel = (points: G.Points): Panel => {
  const drawn = G.refine(G.gather(points, T.arange(Math.min(points.count, MOST_DRAWN))), FINE_FACES)
  const { mesh } = drawn
  const density = Float64Array.from(T.toArray(G.smoothedDensity(drawn, BANDWIDTH * Math.sqrt(area(mesh)))))
  const darkest = Math.max(DARKEST / mesh.vertexCount, 0.6 * density.reduce((a, b) => Math.max(a, b)))
  return {
    mesh,
    colourOf: (face) =>
      heatColour([0, 1, 2].reduce((sum, k) => sum + density[mesh.faces[3 * face + k]], 0) / (3 * darkest)),
  }
}
