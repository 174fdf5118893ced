// Per-vertex, per-face and per-corner data. `checks.ts` validates what users pass, and `seams.ts` converts attributes for programs that
// support only per-vertex data. `names.ts` and `colours.ts` define the names that have a special meaning.

/**
 * Per-vertex, per-face or per-corner data on a mesh, such as texture coordinates or colours.
 *
 * `G.interpolate(points, attribute)` evaluates an attribute at points. See [Attributes](../../../docs/meshes.md#attributes).
 */
export interface Attribute {
  /** The kind of element that has a row. Corner k of face f has row 3f + k, so per-corner values can differ across a seam. */
  readonly by: 'vertex' | 'corner' | 'face'
  /** The number of values in each row, such as 2 for texture coordinates. */
  readonly size: number
  /** The values, `[rows, size]` as a flat array, which you must not change. A row that the file left out is NaN. */
  readonly values: Float64Array
  /**
   * The colour space, if the values are colours. Colours from glTF and three.js are `'linear'`.
   * @defaultValue `'srgb'`
   */
  readonly colorSpace?: 'srgb' | 'linear'
  /**
   * If the values are classes, as in a cortical parcellation, the name and colour of each class.
   * @defaultValue None, so the values are quantities that subdivisions and cuts interpolate.
   */
  readonly labels?: readonly Label[]
}

/** One class of a categorical attribute, such as a region of the cortex. */
export interface Label {
  /** The number that stands for this class in the attribute's `values`. */
  readonly value: number
  /** The class's name, which pictures show in their legend. */
  readonly name: string
  /**
   * The class's colour, as sRGB red, green and blue from 0 to 1.
   * @defaultValue None, so pictures choose a colour.
   */
  readonly color?: readonly [number, number, number]
}

export type ColorSpace = NonNullable<Attribute['colorSpace']>

/** A mesh's attributes by name. */
export type Attributes = Readonly<Record<string, Attribute>>

export const mapAttributes = (attributes: Attributes, f: (attribute: Attribute) => Attribute): Attributes =>
  Object.fromEntries(Object.entries(attributes).map(([name, attribute]) => [name, f(attribute)]))

/** The row that holds a corner's values. */
export const rowAt = ({ by }: Pick<Attribute, 'by'>, faces: Int32Array, corner: number): number =>
  by === 'vertex' ? faces[corner] : by === 'corner' ? corner : Math.floor(corner / 3)

/** Gathers the given rows of an attribute. A row that does not exist is filled with NaN. */
export const picked = (
  { size, values, ...meaning }: Omit<Attribute, 'by'>,
  rows: ArrayLike<number>,
  by: Attribute['by'],
): Attribute => {
  const chosen = new Float64Array(size * rows.length)
  for (let i = 0; i < rows.length; i++)
    for (let k = 0; k < size; k++) chosen[size * i + k] = values[size * rows[i] + k] ?? NaN
  return { ...meaning, by, size, values: chosen }
}

export const byCorner = (attribute: Attribute, faces: Int32Array): Attribute =>
  attribute.by === 'corner'
    ? attribute
    : picked(
        attribute,
        faces.map((_, corner) => rowAt(attribute, faces, corner)),
        'corner',
      )

export const haveSameRow = ({ size, values }: Attribute, a: number, b: number): boolean => {
  for (let k = 0; k < size; k++)
    if (
      values[size * a + k] !== values[size * b + k] &&
      !Object.is(values[size * a + k], values[size * b + k])
    )
      return false
  return true
}

/** Converts a per-corner attribute to a per-vertex one if it has no seam. */
export const simplest = (attribute: Attribute, faces: Int32Array, vertexCount: number): Attribute => {
  if (attribute.by !== 'corner') return attribute
  const firsts = new Int32Array(vertexCount).fill(-1)
  for (let corner = 0; corner < faces.length; corner++) {
    if (firsts[faces[corner]] < 0) firsts[faces[corner]] = corner
    else if (!haveSameRow(attribute, firsts[faces[corner]], corner)) return attribute
  }
  return picked(attribute, firsts, 'vertex')
}

/** Converts a per-corner attribute to a per-face one if it is constant on each face. */
export const byFaceIfFlat = (attribute: Attribute): Attribute => {
  if (attribute.by !== 'corner') return attribute
  const firsts = new Int32Array(attribute.values.length / attribute.size / 3).map((_, face) => 3 * face)
  const isFlat = firsts.every((h) => haveSameRow(attribute, h, h + 1) && haveSameRow(attribute, h, h + 2))
  return isFlat ? picked(attribute, firsts, 'face') : attribute
}

/** Scales colours to run from 0 to 1. A value of 2 or more means that they run from 0 to 255. */
export const asShares = (colours: Float64Array, areBytes = false): Float64Array =>
  areBytes || colours.some((value) => value >= 2) ? colours.map((value) => value / 255) : colours
