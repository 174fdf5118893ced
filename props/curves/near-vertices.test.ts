// Paths that pass exactly through vertices and edges, or miss them by any tiny amount, as those from rounded numbers do.
import fc from 'fast-check'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { gridOn } from '../../test/support/grids.js'
import { expectClose, rowsOf } from '../../test/support/helpers.js'

const lines = Array.from({ length: 11 }, (_, i) => i)
const grid = gridOn(lines, lines)
const lengthOf = (paths) => T.toNumber(C.length(paths))

const coordinate = fc.noBias(fc.nat(8)).map((half) => 3 + half / 2)
const nudges = fc.noBias(fc.constantFrom(0, 1e-12, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3))
const cornersOf = (count) =>
  fc
    .tuple(
      fc.uniqueArray(fc.tuple(coordinate, coordinate), {
        minLength: count,
        maxLength: count,
        selector: String,
      }),
      nudges,
      fc.nat(),
    )
    .map(([places, nudge, seed]) => {
      const exact = T.tensor(places.map((place) => [...place, 0]))
      return G.closest(grid, T.add(exact, T.randomUniform(exact.shape, { seed, min: -nudge, max: nudge })))
    })

test('the exact field of a segment is the distance to it', () =>
  fc.assert(
    fc.property(cornersOf(2), (ends) => {
      const [[ax, ay], [bx, by]] = rowsOf(T.toArray(G.positions(ends)))
      const wanted = rowsOf(grid.positions).map(([x, y]) => {
        const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2)
        const t = Math.min(Math.max(along, 0), 1)
        return Math.hypot(x - ax - t * (bx - ax), y - ay - t * (by - ay))
      })
      expectClose(G.distanceField(C.join(ends), { exact: true }), wanted, 1e-5)
    }),
    { numRuns: 200 },
  ))

test("a segment's offset is as long as it is", () =>
  fc.assert(
    fc.property(cornersOf(2), fc.constantFrom(1, -1.3), (ends, distance) => {
      const curves = C.offset(C.join(ends), distance)
      expect(curves).toHaveLength(1)
      expectClose(C.length(curves), C.length(C.join(ends)), 2e-3)
    }),
    { numRuns: 40 },
  ))

test("a triangle's offset is closed, and longer by a circle", () =>
  fc.assert(
    fc.property(cornersOf(3), fc.constantFrom(1, 1.15), (corners, distance) => {
      const [a, b, c] = rowsOf(T.toArray(G.positions(corners)))
      const turn = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
      fc.pre(Math.abs(turn) > 0.1)
      const loop = C.join(corners, { closed: true })
      const curves = C.offset(loop, Math.sign(turn) * distance)
      expect(curves.map(({ closed }) => closed)).toEqual([true])
      expect(lengthOf(curves) - lengthOf(loop)).toBeCloseTo(2 * Math.PI * distance, 1)
    }),
    { numRuns: 40 },
  ))
