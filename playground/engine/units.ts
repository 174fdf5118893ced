// Converts what the scenes measure on the rescaled copy into the units of the mesh's file.
import type { SvgOptions } from 'geotape/curves'
import type { Unit } from 'geotape/mesh'
import type { Units } from '../protocol.js'

const SYMBOLS = { micron: 'µm', millimeter: 'mm', centimeter: 'cm', inch: 'in', foot: 'ft', meter: 'm' }
const MILLIMETRES = { micron: 0.001, millimeter: 1, centimeter: 10, inch: 25.4, foot: 304.8, meter: 1000 }

/** Returns four significant digits, with an exponent only for very small and very large numbers. */
export const numberText = (value: number): string => {
  if (value !== 0 && (value < 1e-4 || value >= 1e9)) return value.toExponential(3)
  return value.toLocaleString('en', { maximumSignificantDigits: 4 })
}

export const lengthText = (length: number, { scale, name }: Units): string =>
  `${numberText(length * scale)} ${name ? SYMBOLS[name] : 'units'}`

export const areaText = (area: number, { scale, name }: Units): string =>
  `${numberText(area * scale ** 2)} ${name ? `${SYMBOLS[name]}²` : 'square units'}`

/** Returns the options that write a piece about `size` across at its true size. `assumed` stands in if the file states no unit. */
export const sheetFor = (size: number, { scale, name }: Units, assumed: Unit): SvgOptions => {
  const unit = name ?? assumed
  const millimetres = size * scale * MILLIMETRES[unit]
  // SVG has no microns. A tiny piece gets a thinner line and margin, which would otherwise swamp it.
  return {
    ...(unit === 'micron'
      ? { units: 'mm', scale: scale * MILLIMETRES.micron }
      : { units: SYMBOLS[unit] as SvgOptions['units'], scale }),
    strokeWidth: Math.min(0.3, millimetres / 100),
    margin: Math.min(5, millimetres / 10),
  }
}
