// Draws plain text in DejaVu Sans, with one glyph per character. There is no markup and no text shaping.
import { deflatedFont } from '#font'
import { inflateSync } from 'fflate'
// The package's main file has only a default export and its `module` file has none, so no import of it suits every bundler.
import { parse, type Font, type Glyph, type PathCommand } from 'opentype.js/dist/opentype.mjs'
import type { Canvas } from './canvas.js'
import { INK, type Colour } from './palette.js'

const CURVE_STEPS = 5

let font: Font | undefined

const loadFont = (): Font => {
  const text = atob(deflatedFont)
  const bytes = inflateSync(new Uint8Array(text.length).map((_, i) => text.charCodeAt(i)))
  return parse(bytes.slice().buffer, { lowMemory: true })
}

const glyphsOf = (text: string, size: number): { glyph: Glyph; advance: number }[] => {
  const own = (font ??= loadFont())
  return Array.from(text.normalize().replace(/[\s\p{Cc}]/gu, ' '), (character) => {
    const glyph = own.charToGlyph(character)
    return { glyph, advance: ((glyph.advanceWidth ?? 0) * size) / own.unitsPerEm }
  })
}

export const widthOf = (text: string, size: number): number =>
  glyphsOf(text, size).reduce((sum, { advance }) => sum + advance, 0)

/** Breaks at line ends, between words where it must, and within a word that is too long for a line. */
export const linesOf = (text: string | undefined, size: number, width: number): string[] =>
  (text ? text.split(/\r\n?|\n/) : []).flatMap((paragraph) => {
    const pieces = paragraph
      .split(/(?= )/)
      .flatMap((word) => (widthOf(word, size) > width ? [...word] : [word]))
    const lines = ['']
    for (const piece of pieces)
      if (widthOf(lines.at(-1) + piece, size) <= width) lines[lines.length - 1] += piece
      else lines.push(piece.trimStart())
    return lines
  })

const outlinesOf = (commands: readonly PathCommand[]): number[][] => {
  const outlines: number[][] = []
  for (const command of commands) {
    if (command.type === 'M') outlines.push([])
    const outline = outlines[outlines.length - 1]
    if (command.type === 'Q') {
      const [x, y] = outline.slice(-2)
      for (let step = 1; step < CURVE_STEPS; step++) {
        const t = step / CURVE_STEPS
        const along = (from: number, by: number, to: number): number =>
          (1 - t) ** 2 * from + 2 * t * (1 - t) * by + t * t * to
        outline.push(along(x, command.x1, command.x), along(y, command.y1, command.y))
      }
    }
    if (command.type !== 'Z') outline.push(command.x, command.y)
  }
  return outlines
}

/** One line, with its middle at height `y`. `anchor` is the share of it that lies left of `x`. */
export const drawText = (
  canvas: Canvas,
  text: string,
  [x, y]: readonly [number, number],
  { size, anchor = 0.5, colour = INK }: { size: number; anchor?: number; colour?: Colour },
): void => {
  let pen = x - anchor * widthOf(text, size)
  for (const { glyph, advance } of glyphsOf(text, size)) {
    canvas.fill(outlinesOf(glyph.getPath(pen, Math.round(y + 0.36 * size), size).commands), colour)
    pen += advance
  }
}
