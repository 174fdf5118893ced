// Pictures of meshes, with no display and nothing of Node's. This file draws panels with `camera.ts` on `canvas.ts`. The
// others make the panel of one kind of result.
import type { Mesh } from '../mesh/index.js'
import { cameraFor, type Camera } from './camera.js'
import { Canvas, type Colour, type Pixels } from './canvas.js'

/** Flat lists of positions, drawn as a polyline each or as a dot for every position. */
export interface Marks {
  readonly kind: 'lines' | 'dots'
  readonly positions: readonly ArrayLike<number>[]
  readonly colour: Colour
  /** In pixels. */
  readonly radius: number
}

export interface Panel {
  readonly mesh: Mesh
  readonly marks?: readonly Marks[]
  readonly colourOf?: (face: number) => Colour
  /** How far the view is turned about the upward axis, in radians. */
  readonly turn?: number
}

export const COLOURS = { blue: [24, 96, 200], orange: [238, 110, 20], ink: [30, 34, 44] } as const

const PANEL_PIXELS = 700
export const SURFACE: Colour = [238, 233, 224]
const LIGHT = [-0.36, -0.48, 0.8]

const drawMesh = (canvas: Canvas, camera: Camera, { mesh: { positions, faces }, colourOf }: Panel): void => {
  for (let h = 0; h < faces.length; h += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => camera(positions, faces[h + k]))
    const normal = [1, 2, 0].map(
      (i) =>
        (b[i] - a[i]) * (c[(i + 1) % 3] - a[(i + 1) % 3]) - (b[(i + 1) % 3] - a[(i + 1) % 3]) * (c[i] - a[i]),
    )
    const lit =
      (Math.sign(normal[2]) * normal.reduce((sum, part, axis) => sum + part * LIGHT[axis], 0)) /
      Math.hypot(...normal)
    const shade = 0.68 + 0.32 * lit
    const [red, green, blue] = colourOf?.(h / 3) ?? SURFACE
    canvas.triangle(a, b, c, [red * shade, green * shade, blue * shade])
  }
}

/** The panels, in rows of `columns`. */
export const drawPanels = (
  panels: readonly Panel[],
  { columns = panels.length, pixels = PANEL_PIXELS } = {},
): Pixels => {
  const canvas = new Canvas(pixels * columns, pixels * Math.ceil(panels.length / columns))
  panels.forEach((panel, index) => {
    const camera = cameraFor(
      panel.mesh,
      pixels,
      (index % columns) * pixels,
      Math.floor(index / columns) * pixels,
      panel.turn,
    )
    drawMesh(canvas, camera, panel)
    for (const { kind, positions, colour, radius } of panel.marks ?? []) {
      for (const list of positions) {
        for (let i = 0; i < list.length / 3; i++) {
          if (kind === 'dots') canvas.disc(camera(list, i), radius, colour)
          else if (i > 0) canvas.line(camera(list, i - 1), camera(list, i), radius, colour)
        }
      }
    }
  })
  return canvas.pixels()
}
