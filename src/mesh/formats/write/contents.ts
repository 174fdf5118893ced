// Validates the fields, colours, points and paths that the PLY, GLB and VTP writers all accept.
import { numbersOf, polylinesIn, positionsIn, type Numbers, type Polylines } from '../../../input/numbers.js'
import type { Rules } from '../../../input/options.js'
import { kindOf } from '../../../input/realm.js'
import type { Attribute, Attributes } from '../../attributes/attribute.js'
import { attributesOf, colorSpaceIn, type Field } from '../../attributes/checks.js'
import { inColorSpace } from '../../attributes/colours.js'
import type { Mesh } from '../../mesh.js'

/**
 * The results that `toGlb`, `toPly` and `toVtp` write along with a mesh and its attributes. See
 * [Blender, MeshLab and ParaView](../../../../docs/drawing.md#blender-meshlab-and-paraview).
 */
export interface WriteOptions {
  /**
   * Named tensors or arrays, each with a row per vertex, face or corner. A field replaces the mesh's attribute of the same name.
   * @defaultValue None.
   */
  readonly fields?: Readonly<Record<string, Field>>
  /**
   * sRGB colours, `[vertices, 3]`, from 0 to 255 in a `Uint8Array` and otherwise from 0 to 1. They replace the mesh's own colours.
   * `Draw.colors` makes them from a scalar field.
   * @defaultValue The mesh's own colours, if it has any.
   */
  readonly vertexColors?: Numbers
  /**
   * sRGB colours, `[faces, 3]`, in the same form as `vertexColors`.
   * @defaultValue The mesh's own colours, if it has any.
   */
  readonly faceColors?: Numbers
  /**
   * Points, or `[n, 3]` positions, to write as a point cloud.
   * @defaultValue None.
   */
  readonly points?: Numbers
  /**
   * Polylines to write: paths, Points or positions to join, or the result of `G.trace` or `G.shortest` with `paths: true`. A path that
   * has only one point is written as a further entry of `points`.
   * @defaultValue None.
   */
  readonly paths?: Polylines
}

/** Each of the contents is checked by `checkContents`. */
export const CONTENT_RULES: Rules<WriteOptions> = {
  fields: undefined,
  vertexColors: undefined,
  faceColors: undefined,
  points: undefined,
  paths: undefined,
}

export interface Checked {
  readonly fields: Attributes
  /** In sRGB, from 0 to 1. The vertices' come first. */
  readonly colours: Attribute[]
  readonly points: ArrayLike<number>
  /** The flat positions of the paths' vertices. `segments` has the two indices into them of each segment. */
  readonly knots: number[]
  readonly segments: number[]
}

const coloursOf = (what: string, given: Numbers, by: Attribute['by'], count: number): Attribute => {
  const numbers = numbersOf(what, given)
  if (numbers.length !== 3 * count)
    throw new RangeError(`${what} should be an array of ${3 * count} numbers, but has ${numbers.length}`)
  const values = Float64Array.from(numbers, (value) =>
    kindOf(numbers).startsWith('Uint8') ? value / 255 : value,
  )
  const odd = values.findIndex((value) => !(Math.abs(value - 0.5) < 0.5 + 0.5 / 255))
  if (odd < 0) return inColorSpace({ by, size: 3, values, ...colorSpaceIn(what, given) }, 'srgb')
  throw new RangeError(`${what} has ${numbers[odd]}; colours are 0 to 1, or 0 to 255 in a Uint8Array`)
}

export const checkContents = (operation: string, mesh: Mesh, contents: WriteOptions): Checked => {
  const { fields = {}, vertexColors, faceColors, points = [], paths = [] } = contents
  const [knots, segments]: number[][] = [[], []]
  const lines = polylinesIn(`${operation}: paths`, paths)
  const lone = lines.flatMap((line) => (line.length === 3 ? Array.from(line) : []))
  const given = positionsIn(`${operation}: points`, points)
  for (const line of lines)
    for (let at = 0; at < line.length && line.length > 3; at += 3) {
      if (at > 0) segments.push(knots.length / 3 - 1, knots.length / 3)
      knots.push(line[at], line[at + 1], line[at + 2])
    }
  return {
    fields: attributesOf(`${operation}: fields`, mesh, fields),
    colours: [
      vertexColors && coloursOf(`${operation}: vertexColors`, vertexColors, 'vertex', mesh.vertexCount),
      faceColors && coloursOf(`${operation}: faceColors`, faceColors, 'face', mesh.faceCount),
    ].flatMap((own) => own ?? []),
    points: lone.length > 0 ? [...Array.from(given), ...lone] : given,
    knots,
    segments,
  }
}
