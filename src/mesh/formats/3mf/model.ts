// One model file of a 3MF archive: its objects, and the colours and texture coordinates that their triangles name.
import { coordinateFault } from '../../limits.js'
import type { Unit } from '../../mesh.js'
import type { Element } from '../encodings/xml.js'
import { IDENTITY, type Matrix } from '../gltf/matrices.js'
import { indicesOf, within } from '../reader.js'
import { decimalIn } from '../scanner.js'
import { printedTriangles, type Modifiers, type Range } from './modifiers.js'
import { readWithTables, type Table } from './rows.js'

export const MILLIMETRES: Record<Unit, number> = {
  micron: 0.001,
  millimeter: 1,
  centimeter: 10,
  inch: 25.4,
  foot: 304.8,
  meter: 1000,
}

/** An item of the build, or a component of an object. */
export interface Reference {
  /** Of the model file that has the object, unless it is this one. */
  readonly path: string | undefined
  readonly id: number
  readonly matrix: Matrix
}

export interface Shape {
  readonly positions: Float64Array
  readonly corners: Int32Array
  /** By corner, for those that any triangle has. */
  readonly properties: { color?: Float64Array; uv?: Float64Array }
}

export interface Model {
  readonly unit: Unit
  readonly objects: ReadonlyMap<number, { readonly shape?: Shape; readonly components: readonly Reference[] }>
  readonly items: readonly Reference[]
}

/** Without the other extensions, such as beam lattices and Boolean operations, the triangles are not the whole shape. */
const HARMLESS_EXTENSIONS = /\/(core|material|production|slice|trianglesets)\//

const checkExtensions = (root: Element): void => {
  for (const prefix of root.attributes.get('requiredextensions')?.match(/\S+/g) ?? []) {
    const extension = root.attributes.get(`xmlns:${prefix}`) ?? prefix
    if (!HARMLESS_EXTENSIONS.test(extension))
      throw root.refusal(
        `the model needs the extension ${extension.slice(0, 120)}; export it as a plain mesh from the program that made it`,
      )
  }
}

const referenceOf = (element: Element): Reference => {
  const path = [...element.attributes].find(([name]) => name.endsWith(':path'))?.[1]
  const entries = element.attributes.get('transform')?.match(/\S+/g)?.map(decimalIn)
  if (entries && (entries.length !== 12 || !entries.every(Number.isFinite)))
    throw element.refusal(`the transform of <${element.name}> should be 12 numbers`)
  // 3MF multiplies a row by its matrix, so its rows are our columns.
  const matrix = entries
    ? [0, 1, 2, 3].flatMap((k) => [...entries.slice(3 * k, 3 * k + 3), Number(k === 3)])
    : IDENTITY
  return { path, id: element.count('objectid'), matrix }
}

/** Sets a corner's colour or texture coordinates from one entry of a group of properties. */
type Group = (entry: number, set: (name: 'color' | 'uv', values: readonly number[]) => void) => void

const groupsOf = (resources: readonly Element[], tables: Map<Element, Table>): Map<number, Group> => {
  const [single, layered] = [new Map<number, Group>(), new Map<number, Group>()]
  const listed = (element: Element, name: string): number[] =>
    element.attributes.get(name)?.match(/\S+/g)?.map(Number) ?? []
  for (const element of resources) {
    const [id, values] = [Number(element.attributes.get('id')), tables.get(element)?.values.done()]
    if (element.name === 'multiproperties') {
      const [layers, entries] = [
        listed(element, 'pids').slice(0, 8),
        element.all('multi').map((multi) => listed(multi, 'pindices')),
      ]
      layered.set(id, (entry, set) =>
        layers.forEach((layer, k) => single.get(layer)?.(entries[entry]?.[k] ?? 0, set)),
      )
    } else if (values && element.name === 'texture2dgroup')
      single.set(id, (entry, set) => set('uv', [values[2 * entry] ?? NaN, values[2 * entry + 1] ?? NaN]))
    else if (values)
      single.set(
        id,
        (entry, set) =>
          values[entry] >= 0 &&
          set(
            'color',
            [16, 8, 0].map((shift) => ((values[entry] >> shift) & 255) / 255),
          ),
      )
  }
  return new Map([...single, ...layered])
}

/** A triangle without properties has its object's, and a corner without has the first corner's. */
const propertiesOf = (object: Element, triangles: Table, groups: Map<number, Group>): Shape['properties'] => {
  const [cornerCount, extras] = [triangles.values.length, triangles.extras.done()]
  const [ownGroup, ownEntry] = ['pid', 'pindex'].map((name) => Number(object.attributes.get(name)))
  const properties: Shape['properties'] = {}
  if (extras.length === 0 && !groups.has(ownGroup)) return properties
  let corner = 0
  const set: Parameters<Group>[1] = (name, values) => {
    const all = (properties[name] ??= new Float64Array(values.length * cornerCount).fill(NaN))
    for (let k = 0; k < values.length; k++) all[values.length * corner + k] = values[k]
  }
  const either = (value: number, fallback: number): number => (value >= 0 ? value : fallback)
  for (; corner < cornerCount; corner++) {
    const at = 4 * Math.floor(corner / 3)
    if (extras[at + 1] >= 0)
      groups.get(either(extras[at], ownGroup))?.(either(extras[at + 1 + (corner % 3)], extras[at + 1]), set)
    else groups.get(ownGroup)?.(either(ownEntry, 0), set)
  }
  return properties
}

const shapeOf = (
  object: Element,
  tables: Map<Element, Table>,
  groups: Map<number, Group>,
): Shape | undefined => {
  const [vertices, triangles] = ['vertices', 'triangles'].map((name) =>
    tables.get(object.first('mesh')?.first(name) as Element),
  )
  if (!triangles?.values.length) return undefined
  const [what, positions] = [`object ${object.count('id')}`, vertices?.values.done() ?? new Float64Array()]
  const odd = positions.findIndex((value) => coordinateFault(value) !== undefined)
  if (odd >= 0)
    throw object.refusal(
      `in ${what}, vertex ${Math.floor(odd / 3)} ${Number.isNaN(positions[odd]) ? `has no ${'xyz'[odd % 3]} that is a number with a decimal point` : coordinateFault(positions[odd])}`,
    )
  const corners = within(what, () => indicesOf(triangles.values.done(), positions.length / 3))
  return { positions, corners, properties: propertiesOf(object, triangles, groups) }
}

const withoutModifiers = (shape: Shape, ranges?: readonly Range[]): Shape => {
  if (!ranges?.length) return shape
  const isPrinted = printedTriangles(shape.corners.length / 3, ranges)
  const isKept =
    (size: number) =>
    (_: number, at: number): boolean =>
      isPrinted[Math.floor(at / (3 * size))] > 0
  const { color, uv } = shape.properties
  return {
    positions: shape.positions,
    corners: shape.corners.filter(isKept(1)),
    properties: { color: color?.filter(isKept(3)), uv: uv?.filter(isKept(2)) },
  }
}

export const readModel = (bytes: Uint8Array, modifiers?: Modifiers): Model => {
  const { root, tables } = readWithTables(bytes)
  root.checkName('model')
  checkExtensions(root)
  const unit = root.attributes.get('unit') ?? 'millimeter'
  if (!Object.hasOwn(MILLIMETRES, unit))
    throw root.refusal(
      `the unit ${JSON.stringify(unit.slice(0, 40))} is none of ${Object.keys(MILLIMETRES).join(', ')}`,
    )
  const groups = groupsOf(root.first('resources')?.children ?? [], tables)
  const objects = new Map<number, { shape?: Shape; components: Reference[] }>()
  for (const object of root.first('resources')?.all('object') ?? []) {
    if (objects.has(object.count('id'))) throw object.refusal(`two objects have the id ${object.count('id')}`)
    // Some slicers keep their modifiers and support blockers as objects of the type "other", which are not printed.
    const shape = object.attributes.get('type') === 'other' ? undefined : shapeOf(object, tables, groups)
    objects.set(object.count('id'), {
      shape: shape && withoutModifiers(shape, modifiers?.get(object.count('id'))),
      components: object.first('components')?.all('component').map(referenceOf) ?? [],
    })
  }
  return { unit: unit as Unit, objects, items: root.first('build')?.all('item').map(referenceOf) ?? [] }
}
