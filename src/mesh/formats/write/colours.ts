/** Points and paths look the same in a file as in a picture. Red, green and blue, from 0 to 255. */
export const POINT_COLOUR = [238, 110, 20] as const
export const PATH_COLOUR = [24, 96, 200] as const

/** A channel from 0 to 1 as a byte. A colour that is missing is white, as a viewer shows a surface with none. */
export const levelOf = (share: number): number =>
  Number.isNaN(share) ? 255 : Math.min(Math.max(Math.round(255 * share), 0), 255)
