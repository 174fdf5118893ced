// Draws the results of the examples that deform a mesh into docs/pictures.
import type * as G from 'geotape/geodesic'
import type { Mesh } from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { writeFileSync } from 'node:fs'
import { heatColour } from '../dist/draw/palette.js'
import { COLOURS, type Panel } from '../dist/draw/scene.js'
import { pngOf } from '../dist/node/png.js'

const panel = (mesh: Mesh, paths: readonly G.Path[] = [], radius = 1.6): Panel => ({
  mesh,
  marks: [
    {
      kind: 'lines',
      positions: paths.map((path) => T.toArray(path.positions)),
      colour: COLOURS.blue,
      radius,
    },
  ],
})

const PICTURES: Record<string, () => Promise<Panel[]>> = {
  lens: async () => {
    const { first, last, raysOf } = await import('../examples/lens.js')
    return [first, last].map((loads) => {
      const { end, paths } = raysOf(loads, true)
      const { positions, faces } = end.mesh
      const heightOf = (face: number): number =>
        [0, 1, 2].reduce((sum, k) => sum + positions[3 * faces[3 * face + k] + 2], 0) / 3
      return {
        ...panel(end.mesh, paths, 0.4),
        colourOf: (face) => heatColour(1.5 * Math.abs(heightOf(face))),
      }
    })
  },
  'dress-form': async () => {
    const { form, fitted, tapesOn } = await import('../examples/dress-form.js')
    return [form, fitted].map((shape) => panel(shape, tapesOn(shape, true).paths))
  },
  'elastic-net': async () => {
    const { first, last, shapeOf, stringsOn } = await import('../examples/elastic-net.js')
    return [first, last].map((state) => panel(shapeOf(state), stringsOn(shapeOf(state), state, true).paths))
  },
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PICTURES))
  writeFileSync(`docs/pictures/${name}.png`, pngOf(await PICTURES[name](), { pixels: 520 }))
