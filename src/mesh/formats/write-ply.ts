import { warnOfUnknown } from '../../input/options.js'
import { kindOf } from '../../input/realm.js'
import { checkMesh, type Mesh } from '../mesh.js'
import { encodeLines, exactText, joinBytes } from './write-text.js'

export interface PlyOptions {
  /** `'binary'` (little-endian) by default. */
  readonly encoding?: 'binary' | 'ascii'
  /** Named lists of one number a vertex. An Int32Array is written as `int`, the rest as `double`. */
  readonly vertexValues?: Readonly<Record<string, ArrayLike<number>>>
  readonly faceValues?: Readonly<Record<string, ArrayLike<number>>>
  /** Red, green and blue for each vertex: 0 to 255 in a Uint8Array, otherwise 0 to 1. */
  readonly vertexColors?: ArrayLike<number>
  readonly faceColors?: ArrayLike<number>
}

const TYPES = {
  uchar: { bytes: 1, write: (view: DataView, at: number, value: number) => view.setUint8(at, value) },
  int: { bytes: 4, write: (view: DataView, at: number, value: number) => view.setInt32(at, value, true) },
  double: {
    bytes: 8,
    write: (view: DataView, at: number, value: number) => view.setFloat64(at, value, true),
  },
}

interface Column {
  /** Its line in the header. The entries of a list have none of their own. */
  readonly declaration?: string
  readonly type: keyof typeof TYPES
  readonly value: (row: number) => number
}

const RESERVED = ['x', 'y', 'z', 'red', 'green', 'blue', 'vertex_indices', 'vertex_index']

const column = (type: Column['type'], name: string, value: Column['value']): Column => ({
  declaration: `property ${type} ${name}`,
  type,
  value,
})

const extraColumns = (
  kind: string,
  count: number,
  values: PlyOptions['vertexValues'] = {},
  colors?: ArrayLike<number>,
): Column[] => {
  const checkLength = (what: string, list: ArrayLike<number>, wanted: number): void => {
    if (list.length !== wanted)
      throw new RangeError(`toPly: ${what} should be an array of ${wanted} numbers, but has ${list.length}`)
  }
  const columns = Object.entries(values).map(([name, list]) => {
    if (!/^[a-z_][\w-]*$/i.test(name) || RESERVED.includes(name.toLowerCase()))
      throw new RangeError(`toPly: ${JSON.stringify(name)} cannot name a PLY property`)
    checkLength(`${kind}Values.${name}`, list, count)
    return column(kindOf(list) === 'Int32Array' ? 'int' : 'double', name, (row) => list[row])
  })
  if (!colors) return columns
  checkLength(`${kind}Colors`, colors, 3 * count)
  const scale = kindOf(colors).startsWith('Uint8') ? 1 : 255
  const level = (index: number): number => {
    const value = Math.round(scale * colors[index])
    if (value >= 0 && value <= 255) return value
    throw new RangeError(
      `toPly: ${kind}Colors has ${colors[index]}; colours are 0 to 1, or 0 to 255 in a Uint8Array`,
    )
  }
  return [
    ...['red', 'green', 'blue'].map((name, channel) =>
      column('uchar', name, (row) => level(3 * row + channel)),
    ),
    ...columns,
  ]
}

const binaryRows = (count: number, columns: readonly Column[]): Uint8Array[] => {
  const rowBytes = columns.reduce((sum, { type }) => sum + TYPES[type].bytes, 0)
  const view = new DataView(new ArrayBuffer(count * rowBytes))
  let offset = 0
  for (const { type, value } of columns) {
    const { bytes, write } = TYPES[type]
    for (let row = 0; row < count; row++) write(view, row * rowBytes + offset, value(row))
    offset += bytes
  }
  return [new Uint8Array(view.buffer)]
}

const textRows = (count: number, columns: readonly Column[]): Uint8Array[] =>
  encodeLines(count, (row) => columns.map(({ value }) => exactText(value(row))).join(' '))

/**
 * The bytes of a PLY file that reads back as exactly this mesh.
 * @example Mesh.toPly(mesh, { vertexValues: { quality: new Float64Array(mesh.vertexCount) } })
 */
export const toPly = (mesh: Mesh, options: PlyOptions = {}): Uint8Array => {
  const { positions, faces, vertexCount, faceCount } = checkMesh('toPly', mesh)
  const { encoding = 'binary' } = warnOfUnknown('toPly', options, [
    'encoding',
    'vertexValues',
    'faceValues',
    'vertexColors',
    'faceColors',
  ])
  if (encoding !== 'binary' && encoding !== 'ascii')
    throw new RangeError(`toPly: encoding must be "binary" or "ascii", got ${JSON.stringify(encoding)}`)
  const vertexColumns = [
    ...['x', 'y', 'z'].map((name, axis) => column('double', name, (row) => positions[3 * row + axis])),
    ...extraColumns('vertex', vertexCount, options.vertexValues, options.vertexColors),
  ]
  const faceColumns: Column[] = [
    { declaration: 'property list uchar int vertex_indices', type: 'uchar', value: () => 3 },
    ...[0, 1, 2].map((corner): Column => ({ type: 'int', value: (row) => faces[3 * row + corner] })),
    ...extraColumns('face', faceCount, options.faceValues, options.faceColors),
  ]
  const declarations = (columns: readonly Column[]): string[] =>
    columns.flatMap(({ declaration }) => declaration ?? [])
  const header = [
    'ply',
    `format ${encoding === 'ascii' ? 'ascii' : 'binary_little_endian'} 1.0`,
    `element vertex ${vertexCount}`,
    ...declarations(vertexColumns),
    `element face ${faceCount}`,
    ...declarations(faceColumns),
    'end_header',
  ]
  const rows = encoding === 'ascii' ? textRows : binaryRows
  return joinBytes([
    ...encodeLines(header.length, (line) => header[line]),
    ...rows(vertexCount, vertexColumns),
    ...rows(faceCount, faceColumns),
  ])
}
