import { color, hcl, rgb } from 'd3-color'
import * as schemes from 'd3-scale-chromatic'
import { PATH_COLOUR, POINT_COLOUR } from '../mesh/formats/write/colours.js'

/** Red, green and blue, from 0 to 255. */
export type Colour = readonly [red: number, green: number, blue: number]

export const isColour = (css: unknown): boolean => typeof css === 'string' && color(css) !== null

export const colourOf = (css: string): Colour => {
  const { r, g, b } = rgb(css).clamp()
  return [r, g, b]
}

export const [INK, FAINT, RULE, BARE, WHITE] = ['#1e222c', '#5c6370', '#e3e5ea', '#ece8e0', '#fff'].map(
  colourOf,
)
export const [BLUE, ORANGE]: Colour[] = [PATH_COLOUR, POINT_COLOUR]
export const [RED, GREEN, PURPLE] = ['#d42a4c', '#1c9658', '#8446c4'].map(colourOf)

export const COLOUR_MAPS: Record<
  'viridis' | 'magma' | 'cividis' | 'heat' | 'diverging',
  (share: number) => string
> = {
  // The darkest tenth would hide the shading and the marks.
  viridis: (share: number): string => schemes.interpolateViridis(0.1 + 0.9 * share),
  magma: (share: number): string => schemes.interpolateMagma(0.15 + 0.85 * share),
  cividis: schemes.interpolateCividis,
  heat: schemes.interpolateOrRd,
  diverging: (share: number): string => schemes.interpolateRdBu(0.95 - 0.9 * share),
}

export const LEVELS = 256

/** The map's colours at even steps. */
export const rampOf = (name: keyof typeof COLOUR_MAPS): Colour[] =>
  Array.from({ length: LEVELS }, (_, level) => colourOf(COLOUR_MAPS[name](level / (LEVELS - 1))))

/** Beyond Tableau's colours, hues go round by the golden angle, so no two near places look alike. */
export const classColour = (place: number, count: number): Colour =>
  colourOf(
    count <= 10
      ? schemes.schemeTableau10[place]
      : hcl(137.508 * place + 250, 42, 84 - 11 * (place % 3)).formatHex(),
  )
