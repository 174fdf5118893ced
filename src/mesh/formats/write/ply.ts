import type { Bytes } from '../../../input/bytes.js'
import { named } from '../../../input/limits.js'
import { warnOfUnknown } from '../../../input/options.js'
import { constantMesh, type Mesh } from '../../mesh.js'
import { checkContents, CONTENT_RULES, type WriteOptions } from './contents.js'
import { column, extraColumns, list, TYPES, type Column } from './ply-columns.js'
import { typeOfPositions } from './ply-precision.js'
import { encodeLines, exactText, joinBytes } from './text.js'

/** What `toPly` writes, and how. */
export interface PlyOptions extends WriteOptions {
  /** `'binary'` (little-endian) by default. */
  readonly encoding?: 'binary' | 'ascii'
  /**
   * `'f64'` by default, which is exact. three.js's renderer and MeshLab's texture coordinates need `'f32'`, and `'auto'`
   * is that for the positions and for each attribute where precision allows.
   */
  readonly dtype?: 'f64' | 'f32' | 'auto'
  /** Named lists of one number a vertex. An Int32Array is written as `int`, the rest as `dtype` says. */
  readonly vertexValues?: Readonly<Record<string, ArrayLike<number>>>
  /** The same for each face. */
  readonly faceValues?: Readonly<Record<string, ArrayLike<number>>>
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

/** Nine digits tell any two singles apart. */
const singleText = (value: number): string => exactText(value && Number(Math.fround(value).toPrecision(9)))

const textRows = (count: number, columns: readonly Column[], isExact: boolean): Uint8Array[] =>
  encodeLines(count, (row) =>
    columns
      .map(({ type, value }) => (type === 'float' && !isExact ? singleText : exactText)(value(row)))
      .join(' '),
  )

/**
 * The bytes of a PLY file with this surface, which by default reads back exactly, and its attributes. Points and paths come after its
 * vertices, and the paths' segments are `edge` elements.
 * @example Mesh.toPly(mesh, { fields: { quality: G.distanceField(points) }, points })
 */
export const toPly = /* @__PURE__ */ named('toPly', (mesh: Mesh, options: PlyOptions = {}): Bytes => {
  mesh = constantMesh('toPly', mesh)
  const { positions, faces, vertexCount, faceCount } = mesh
  const { encoding = 'binary', dtype = 'f64' } = warnOfUnknown('toPly', options, [
    'encoding',
    'dtype',
    'vertexValues',
    'faceValues',
    ...(Object.keys(CONTENT_RULES) as (keyof WriteOptions)[]),
  ])
  if (encoding !== 'binary' && encoding !== 'ascii')
    throw new RangeError(`toPly: encoding must be "binary" or "ascii", got ${JSON.stringify(encoding)}`)
  if (dtype !== 'f64' && dtype !== 'f32' && dtype !== 'auto')
    throw new RangeError(`toPly: dtype must be "f64", "f32" or "auto", got ${JSON.stringify(dtype)}`)
  const contents = checkContents('toPly', mesh, options)
  const { points, knots, segments } = contents
  const firstKnot = vertexCount + points.length / 3
  const type = typeOfPositions(dtype, mesh, [points, knots])
  const coordinate = (at: number): number =>
    positions[at] ?? points[at - 3 * vertexCount] ?? knots[at - 3 * firstKnot]
  const elements: [name: string, count: number, columns: Column[]][] = [
    [
      'vertex',
      firstKnot + knots.length / 3,
      [
        ...['x', 'y', 'z'].map((name, axis) => column(type, name, (row) => coordinate(3 * row + axis))),
        ...extraColumns('vertex', mesh, contents, dtype, options.vertexValues),
      ],
    ],
    [
      'face',
      faceCount,
      [
        ...list('int', 'vertex_indices', 3, (at) => faces[at]),
        ...extraColumns('face', mesh, contents, dtype, options.faceValues),
      ],
    ],
    [
      'edge',
      segments.length / 2,
      [0, 1].map((end) => column('int', `vertex${end + 1}`, (row) => firstKnot + segments[2 * row + end])),
    ],
  ]
  const written = elements.filter(([, count]) => count > 0)
  const header = [
    'ply',
    `format ${encoding === 'ascii' ? 'ascii' : 'binary_little_endian'} 1.0`,
    // assimp misreads an element that has a comment among its properties.
    ...written.flatMap(([name, , columns]) =>
      columns.flatMap(({ notes = [] }) => notes.map((note) => `comment geotape ${name} ${note}`)),
    ),
    ...written.flatMap(([name, count, columns]) => [
      `element ${name} ${count}`,
      ...columns.flatMap(({ declaration }) => declaration ?? []),
    ]),
    'end_header',
  ]
  return joinBytes([
    ...encodeLines(header.length, (line) => header[line]),
    ...written.flatMap(([, count, columns]) =>
      encoding === 'ascii' ? textRows(count, columns, dtype === 'f64') : binaryRows(count, columns),
    ),
  ])
})
