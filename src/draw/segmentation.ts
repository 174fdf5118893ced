import type { Mesh } from '../mesh/index.js'
import { labelColour } from './palette.js'
import type { Panel } from './scene.js'

/** Each class has the colour of its place in `classes`. */
export const segmentationPanel = (
  mesh: Mesh,
  labels: ArrayLike<number>,
  classes: readonly number[],
): Panel => ({
  mesh,
  colourOf: (face) => labelColour(classes.indexOf(labels[face])),
})
