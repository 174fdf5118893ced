import fc from 'fast-check'
import { grad, jacobian, vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { arbitraryMesh, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose, list, meshOf, soups, without } from '../../../test/support/helpers.js'

const COUNT = 4
const noise = (shape, seed, size = 1) => T.mul(T.randomNormal(shape, { seed }), size)
const holed = fc
  .nat(8)
  .map((offset) => without(Mesh.sphere({ subdivisions: 2 }), (_, face) => face % 9 === offset))
const shapes = fc.oneof(
  arbitraryMesh(),
  holed,
  fc.constantFrom(Mesh.plane(), Mesh.mobius({ segments: [16, 3] })),
)

/** Points inside faces or at vertices, and long vectors that are not tangent. */
const scenes = fc.tuple(shapes, fc.noBias(fc.nat()), fc.boolean()).map(([mesh, seed, areAtVertices]) => {
  const [a, b] = [1, 2].map((offset) => G.sample(mesh, COUNT, { seed: seed + offset }))
  const nearestVertices = ({ faces }, corner) =>
    G.atVertices(
      mesh,
      faces.map((face) => mesh.faces[3 * face + corner]),
    )
  return {
    mesh,
    seed,
    vertices: T.add(
      G.vertexPositions(mesh),
      noise([mesh.vertexCount, 3], seed, 0.03 * Mesh.meanEdgeLength(mesh)),
    ),
    a: areAtVertices ? nearestVertices(a, 0) : a,
    b: areAtVertices ? nearestVertices(b, 1) : b,
    v: noise([COUNT, 3], seed + 3, 0.3 * Math.sqrt(Mesh.area(mesh))),
    w: noise([COUNT, 3], seed + 4),
  }
})

const traced =
  (options) =>
  ({ a, v, w }) => {
    const trace = G.trace(a, v, options)
    return [
      G.positions(trace.end),
      trace.direction,
      trace.length,
      G.transport(trace, w),
      G.transportBack(trace, w),
    ]
  }
const routed = ({ a, b, w }) => {
  const route = G.shortest(a, b, { exact: true })
  const stops = G.along(route, T.linspace(0.1, 0.8, COUNT))
  return [route.startDirection, route.endDirection, G.positions(stops), G.transport(route, w)]
}
const reached = (lengths) => T.where(T.isFinite(lengths), lengths, 0)

const RESULTS = {
  'positions, normals and project': ({ a, w }) => [G.positions(a), G.normals(a), G.project(a, w)],
  points: ({ surface, a }) => [G.positions(G.points(surface, a.faces, a.barycentric))],
  closest: ({ surface, w }) => [G.positions(G.closest(surface, w))],
  'a trace that stops': traced({}),
  'a trace that slides': traced({ boundary: 'slide' }),
  'a trace that runs out of steps': traced({ boundary: 'slide', maxSteps: 3 }),
  'a chain, and what is read at its end': ({ surface, a, v, w }) => {
    const end = G.exp(G.exp(a, T.mul(v, 0.1)), T.mul(w, 0.1))
    return [end.barycentric, G.interpolate(end, G.vertexNormals(surface)), G.normals(end)]
  },
  flow: ({ a }) => [G.positions(G.flow(a, (p) => T.sin(G.positions(p)), { steps: 2, time: 0.2 }))],
  'distances and log': ({ a, b }) => [
    reached(G.distance(a, b, { exact: true })),
    reached(G.distances(a, b, { exact: true })),
    G.log(a, b, { exact: true }),
  ],
  'a route': routed,
  'batch and refine': ({ a, v }) => [
    G.positions(G.exp(G.batch([G.sample(Mesh.plane(), 1, { seed: 1 }), a]), T.concat([T.zeros([1, 3]), v]))),
    G.positions(G.refine(a, 2 * a.mesh.faceCount)),
  ],
  'the measures': ({ surface }) =>
    [G.faceAreas, G.vertexNormals, G.edgeLengths, G.volume, G.angleDefects].map((measure) =>
      measure(surface),
    ),
  'the Laplacian and its solve': ({ surface, mesh }) => {
    const values = T.sin(G.vertexPositions(mesh))
    return [G.applyLaplacian(surface, values), S.smooth(surface, values, 2)]
  },
}

const STEP = 1e-8

test.each(Object.entries(RESULTS))(
  '%s: the gradient in the vertices is that of rebuilt meshes',
  { tags: 'slow' },
  (_, results) => {
    const check = (scene) => {
      const { mesh, vertices, seed } = scene
      const loss = (surface) =>
        results({ ...scene, surface, a: G.on(surface, scene.a), b: G.on(surface, scene.b) })
          .map((x, i) => T.sum(T.mul(x, noise(x.shape, seed + i))))
          .reduce((sum, x) => T.add(sum, x))
      const gradient = grad((x) => loss(G.deform(mesh, x)))(vertices)
      const direction = noise(vertices.shape, seed + 9)
      const [ahead, behind] = [STEP, -STEP].map((step) =>
        T.toNumber(loss(meshOf(list(T.add(vertices, T.mul(direction, step))), mesh.faces))),
      )
      expectClose(T.sum(T.mul(gradient, direction)), (ahead - behind) / (2 * STEP), 1e-4)
    }
    fc.assert(fc.property(scenes, check))
  },
)

test('points, vectors and vertices have their gradients together, and a result that is Points moves with its mesh', () => {
  fc.assert(
    fc.property(scenes, ({ mesh, vertices, v, seed }) => {
      const ends = (x) => G.exp(G.on(G.deform(mesh, x.vertices), x.points), T.mul(x.v, 0.2))
      const x = { vertices, v, points: G.sample(mesh, COUNT, { seed }) }
      checkGradient(ends, x, { directions: 4 })
      expectClose(vjp(ends, x)[1](v).vertices, vjp((y) => G.positions(ends(y)), x)[1](v).vertices)
    }),
    { numRuns: 10 },
  )
})

test('the solve has first and second derivatives in its values and its strength', () => {
  const mesh = Mesh.torus({ segments: [6, 4] })
  fc.assert(
    fc.property(fc.nat(), fc.double({ min: 0.1, max: 10, noNaN: true }), (seed, strength) => {
      const x = { values: noise([mesh.vertexCount], seed), strength: T.tensor(strength) }
      const loss = (y) => T.sum(T.sin(S.smooth(mesh, y.values, y.strength)))
      checkGradient(loss, x)
      checkGradient(grad(loss), x)
    }),
    { numRuns: 5 },
  )
})

test('moving the whole mesh rigidly changes no length', () => {
  fc.assert(
    fc.property(scenes, ({ mesh, vertices, a, b, v, seed }) => {
      const [cos, sin] = [Math.cos(seed), Math.sin(seed)]
      const turn = T.tensor([
        [cos, sin, 0],
        [0, 0, 1],
        [sin, -cos, 0],
      ])
      const lengths = (x, vectors) => {
        const surface = G.deform(mesh, x)
        const start = G.on(surface, a)
        return T.concat([
          reached(G.distance(start, G.on(surface, b), { exact: true })),
          G.trace(start, vectors).length,
        ])
      }
      expectClose(lengths(T.add(T.matmul(vertices, turn), 3), T.matmul(v, turn)), lengths(vertices, v), 1e-8)

      const forces = T.slice(jacobian((x) => lengths(x, v))(vertices), 0, COUNT)
      expectClose(T.sum(forces, 1), T.zeros([COUNT, 3]))
      expectClose(T.sum(T.cross(vertices, forces), 1), T.zeros([COUNT, 3]))
    }),
    { numRuns: 20 },
  )
})

test('any triangles, crushed onto any few places, give finite values and gradients', () => {
  const places = fc.array(fc.tuple(fc.nat(2), fc.nat(1), fc.nat(1)), { minLength: 8, maxLength: 8 })
  fc.assert(
    fc.property(soups, places, fc.nat(), (mesh, crushed, seed) => {
      const [a, b] = [0, 1].map((offset) => G.sample(mesh, COUNT, { seed: seed + offset }))
      const [v, w] = [2, 3].map((offset) => noise([COUNT, 3], seed + offset))
      for (const [name, results] of Object.entries(RESULTS)) {
        const [values, pull] = vjp((x) => {
          const surface = G.deform(mesh, x)
          return results({ mesh, surface, a: G.on(surface, a), b: G.on(surface, b), v, w })
        }, T.tensor(crushed))
        expect([...values, pull(values.map(T.onesLike))].flatMap(list).every(Number.isFinite), name).toBe(
          true,
        )
      }
    }),
  )
})
