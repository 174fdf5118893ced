// 3MF: a zip archive of model files. `model.ts` reads one, with `rows.ts` for its long tables, and this file places the
// objects of the build, with their components.
import { byFaceIfFlat, type Attribute, type Attributes } from '../../attributes/attribute.js'
import { asUtf8 } from '../encodings/unicode.js'
import { readXml } from '../encodings/xml.js'
import { entriesOf } from '../encodings/zip.js'
import { composed, IDENTITY, isMirror, product, transformed, type Matrix } from '../gltf/matrices.js'
import { checkCounts, percentDecoded, Refusal, within, type Polygons } from '../reader.js'
import { isZip } from '../recognise.js'
import type { Source } from '../source.js'
import { MILLIMETRES, readModel, type Model, type Reference, type Shape } from './model.js'
import { readModifiers, SETTINGS_PATH, type Modifiers } from './modifiers.js'

const [MOST_DEPTH, MOST_COPIES] = [64, 1_000_000]

interface Archive {
  readonly main: Model
  readonly modelAt: (path: string) => Model
}

/** The names of parts are URLs, in which case does not count. */
const keyOf = (path: string): string =>
  percentDecoded(path)
    .replaceAll('\\', '/')
    .replace(/^\.?\//, '')
    .toLowerCase()

const openArchive = ({ bytes, text, budget }: Source): Archive => {
  if (!isZip(bytes))
    return {
      main: readModel(text),
      modelAt: (path) => {
        throw new Refusal(
          `an object is in the model file ${JSON.stringify(path)}; read the whole .3mf, without unpacking it`,
        )
      },
    }
  const entries = new Map([...entriesOf(bytes, budget)].map(([name, unpack]) => [keyOf(name), unpack]))
  const models = new Map<string, Model>()
  const modelAt = (path: string, modifiers?: Modifiers): Model => {
    const [key, unpack] = [keyOf(path), entries.get(keyOf(path))]
    if (!unpack) throw new Refusal(`the archive lacks the model file ${JSON.stringify(path)}`)
    if (!models.has(key)) {
      const contents = asUtf8(unpack())
      models.set(
        key,
        within(path, () => readModel(contents, modifiers)),
      )
    }
    return models.get(key) as Model
  }
  const relationships = entries.get('_rels/.rels')?.()
  const start =
    relationships &&
    within('_rels/.rels', () => readXml(asUtf8(relationships))).children.find(({ attributes }) =>
      attributes.get('Type')?.endsWith('/3dmodel'),
    )
  if (!start && !entries.has('3d/3dmodel.model'))
    throw new Refusal('it is a zip archive with no 3MF model in it; unpack it first')
  const settings = entries.get(keyOf(SETTINGS_PATH))?.()
  const modifiers = settings && within(SETTINGS_PATH, () => readModifiers(asUtf8(settings)))
  return { main: modelAt(start?.attributes.get('Target') ?? '/3D/3dmodel.model', modifiers), modelAt }
}

/** An object with its components, and what they come to in all. */
interface Assembly {
  readonly shape?: Shape
  readonly parts: readonly (readonly [Assembly, Matrix])[]
  readonly depth: number
  readonly copies: number
  readonly vertices: number
  readonly faces: number
}

/** An object is worked out once however often it is used, so that a build too large is known before it is made. */
const assemblyOf = ({ main, modelAt }: Archive): Assembly => {
  const known = new Map<object, Assembly>()
  const tooDeep = (): Refusal =>
    new Refusal(`components contain themselves, or are nested deeper than the limit of ${MOST_DEPTH}`)
  const assemble = (
    model: Model,
    references: readonly Reference[],
    level: number,
    shape?: Shape,
  ): Assembly => {
    if (level > MOST_DEPTH + 1) throw tooDeep()
    const parts = references.map(({ path, id, matrix }) => {
      const owner = path === undefined ? model : modelAt(path)
      const object = owner.objects.get(id)
      if (!object) throw new Refusal(`there is no object ${id}${path === undefined ? '' : ` in ${path}`}`)
      if (!known.has(object)) known.set(object, assemble(owner, object.components, level + 1, object.shape))
      const scale = MILLIMETRES[owner.unit] / MILLIMETRES[model.unit]
      return [
        known.get(object) as Assembly,
        product(matrix, composed(undefined, undefined, [scale, scale, scale])),
      ] as const
    })
    const total = (key: 'copies' | 'vertices' | 'faces', own: number): number =>
      parts.reduce((sum, [part]) => sum + part[key], own)
    const depth = parts.reduce((most, [part]) => Math.max(most, part.depth + 1), 0)
    if (depth > MOST_DEPTH + 1) throw tooDeep()
    const [vertices, faces] = [(shape?.positions.length ?? 0) / 3, (shape?.corners.length ?? 0) / 3]
    return {
      shape,
      parts,
      depth,
      copies: total('copies', 1),
      vertices: total('vertices', vertices),
      faces: total('faces', faces),
    }
  }
  // A model file that a slicer keeps beside the main one has objects and no build.
  const shapes = [...main.objects].flatMap(([id, { shape }]) =>
    shape ? [{ path: undefined, id, matrix: IDENTITY }] : [],
  )
  return assemble(main, main.items.length > 0 ? main.items : shapes, 0)
}

type Copy = Pick<Shape, 'properties'> & { readonly firstCorner: number; readonly isMirrored: boolean }

/** A mirrored copy has its triangles turned over, so that they still face outward. */
const sourceCorner = (corner: number, isMirrored: boolean): number =>
  isMirrored && corner % 3 > 0 ? corner + 3 - 2 * (corner % 3) : corner

const attributesOf = (copies: readonly Copy[], cornerCount: number) => (): Attributes => {
  const gathered = (name: 'color' | 'uv', size: number): [string, Attribute][] => {
    if (!copies.some(({ properties }) => properties[name])) return []
    const values = new Float64Array(size * cornerCount).fill(NaN)
    for (const { properties, firstCorner, isMirrored } of copies)
      properties[name]?.forEach((value, at) => {
        values[size * (firstCorner + sourceCorner(Math.floor(at / size), isMirrored)) + (at % size)] = value
      })
    const attribute: Attribute = { by: 'corner', size, values }
    return [[name, name === 'color' ? byFaceIfFlat(attribute) : attribute]]
  }
  return Object.fromEntries([...gathered('color', 3), ...gathered('uv', 2)])
}

export const read3mf = (source: Source): Polygons => {
  const archive = openArchive(source)
  const build = assemblyOf(archive)
  if (build.faces === 0) throw new Refusal('the mesh is empty: the build has no triangles')
  checkCounts(build.vertices, build.faces)
  if (build.copies > MOST_COPIES)
    throw new Refusal(`the build has more objects than the limit of ${MOST_COPIES}`)

  const [positions, corners] = [new Float64Array(3 * build.vertices), new Int32Array(3 * build.faces)]
  const copies: Copy[] = []
  let [coordinate, corner] = [0, 0]
  const place = ({ shape, parts }: Assembly, matrix: Matrix): void => {
    if (shape) {
      const [firstVertex, isMirrored] = [coordinate / 3, isMirror(matrix)]
      copies.push({ properties: shape.properties, firstCorner: corner, isMirrored })
      for (let at = 0; at < shape.positions.length; at += 3)
        for (let axis = 0; axis < 3; axis++)
          positions[coordinate++] = transformed(matrix, shape.positions, at, axis)
      for (let own = 0; own < shape.corners.length; own++)
        corners[corner++] = firstVertex + shape.corners[sourceCorner(own, isMirrored)]
    }
    for (const [part, own] of parts) place(part, product(matrix, own))
  }
  place(build, IDENTITY)
  return { positions, corners, unit: archive.main.unit, attributes: attributesOf(copies, corners.length) }
}
