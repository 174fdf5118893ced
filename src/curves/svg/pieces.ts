// The contents that `toSvg` accepts, and their conversion to lines and labels in a plane.
import { Points } from '../../geodesic/points/points.js'
import type { Path } from '../../geodesic/tracer/paths.js'
import { describeValue } from '../../input/describe.js'
import { isListOfSets, numbersOf, rowCountOf, type Numbers } from '../../input/numbers.js'
import { checkOptions, type Rule } from '../../input/options.js'
import { isPlainObject } from '../../input/realm.js'
import { constantMesh, type Mesh } from '../../mesh/mesh.js'
import { boundaryLoops, surfaceOf } from '../../mesh/topology/surface.js'
import { checkPaths } from '../paths.js'
import { inTheirPlane } from './plane.js'

/**
 * A planar curve for `toSvg`: `[n, 2]` positions, or a path or `[n, 3]` positions that lie in one plane. The curve is drawn closed if it
 * ends where it starts.
 */
export type FlatCurve = Path | Numbers

/** One piece of an SVG sheet: a flat pattern, curves and text that are drawn together, in the same coordinates. */
export interface SvgPiece {
  /**
   * The mesh whose boundary loops are drawn, at the positions in `flat`. Give both `mesh` and `flat`, or neither.
   * @defaultValue No pattern is drawn.
   */
  readonly mesh?: Mesh
  /**
   * The `[vertices, 2]` positions of the mesh's vertices in the plane, as `S.flatten` returns them.
   * @defaultValue No pattern is drawn.
   */
  readonly flat?: Numbers
  /**
   * Paths on `mesh`, which are drawn in `markColor` where they fall in the pattern.
   * @defaultValue `[]`
   */
  readonly paths?: Path | readonly Path[]
  /**
   * Planar curves in the pattern's coordinates, which are drawn in `color`.
   * @defaultValue `[]`
   */
  readonly curves?: FlatCurve | readonly FlatCurve[]
  /**
   * Text to draw in the middle of the piece.
   * @defaultValue No text.
   */
  readonly label?: string
  /**
   * Texts to draw at given positions.
   * @defaultValue `[]`
   */
  readonly labels?: readonly {
    /** The text. It is escaped, and is never read as markup. */
    readonly text: string
    /** Where the text is centred: `[x, y]` in the pattern's coordinates, or one point on `mesh`. */
    readonly at: Numbers
  }[]
  /**
   * The colour of the lines to be cut, which are the boundary loops and `curves`. It is `#rrggbb`, `#rgb`, or one of `black`, `red`,
   * `lime`, `blue`, `cyan`, `magenta` and `yellow`.
   * @defaultValue `'black'`
   */
  readonly color?: string
  /**
   * The colour of what is marked and not cut, which is `paths` and the text. It takes the same forms as `color`.
   * @defaultValue `'blue'`
   */
  readonly markColor?: string
}

export interface Line {
  /** x and y of each point. A closed line does not repeat its first. */
  readonly points: Float64Array
  readonly closed: boolean
}

export interface Drawing {
  readonly cuts: readonly Line[]
  readonly marks: readonly Line[]
  readonly labels: readonly { readonly text: string; readonly at: ArrayLike<number> }[]
  readonly color: string
  readonly markColor: string
}

export const TEXT: Rule = ['a string', (text: unknown): boolean => typeof text === 'string']
/** Cutters tell their jobs apart by exact red, green and blue, so the names are those of the pure colours. */
const NAMED = new Map(
  Object.entries({
    black: '000',
    red: 'f00',
    lime: '0f0',
    blue: '00f',
    cyan: '0ff',
    magenta: 'f0f',
    yellow: 'ff0',
  }),
)

/** As #rrggbb. */
const hexOf = (colour: string): string | undefined => {
  const digits = NAMED.get(colour) ?? /^#([\da-f]{3}|[\da-f]{6})$/i.exec(colour)?.[1].toLowerCase()
  return digits && `#${digits.length === 3 ? digits.replace(/./g, '$&$&') : digits}`
}

const COLOUR: Rule = [
  'a CSS colour of the form #rrggbb or #rgb, or black, red, lime, blue, cyan, magenta or yellow',
  (colour: unknown) => typeof colour === 'string' && hexOf(colour) !== undefined,
]
const PIECE = {
  mesh: undefined,
  flat: undefined,
  paths: undefined,
  curves: undefined,
  label: TEXT,
  labels: ['a list of { text, at }', Array.isArray] as Rule,
  color: COLOUR,
  markColor: COLOUR,
}
/** The ends of a closed line are apart by less than this fraction of its size. */
const CLOSED = 1e-6

/** What has only `paths` is a trace or a route, and stands for its curves. */
export const isPiece = (given: unknown): given is SvgPiece =>
  isPlainObject(given) && Object.keys(PIECE).some((key) => key !== 'paths' && key in given)

/** The least x and y, and the greatest. */
export const boxOf = (lists: readonly ArrayLike<number>[]): number[] => {
  const box = [Infinity, Infinity, -Infinity, -Infinity]
  for (const points of lists)
    for (let i = 0; i < points.length; i++) {
      box[i % 2] = Math.min(box[i % 2], points[i])
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], points[i])
    }
  return box
}

const lineThrough = (points: Float64Array): Line => {
  const [[left, bottom, right, top], end] = [boxOf([points]), points.length - 2]
  const gap = Math.hypot(points[end] - points[0], points[end + 1] - points[1])
  const closed = end > 4 && gap < CLOSED * Math.hypot(right - left, top - bottom)
  return { points: closed ? points.subarray(0, end) : points, closed }
}

const finite = (what: string, given: Numbers): ArrayLike<number> => {
  const numbers = numbersOf(`toSvg: ${what}`, given)
  for (let i = 0; i < numbers.length; i++)
    if (!Number.isFinite(numbers[i])) throw new RangeError(`toSvg: ${what} has ${numbers[i]}`)
  return numbers
}

const curvesIn = (given: unknown): Numbers[] => {
  if (isListOfSets(given)) return given.flatMap(curvesIn)
  const { paths, positions } = (given ?? {}) as { paths?: unknown; positions?: Numbers }
  return paths ? curvesIn(paths) : [positions ?? (given as Numbers)]
}

const flatLines = (given: SvgPiece['curves']): Line[] => {
  const [inPlane, inSpace] = [[] as Float64Array[], [] as ArrayLike<number>[]]
  curvesIn(given).forEach((curve, i) => {
    const numbers = finite(`curve ${i}`, curve)
    const width = numbers.length / (rowCountOf(curve) ?? NaN)
    if (width === 2) inPlane.push(Float64Array.from(numbers))
    else if (width === 3) inSpace.push(numbers)
    else if (numbers.length > 0)
      throw new RangeError(
        `toSvg: curve ${i} must be a path, or have the shape [n, 2] or [n, 3], got ${describeValue(curve)}`,
      )
  })
  return [...inPlane, ...inTheirPlane(inSpace)].map(lineThrough)
}

/** A flat mesh. */
interface Pattern {
  readonly outlines: readonly Line[]
  /** The x and y of each point on the mesh. */
  readonly placesOf: (points: Points) => Float64Array
  /** The place itself if the pattern covers it, and otherwise the centre of the nearest face. */
  readonly onPattern: (place: number[]) => number[]
}

const patternOf = (given: Mesh, flat: Numbers): Pattern => {
  const mesh = constantMesh('toSvg', given)
  const [{ faces, vertexCount }, surface, at] = [mesh, surfaceOf(mesh), finite('flat', flat)]
  if (at.length !== 2 * vertexCount || (rowCountOf(flat) ?? vertexCount) !== vertexCount)
    throw new RangeError(
      `toSvg: a mesh of ${vertexCount} vertices needs flat positions of shape [${vertexCount}, 2], got ${describeValue(flat)}`,
    )
  const outlines = boundaryLoops(mesh, surface).map(({ sides }): Line => ({
    points: new Float64Array(2 * sides.length).map(
      (_, i) => at[2 * surface.corners[sides[i >> 1]] + (i % 2)],
    ),
    closed: true,
  }))
  if (outlines.length === 0)
    throw new RangeError('toSvg: the mesh is closed, and so has no outline; cut it open with C.cut')
  const inFace = (face: number, axis: number, weightOf: (k: number) => number): number =>
    [0, 1, 2].reduce((sum, k) => sum + weightOf(k) * at[2 * faces[3 * face + k] + axis], 0)
  const placesOf = (points: Points): Float64Array => {
    const weights = numbersOf('toSvg', points.weights)
    return new Float64Array(2 * points.count).map((_, i) =>
      inFace(points.faces[i >> 1], i % 2, (k) => weights[3 * (i >> 1) + k]),
    )
  }
  const onPattern = ([x, y]: number[]): number[] => {
    let [best, least] = [[x, y], Infinity]
    for (let face = 0; face < mesh.faceCount; face++) {
      const [a, b, c] = [0, 1, 2].map((k) => [
        at[2 * faces[3 * face + k]] - x,
        at[2 * faces[3 * face + k] + 1] - y,
      ])
      const areas = [a[0] * b[1] - a[1] * b[0], b[0] * c[1] - b[1] * c[0], c[0] * a[1] - c[1] * a[0]]
      if (areas.every((area) => area >= 0) !== areas.every((area) => area <= 0)) return [x, y]
      const centre = [0, 1].map((axis) => inFace(face, axis, () => 1 / 3))
      const distance = Math.hypot(centre[0] - x, centre[1] - y)
      if (distance < least) [best, least] = [centre, distance]
    }
    return best
  }
  return { outlines, placesOf, onPattern }
}

export const drawingOf = (piece: SvgPiece): Drawing => {
  const {
    mesh,
    flat,
    paths = [],
    curves = [],
    label,
    labels = [],
    ...colours
  } = checkOptions('toSvg', piece, PIECE)
  if (mesh ? !flat : flat || piece.paths)
    throw new TypeError(
      'toSvg: a pattern needs both a mesh and its flat positions, as in { mesh, flat: S.flatten(mesh) }; paths that lie in a plane may be given as curves',
    )
  const pattern = mesh && flat && patternOf(mesh, flat)
  const onMesh = (given: Path | readonly Path[]): Float64Array[] =>
    pattern ? checkPaths('toSvg', mesh, given).map(({ points }) => pattern.placesOf(points)) : []
  const [cuts, marks] = [
    [...(pattern?.outlines ?? []), ...flatLines(curves)],
    onMesh(paths).map(lineThrough),
  ].map((lines) => lines.filter(({ points }) => points.length > 2))

  const texts = labels.map((own, i) => {
    const { text, at } = checkOptions(`toSvg: label ${i}`, own, { text: TEXT, at: undefined })
    const place =
      at instanceof Points ? onMesh({ points: at } as Path)[0] : finite(`the place of label ${i}`, at)
    if (text !== undefined && place?.length === 2) return { text, at: place }
    throw new RangeError(
      `toSvg: label ${i} needs a text, and an x and y or one point on the piece's mesh to be at`,
    )
  })
  if (label !== undefined) {
    const box = cuts.length > 0 ? boxOf(cuts.map(({ points }) => points)) : [0, 0, 0, 0]
    const middle = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2]
    texts.unshift({ text: label, at: pattern?.onPattern(middle) ?? middle })
  }
  const [ink, markColor] = [colours.color ?? 'black', colours.markColor ?? 'blue'].map(hexOf) as string[]
  return { cuts, marks, labels: texts, color: ink, markColor }
}
