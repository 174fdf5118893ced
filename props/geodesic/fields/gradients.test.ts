import fc from 'fast-check'
import { grad, jvp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh, arbitraryPoints } from 'geotape/testing'
import { describe, expect, test } from 'vitest'
import { median, meshOf, rowsOf, list, verticesOf } from '../../../test/support/helpers.js'

const noise = (shape, seed) => T.randomNormal(shape, { seed })
const finite = (x) => T.where(T.isFinite(x), x, 0)

// Arbitrary meshes are coarse, so they get the exact method. This one is rough, and fine enough for a front.
const sphere = Mesh.sphere({ subdivisions: 4 })
const rough = meshOf(
  rowsOf(list(T.add(verticesOf(sphere), T.mul(noise([sphere.vertexCount, 3], 1), 0.006)))),
  sphere.faces,
)

const inOneFace = (points, seed) => {
  const weights = T.softmax(noise([3, 3], seed))
  return G.points(points.mesh, Array(3).fill(points.faces[0]), weights)
}

const FIELDS = {
  'the field': ({ a }) => G.distanceField(a),
  'the exact field': ({ a }) => G.distanceField(a, { exact: true }),
  'each field, within a radius': ({ a }) => G.distanceField(a, { each: true, radius: 1.1 }),
  'the signed field of a loop': ({ loop }) =>
    G.distanceField({ points: loop, closed: true }, { signed: true }),
  'times by vertex': ({ a, byVertex }) => G.distanceField(a, { speed: { by: 'vertex', values: byVertex } }),
  'times by face, from a path': ({ loop, byFace }) =>
    G.distanceField({ points: loop, closed: false }, { speed: { by: 'face', values: byFace } }),
  'times by vertex, from a path': ({ loop, byVertex }) =>
    G.distanceField({ points: loop, closed: true }, { speed: { by: 'vertex', values: byVertex } }),
  'quickest times': ({ a, b, byFace }) => G.shortest(a, b, { speed: { by: 'face', values: byFace } }).length,
  'approximate distances': ({ a, b }) => G.distances(a, b, { approximate: true }),
}

/** Each moves some of the inputs by a step t, in a random direction. */
const MOVES = {
  points: (x, t, seed) => {
    const move = (points) =>
      G.exp(points, T.mul(noise([points.count, 3], seed), t), { gradient: 'polyhedral' })
    return { ...x, a: move(x.a), b: move(x.b), loop: move(x.loop) }
  },
  vertices: (x, t, seed) => {
    const vertices = G.vertexPositions(x.a.mesh)
    const mesh = G.deform(
      x.a.mesh,
      T.add(vertices, T.mul(T.sin(T.matmul(vertices, T.mul(noise([3, 3], seed), 3))), t)),
    )
    return { ...x, a: G.on(mesh, x.a), b: G.on(mesh, x.b), loop: G.on(mesh, x.loop) }
  },
  speeds: (x, t, seed) => {
    const move = (speed) => T.add(speed, T.mul(T.add(noise(speed.shape, seed), 1), t))
    return { ...x, byFace: move(x.byFace), byVertex: move(x.byVertex) }
  },
}

const inputs = (meshes) =>
  meshes.chain((mesh) =>
    fc.nat(1e6).map((seed) => {
      const [a, b] = [0, 1].map((i) => G.sample(mesh, 2, { seed: 2 * seed + i }))
      const [byFace, byVertex] = [mesh.faceCount, mesh.vertexCount].map((n) =>
        T.exp(T.mul(noise([n], seed), 0.2)),
      )
      return { seed, a, b, loop: inOneFace(a, seed), byFace, byVertex }
    }),
  )

const cases = Object.keys(FIELDS).flatMap((name) =>
  Object.keys(MOVES).flatMap((move) => (move !== 'speeds' || name.includes('times') ? [[name, move]] : [])),
)

describe.each([
  ['coarse meshes', arbitraryMesh().filter((mesh) => Mesh.topology(mesh).orientable)],
  ['a fine mesh', fc.constant(rough)],
])('on %s', (_, meshes) => {
  test.each(cases)('%s has its gradient in the %s, backward and forward', (name, move) =>
    fc.assert(
      fc.property(inputs(meshes), (x) => {
        const f = (t) => finite(FIELDS[name](MOVES[move](x, t, x.seed)))
        const [zero, step] = [T.tensor(0), 1e-5]
        const [, tangent] = jvp(f, zero, T.tensor(1))
        const differences = T.div(T.sub(f(T.tensor(step)), f(T.tensor(-step))), 2 * step)
        // A minimum has kinks, and a few of the many values have one within the step.
        const errors = list(T.abs(T.sub(tangent, differences)))
        expect(median(errors)).toBeLessThan(1e-4)
        expect(errors.filter((error) => !(error < 2e-3)).length).toBeLessThanOrEqual(0.03 * errors.length)
        const weights = noise(tangent.shape, x.seed)
        const backward = grad((t) => T.sum(T.mul(f(t), weights)))(zero)
        expect(T.toNumber(backward)).toBeCloseTo(T.toNumber(T.sum(T.mul(tangent, weights))), 7)
      }),
      { numRuns: 4 },
    ),
  )
})

test("an exact field's gradient is that of the distances to the vertices, from a vertex too", () =>
  fc.assert(
    fc.property(arbitraryPoints({ count: 1 }), fc.boolean(), (given, isAtVertex) => {
      const { mesh } = given
      const skewed = G.deform(mesh, T.add(verticesOf(mesh), T.mul(noise([mesh.vertexCount, 3], 2), 1e-3)))
      const source = isAtVertex ? G.atVertices(skewed, [mesh.faces[0]]) : G.on(skewed, given)
      const [ours, pairs] = [
        (p) => G.distanceField(p, { exact: true }),
        (p) => G.distance(p, G.atVertices(skewed), { exact: true }),
      ].map((f) => grad((p) => T.mean(finite(f(p))))(source))
      expect(T.toNumber(T.norm(T.reshape(T.sub(ours, pairs), [3])))).toBeLessThan(1e-8)
    }),
    { numRuns: 30 },
  ))
