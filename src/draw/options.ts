import type { Points } from '../geodesic/index.js'
import type { Numbers, Polylines } from '../input/numbers.js'
import { oneOf, POSITIVE, type Rule, type Rules } from '../input/options.js'
import type { Field, Mesh } from '../mesh/index.js'
import { COLOUR_MAPS, isColour } from './palette.js'

/** The view of a mesh. The projection is orthographic, and is scaled so that the mesh fits the panel. */
export interface Camera {
  /**
   * The direction from the mesh toward the viewer.
   * @defaultValue An oblique view from slightly above, or from high above for a flat mesh.
   */
  readonly from?: readonly [number, number, number]
  /**
   * The direction in space that points up in the picture.
   * @defaultValue +y, or +z for a mesh that is flat in z if `from` is not given.
   */
  readonly up?: readonly [number, number, number]
  /**
   * An angle in radians by which the viewer orbits around the `up` axis, starting at `from`.
   * @defaultValue 0 if `from` is given. Otherwise it is chosen among six angles, so that most points, paths and decals are visible.
   */
  readonly turn?: number
  /**
   * The magnification. Above 1, the mesh is drawn larger and may be cropped.
   * @defaultValue `1`
   */
  readonly zoom?: number
}

/** A set of points or paths, with its own colour, size and name. */
export interface Marks<What> {
  /** The points or paths to draw. For {@link Vectors}, these are the points at which the arrows start. */
  readonly at: What
  /**
   * A CSS colour, such as `'crimson'` or `'#1860c8'`.
   * @defaultValue The next colour of a built-in palette.
   */
  readonly color?: string
  /**
   * The diameter of a dot or the width of a line, in pixels, up to 100.
   * @defaultValue A size that suits the panel's width, and is smaller for many points or paths.
   */
  readonly size?: number
  /**
   * The set's name in the legend.
   * @defaultValue None, so the set is not listed.
   */
  readonly name?: string
}

/**
 * A set of arrows, with its own scale, colour, size and name.
 *
 * The arrows start at `at`. Without it, they start at the panel's first set of `points` or at the mesh's vertices, whichever has one
 * row per vector. A single point can also be the start of all arrows. If there are more than 400 arrows, crowded ones are left out.
 */
export interface Vectors extends Partial<Marks<Numbers>> {
  /** The vectors, `[n, 3]`. */
  readonly vectors: Numbers
  /**
   * The factor by which the vectors are multiplied, so 1 draws them at their true length.
   * @defaultValue A factor that makes the arrows legible.
   */
  readonly scale?: number
}

/** How the values of a scalar field are mapped to colours. */
export interface Scale {
  /**
   * The colour map. `'heat'` runs from pale orange to red, and `'diverging'` from blue through white to red.
   * @defaultValue `'viridis'`, or `'diverging'` if no `range` is given and the field extends well to both sides of zero.
   */
  readonly colormap?: 'viridis' | 'magma' | 'cividis' | 'heat' | 'diverging'
  /**
   * The values at the two ends of the colour map, in increasing order. Values beyond them get the end colours.
   * @defaultValue The field's range without far outliers. It is symmetric about 0 for `'diverging'`, and is extended to 0 if it starts
   * just above.
   */
  readonly range?: readonly [number, number]
}

/** What to show on a mesh, and how to view it. Give at most one of `field`, `labels`, `colors` and `uv`. */
export interface Look extends Scale {
  /**
   * A scalar field to show in colour, with one number per vertex, face or corner. The surface is uncoloured where it is not finite.
   * @defaultValue None.
   */
  readonly field?: Field
  /**
   * Whether to draw contour lines of `field`, or approximately how many, up to 1,000. `true` means about 24. A per-face field has none.
   * @defaultValue `true` if the field's gradient has a length of about 1 nearly everywhere, as a distance's has.
   */
  readonly contours?: boolean | number
  /**
   * A class per vertex or per face, as numbers or names. An attribute that has its own `labels` supplies the classes' names and
   * colours.
   * @defaultValue None.
   */
  readonly labels?: Field | readonly string[]
  /**
   * The classes in the order of their colours. Labels that are not in this list are uncoloured. If `labels` are numbers and these are
   * names, label i has the i-th name. The legend lists the classes if there are at most 20.
   * @defaultValue The labels that occur, sorted.
   */
  readonly classes?: readonly (number | string)[]
  /**
   * Red, green and blue per vertex, face or corner, from 0 to 255 in a `Uint8Array` and otherwise from 0 to 1.
   * @defaultValue The mesh's attribute `color` or `faceColor`, or else light grey.
   */
  readonly colors?: Field
  /**
   * Texture coordinates per vertex or per corner, which are shown as a chequerboard with 8 × 8 squares in the unit square.
   * @defaultValue None.
   */
  readonly uv?: Field
  /**
   * Results of `S.decal`, which are drawn over the surface as chequerboards.
   * @defaultValue None.
   */
  readonly decals?: readonly {
    /** The decal's patch, which must have the attribute `uv`. */
    readonly mesh: Mesh
  }[]
  /**
   * Points or `[n, 3]` positions to draw as dots. Pass {@link Marks} to style them, or a list to draw several sets.
   * @defaultValue None.
   */
  readonly points?: Numbers | Marks<Numbers> | readonly (Points | Marks<Numbers>)[]
  /**
   * `[n, 3]` vectors to draw as arrows, one for each of the `points` or for each vertex. Pass {@link Vectors} to style or place them.
   * @defaultValue None.
   */
  readonly vectors?: Numbers | Vectors | readonly Vectors[]
  /**
   * Polylines to draw: paths, Points or positions to join, or the result of `G.trace` or `G.shortest` with `paths: true`. Pass
   * {@link Marks} to style them, or a list of those to draw several sets.
   * @defaultValue None.
   */
  readonly paths?: Polylines | Marks<Polylines> | readonly Marks<Polylines>[]
  /**
   * Whether to draw the triangles' edges.
   * @defaultValue `false`
   */
  readonly wireframe?: boolean
  /**
   * Whether to draw the colour bar and the legend below the mesh.
   * @defaultValue `true`
   */
  readonly key?: boolean
  /**
   * The direction and magnification of the view.
   * @defaultValue A view of the whole mesh, from a side where most points and paths are visible.
   */
  readonly camera?: Camera
  /**
   * Plain text above the panel.
   * @defaultValue None.
   */
  readonly title?: string
}

/** A panel with a line chart, such as a loss over the steps of an optimisation. */
export interface Chart {
  /**
   * The values of each curve by name, which are plotted against their indices. A value that is not finite leaves a gap. The vertical
   * axis is logarithmic if no value is negative, and the positive values span a factor of more than 100.
   */
  readonly curves: Readonly<Record<string, Numbers>>
  /**
   * The label of the horizontal axis.
   * @defaultValue `'step'`
   */
  readonly axis?: string
  /**
   * Plain text above the chart.
   * @defaultValue None.
   */
  readonly title?: string
}

/** A panel that shows a mesh: the options of a {@link Look}, and the mesh itself. */
export type Scene = Look & {
  /** The mesh to draw. */
  readonly mesh: Mesh
}

/** One panel of a figure, which is a mesh or a line chart. */
export type Panel = Scene | Chart

/** The layout of a figure's panels. */
export interface FigureOptions {
  /**
   * The width of each panel in pixels, from 64 to 4,096.
   * @defaultValue 700 for one panel, and 480 for several.
   */
  readonly size?: number
  /**
   * The number of panels in each row, up to 100.
   * @defaultValue At most four, chosen so that the rows are about equally full.
   */
  readonly columns?: number
  /**
   * Plain text above the whole figure.
   * @defaultValue None.
   */
  readonly title?: string
}

/** The layout and speed of an animation. */
export interface AnimationOptions extends FigureOptions {
  /**
   * The number of frames per second, from 0.1 to 100.
   * @defaultValue `12`
   */
  readonly rate?: number
}

const numbers = (value: unknown, count: number): value is number[] =>
  Array.isArray(value) && value.length === count && value.every(Number.isFinite)
const between = (least: number, most: number): Rule => [
  `a whole number from ${least} to ${most}`,
  (value: number): boolean => Number.isInteger(value) && value >= least && value <= most,
]

const TEXT: Rule = ['text', (value: unknown): boolean => typeof value === 'string']
const LIST: Rule = ['a list', Array.isArray]
const FLAG = oneOf(true, false)
const DIRECTION: Rule = [
  'three numbers, not all zero',
  (value: unknown): boolean => numbers(value, 3) && value.some(Boolean),
]

export const CAMERA: Rules<Camera> = {
  from: DIRECTION,
  up: DIRECTION,
  turn: ['a finite number', Number.isFinite],
  zoom: POSITIVE,
}
export const MARKS: Rules<Marks<unknown>> = {
  at: undefined,
  color: ['a CSS colour', isColour],
  size: ['a number above 0, up to 100', (size: number): boolean => size > 0 && size <= 100],
  name: TEXT,
}
export const SCALE: Rules<Scale> = {
  colormap: oneOf(...Object.keys(COLOUR_MAPS)),
  range: [
    'two finite numbers, rising',
    (value: unknown): boolean => numbers(value, 2) && value[0] < value[1],
  ],
}
export const LOOK: Rules<Look> = {
  field: undefined,
  ...SCALE,
  contours: [
    'true, false or a number from 1 to 1000',
    (value: number): boolean => typeof value === 'boolean' || (value >= 1 && value <= 1000),
  ],
  labels: undefined,
  classes: LIST,
  colors: undefined,
  uv: undefined,
  decals: LIST,
  points: undefined,
  vectors: undefined,
  paths: undefined,
  wireframe: FLAG,
  key: FLAG,
  camera: undefined,
  title: TEXT,
}
export const CHART: Rules<Chart> = { curves: undefined, axis: TEXT, title: TEXT }
export const FIGURE: Rules<FigureOptions> = { size: between(64, 4096), columns: between(1, 100), title: TEXT }
export const ANIMATION: Rules<AnimationOptions> = {
  ...FIGURE,
  rate: ['a number from 0.1 to 100', (rate: number): boolean => rate >= 0.1 && rate <= 100],
}
