import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { isRows, numbersOf, rowCountOf, type Numbers } from '../../input/numbers.js'
import { isList, isPlainObject, kindOf } from '../../input/realm.js'
import { createMesh } from '../create.js'
import { shareTopology } from '../derived.js'
import { checkMesh, type Mesh } from '../mesh.js'
import { asShares, type Attribute, type Attributes } from './attribute.js'
import { isColour } from './colours.js'
import { setOf } from './names.js'

/**
 * Values on a mesh, with one row per vertex, per face or per corner: a tensor, a flat or nested array, or an `Attribute`.
 *
 * The number of rows decides which elements they belong to. If two counts are equal, vertices come before faces, and faces before
 * corners. Pass `{ by, size, values }` to say which you mean. A flat array has one number per row, except under a name such as `uv`,
 * `normal` or `color`, whose row size is known.
 */
export type Field = Numbers

const isFlat = (field: Field): boolean => isList(field) && !isList(field[0])

/** The colour space that a field names, if it does. */
export const colorSpaceIn = (what: string, field: Field): Pick<Attribute, 'colorSpace'> => {
  const colorSpace = isRows(field) ? field.colorSpace : undefined
  if (colorSpace === undefined) return {}
  if (colorSpace === 'srgb' || colorSpace === 'linear') return { colorSpace }
  throw new RangeError(`${what}: colorSpace must be "srgb" or "linear", got ${JSON.stringify(colorSpace)}`)
}

const labelsIn = (what: string, field: Field): Pick<Attribute, 'labels'> => {
  const labels = isRows(field) ? (field as Attribute).labels : undefined
  if (labels === undefined) return {}
  if (
    Array.isArray(labels) &&
    labels.every((label) => typeof label?.value === 'number' && typeof label.name === 'string')
  )
    return { labels }
  throw new TypeError(
    `${what}: labels must be a list of { value, name, color? }, got ${describeValue(labels)}`,
  )
}

/** A flat list has one number in a row, unless `size` says otherwise. */
export const attributeOf = (what: string, mesh: Mesh, field: Field, size?: number): Attribute => {
  const counts = { vertex: mesh.vertexCount, face: mesh.faceCount, corner: 3 * mesh.faceCount }
  const values = numbersOf(what, field)
  const rows = rowCountOf(field) ?? values.length / (size ?? 1)
  const by = (isRows(field) ? [field.by] : (['vertex', 'face', 'corner'] as const)).find(
    (kind) => counts[kind] === rows,
  )
  const width = values.length / rows
  if (by && Number.isInteger(width) && width > 0 && width === (size ?? width))
    return {
      by,
      size: width,
      values: values instanceof Float64Array ? values : Float64Array.from(values),
      ...colorSpaceIn(what, field),
      ...labelsIn(what, field),
    }
  const each = size === undefined ? 'a row' : size === 1 ? 'a number' : `${size} numbers`
  throw new RangeError(
    `${what} must have ${each} for each of the ${counts.vertex} vertices, ${counts.face} faces or ${counts.corner} corners, but has ${values.length} numbers in ${rows} rows${size === undefined && isFlat(field) ? '; for longer rows, give a nested array or a tensor' : ''}`,
  )
}

/** A flat list does not say how long its rows are, and a torus has twice as many faces as vertices. */
const SIZES = new Map(Object.entries({ uv: 2, normal: 3, color: 3 }))

/** Infers a flat array's row size from its name. A further set, such as `uv1`, has the first set's size if its length fits that. */
const flatSizeOf = (
  name: string,
  { vertexCount, faceCount }: Mesh,
  { length }: ArrayLike<unknown>,
): number | undefined => {
  const size = SIZES.get(name === 'faceColor' ? 'color' : (setOf(name)?.kind ?? name))
  const fits = size && [vertexCount, faceCount, 3 * faceCount].includes(length / size)
  return fits || SIZES.has(name) ? size : undefined
}

/** Scales colours to run from 0 to 1. Linear colours may be brighter than white, so their large values are not taken for bytes. */
const scaledColours = (own: Attribute, field: Field): Attribute => {
  const areBytes = kindOf(isRows(field) ? field.values : field).startsWith('Uint8')
  const stays = own.size < 3 || (own.colorSpace === 'linear' && !areBytes)
  return stays ? own : { ...own, values: asShares(own.values, areBytes) }
}

export const colourAttributeOf = (what: string, mesh: Mesh, field: Field, size?: number): Attribute =>
  scaledColours(attributeOf(what, mesh, field, size), field)

export const attributesOf = (
  what: string,
  mesh: Mesh,
  fields: Readonly<Record<string, Field>>,
): Attributes => {
  if (!isPlainObject(fields))
    throw new TypeError(`${what} must be named, as in { heat: values }, got ${describeValue(fields)}`)
  return Object.fromEntries(
    Object.entries(fields).map(([name, field]) => {
      const size = isFlat(field) ? flatSizeOf(name, mesh, field as ArrayLike<unknown>) : undefined
      const own = attributeOf(`${what}.${name}`, mesh, field, size)
      return [name, isColour(name, own) ? scaledColours(own, field) : own]
    }),
  )
}

/**
 * Returns a mesh with the same geometry, and with copies of `fields` added to its attributes. A field replaces an attribute of the same
 * name.
 *
 * Each {@link Field} has a row per vertex, face or corner. Colours (`color`, `color1` and so on, and `faceColor`) are divided by 255 if
 * they are a `Uint8Array`, or if they are sRGB and have a value of 2 or more.
 * @gradient If `mesh` is a deformed mesh, so is the result, and gradients pass through it to the vertices. None passes to `fields`, and
 * it warns if they are being differentiated.
 * @throws If a field's number of rows is not the number of vertices, faces or corners.
 * @example Mesh.withAttributes(mesh, { uv: T.slice(G.vertexPositions(mesh), 0, [null, 2]) }).attributes.uv.size // 2
 */
export const withAttributes = /* @__PURE__ */ named(
  'withAttributes',
  (mesh: Mesh, fields: Readonly<Record<string, Field>>): Mesh => {
    const added = structuredClone(
      attributesOf('withAttributes: fields', checkMesh('withAttributes', mesh), fields),
    )
    return mesh.withSameVertices((plain) => {
      const copy = createMesh(
        plain.positions,
        plain.faces,
        [],
        () => ({ ...plain.attributes, ...added }),
        plain.unit,
      )
      shareTopology(copy, plain)
      return copy
    })
  },
)
