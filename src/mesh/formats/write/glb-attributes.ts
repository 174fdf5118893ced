// Maps a mesh's attributes and the user's fields to the attribute semantics of a GLB file.
import type { Attribute, ColorSpace } from '../../attributes/attribute.js'
import { inColorSpace, isColour } from '../../attributes/colours.js'
import { distinctNames, setOf } from '../../attributes/names.js'
import type { Mesh } from '../../mesh.js'
import { nameOf } from '../gltf/semantics.js'
import type { Checked } from './contents.js'

export interface Written {
  readonly semantic: string
  readonly attribute: Attribute
  /** What a reader could not tell from the semantic. */
  readonly note?: { readonly name: string; readonly colorSpace?: ColorSpace }
}

type Named = readonly [name: string, attribute: Attribute]

/** glTF has rows of up to four numbers, so a longer one is written column by column. */
const narrowed = ([name, { by, size, values }]: Named): Named[] =>
  Array.from({ length: size }, (_, k) => [
    `${name}_${k}`,
    { by, size: 1, values: values.filter((_, at) => at % size === k) },
  ])

/**
 * The places in `all` of the attributes that glTF has semantics for. It allows no gap in the numbers of sets, so those
 * after a gap are left to be the file's own.
 */
const standardOf = (all: readonly Named[]): Map<number, string> => {
  const semantics = new Map<number, string>()
  const claim = (semantic: string, fits: (own: Named) => boolean): boolean => {
    const place = all.findIndex(fits)
    if (place >= 0) semantics.set(place, semantic)
    return place >= 0
  }
  const isSet = (name: string, kind: string, number: number): boolean =>
    setOf(name)?.kind === kind && setOf(name)?.number === number
  const claimUv = (set: number): boolean =>
    claim(`TEXCOORD_${set}`, ([name, { size }]) => size === 2 && isSet(name, 'uv', set))
  const claimColour = (set: number): boolean =>
    claim(`COLOR_${set}`, ([name, own]) => isColour(name, own) && isSet(name, 'color', set)) ||
    (set === 0 && claim('COLOR_0', ([name, own]) => isColour(name, own) && name === 'faceColor'))
  claim('NORMAL', ([name, { size }]) => name === 'normal' && size === 3)
  for (const claimSet of [claimUv, claimColour]) for (let set = 0; claimSet(set);) set++
  return semantics
}

/** glTF wants unit normals, and linear colours within their range. A missing colour is white. */
export const conformed = (semantic: string, attribute: Attribute): Float64Array => {
  if (semantic.startsWith('COLOR'))
    return inColorSpace(attribute, 'linear').values.map((value) =>
      Number.isNaN(value) ? 1 : Math.min(Math.max(value, 0), 1),
    )
  const { values } = attribute
  if (semantic !== 'NORMAL') return values
  const unit = (value: number, at: number): number => {
    const first = at - (at % 3)
    const length = Math.hypot(values[first], values[first + 1], values[first + 2])
    return length > 0 && length < Infinity ? value / length : Number(at % 3 === 2)
  }
  return values.map(unit)
}

/** A field replaces the mesh's own attribute of the same name, and given colours replace its `color`. */
export const glbAttributes = (mesh: Mesh, { fields, colours }: Checked): Written[] => {
  const kept = Object.entries(mesh.attributes).filter(([name]) => name !== 'color' || colours.length === 0)
  const entries = [
    ...colours.map((own): Named => ['color', own]),
    ...new Map([...kept, ...Object.entries(fields)]),
  ]
  // Columns come last, so that they yield their names to whole attributes.
  const all = [
    ...entries.filter(([, { size }]) => size <= 4),
    ...entries.filter(([, { size }]) => size > 4).flatMap(narrowed),
  ]
  const [names, standard] = [distinctNames(all.map(([name]) => name)), standardOf(all)]
  // three.js puts semantics in lower case, so they must differ by more than that.
  const semantics = distinctNames(
    names.map((name, i) => standard.get(i) ?? `_${name.toUpperCase()}`),
    [],
    (semantic) => semantic.toLowerCase(),
  )
  return all.map(([, own], i) => {
    const [semantic, name, colorSpace] = [
      semantics[i],
      names[i],
      standard.has(i) ? undefined : own.colorSpace,
    ]
    const isPlain = nameOf(semantic) === name && !colorSpace
    return { semantic, attribute: own, note: isPlain ? undefined : { name, colorSpace } }
  })
}
