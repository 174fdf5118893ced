import type { Bytes } from '../../../input/bytes.js'
import { named } from '../../../input/limits.js'
import { warnOfUnknown } from '../../../input/options.js'
import { constantMesh, type Mesh } from '../../mesh.js'
import { checkContents, CONTENT_RULES, type WriteOptions } from './contents.js'
import { column, extraColumns, list, TYPES, type Column } from './ply-columns.js'
import { typeOfPositions } from './ply-precision.js'
import { encodeLines, exactText, joinBytes } from './text.js'

/** The options of {@link toPly}: the results to write along with the mesh, and their encoding. */
export interface PlyOptions extends WriteOptions {
  /**
   * Whether the file is little-endian binary or text.
   * @defaultValue `'binary'`
   */
  readonly encoding?: 'binary' | 'ascii'
  /**
   * The precision of positions and attributes. `'f64'` reads back exactly, but three.js's renderer and MeshLab's texture coordinates
   * need `'f32'`. `'auto'` uses f32 for the positions and for each attribute, except where that would lose too much precision. See
   * [Precision of a PLY](../../../../docs/drawing.md#precision-of-a-ply).
   * @defaultValue `'f64'`
   */
  readonly dtype?: 'f64' | 'f32' | 'auto'
  /**
   * Named arrays of one number per vertex. Unlike in `fields`, an `Int32Array` is written as `int`. Other arrays follow `dtype`.
   * @defaultValue None.
   */
  readonly vertexValues?: Readonly<Record<string, ArrayLike<number>>>
  /**
   * Named arrays of one number per face, which are written as `vertexValues` are.
   * @defaultValue None.
   */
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
 * Returns the bytes of a PLY file with the mesh, its attributes and the results in `options`, for MeshLab and other programs.
 *
 * By default the file is binary, and its positions and faces read back exactly. Points and the vertices of paths follow the mesh's
 * vertices, and the paths' segments are `edge` elements. See
 * [Blender, MeshLab and ParaView](../../../../docs/drawing.md#blender-meshlab-and-paraview).
 * @gradient None. It warns if the mesh's vertices, or anything in the options, are being differentiated.
 * @throws If a field or the colours have the wrong number of rows, a colour is out of range, a value overflows `dtype: 'f32'`, or a
 * per-corner attribute has more than 85 columns.
 * @example Mesh.toPly(mesh, { fields: { quality: G.distanceField(points) }, points, dtype: 'auto' })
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
