import type { Bytes } from '../../../input/bytes.js'
import { named } from '../../../input/limits.js'
import { checkOptions } from '../../../input/options.js'
import type { Attribute } from '../../attributes/attribute.js'
import { inColorSpace, isColour } from '../../attributes/colours.js'
import { distinctNames } from '../../attributes/names.js'
import { constantMesh, type Mesh } from '../../mesh.js'
import { ascii } from '../reader.js'
import { levelOf, PATH_COLOUR, POINT_COLOUR } from './colours.js'
import { checkContents, CONTENT_RULES, type Checked, type WriteOptions } from './contents.js'
import { joinBytes } from './text.js'

type Piece = string | Uint8Array
type Values = Uint8Array | Int32Array | Float64Array

/** A multiple of three, so that the pieces of base64 join with no padding between them. */
const BYTES_AT_ONCE = 3 * 2 ** 12

/** The array's length in bytes and then its bytes, in base64. */
const dataArray = (name: string, size: number, values: Values, more = ''): Piece[] => {
  const type = values instanceof Float64Array ? 'Float64' : values instanceof Int32Array ? 'Int32' : 'UInt8'
  const bytes = joinBytes(
    [BigUint64Array.of(BigInt(values.byteLength)), values].map(({ buffer }) => new Uint8Array(buffer)),
  )
  return [
    `<DataArray type="${type}" Name="${name}" NumberOfComponents="${size}" format="binary"${more}>`,
    ...Array.from({ length: Math.ceil(bytes.length / BYTES_AT_ONCE) }, (_, piece) =>
      new TextEncoder().encode(btoa(ascii(bytes, piece * BYTES_AT_ONCE, (piece + 1) * BYTES_AT_ONCE))),
    ),
    '</DataArray>\n',
  ]
}

/** XML cannot hold control codes or half of a surrogate pair, even when they are escaped. */
const escaped = (name: string): string =>
  name
    .replace(/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[&<>"\t\n\r]/g, (sign) => `&#${sign.charCodeAt(0)};`)

/** The rows of points and paths that stand before and after the mesh's own, with the colour of each run of them. */
interface Margins {
  readonly before: readonly (readonly [rows: number, colour: readonly number[]])[]
  readonly after: Margins['before']
}

/** The values with a row for each point and path too, which is NaN, or for a colour its own. */
const padded = ({ size, values }: Attribute, { before, after }: Margins, asBytes: boolean): Values => {
  const runOf = ([rows, colour]: Margins['before'][number]): Float64Array =>
    new Float64Array(size * rows).map((_, at) => (asBytes ? (colour[at % size] ?? 255) / 255 : NaN))
  const parts = [...before.map(runOf), values, ...after.map(runOf)]
  const all = new Float64Array(
    joinBytes(parts.map((part) => new Uint8Array(part.buffer, part.byteOffset, part.byteLength))).buffer,
  )
  return asBytes ? Uint8Array.from(all, levelOf) : all
}

/** A field replaces the mesh's own attribute of the same name, and given colours replace its own. */
const attributesToWrite = (mesh: Mesh, { fields, colours }: Checked): [string, Attribute][] => {
  const kept = Object.entries(mesh.attributes).filter(
    ([name]) => !Object.hasOwn(fields, name) && !(colours.length > 0 && /^(color|faceColor)$/.test(name)),
  )
  return [...colours.map((own): [string, Attribute] => ['color', own]), ...Object.entries(fields), ...kept]
}

/** ParaView knows colours as bytes, and first shows the array that is marked as the scalars. */
const dataOf = (
  tag: string,
  attributes: readonly (readonly [string, Attribute])[],
  margins: Margins,
): Piece[] => {
  const names = distinctNames(attributes.map(([name]) => escaped(name)))
  const find = (fits: (name: string, own: Attribute) => boolean): number =>
    attributes.findIndex(([name, own]) => own.by !== 'corner' && fits(name, own))
  const colour = find((name, own) => isColour(name, own) && /^(color|faceColor)$/.test(name))
  const marks = Object.entries({
    Scalars: colour >= 0 ? colour : find((_, { size }) => size === 1),
    Normals: find((name, { size }) => name === 'normal' && size === 3),
    TCoords: find((name, { size }) => name === 'uv' && size === 2),
  })
  return [
    `<${tag}${marks.map(([mark, i]) => (i < 0 ? '' : ` ${mark}="${names[i]}"`)).join('')}>\n`,
    ...attributes.flatMap(([name, given], i) => {
      const own = isColour(name, given) ? inColorSpace(given, 'srgb') : given
      // VTK has no values by corner, so a face's three rows become one.
      const [size, more] = own.by === 'corner' ? [3 * own.size, ' By="corner"'] : [own.size, '']
      return dataArray(names[i], size, padded({ ...own, size }, margins, i === colour), more)
    }),
    `</${tag}>\n`,
  ]
}

const cellsOf = (tag: string, connectivity: Int32Array, ends: Int32Array): Piece[] => [
  `<${tag}>\n`,
  ...dataArray('connectivity', 1, connectivity),
  ...dataArray('offsets', 1, ends),
  `</${tag}>\n`,
]

const counting = (count: number, first: number, step = 1): Int32Array =>
  new Int32Array(count).map((_, i) => first + step * i)

/**
 * Returns the bytes of a VTK XML PolyData (VTP) file with the mesh, its attributes and your `contents`, for ParaView.
 *
 * Numbers are float64, so `Mesh.load` reads back exactly the same positions and faces. Colours are bytes. Points and paths are vertex
 * and line cells, whose points follow the mesh's vertices and have NaN in each field. See
 * [Blender, MeshLab and ParaView](../../../../docs/drawing.md#blender-meshlab-and-paraview).
 * @gradient None. It warns if the mesh's vertices, or anything in `contents`, are being differentiated.
 * @throws If a field or the colours have the wrong number of rows, or a colour is out of range.
 * @example Mesh.toVtp(mesh, { fields: { distance: G.distanceField(points) }, points })
 */
export const toVtp = /* @__PURE__ */ named('toVtp', (mesh: Mesh, contents: WriteOptions = {}): Bytes => {
  mesh = constantMesh('toVtp', mesh)
  const checked = checkContents('toVtp', mesh, checkOptions('toVtp', contents, CONTENT_RULES))
  const [{ points, knots, segments }, { vertexCount, faceCount }] = [checked, mesh]
  const [pointCount, knotCount] = [points.length / 3, knots.length / 3]
  const positions = new Float64Array(3 * (vertexCount + pointCount + knotCount))
  positions.set(mesh.positions)
  positions.set(points, 3 * vertexCount)
  positions.set(knots, 3 * (vertexCount + pointCount))
  // A path ends at a knot from which no segment starts.
  const pathEnds = Int32Array.from(
    segments.filter((knot, at) => at % 2 === 1 && segments[at + 1] !== knot),
    (knot) => knot + 1,
  )
  const attributes = attributesToWrite(mesh, checked)
  const marks = (pathRows: number): Margins['before'] => [
    [pointCount, POINT_COLOUR],
    [pathRows, PATH_COLOUR],
  ]
  const pieces = [
    '<?xml version="1.0"?>\n',
    '<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n<PolyData>\n',
    `<Piece NumberOfPoints="${positions.length / 3}" NumberOfVerts="${pointCount}" NumberOfLines="${pathEnds.length}" NumberOfStrips="0" NumberOfPolys="${faceCount}">\n`,
    ...dataOf(
      'PointData',
      attributes.filter(([, { by }]) => by === 'vertex'),
      { before: [], after: marks(knotCount) },
    ),
    ...dataOf(
      'CellData',
      attributes.filter(([, { by }]) => by !== 'vertex'),
      { before: marks(pathEnds.length), after: [] },
    ),
    '<Points>\n',
    ...dataArray('Points', 3, positions),
    '</Points>\n',
    ...(pointCount > 0 ? cellsOf('Verts', counting(pointCount, vertexCount), counting(pointCount, 1)) : []),
    ...(knotCount > 0 ? cellsOf('Lines', counting(knotCount, vertexCount + pointCount), pathEnds) : []),
    ...cellsOf('Polys', mesh.faces.slice(), counting(faceCount, 3, 3)),
    '</Piece>\n</PolyData>\n</VTKFile>\n',
  ]
  return joinBytes(
    pieces.map((piece) => (typeof piece === 'string' ? new TextEncoder().encode(piece) : piece)),
  )
})
