// Writes flat patterns and curves for a cutter or a printer. `pieces.ts` makes lines of what users give, and this file sets them on a sheet.
import type { Bytes } from '../../input/bytes.js'
import { named } from '../../input/limits.js'
import { isListOfSets } from '../../input/numbers.js'
import { checkOptions, NOT_NEGATIVE, oneOf, POSITIVE } from '../../input/options.js'
import { encodeLines, joinBytes } from '../../mesh/formats/write/text.js'
import { Mesh } from '../../mesh/mesh.js'
import {
  boxOf,
  drawingOf,
  isPiece,
  TEXT,
  type Drawing,
  type FlatCurve,
  type Line,
  type SvgPiece,
} from './pieces.js'

const MILLIMETRES = { mm: 1, cm: 10, m: 1000, in: 25.4, ft: 304.8, pt: 25.4 / 72 }
/** SVG has no metres and no feet. */
const WRITTEN_AS = { mm: 'mm', cm: 'cm', m: 'mm', in: 'in', ft: 'in', pt: 'pt' } as const

/** The options of {@link toSvg}. `margin`, `strokeWidth` and `fontSize` are in millimetres, whatever `units` and `scale` are. */
export interface SvgOptions {
  /**
   * The physical length of one unit of the coordinates: `'mm'`, `'cm'`, `'m'`, `'in'`, `'ft'` or `'pt'`.
   * @defaultValue `'mm'`
   */
  readonly units?: keyof typeof MILLIMETRES
  /**
   * The drawing's size, as a multiple of the true size.
   * @defaultValue `1`
   */
  readonly scale?: number
  /**
   * The space round each piece, in millimetres.
   * @defaultValue `5`
   */
  readonly margin?: number
  /**
   * The width of the lines, in millimetres. The default is a hairline, which laser cutters cut and do not engrave. Use about 0.3 for a
   * screen or a printer.
   * @defaultValue `0.025`
   */
  readonly strokeWidth?: number
  /**
   * The size of the labels, in millimetres.
   * @defaultValue `5`
   */
  readonly fontSize?: number
  /**
   * The document's title, which is not drawn.
   * @defaultValue No title.
   */
  readonly title?: string
}

const OPTIONS = {
  units: /* @__PURE__ */ oneOf('mm', 'cm', 'm', 'in', 'ft', 'pt'),
  scale: POSITIVE,
  margin: NOT_NEGATIVE,
  strokeWidth: POSITIVE,
  fontSize: POSITIVE,
  title: TEXT,
}
/** How many digits of the drawing's size its numbers keep. */
const DIGITS = 9

/** XML cannot hold most control characters or half of a surrogate pair, even escaped. Those become the replacement character. */
const escaped = (text: string): string =>
  text
    .replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[&<>"'\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`)

/** The box round a drawing, with room for letters that are one `em` wide. */
const extentOf = ({ cuts, marks, labels }: Drawing, em: number): number[] =>
  boxOf([
    ...[...cuts, ...marks].map(({ points }) => points),
    ...labels.flatMap(({ text, at }) =>
      [-em / 2, em / 2].map((half) => [at[0] + half * text.length, at[1] + 1.5 * half]),
    ),
  ])

/** Bare curves are one piece together, which comes first. */
const piecesOf = (given: unknown): SvgPiece[] => {
  const items = isListOfSets(given) ? given : [given]
  if (items.some((item) => item instanceof Mesh))
    throw new TypeError('toSvg: give a mesh with its flat positions, as in { mesh, flat: S.flatten(mesh) }')
  return [{ curves: items.filter((item) => !isPiece(item)) as FlatCurve[] }, ...items.filter(isPiece)]
}

/**
 * Returns the bytes of an SVG file that prints and cuts true to scale, with y upward.
 *
 * `contents` is a planar curve, a piece such as `{ mesh, flat, paths, label }`, or a list of those. Curves that are not in a piece keep
 * their positions relative to each other. Pieces are set side by side, to the right of those curves. See
 * [Flat patterns](../../../docs/flattening.md#svg).
 * @gradient None: the result is bytes. It warns if it reads values that are being differentiated.
 * @throws If a coordinate is not finite, curves in space do not lie in one plane or in parallel planes, a mesh is closed or comes without
 * `flat`, or `flat` is not `[vertices, 2]`.
 * @example
 * const sheet = Mesh.plane({ width: 30, height: 20 })
 * C.toSvg({ mesh: sheet, flat: S.flatten(sheet), label: 'Front' }, { units: 'cm' })
 */
export const toSvg = /* @__PURE__ */ named(
  'toSvg',
  (contents: SvgPiece | FlatCurve | readonly (SvgPiece | FlatCurve)[], options: SvgOptions = {}): Bytes => {
    const pieces = piecesOf(contents)
    const {
      units = 'mm',
      scale = 1,
      margin = 5,
      strokeWidth = 0.025,
      fontSize = 5,
      title,
    } = checkOptions('toSvg', options, OPTIONS)
    // One unit of the file is one of `unit`, in the view box too, since some programs read only one of the two.
    const unit = WRITTEN_AS[units]
    const [factor, border, stroke, em] = [scale * MILLIMETRES[units], margin, strokeWidth, fontSize].map(
      (mm) => mm / MILLIMETRES[unit],
    )
    const drawings = pieces
      .map(drawingOf)
      .map((drawing) => ({ ...drawing, box: extentOf(drawing, em / factor) }))
      .filter(({ box }) => box[0] <= box[2])
    const [widths, heights] = [0, 1].map((axis) =>
      drawings.map(({ box }) => factor * (box[axis + 2] - box[axis])),
    )
    // A sheet of no width or height would not be shown at all.
    const width = widths.reduce((sum, own) => sum + own + 2 * border, 0) || Math.max(2 * border, stroke)
    const height = heights.reduce((most, own) => Math.max(most, own), 0) + 2 * border || stroke
    if (!Number.isFinite(width + height))
      throw new RangeError('toSvg: the drawing is too large for its size to be a number')

    const size = [...widths, ...heights].reduce(
      (least, own) => Math.min(least, own || least),
      Math.max(width, height),
    )
    const decimals = Math.min(Math.max(DIGITS - Math.ceil(Math.log10(size)), 4), 15)
    const show = (value: number): string => String(Number(value.toFixed(decimals)))
    let offset = border
    const groups = drawings.flatMap(({ cuts, marks, labels, color, markColor, box: [left, , , top] }, i) => {
      const start = offset
      offset += widths[i] + 2 * border
      // The page's y points down, so it is reversed, and the drawing is not mirrored.
      const [x, y] = [
        (own: number) => show(start + factor * (own - left)),
        (own: number) => show(border + factor * (top - own)),
      ]
      const pathOf =
        (stroked: string) =>
        ({ points, closed }: Line): string => {
          const places = Array.from(
            { length: points.length / 2 },
            (_, k) => `${x(points[2 * k])} ${y(points[2 * k + 1])}`,
          )
          const distinct = places.filter((place, k) => place !== places[k - 1])
          return `<path d="M${distinct.join(' L')}${closed ? ' Z' : ''}" fill="none" stroke="${stroked}" stroke-width="${Number(stroke.toPrecision(6))}"/>`
        }
      const texts = labels.map(
        ({ text, at }) =>
          `<text x="${x(at[0])}" y="${y(at[1] - (0.35 * em) / factor)}" font-family="sans-serif" font-size="${show(em)}" text-anchor="middle" fill="${markColor}" xml:space="preserve">${escaped(text)}</text>`,
      )
      // A cutter that goes in order marks a piece before it cuts it loose.
      return ['<g>', ...texts, ...marks.map(pathOf(markColor)), ...cuts.map(pathOf(color)), '</g>']
    })
    const lines = [
      '<?xml version="1.0" encoding="UTF-8"?>',
      `<svg xmlns="http://www.w3.org/2000/svg" width="${show(width)}${unit}" height="${show(height)}${unit}" viewBox="0 0 ${show(width)} ${show(height)}">`,
      ...(title === undefined ? [] : [`<title>${escaped(title)}</title>`]),
      ...groups,
      '</svg>',
    ]
    return joinBytes(encodeLines(lines.length, (i) => lines[i]))
  },
)
