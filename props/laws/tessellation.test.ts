// Two meshes of one surface give the same answers.
import fc from 'fast-check'
import { grad, vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { arbitraryGeodesics, arbitraryMesh } from 'geotape/testing'
import { expect, test } from 'vitest'
import {
  expectClose,
  median,
  meshOf,
  randomVectors,
  relativeErrors,
  rowsOf,
} from '../../test/support/helpers.js'
import { SOLIDS, turned } from '../../test/support/solids.js'

const share = fc.double({ min: 0.02, max: 0.98, noNaN: true })
const cuts = fc.array(fc.tuple(fc.boolean(), fc.nat(), share, share), {
  minLength: 5,
  maxLength: 60,
  size: 'max',
})

/** Each cut adds a vertex inside a face, or on an edge and so to both of its faces. */
const split = (mesh, chosen) => {
  const positions = rowsOf(mesh.positions)
  const between = (a, b, t) => a.map((x, axis) => x + t * (b[axis] - x))
  const cut = (faces, [isOnEdge, pick, s, t]) => {
    const own = faces[pick % faces.length]
    const [a, b, c] = [0, 1, 2].map((k) => own[(pick + k) % 3])
    const onEdge = between(positions[a], positions[b], s)
    const added = positions.push(isOnEdge ? onEdge : between(onEdge, positions[c], t)) - 1
    const moving = isOnEdge ? [a, b] : own
    return faces.flatMap((face) =>
      moving.every((vertex) => face.includes(vertex))
        ? moving.map((vertex) => face.with(face.indexOf(vertex), added))
        : [face],
    )
  }
  const faces = chosen.reduce(cut, rowsOf(mesh.faces))
  return meshOf(positions, faces)
}

const onMesh = (mesh, points) => G.closest(mesh, G.positions(points))

const endsAndSlopes = (geodesics, gradient) => {
  const [ends, pullback] = vjp(({ points, v }) => G.positions(G.exp(points, v, { gradient })), geodesics)
  const { points, v } = pullback(T.randomNormal(ends.shape, { seed: 1 }))
  return { ends, slopes: T.concat([points, v]) }
}

test('splitting faces and edges moves ends, exact distances and polyhedral gradients only by rounding', () =>
  fc.assert(
    fc.property(arbitraryGeodesics({ count: 6, maxLength: 1 }), cuts, ({ points, v }, chosen) => {
      const others = G.sample(points.mesh, 6, { seed: 1 })
      const [found, wanted] = [split(points.mesh, chosen), points.mesh].map((mesh) => {
        const pair = [points, others].map((own) => onMesh(mesh, own))
        const options = { exact: true, gradient: 'polyhedral' }
        const ofLogs = grad((ends) => T.sum(T.sin(G.log(...ends, options))))(pair)
        const { ends, slopes } = endsAndSlopes({ points: pair[0], v }, 'polyhedral')
        return [ends, slopes, G.distance(...pair, options), ...ofLogs]
      })
      wanted.forEach((x, i) => expectClose(found[i], x, 1e-7))
    }),
    { numRuns: 60 },
  ))

test("splitting a solid's faces and edges hardly moves jacobi's gradients", () =>
  fc.assert(
    fc.property(
      arbitraryGeodesics({ mesh: arbitraryMesh({ kinds: SOLIDS }), count: 50 }),
      cuts,
      ({ points, v }, chosen) => {
        const found = endsAndSlopes({ points: onMesh(split(points.mesh, chosen), points), v }, 'jacobi')
        expect(
          median(relativeErrors(found.slopes, endsAndSlopes({ points, v }, 'jacobi').slopes)),
        ).toBeLessThan(0.02)
      },
    ),
    { numRuns: 40 },
  ))

const LIDS = {
  'flat lids': [[0, 2]],
  'a chamfer': [
    [0.75, 3],
    [0, 3],
  ],
  'a cone': [[0, 3.5]],
  'a fillet': [
    ...[1, 2, 3, 4].map((row) => [
      0.8 + 0.2 * Math.cos((row * Math.PI) / 8),
      2 + 0.2 * Math.sin((row * Math.PI) / 8),
    ]),
    [0, 2.2],
  ],
}

test.each(Object.keys(LIDS))(
  "cutting the wall of a can with %s into rows moves jacobi's gradients by under 2%",
  (name) => {
    const canOf = (rows) =>
      turned([
        [0, -2],
        ...Array.from({ length: rows + 1 }, (_, row) => [1, -2 + (4 * row) / rows]),
        ...LIDS[name],
      ])
    const points = G.sample(canOf(1), 200, { seed: 1 })
    // The vectors leave their faces, so that the tilt counts too.
    const v = T.add(randomVectors(points, 1, 6), G.normals(points))
    const { slopes } = endsAndSlopes({ points, v }, 'jacobi')
    fc.assert(
      fc.property(fc.integer({ min: 2, max: 100 }), (rows) => {
        const found = endsAndSlopes({ points: onMesh(canOf(rows), points), v }, 'jacobi')
        expect(median(relativeErrors(found.slopes, slopes))).toBeLessThan(0.02)
      }),
      { numRuns: 6 },
    )
  },
)
