// Converts the point data and cell data of a file's pieces to attributes.
import { asShares, picked, type Attribute, type Attributes } from '../../attributes/attribute.js'
import { uniquelyNamed } from '../../attributes/names.js'
import type { Budget } from '../encodings/budget.js'

/** Values by point (`'vertex'`) or by cell. */
export interface DataArray extends Attribute {
  readonly name: string
  /** The attribute that the file marks it as. A colour is from 0 to 255. */
  readonly role?: 'normal' | 'uv' | 'color'
}

/** An array of unsigned bytes with such a name is a colour, even if it is not marked as the scalars. */
export const COLOUR_NAME = /^(rgba?|colou?rs?)$/i

/** An array under the name that its role has in other formats. */
const spelled = ({ name, role, ...array }: DataArray): [string, Attribute][] => {
  const { by, size, values } = array
  if (name === 'color' && !role && size === 3) return [[name, { ...array, values: asShares(values) }]]
  if (role === 'color' && (size === 3 || size === 4)) {
    const color = values.filter((_, at) => at % size < 3).map((level) => level / 255)
    const alpha: Attribute = { by, size: 1, values: values.filter((_, at) => at % size === 3) }
    return Object.entries({ color: { by, size: 3, values: color }, ...(size === 4 && { alpha }) })
  }
  return [[(role === 'normal' && size === 3) || (role === 'uv' && size === 2) ? role : name, array]]
}

/** Where a piece's points and polygons start in the surface, and the cell of each of those polygons. */
export interface Placed {
  readonly arrays: readonly DataArray[]
  readonly firstPoint: number
  readonly firstPolygon: number
  readonly cells: Int32Array
}

/** An array that some piece lacks is NaN there. */
export const attributesOf = (
  pieces: readonly Placed[],
  pointCount: number,
  sizes: Int32Array,
  budget: Budget,
): Attributes => {
  const joined = new Map<string, DataArray>()
  const isTriangles = sizes.every((size) => size === 3)
  for (const { arrays, firstPoint, firstPolygon, cells } of pieces) {
    const seen = new Map<string, number>()
    for (const given of arrays) {
      // Values by corner are stored three to a cell, and mean that only while the cells are triangles.
      const array: DataArray = given.by === 'corner' && !isTriangles ? { ...given, by: 'face' } : given
      const { name, by, size } = array
      const kind = `${by} ${size} ${name}`
      const key = `${seen.set(kind, (seen.get(kind) ?? 0) + 1).get(kind)} ${kind}`
      const rows = by === 'vertex' ? pointCount : sizes.length
      if (!joined.has(key)) {
        budget.spend(8 * Math.max(size * rows - array.values.length, 0), `the array ${JSON.stringify(name)}`)
        joined.set(key, { ...array, values: new Float64Array(size * rows).fill(NaN) })
      }
      const { values } = by === 'vertex' ? array : picked(array, cells, by)
      joined.get(key)?.values.set(values, size * (by === 'vertex' ? firstPoint : firstPolygon))
    }
  }
  return uniquelyNamed(
    [...joined.values()].flatMap((array) =>
      spelled(array.by === 'corner' ? { ...array, size: array.size / 3 } : array),
    ),
  )
}
