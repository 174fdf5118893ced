/**
 * Pictures of meshes and of what is on them, with no display. `options.ts` says what can be drawn, and `figure.ts` lays it
 * out. `scene.ts` draws one mesh: `view/` places, rasterises and shades it in the colours of `paint.ts` and `decals.ts`, and
 * `marks.ts` goes over that. `canvas.ts` and `text.ts` make the pixels, and `encode.ts` the file.
 */
export { animation, panels, png } from './figure.js'
export type {
  AnimationOptions,
  Camera,
  Chart,
  FigureOptions,
  Look,
  Marks,
  Panel,
  Scale,
  Scene,
  Vectors,
} from './options.js'
export { colors } from './paint.js'
