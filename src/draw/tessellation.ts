import * as G from '../geodesic/index.js'
import * as T from '../tensor/index.js'
import { labelColour } from './palette.js'
import { COLOURS, type Panel } from './scene.js'

/** Faces have one colour each, so they must be about as small as pixels. */
const FINE_FACES = 200_000

export const tessellationPanel = (seeds: G.Points): Panel => {
  const fine = G.refine(seeds, FINE_FACES)
  const { mesh } = fine
  const cells = T.toArray(G.voronoi(fine).cells)
  const commonest = (a: number, b: number, c: number): number => (b === c ? b : a)
  return {
    mesh,
    colourOf: (face) =>
      labelColour(
        commonest(
          cells[mesh.faces[3 * face]],
          cells[mesh.faces[3 * face + 1]],
          cells[mesh.faces[3 * face + 2]],
        ),
      ),
    marks: [{ kind: 'dots', positions: [T.toArray(G.positions(seeds))], colour: COLOURS.ink, radius: 2.5 }],
  }
}
