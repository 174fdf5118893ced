// Recognises the attribute names that have a special meaning, and makes colliding names unique.
import type { Attribute, Attributes } from './attribute.js'

/**
 * Which set of texture coordinates or of colours a name stands for. `uv` and `color` are
 * set 0, and `uv1` and `color1` set 1. three.js's glTF loader writes `color_1` and `texcoord_4`.
 */
export const setOf = (name: string): { kind: 'uv' | 'color'; number: number } | undefined => {
  const [, stem, number = 0] = /^(uv|color|texcoord_(?=\d)|color_(?=\d))([1-9]\d*)?$/.exec(name) ?? []
  return stem ? { kind: stem.startsWith('color') ? 'color' : 'uv', number: Number(number) } : undefined
}

/**
 * The same names, but none twice and none of those `taken`. The first to want a name keeps it, and later ones get `_2`,
 * `_3` and so on. Two names are the same if their keys are.
 */
export const distinctNames = (
  wanted: readonly string[],
  taken: readonly string[] = [],
  keyOf = (name: string): string => name,
): string[] => {
  const [used, latest] = [new Set(taken.map(keyOf)), new Map<string, number>()]
  const claim = (name: string): boolean => used.size < used.add(keyOf(name)).size
  const isKept = wanted.map(claim)
  return wanted.map((name, i) => {
    if (isKept[i]) return name
    let number = latest.get(name) ?? 2
    while (!claim(`${name}_${number}`)) number++
    latest.set(name, number)
    return `${name}_${number}`
  })
}

/** A file's attributes. Where the faces have a name that the vertices have too, theirs gets `face` before it. Any other repeat gets a number. */
export const uniquelyNamed = (entries: readonly (readonly [string, Attribute])[]): Attributes => {
  const ofVertices = new Set(entries.flatMap(([name, { by }]) => (by === 'vertex' ? name : [])))
  const isShared = entries.map(([name, { by }]) => by !== 'vertex' && ofVertices.has(name))
  const kept = distinctNames(entries.flatMap(([name], i) => (isShared[i] ? [] : name)))
  const made = distinctNames(
    entries.flatMap(([name], i) =>
      isShared[i] ? `face${name.replace(/^./, (first) => first.toUpperCase())}` : [],
    ),
    kept,
  )
  const [keptNames, madeNames] = [kept.values(), made.values()]
  return Object.fromEntries(
    entries.map(([, own], i) => [(isShared[i] ? madeNames : keptNames).next().value, own]),
  )
}
