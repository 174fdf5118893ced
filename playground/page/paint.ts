// The colours of the mesh's vertices, and the brush that paints a density on them.
import { Color, SRGBColorSpace } from 'three'
import type { Frame, Surface, Vector } from '../protocol.js'

export type Colouring = (vertex: number, colour: Color) => unknown

const [BARE, PAINT] = [new Color('#5a6a96'), new Color('#ff5a2e')]
const BRUSH = 0.17

export const bare: Colouring = (_, colour) => colour.copy(BARE)

export const painted =
  (paint: Float32Array): Colouring =>
  (vertex, colour) =>
    colour.lerpColors(BARE, PAINT, paint[vertex])

/** Hues go round by the golden angle, and each cell darkens away from its seed. */
export const tessellated =
  ({ numbers, distances }: NonNullable<Frame['cells']>): Colouring =>
  (vertex, colour) =>
    numbers[vertex] < 0
      ? colour.copy(BARE)
      : colour.setHSL(
          (numbers[vertex] * 0.381966) % 1,
          0.6,
          0.5 + 0.3 * Math.exp(-7 * distances[vertex]),
          SRGBColorSpace,
        )

export const dab = (paint: Float32Array, { positions }: Surface, place: Vector): void =>
  paint.forEach((share, vertex) => {
    const [x, y, z] = [0, 1, 2].map((axis) => positions[3 * vertex + axis] - place[axis])
    paint[vertex] = Math.max(share, Math.min(1, 3 * (1 - Math.hypot(x, y, z) / BRUSH)))
  })

/** The legend in style.css has the same colours. */
const STRAINS = ['#e9eef8', '#ffc24a', '#ff3d3d'].map((name) => new Color(name))
const REDDEST_STRAIN = 0.2

export const strained = (strain: number): Color => {
  const along = 2 * Math.min(strain / REDDEST_STRAIN, 1)
  const stop = along < 1 ? 0 : 1
  return new Color().lerpColors(STRAINS[stop], STRAINS[stop + 1], along - stop)
}

export const raised =
  ({ positions }: Surface): Colouring =>
  (vertex, colour) =>
    colour.lerpColors(BARE, PAINT, Math.min(4 * Math.abs(positions[3 * vertex + 2]), 1))
