import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { isRows, numbersOf, rowCountOf, type Numbers } from '../../input/numbers.js'
import { isList, isPlainObject, kindOf } from '../../input/realm.js'
import { createMesh } from '../create.js'
import { shareTopology } from '../derived.js'
import { checkMesh, type Mesh } from '../mesh.js'
import { asShares, type Attribute, type Attributes } from './attribute.js'

/** An attribute, or a row for each vertex, face or corner. Where their counts tie, it is the first of these. */
export type Field = Numbers

const isFlat = (field: Field): boolean => isList(field) && !isList(field[0])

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
    return { by, size: width, values: values instanceof Float64Array ? values : Float64Array.from(values) }
  const each = size === undefined ? 'a row' : size === 1 ? 'a number' : `${size} numbers`
  throw new RangeError(
    `${what} must have ${each} for each of the ${counts.vertex} vertices, ${counts.face} faces or ${counts.corner} corners, but has ${values.length} numbers in ${rows} rows${size === undefined && isFlat(field) ? '; for longer rows, give a nested array or a tensor' : ''}`,
  )
}

/** A flat list does not say how long its rows are, and a torus has twice as many faces as vertices. */
const SIZES = new Map(Object.entries({ uv: 2, normal: 3, color: 3 }))

/** From 0 to 1, however they are given. */
export const colourAttributeOf = (what: string, mesh: Mesh, field: Field, size?: number): Attribute => {
  const own = attributeOf(what, mesh, field, size)
  return own.size < 3 ? own : { ...own, values: asShares(own.values, kindOf(field).startsWith('Uint8')) }
}

export const attributesOf = (
  what: string,
  mesh: Mesh,
  fields: Readonly<Record<string, Field>>,
): Attributes => {
  if (!isPlainObject(fields))
    throw new TypeError(`${what} must be named, as in { heat: values }, got ${describeValue(fields)}`)
  return Object.fromEntries(
    Object.entries(fields).map(([name, field]) => {
      const read = name === 'color' ? colourAttributeOf : attributeOf
      return [name, read(`${what}.${name}`, mesh, field, isFlat(field) ? SIZES.get(name) : undefined)]
    }),
  )
}

/**
 * A new mesh with these attributes beside its others. They are copied.
 * @example Mesh.withAttributes(mesh, { uv: T.slice(G.vertexPositions(mesh), 0, [null, 2]) }).attributes.uv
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
