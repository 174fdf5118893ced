// PrusaSlicer keeps modifiers, negative volumes and support blockers among an object's own triangles. They are not printed,
// and only its file of settings tells them apart.
import { readXml, type Element } from '../encodings/xml.js'

export const SETTINGS_PATH = 'Metadata/Slic3r_PE_model.config'

export type Range = readonly [first: number, last: number]
/** For each object's id, its triangles that are not printed. */
export type Modifiers = ReadonlyMap<number, readonly Range[]>

const isModifier = (volume: Element): boolean =>
  volume.all('metadata').some(({ attributes }) => {
    const [key, value] = [attributes.get('key'), attributes.get('value')]
    return key === 'volume_type' ? value !== 'ModelPart' : key === 'modifier' && value === '1'
  })

export const readModifiers = (settings: Uint8Array): Modifiers =>
  new Map(
    readXml(settings)
      .all('object')
      .map((object) => [
        object.count('id'),
        object
          .all('volume')
          .filter(isModifier)
          .map((volume): Range => [volume.count('firstid'), volume.count('lastid')]),
      ]),
  )

export const printedTriangles = (count: number, ranges: readonly Range[]): Uint8Array =>
  ranges.reduce((flags, [first, last]) => flags.fill(0, first, last + 1), new Uint8Array(count).fill(1))
