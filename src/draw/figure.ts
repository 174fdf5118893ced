// Lays out panels with their titles and keys. A picture is an animation of one frame.
import type { Bytes } from '../input/bytes.js'
import { describeValue } from '../input/describe.js'
import { onBehalfOf } from '../input/limits.js'
import { checkOptions } from '../input/options.js'
import { isPlainObject } from '../input/realm.js'
import type { Mesh } from '../mesh/index.js'
import { Canvas } from './canvas.js'
import { chartPlans } from './chart.js'
import { pngOf } from './encode.js'
import {
  ANIMATION,
  CHART,
  FIGURE,
  LOOK,
  type AnimationOptions,
  type Chart,
  type FigureOptions,
  type Look,
  type Panel,
  type Scene,
} from './options.js'
import type { Measures, Plan } from './plan.js'
import { scenePlans } from './scene.js'
import { drawText, linesOf } from './text.js'

const [FLATTEST, TALLEST, CHARTS_ALONE] = [0.45, 1.25, 0.7]
const MOST_PIXELS = 2 ** 26
const LINE = 1.35

const isChart = (panel: Panel): panel is Chart => 'curves' in panel

const checkFrames = (operation: string, frames: readonly (readonly Panel[])[]): void => {
  for (const [i, frame] of frames.entries()) {
    if (!Array.isArray(frame) || frame.length === 0 || !frame.every(isPlainObject))
      throw new TypeError(
        `${operation}: expected a list of one or more panels, such as { mesh, field } or { curves }, got ${describeValue(frame)}`,
      )
    const own = frame as readonly unknown[] as readonly Panel[]
    if (String(own.map(isChart)) !== String(frames[0].map(isChart)))
      throw new TypeError(`${operation}: frame ${i} has other panels than the first`)
    for (const panel of own)
      if (isChart(panel)) checkOptions(operation, panel, CHART)
      else checkOptions(operation, panel, { mesh: undefined, ...LOOK })
  }
}

/** For each panel, its plan in each frame. */
const plansOf = (operation: string, frames: readonly (readonly Panel[])[], measures: Measures): Plan[][] => {
  const runs = frames[0].map((_, place) => frames.map((frame) => frame[place]))
  const scenes = scenePlans(operation, runs.filter(([first]) => !isChart(first)) as Scene[][], measures)
  return runs.map((run) =>
    isChart(run[0]) ? chartPlans(operation, run as Chart[], measures) : scenes.splice(0, run.length),
  )
}

const heading = (
  text: string | undefined,
  width: number,
  size: number,
): { height: number; draw: (canvas: Canvas, left: number, top: number) => void } => {
  const lines = linesOf(text, size, width - 2 * size)
  return {
    height: lines.length && Math.round((LINE * lines.length + 0.7) * size),
    draw: (canvas, left, top) =>
      lines.forEach((line, i) =>
        drawText(canvas, line, [left + width / 2, top + (1.2 + LINE * i) * size], { size }),
      ),
  }
}

const largest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0)

const figure = (
  operation: string,
  frames: readonly (readonly Panel[])[],
  options: AnimationOptions,
): Bytes => {
  checkFrames(operation, frames)
  const count = frames[0].length
  const { size: width = count > 1 ? 480 : 700, title, rate } = options
  const columns = Math.min(options.columns ?? Math.ceil(count / Math.ceil(count / 4)), count)
  if (count * width * Math.round(FLATTEST * width) > MOST_PIXELS)
    throw new RangeError(
      `${operation}: ${count} panels of ${width} pixels across are more than the limit of ${MOST_PIXELS} pixels`,
    )
  const em = Math.max(width / 44, Math.min(width / 22, 15), 8)
  const plans = plansOf(operation, frames, { width, em })
  const headingOf = (plan: Plan): ReturnType<typeof heading> => heading(plan.title, width, 1.15 * em)
  const rows = Array.from({ length: Math.ceil(count / columns) }, (_, row) => {
    const own = plans.slice(row * columns, (row + 1) * columns).flat()
    const aspect = largest(own.flatMap((plan) => plan.aspect ?? [])) || CHARTS_ALONE
    return {
      above: largest(own.map((plan) => headingOf(plan).height)),
      body: Math.round(
        width *
          Math.min(Math.max(aspect, own.every((plan) => plan.aspect) ? FLATTEST : CHARTS_ALONE), TALLEST),
      ),
      below: largest(own.map(({ keys }) => keys.reduce((sum, key) => sum + key.height, 0))),
    }
  })
  const banner = heading(title, columns * width, 1.45 * em)
  const topOf = (row: number): number =>
    rows.slice(0, row).reduce((top, { above, body, below }) => top + above + body + below, banner.height)
  if (columns * width * topOf(rows.length) > MOST_PIXELS)
    throw new RangeError(
      `${operation}: ${columns * width} × ${topOf(rows.length)} pixels are more than the limit of ${MOST_PIXELS}`,
    )

  const drawFrame = (frame: number): Canvas => {
    const canvas = new Canvas(columns * width, topOf(rows.length))
    banner.draw(canvas, 0, 0)
    plans.forEach(({ [frame]: plan }, place) => {
      const [row, left] = [Math.floor(place / columns), (place % columns) * width]
      const body = new Canvas(width, rows[row].body)
      headingOf(plan).draw(canvas, left, topOf(row))
      plan.draw(body)
      let top = topOf(row) + rows[row].above
      for (const part of [body, ...plan.keys]) canvas.paste(part, left, (top += part.height) - part.height)
    })
    return canvas
  }
  const titles = [title, ...frames[frames.length - 1].map((panel) => panel.title)].filter(Boolean)
  return pngOf(
    frames.map((_, frame) => () => drawFrame(frame)),
    titles.join('\n'),
    rate,
  )
}

/**
 * Draws one mesh, and returns the bytes of a PNG file.
 *
 * `options` is a {@link Look}, which says what to show on the mesh, with one more field: `size`, the picture's width in pixels, which
 * defaults to 700. The height follows from the mesh's proportions. See [Seeing results](../../docs/drawing.md).
 * @gradient None. It warns if a field, points, vectors or paths are being differentiated.
 * @throws If more than one of `field`, `labels`, `colors` and `uv` is given, or the number of `vectors` matches neither the points nor
 * the vertices.
 * @example Draw.png(mesh, { field: G.distanceField(points), points, title: 'Distance', size: 200 })
 */
export const png = (mesh: Mesh, options: Look & Pick<FigureOptions, 'size'> = {}): Bytes => {
  const { size, ...look } = checkOptions('Draw.png', options, { ...LOOK, size: FIGURE.size })
  return onBehalfOf('Draw.png', () => figure('Draw.png', [[{ ...look, mesh }]], { size }))
}

/**
 * Draws meshes and line charts in a grid, and returns the bytes of a PNG file.
 *
 * Each entry of `list` is a {@link Scene}, such as `{ mesh, field }`, or a {@link Chart}, such as `{ curves: { loss } }`. Panels that
 * show a mesh and its deformations share one view, unless their `camera` options differ. Each panel has its own colour scale, so give
 * them the same `range` to compare fields.
 * @gradient None. It warns if a field, points, vectors, paths or curves are being differentiated.
 * @throws If `list` is empty, if the picture would have more than 2²⁶ pixels, and for the same faults in a panel as {@link png}.
 * @example Draw.panels([{ mesh, points }, { curves: { loss: [3, 1, 0.5] } }], { size: 200 })
 */
export const panels = (list: readonly Panel[], options: FigureOptions = {}): Bytes =>
  onBehalfOf('Draw.panels', () => figure('Draw.panels', [list], checkOptions('Draw.panels', options, FIGURE)))

/**
 * Draws a sequence of frames, and returns the bytes of an animated PNG (APNG) file, which loops with a pause on its last frame.
 *
 * Each frame is a panel, or a list of panels as for {@link panels}. Each panel keeps one colour scale and one set of axes in all
 * frames, and one view unless its `camera` changes. `range` and `colormap` are taken from the first frame that has a field. A viewer
 * that cannot play APNG shows the last frame.
 * @gradient None. It warns if a field, points, vectors, paths or curves are being differentiated.
 * @throws If there are no frames, or if the frames differ in their number or kinds of panels.
 * @example Draw.animation([0, 1, 2].map((seed) => ({ mesh, points: G.sample(mesh, 9, { seed }) })), { size: 100 })
 */
export const animation = (
  frames: readonly (Panel | readonly Panel[])[],
  options: AnimationOptions = {},
): Bytes => {
  const { rate = 12 } = checkOptions('Draw.animation', options, ANIMATION)
  if (!Array.isArray(frames) || frames.length === 0)
    throw new TypeError(`Draw.animation: expected a list of one or more frames, got ${describeValue(frames)}`)
  const lists = frames.map((frame) => [frame].flat())
  return onBehalfOf('Draw.animation', () => figure('Draw.animation', lists, { ...options, rate }))
}
