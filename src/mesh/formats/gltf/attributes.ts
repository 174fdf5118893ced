// Gathers the attributes of all primitives in a scene. They are stored per corner, because the vertices are about to be welded.
import type { Attributes, ColorSpace } from '../../attributes/attribute.js'
import { distinctNames } from '../../attributes/names.js'
import { crossOfSides } from '../../measure.js'
import type { Polygons } from '../reader.js'
import { turnedNormals, type Matrix } from './matrices.js'
import { Notes } from './schema.js'
import { nameOf } from './semantics.js'

/** One copy of a primitive. */
export interface Shown {
  readonly firstVertex: number
  readonly vertexCount: number
  readonly firstCorner: number
  readonly cornerCount: number
  readonly matrix: Matrix
  readonly others: ReadonlyMap<string, Float64Array>
  readonly extras: unknown
}

/** One attribute, and the values of each primitive that has it. */
interface Gathered {
  readonly semantic: string
  readonly size: number
  /** The name that `toGlb` noted, if it did. */
  readonly name?: string
  readonly colorSpace?: ColorSpace
  readonly parts: Map<Shown, Float64Array>
}

/** Those that glTF defines come first, so that they keep their names. */
const gathered = (shown: readonly Shown[]): Gathered[] => {
  const found = new Map<string, Gathered>()
  for (const part of shown) {
    const notes = new Map(Notes.is(part.extras) ? Object.entries(part.extras.geotape) : [])
    for (const [semantic, given] of part.others) {
      const [width, isColour] = [given.length / part.vertexCount, semantic.startsWith('COLOR')]
      // A colour's alpha is left out, as it is in other formats.
      const size = isColour || semantic === 'NORMAL' ? 3 : width
      if (!Number.isInteger(width) || width < 1 || (width !== size && !(isColour && width === 4))) continue
      const note = notes.get(semantic)
      const [name, colorSpace] = [note?.name, isColour ? 'linear' : note?.colorSpace]
      const key = JSON.stringify([semantic, size, name, colorSpace])
      if (!found.has(key)) found.set(key, { semantic, size, name, colorSpace, parts: new Map() })
      found.get(key)?.parts.set(part, given)
    }
  }
  const isOwn = ({ semantic }: Gathered): number => Number(semantic.startsWith('_'))
  return [...found.values()].sort((a, b) => isOwn(a) - isOwn(b))
}

/** A file's own attribute keeps its case if lower case would give it another's name. */
const namesOf = (all: readonly Gathered[]): string[] => {
  const names = all.map(({ semantic, name }) => name ?? nameOf(semantic))
  const semantics = new Map(names.map((name) => [name, new Set<string>()]))
  all.forEach(({ semantic }, i) => semantics.get(names[i])?.add(semantic))
  return distinctNames(
    all.map(({ semantic, name }, i) =>
      name === undefined && semantic.startsWith('_') && semantics.get(names[i])?.size !== 1
        ? semantic.slice(1)
        : names[i],
    ),
  )
}

const setFlatNormals = (
  { positions, corners }: Polygons,
  { firstCorner, cornerCount }: Shown,
  normals: Float64Array,
): void => {
  const cross = new Float64Array(3)
  for (let h = firstCorner; h < firstCorner + cornerCount; h += 3) {
    const length = crossOfSides(positions, corners[h], corners[h + 1], corners[h + 2], cross) || 1
    for (let i = 0; i < 9; i++) normals[3 * h + i] = cross[i % 3] / length
  }
}

/**
 * `corners` are the vertices before they became those of `welded`. As in a viewer, a primitive that has no colours is
 * white, and one that has no normals is flat.
 */
export const gltfAttributes =
  (shown: readonly Shown[], corners: Int32Array, welded: Polygons): (() => Attributes) =>
  () => {
    const all = gathered(shown)
    const attributes = all.map(({ semantic, size, colorSpace, parts }) => {
      const values = new Float64Array(size * corners.length).fill(semantic.startsWith('COLOR') ? 1 : NaN)
      if (semantic === 'NORMAL')
        for (const part of shown) if (!parts.has(part)) setFlatNormals(welded, part, values)
      for (const [{ firstVertex, vertexCount, firstCorner, cornerCount, matrix }, given] of parts) {
        const [own, width] = [
          semantic === 'NORMAL' ? turnedNormals(matrix, given) : given,
          given.length / vertexCount,
        ]
        for (let corner = firstCorner; corner < firstCorner + cornerCount; corner++)
          for (let k = 0; k < size; k++)
            values[size * corner + k] = own[width * (corners[corner] - firstVertex) + k]
      }
      return { by: 'corner', size, values, ...(colorSpace && { colorSpace }) } as const
    })
    return Object.fromEntries(namesOf(all).map((name, i) => [name, attributes[i]]))
  }
