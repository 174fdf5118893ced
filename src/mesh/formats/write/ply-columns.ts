// Which properties of a PLY file hold which attributes and fields.
import { numbersOf } from '../../../input/numbers.js'
import { kindOf } from '../../../input/realm.js'
import type { Attribute } from '../../attributes/attribute.js'
import type { Mesh } from '../../mesh.js'
import { GROUPS } from '../ply-attributes.js'
import { PATH_COLOUR, POINT_COLOUR } from './colours.js'
import type { Checked } from './contents.js'

export const TYPES = {
  uchar: { bytes: 1, write: (view: DataView, at: number, value: number): void => view.setUint8(at, value) },
  int: {
    bytes: 4,
    write: (view: DataView, at: number, value: number): void => view.setInt32(at, value, true),
  },
  float: {
    bytes: 4,
    write: (view: DataView, at: number, value: number): void => view.setFloat32(at, value, true),
  },
  double: {
    bytes: 8,
    write: (view: DataView, at: number, value: number): void => view.setFloat64(at, value, true),
  },
}

export interface Column {
  /** Its line in the header. The entries of a list have none of their own. */
  readonly declaration?: string
  readonly type: keyof typeof TYPES
  readonly value: (row: number) => number
}

const LONGEST_LIST = 255
const RESERVED = ['x', 'y', 'z', 'red', 'green', 'blue', 'vertex_indices', 'vertex_index']

export const column = (type: Column['type'], name: string, value: Column['value']): Column => ({
  declaration: `property ${type} ${name}`,
  type,
  value,
})

export const list = (
  type: Column['type'],
  name: string,
  length: number,
  value: (at: number) => number,
): Column[] => [
  { declaration: `property list uchar ${type} ${name}`, type: 'uchar', value: () => length },
  ...Array.from({ length }, (_, k): Column => ({ type, value: (row) => value(length * row + k) })),
]

const checkName = (name: string): string => {
  if (/^[a-z_][\w-]*$/i.test(name) && !RESERVED.includes(name.toLowerCase())) return name
  throw new RangeError(`toPly: ${JSON.stringify(name)} cannot name a PLY property`)
}

const namesOf = (columns: readonly Column[]): string[] =>
  columns.flatMap(({ declaration }) => declaration?.toLowerCase().split(' ').at(-1) ?? [])

const levelOf = (value: number): number => Math.min(Math.max(Math.round(value), 0), 255) || 0

/**
 * The ways in which an attribute can be written, best first. Viewers know colours only as bytes, and a corner's texture
 * coordinates only as floats. Rows beyond its own are those of points and paths.
 */
const spellingsOf = (name: string, { by, size, values }: Attribute, { points }: Checked): Column[][] => {
  const isColour = size >= 3 && size <= 4 && (name === 'color' || (name === 'faceColor' && by === 'face'))
  const at = (row: number, k: number): number | undefined => values[size * row + k]
  if (by === 'corner' && 3 * size > LONGEST_LIST)
    throw new RangeError(
      `toPly: ${name} has ${size} numbers for each corner, but ${LONGEST_LIST / 3} are the most that fit`,
    )
  if (by === 'corner')
    return [
      list(
        isColour || name === 'uv' ? 'float' : 'double',
        name === 'uv' ? 'texcoord' : name,
        3 * size,
        (place) => values[place],
      ),
    ]
  const markOf = (row: number): readonly number[] =>
    row < values.length / size + points.length / 3 ? POINT_COLOUR : PATH_COLOUR
  if (isColour)
    return [
      ['red', 'green', 'blue', 'alpha']
        .slice(0, size)
        .map((own, k) =>
          column('uchar', own, (row) => levelOf(255 * (at(row, k) ?? (markOf(row)[k] ?? 255) / 255))),
        ),
    ]
  if (name === 'alpha' && size === 1 && values.every((value) => value === levelOf(value)))
    return [[column('uchar', name, (row) => values[row] ?? 255)]]
  const known = GROUPS.filter((group) => group.name === name && group.parts.length === size).map(
    ({ parts }) => parts,
  )
  return [...known, Array.from({ length: size }, (_, k) => (size === 1 ? name : `${name}_${k}`))].map(
    (names) => names.map((own, k) => column('double', own, (row) => at(row, k) ?? 0)),
  )
}

const tidied = (name: string): string => {
  const plain = name.replace(/[^\w-]/g, '_')
  return /^[a-z_]/i.test(plain) && !RESERVED.includes(plain.toLowerCase()) ? plain : `_${plain}`
}

/** The vertices' or the faces'. What is given replaces the mesh's own attributes of the same names, and any colours replace all its colours, which would hide them. */
export const extraColumns = (
  kind: 'vertex' | 'face',
  mesh: Mesh,
  contents: Checked,
  lists: Readonly<Record<string, ArrayLike<number>>> = {},
): Column[] => {
  const [{ fields, colours }, count] = [contents, kind === 'vertex' ? mesh.vertexCount : mesh.faceCount]
  const columns = Object.entries(lists).map(([name, given]) => {
    const own = numbersOf(`toPly: ${kind}Values.${checkName(name)}`, given)
    if (own.length !== count)
      throw new RangeError(
        `toPly: ${kind}Values.${name} should be an array of ${count} numbers, but has ${own.length}`,
      )
    return column(kindOf(own) === 'Int32Array' ? 'int' : 'double', name, (row) => own[row] ?? 0)
  })
  const freeFor = (name: string, attribute: Attribute): Column[] | undefined =>
    (attribute.by === 'vertex') === (kind === 'vertex')
      ? spellingsOf(name, attribute, contents).find(
          (own) => !namesOf(own).some((part) => namesOf(columns).includes(part)),
        )
      : []
  for (const [name, field] of Object.entries(fields)) {
    const own = freeFor(checkName(name), field)
    if (!own) throw new RangeError(`toPly: the field ${name} needs a property whose name is taken`)
    columns.push(...own)
  }
  for (const colour of colours) columns.unshift(...(freeFor('color', colour) ?? []))
  for (const [name, own] of Object.entries(mesh.attributes))
    if (!Object.hasOwn(fields, name) && !(colours.length > 0 && /^(face)?(color|alpha)$/i.test(name)))
      columns.push(...(freeFor(tidied(name), own) ?? []))
  return columns
}
