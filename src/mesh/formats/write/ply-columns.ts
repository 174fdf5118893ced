// Maps a mesh's attributes and the user's fields to the properties of a PLY file.
import { numbersOf } from '../../../input/numbers.js'
import { kindOf } from '../../../input/realm.js'
import { byFaceIfFlat, type Attribute } from '../../attributes/attribute.js'
import { inColorSpace, isColour } from '../../attributes/colours.js'
import { distinctNames, setOf } from '../../attributes/names.js'
import type { Mesh } from '../../mesh.js'
import { GROUPS } from '../ply-attributes.js'
import { levelOf, PATH_COLOUR, POINT_COLOUR } from './colours.js'
import type { Checked } from './contents.js'
import { notesOfName, tidied } from './ply-names.js'
import { typeOfValues, type PlyDtype } from './ply-precision.js'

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
  /** What it needs in comments, to read back as it should. */
  readonly notes?: readonly string[]
  readonly type: keyof typeof TYPES
  readonly value: (row: number) => number
}

/** A property before it has its word in the header. */
interface Property {
  /** The name that it should read back with, unless it is one of a group. */
  readonly name?: string
  /** For a column of an attribute that should read back whole: the attribute's name, and the column's number. */
  readonly partOf?: readonly [name: string, column: number]
  /** The word that viewers know it by, if there is one. */
  readonly known?: string
  readonly type: Column['type']
  /** For a list, how many entries it has. */
  readonly length?: number
  readonly value: Column['value']
}

const LONGEST_LIST = 255
const CHANNELS = ['red', 'green', 'blue', 'alpha']
/** Viewers would take these for the surface or its colours. */
const RESERVED = ['x', 'y', 'z', 'red', 'green', 'blue', 'vertex_indices', 'vertex_index', 'texcoord']
/** A reader may join these with others, unless a comment names them. */
const JOINED = new Set([...GROUPS.flatMap(({ parts }) => parts), 'texcoord'])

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

/** An `alpha` of anything but bytes is some other quantity. */
const isOpacity = (name: string, size: number, values: ArrayLike<number>): boolean =>
  name === 'alpha' && size === 1 && Array.from(values).every((value) => value === (value & 255))

const isShownColour = (name: string, own: Attribute): boolean =>
  (name === 'color' || (name === 'faceColor' && own.by === 'face')) && isColour(name, own)

/** Few viewers show the colours of corners, so those of one face become the face's if they agree. */
const shownAs = (name: string, own: Attribute): Attribute =>
  isShownColour(name, own) ? byFaceIfFlat(own) : own

/**
 * The ways in which an attribute can be written, best first. The last is always possible. Viewers know colours only as
 * bytes, and a corner's texture coordinates only as floats. Rows beyond its own are those of points and paths.
 */
const spellingsOf = (name: string, own: Attribute, { points }: Checked, dtype: PlyDtype): Property[][] => {
  const [{ by, size, values }, type] = [own, typeOfValues(dtype, name, own.values)]
  const at = (row: number, k: number): number | undefined => values[size * row + k]
  if (by === 'corner' && 3 * size > LONGEST_LIST)
    throw new RangeError(
      `toPly: ${name} has ${size} numbers for each corner, but ${LONGEST_LIST / 3} are the most that fit`,
    )
  if (by === 'corner') {
    const plain = { name, type, length: 3 * size, value: (place: number): number => values[place] }
    const known = /^(uv|faceUv)$/.test(name) && size === 2 ? 'texcoord' : isShownColour(name, own) && name
    return known ? [[{ ...plain, known, type: 'float' }], [plain]] : [[plain]]
  }
  const scalar = (k: number): Property => ({ type, value: (row) => at(row, k) ?? 0 })
  // Texture coordinates, colours and normals mean nothing column by column.
  const staysWhole = size > 1 && (setOf(name) !== undefined || /^(normal|face(Uv|Color|Normal))$/.test(name))
  const plain = Array.from({ length: size }, (_, k): Property => ({
    ...scalar(k),
    name: size === 1 ? name : `${name}_${k}`,
    partOf: staysWhole ? [name, k] : undefined,
  }))
  if (isOpacity(name, size, values))
    return [[{ name, known: name, type: 'uchar', value: (row) => values[row] ?? 255 }], plain]
  if (isShownColour(name, own)) {
    const markOf = (row: number): readonly number[] =>
      row < values.length / size + points.length / 3 ? POINT_COLOUR : PATH_COLOUR
    const channels = CHANNELS.slice(0, size).map((known, k): Property => ({
      known,
      type: 'uchar',
      value: (row) => levelOf(at(row, k) ?? (markOf(row)[k] ?? 255) / 255),
    }))
    return [
      channels,
      [...channels.slice(0, 3), ...plain.slice(3).map((own) => ({ ...own, partOf: undefined }))],
      plain,
    ]
  }
  const groups = GROUPS.filter((group) => group.name === name && group.parts.length === size)
  return [...groups.map(({ parts }) => parts.map((known, k) => ({ ...scalar(k), known }))), plain]
}

const notesOf = ({ name, partOf }: Property, word: string): string[] => {
  if (partOf) return partOf[1] === 0 ? notesOfName(partOf[0]) : ['continues']
  if (name === undefined) return []
  const isPlain = word === 'texcoord' ? name === 'uv' : word === name && !JOINED.has(name.toLowerCase())
  return isPlain ? [] : notesOfName(name)
}

/** Gives each property a word of its own in the header. A viewer takes others for a group only if all were `given` so. */
const columnsOf = (properties: readonly Property[], given: readonly string[]): Column[] => {
  const [known, names] = [
    properties.flatMap((own) => own.known ?? []),
    new Set(properties.map(({ name }) => name)),
  ]
  const mistaken = GROUPS.filter(
    ({ parts }) => parts.every((part) => names.has(part)) && !parts.every((part) => given.includes(part)),
  )
  const reserved = [
    ...RESERVED,
    ...mistaken.flatMap(({ parts }) => parts),
    ...(known.includes('red') ? ['alpha'] : []),
  ]
  const wordFor = ({ name = '' }: Property): string => tidied(name, reserved)
  // A name that needs no tidying has the first claim to itself.
  const isChanged = (own: Property): number => Number(wordFor(own) !== own.name)
  const others = properties.filter((own) => !own.known).sort((a, b) => isChanged(a) - isChanged(b))
  const words = new Map(distinctNames(others.map(wordFor), known).map((word, i) => [others[i], word]))
  return properties.flatMap((property) => {
    const { type, length, value } = property
    const word = property.known ?? (words.get(property) as string)
    const [first, ...entries] = length ? list(type, word, length, value) : [column(type, word, value)]
    return [{ ...first, notes: notesOf(property, word).map((note) => `${word} ${note}`) }, ...entries]
  })
}

/** The vertices' or the faces'. What is given replaces the mesh's own attributes of the same names, and any colours replace all its colours, which would hide them. */
export const extraColumns = (
  kind: 'vertex' | 'face',
  mesh: Mesh,
  contents: Checked,
  dtype: PlyDtype,
  lists: Readonly<Record<string, ArrayLike<number>>> = {},
): Column[] => {
  const [{ fields, colours }, count] = [contents, kind === 'vertex' ? mesh.vertexCount : mesh.faceCount]
  const isHere = ({ by }: Attribute): boolean => (by === 'vertex') === (kind === 'vertex')
  const properties = Object.entries(lists).map(([name, given]): Property => {
    const what = `${kind}Values.${name}`
    const own = numbersOf(`toPly: ${what}`, given)
    if (own.length !== count)
      throw new RangeError(`toPly: ${what} should be an array of ${count} numbers, but has ${own.length}`)
    if (Object.hasOwn(fields, name) && isHere(fields[name]) && fields[name].size === 1)
      throw new RangeError(`toPly: ${name} is given twice, in fields and in ${kind}Values`)
    return {
      name,
      known: isOpacity(name, 1, own) ? name : undefined,
      type: kindOf(own) === 'Int32Array' ? 'int' : typeOfValues(dtype, what, own),
      value: (row) => own[row] ?? 0,
    }
  })
  const isReplaced = (name: string, own: Attribute): boolean =>
    Object.hasOwn(fields, name) ||
    (Object.hasOwn(lists, name) && own.size === 1) ||
    (colours.length > 0 &&
      (isShownColour(name, own) || isOpacity(name === 'faceAlpha' ? 'alpha' : name, own.size, own.values)))
  const attributes = [
    ...colours.map((own) => ['color', own] as const),
    ...Object.entries(fields),
    ...Object.entries(mesh.attributes).filter(([name, own]) => !isReplaced(name, own)),
  ]
  // A field called `s` keeps that word, so `uv` must then be spelt in another way.
  const given = [
    ...Object.keys(lists),
    ...Object.keys(fields).filter((name) => fields[name].by === kind),
  ].filter((name) => JOINED.has(name) && !RESERVED.includes(name))
  const isFree = ({ known }: Property): boolean =>
    !known || !(given.includes(known) || properties.some((own) => own.known === known))
  attributes.forEach(([name, own], i) => {
    if (!isHere(own)) return
    const spellings = spellingsOf(name, shownAs(name, inColorSpace(own, 'srgb')), contents, dtype)
    const chosen = spellings.find((parts) => parts.every(isFree)) as Property[]
    properties.splice(i < colours.length ? 0 : properties.length, 0, ...chosen)
  })
  return columnsOf(properties, given)
}
