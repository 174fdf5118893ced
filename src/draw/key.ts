// Draws what appears below a panel: the colour bar of a field, and the legend of its classes, marks and curves.
import { scaleLinear } from 'd3-scale'
import { Canvas } from './canvas.js'
import { FAINT, type Colour } from './palette.js'
import { colourAt, type Colouring } from './scale.js'
import { drawText, linesOf, widthOf } from './text.js'

export interface Entry {
  readonly name: string
  readonly colour: Colour
  readonly shape: 'dot' | 'line' | 'square'
}

const ROW = 1.5

/** Short, with a true minus sign, and no digits that only rounding put there. */
export const numberText = (value: number): string => {
  const rounded = Number(value.toPrecision(12))
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5)
  return (isPlain ? String(rounded) : rounded.toExponential().replace('+', '')).replaceAll('-', '−')
}

/** A colour bar, with a point at each end beyond which there are more values. */
export const scaleBar = (colouring: Colouring, width: number, em: number): Canvas => {
  const [canvas, size, thickness] = [new Canvas(width, Math.round(2.9 * em)), 0.85 * em, Math.round(0.7 * em)]
  const [left, right, top] = [0.2 * width, 0.8 * width, 0.3 * em].map(Math.round)
  const place = scaleLinear().domain(colouring.range).range([left, right])
  for (let x = left; x < right; x++)
    canvas.rectangle(
      { left: x, top, width: 1, height: thickness },
      colourAt(colouring, place.invert(x + 0.5)),
    )
  for (const [end, x] of [left, right].entries())
    if (colouring.isCut[end])
      canvas.fill(
        [[x, top, x + (2 * end - 1) * thickness, top + thickness / 2, x, top + thickness]],
        colourAt(colouring, colouring.range[end]),
      )
  const fits = (ticks: number[]): boolean =>
    ticks.every((tick) => widthOf(numberText(tick), size) + em < (right - left) / (ticks.length - 1 || 1))
  for (const tick of [5, 3, 2].map((count) => place.ticks(count)).find(fits) ?? place.ticks(1)) {
    canvas.rectangle(
      { left: Math.min(place(tick), right - 1), top: top + thickness, width: 1, height: 0.25 * em },
      FAINT,
    )
    drawText(canvas, numberText(tick), [place(tick), top + thickness + 0.95 * em], { size, colour: FAINT })
  }
  return canvas
}

/** Entries in centred rows. A name that is too long for one goes on in the next. */
export const legend = (entries: readonly Entry[], width: number, em: number): Canvas => {
  const [size, indent, gap] = [0.9 * em, 1.4 * em, em]
  const rows: { text: string; entry?: Entry; width: number }[][] = []
  const widthOfRow = (row: (typeof rows)[number]): number =>
    row.reduce((sum, item) => sum + item.width + gap, -gap)
  for (const entry of entries)
    linesOf(entry.name || ' ', size, width - indent - 2 * gap).forEach((text, line) => {
      const item = { text, entry: line === 0 ? entry : undefined, width: indent + widthOf(text, size) }
      if (rows.length === 0 || line > 0 || widthOfRow([...rows[rows.length - 1], item]) > width - 2 * gap)
        rows.push([])
      rows[rows.length - 1].push(item)
    })
  const canvas = new Canvas(width, Math.round((ROW * rows.length + 0.5) * em))
  rows.forEach((row, i) => {
    let x = (width - widthOfRow(row)) / 2
    const y = Math.round((i + 0.5) * ROW * em)
    for (const { text, entry, width: own } of row) {
      const half = entry?.shape === 'line' ? 0.45 * em : 0
      if (entry?.shape === 'square')
        canvas.rectangle(
          { left: x + 0.2 * em, top: y - 0.4 * em, width: 0.8 * em, height: 0.8 * em },
          entry.colour,
        )
      else if (entry)
        canvas.stroke(
          [x + 0.6 * em - half, y, 0],
          [x + 0.6 * em + half, y, 0],
          (half ? 0.09 : 0.3) * em,
          entry.colour,
        )
      drawText(canvas, text, [x + indent, y], { size, anchor: 0 })
      x += own + gap
    }
  })
  return canvas
}
