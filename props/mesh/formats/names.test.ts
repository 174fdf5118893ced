import fc from 'fast-check'
import * as Mesh from 'geotape/mesh'
import { expect, test } from 'vitest'

const ring = Mesh.torus({ segments: [4, 3] })
const ROWS = { vertex: 12, face: 24, corner: 72 }
/** Pieces of names that the formats or our own spellings give a meaning to. */
const PIECES =
  'k K _ _2 _0 x s t T u v nx ny nz red alpha color face uv 1 normal texcoord position __proto__ 温 u6e29'
const piece = fc.constantFrom(' ', ...PIECES.split(' '))
const name = fc.oneof(
  piece,
  fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join('')),
  fc.string({ unit: 'binary' }),
)
const entries = fc.uniqueArray(fc.tuple(name, fc.constantFrom('vertex', 'face', 'corner'), fc.boolean()), {
  selector: ([own]) => own,
  maxLength: 30,
  size: 'max',
})

test.each(['toPly', 'toGlb'])(
  'attributes and fields of any names read back from %s by those names',
  (writer) =>
    fc.assert(
      fc.property(entries, (all) => {
        const [own, fields] = [false, true].map((side) =>
          Object.fromEntries(
            all.flatMap(([key, by, isField], i) =>
              isField === side ? [[key, { by, size: 1, values: new Float64Array(ROWS[by]).fill(i) }]] : [],
            ),
          ),
        )
        const { attributes } = Mesh.orThrow(
          Mesh.parse(Mesh[writer](Mesh.withAttributes(ring, own), { fields })),
        )
        expect(new Map(Object.entries(attributes).map(([key, { values }]) => [key, values[0]]))).toEqual(
          new Map(all.map(([key], i) => [key, i])),
        )
      }),
      { numRuns: 200 },
    ),
)
