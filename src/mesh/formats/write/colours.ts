/** Points and paths look the same in a file as in a picture. Red, green and blue, from 0 to 255. */
export const POINT_COLOUR = [238, 110, 20] as const
export const PATH_COLOUR = [24, 96, 200] as const
