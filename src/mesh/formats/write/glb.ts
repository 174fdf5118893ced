import type { Bytes } from '../../../input/bytes.js'
import { LARGEST_SINGLE, named } from '../../../input/limits.js'
import { checkOptions } from '../../../input/options.js'
import { toLinear } from '../../attributes/colours.js'
import { splitAtSeams } from '../../attributes/seams.js'
import { bounds } from '../../measure.js'
import { constantMesh, type Mesh } from '../../mesh.js'
import { PATH_COLOUR, POINT_COLOUR } from './colours.js'
import { checkContents, CONTENT_RULES, type WriteOptions } from './contents.js'
import { conformed, glbAttributes } from './glb-attributes.js'
import { joinBytes } from './text.js'

const [POINTS, LINES, TRIANGLES] = [0, 1, 4]
const [UNSIGNED, FLOAT, VERTICES, INDICES] = [5125, 5126, 34962, 34963]
/** A mesh more than this many diagonals from the origin is centred, and translated back by its node, so that float32 keeps its detail. */
const FAR = 100

/** The buffer, and the accessors and views that describe it. */
class Store {
  readonly accessors: object[] = []
  readonly bufferViews: object[] = []
  readonly pieces: Uint8Array[] = []
  byteLength = 0

  add(values: Float32Array | Uint32Array, size: number): number {
    const isIndex = values instanceof Uint32Array
    const extreme = (pick: typeof Math.min): number[] =>
      Array.from({ length: size }, (_, k) =>
        (values as Float32Array).reduce(
          (best, value, at) => (at % size === k ? pick(best, value) : best),
          values[k],
        ),
      )
    this.bufferViews.push({
      buffer: 0,
      byteOffset: this.byteLength,
      byteLength: values.byteLength,
      target: isIndex ? INDICES : VERTICES,
    })
    this.byteLength += values.byteLength
    const bufferView = this.pieces.push(new Uint8Array(values.buffer)) - 1
    const type = size === 1 ? 'SCALAR' : `VEC${size}`
    const range = size === 3 && { min: extreme(Math.min), max: extreme(Math.max) }
    this.accessors.push({
      bufferView,
      componentType: isIndex ? UNSIGNED : FLOAT,
      count: values.length / size,
      type,
      ...range,
    })
    return bufferView
  }
}

/** glTF allows no NaN and no infinity. */
const singles = (values: ArrayLike<number>): Float32Array =>
  Float32Array.from(values, (value) => Math.min(Math.max(value || 0, -LARGEST_SINGLE), LARGEST_SINGLE))

const container = (json: object, { pieces, byteLength }: Store): Bytes => {
  const text = new TextEncoder().encode(JSON.stringify(json))
  const padding = new Uint8Array(-text.length & 3).fill(32)
  const [tag, words] = [
    (name: string) => new TextEncoder().encode(name),
    (...all: number[]) => new Uint8Array(Uint32Array.from(all).buffer),
  ]
  const length = text.length + padding.length
  return joinBytes([
    tag('glTF'),
    words(2, 28 + length + byteLength, length),
    tag('JSON'),
    text,
    padding,
    words(byteLength),
    tag('BIN\0'),
    ...pieces,
  ])
}

/**
 * Returns the bytes of a binary glTF (GLB) file with the mesh, its attributes and your `contents`, for Blender or three.js.
 *
 * Numbers are float32, and NaN becomes 0. Points and paths are separate objects in the scene. A field called `heat` becomes the
 * attribute `_HEAT`, and geotape reads it back under the name that you gave. A field with more than four columns is split into single
 * columns. See [Blender, MeshLab and ParaView](../../../../docs/drawing.md#blender-meshlab-and-paraview).
 * @gradient None. It warns if the mesh's vertices, or anything in `contents`, are being differentiated.
 * @throws If both `vertexColors` and `faceColors` are given, a field or the colours have the wrong number of rows, or a colour is out
 * of range.
 * @example Mesh.toGlb(mesh, { fields: { distance: G.distanceField(points) }, points })
 */
export const toGlb = /* @__PURE__ */ named('toGlb', (mesh: Mesh, contents: WriteOptions = {}): Bytes => {
  mesh = constantMesh('toGlb', mesh)
  const checked = checkContents('toGlb', mesh, checkOptions('toGlb', contents, CONTENT_RULES))
  const { colours, points, knots, segments } = checked
  if (colours.length > 1)
    throw new TypeError('toGlb: a surface has one colour, so give vertexColors or faceColors')
  const written = glbAttributes(mesh, checked)
  const { index, position, attributes } = splitAtSeams(
    mesh,
    written.map(({ attribute }) => attribute),
  )
  const [{ centre, diagonal }, store] = [bounds(mesh), new Store()]
  const translation = Math.hypot(...centre) > FAR * diagonal ? centre : undefined
  const placed = (positions: ArrayLike<number>): { POSITION: number } => ({
    POSITION: store.add(
      singles(Float64Array.from(positions, (x, at) => x - (translation?.[at % 3] ?? 0))),
      3,
    ),
  })
  const semantics = written.map(({ semantic }, i) => [
    semantic,
    store.add(singles(conformed(semantic, attributes[i])), attributes[i].size),
  ])
  const notes = written.flatMap(({ semantic, note }) => (note ? [[semantic, note]] : []))
  const parts = [
    {
      name: 'mesh',
      colour: [255, 255, 255],
      mode: TRIANGLES,
      attributes: { ...placed(position.values), ...Object.fromEntries(semantics) },
      indices: store.add(index, 1),
      extras: notes.length > 0 ? { geotape: Object.fromEntries(notes) } : undefined,
    },
    ...(points.length > 0
      ? [{ name: 'points', colour: POINT_COLOUR, mode: POINTS, attributes: placed(points) }]
      : []),
    ...(knots.length > 0
      ? [
          {
            name: 'paths',
            colour: PATH_COLOUR,
            mode: LINES,
            attributes: placed(knots),
            indices: store.add(Uint32Array.from(segments), 1),
          },
        ]
      : []),
  ]
  const json = {
    asset: { version: '2.0', generator: 'geotape' },
    scene: 0,
    scenes: [{ nodes: [...parts.keys()] }],
    nodes: parts.map(({ name }, i) => ({ name, mesh: i, translation })),
    meshes: parts.map(({ name, mode, attributes, ...rest }, material) => ({
      name,
      primitives: [
        {
          mode,
          attributes,
          material,
          indices: 'indices' in rest ? rest.indices : undefined,
          extras: 'extras' in rest ? rest.extras : undefined,
        },
      ],
    })),
    materials: parts.map(({ colour }) => ({
      doubleSided: true,
      pbrMetallicRoughness: {
        baseColorFactor: [...colour.map((level) => toLinear(level / 255)), 1],
        metallicFactor: 0,
      },
    })),
    accessors: store.accessors,
    bufferViews: store.bufferViews,
    buffers: [{ byteLength: store.byteLength }],
  }
  return container(json, store)
})
