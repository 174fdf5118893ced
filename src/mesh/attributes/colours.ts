// Converts colours between sRGB, which screens, pictures and most files use, and the linear space of glTF and three.js.
import type { Attribute, ColorSpace } from './attribute.js'
import { setOf } from './names.js'

export const toLinear = (level: number): number =>
  level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4

/** It is arranged so that white stays exactly 1. */
const toSrgb = (level: number): number =>
  level <= 0.0031308 ? 12.92 * level : 1 + 1.055 * (level ** (1 / 2.4) - 1)

/** Whether an attribute is `color`, `faceColor` or a further set, with red, green, blue and perhaps alpha. */
export const isColour = (name: string, { size }: Pick<Attribute, 'size'>): boolean =>
  (size === 3 || size === 4) && (name === 'faceColor' || setOf(name)?.kind === 'color')

/** The same colours in this space. Alpha stays as it is. An attribute that names no space counts as sRGB. */
export const inColorSpace = (attribute: Attribute, colorSpace: ColorSpace): Attribute => {
  if ((attribute.colorSpace ?? 'srgb') === colorSpace) return attribute
  const [{ size, values }, convert] = [attribute, colorSpace === 'linear' ? toLinear : toSrgb]
  return {
    ...attribute,
    colorSpace,
    values: values.map((value, at) => (at % size < 3 ? convert(value) : value)),
  }
}
