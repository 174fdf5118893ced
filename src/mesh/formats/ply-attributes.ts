// From a PLY file's other properties to attributes.
import { asShares, type Attribute, type Attributes } from '../attributes/attribute.js'
import type { Property } from './ply-header.js'
import type { Growing } from './reader.js'

/** The values of one property of the vertices or the faces. */
export interface Column {
  readonly property: Property
  readonly of: 'vertex' | 'face'
  readonly values: Growing<Float64Array>
  /** For a list, how many values each row has. */
  readonly lengths: Growing<Int32Array>
}

/** Properties that make one attribute together, by the names that various programs give them. */
export const GROUPS = [
  ['normal', 'nx ny nz'],
  ['normal', 'normal_x normal_y normal_z'],
  ['color', 'red green blue'],
  ['color', 'diffuse_red diffuse_green diffuse_blue'],
  ['color', 'r g b'],
  ['uv', 's t'],
  ['uv', 'u v'],
  ['uv', 'texture_u texture_v'],
  ['uv', 'texture_s texture_t'],
].map(([name, parts]) => ({ name, parts: parts.split(' ') }))

/** One long list must not make every row as long. */
const LONGEST_LIST = 64

const joined = (name: string, columns: readonly Column[]): Attribute => {
  const [{ of: by, property, values: first }, size] = [columns[0], columns.length]
  const values = new Float64Array(size * first.length).map((_, at) =>
    columns[at % size].values.at(Math.floor(at / size)),
  )
  if (name !== 'color') return { by, size, values }
  const full = property.type.bytes === 2 && values.some((value) => value > 255) ? 65535 : 255
  return {
    by,
    size,
    values: /float/.test(property.type.names[1]) ? asShares(values) : values.map((value) => value / full),
  }
}

/** A face's list belongs to its corners if it has as many numbers for each. Rows of another length than the longest are NaN. */
const listed = ({ of, values, lengths }: Column, sizes: Int32Array): Attribute | undefined => {
  const counts = lengths.done()
  const isByCorner = of === 'face' && counts.every((count, face) => count % sizes[face] === 0)
  const rowsIn = (row: number): number => (isByCorner ? sizes[row] : 1)
  const size = counts.reduce((most, count, row) => Math.max(most, count / rowsIn(row)), 0)
  if (size === 0 || size > LONGEST_LIST) return undefined
  const even = new Float64Array(size * counts.reduce((sum, _, row) => sum + rowsIn(row), 0)).fill(NaN)
  for (let row = 0, from = 0, to = 0; row < counts.length; from += counts[row], to += size * rowsIn(row++))
    if (counts[row] === size * rowsIn(row)) even.set(values.done().subarray(from, from + counts[row]), to)
  return { by: isByCorner ? 'corner' : of, size, values: even }
}

/** Where the faces have a name that the vertices have too, theirs gets `face` before it. */
export const plyAttributes =
  (columns: readonly Column[], sizes: Int32Array): (() => Attributes) =>
  (): Attributes => {
    const found = new Map<string, Attribute>()
    const add = (name: string, attribute?: Attribute): unknown =>
      attribute &&
      found.set(
        found.has(name) ? `face${name.replace(/^./, (first) => first.toUpperCase())}` : name,
        attribute,
      )
    for (const kind of ['vertex', 'face']) {
      const left = new Set(columns.filter(({ of }) => of === kind))
      const taken = new Set<string>()
      for (const { name, parts } of GROUPS) {
        const group = parts.flatMap(
          (part) => [...left].find(({ property }) => property.name === part && !property.countType) ?? [],
        )
        if (group.length < parts.length || taken.size === taken.add(name).size) continue
        add(name, joined(name, group))
        for (const column of group) left.delete(column)
      }
      for (const column of left) {
        const { name, spelling, countType } = column.property
        add(name === 'texcoord' ? 'uv' : spelling, countType ? listed(column, sizes) : joined('', [column]))
      }
    }
    return Object.fromEntries(found)
  }
