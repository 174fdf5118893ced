import type { Bytes } from '../../../input/bytes.js'
import { named } from '../../../input/limits.js'
import { warnOfUnknown } from '../../../input/options.js'
import { constantMesh, type Mesh } from '../../mesh.js'
import { checkContents, CONTENTS, type WriteOptions } from './contents.js'
import { column, extraColumns, list, TYPES, type Column } from './ply-columns.js'
import { encodeLines, exactText, joinBytes } from './text.js'

/** What `toPly` writes, and how. */
export interface PlyOptions extends WriteOptions {
  /** `'binary'` (little-endian) by default. */
  readonly encoding?: 'binary' | 'ascii'
  /** Named lists of one number a vertex. An Int32Array is written as `int`, the rest as `double`. */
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

const textRows = (count: number, columns: readonly Column[]): Uint8Array[] =>
  encodeLines(count, (row) => columns.map(({ value }) => exactText(value(row))).join(' '))

/**
 * The bytes of a PLY file that reads back as exactly this surface, and has its attributes. Points and paths come after its
 * vertices, and the paths' segments are `edge` elements.
 * @example Mesh.toPly(mesh, { fields: { quality: G.distanceField(points) }, points })
 */
export const toPly = /* @__PURE__ */ named('toPly', (mesh: Mesh, options: PlyOptions = {}): Bytes => {
  const { positions, faces, vertexCount, faceCount } = constantMesh('toPly', mesh)
  const { encoding = 'binary' } = warnOfUnknown('toPly', options, [
    'encoding',
    'vertexValues',
    'faceValues',
    ...CONTENTS,
  ])
  if (encoding !== 'binary' && encoding !== 'ascii')
    throw new RangeError(`toPly: encoding must be "binary" or "ascii", got ${JSON.stringify(encoding)}`)
  const contents = checkContents('toPly', mesh, options)
  const { points, knots, segments } = contents
  const firstKnot = vertexCount + points.length / 3
  const coordinate = (at: number): number =>
    positions[at] ?? points[at - 3 * vertexCount] ?? knots[at - 3 * firstKnot]
  const elements: [name: string, count: number, columns: Column[]][] = [
    [
      'vertex',
      firstKnot + knots.length / 3,
      [
        ...['x', 'y', 'z'].map((name, axis) => column('double', name, (row) => coordinate(3 * row + axis))),
        ...extraColumns('vertex', mesh, contents, options.vertexValues),
      ],
    ],
    [
      'face',
      faceCount,
      [
        ...list('int', 'vertex_indices', 3, (at) => faces[at]),
        ...extraColumns('face', mesh, contents, options.faceValues),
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
    ...written.flatMap(([name, count, columns]) => [
      `element ${name} ${count}`,
      ...columns.flatMap(({ declaration }) => declaration ?? []),
    ]),
    'end_header',
  ]
  const rows = encoding === 'ascii' ? textRows : binaryRows
  return joinBytes([
    ...encodeLines(header.length, (line) => header[line]),
    ...written.flatMap(([, count, columns]) => rows(count, columns)),
  ])
})
