/**
 * A software renderer for meshes with fields, labels, points, vectors and paths on them, and for simple line charts.
 *
 * Import it as `import * as Draw from 'geotape/draw'`. {@link png}, {@link panels} and {@link animation} return the bytes of a PNG
 * file. They work in Node and in browsers, and need no display or GPU. See [Seeing results](../../docs/drawing.md).
 *
 * Values may be tensors or plain arrays. An unknown or invalid option throws an error that names it, as does a field whose number of
 * rows does not match the mesh. Nothing here is differentiable.
 * @module
 */

// A guide to this folder: `options.ts` says what can be drawn, and `figure.ts` lays out the panels. `scene.ts` draws one mesh, which
// `view/` projects, rasterises and shades in the colours from `paint.ts` and `decals.ts`. `marks.ts` draws points, arrows and paths over
// it. `canvas.ts` and `text.ts` set the pixels, and `encode.ts` makes the PNG file.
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
