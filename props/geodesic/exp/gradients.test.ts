import fc from 'fast-check'
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as NN from 'geotape/nn'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import {
  arbitraryGeodesics,
  arbitraryMesh,
  arbitraryPoints,
  arbitraryTensor,
  checkGradient,
} from 'geotape/testing'
import { describe, test } from 'vitest'
import { expectClose, moved, without } from '../../../test/support/helpers.js'
import { CLOSED } from '../../../test/support/solids.js'

const closed = arbitraryMesh({ kinds: CLOSED })
const flat = arbitraryMesh({ kinds: ['plane'] })
const three = arbitraryTensor({ shape: [3, 3] })
const holds = (...parts) => fc.assert(fc.property(...parts))

// With a step of its own, checkGradient leaves a loss its schemes.
const OWN_SCHEME = { step: 1e-7, tolerance: 1e-4 }

test('EP equals tiny central differences where no vertex is crossed', () => {
  holds(arbitraryGeodesics({ mesh: closed }), ({ points, v }) =>
    checkGradient((w) => G.exp(points, w, { gradient: 'ep' }), v, OWN_SCHEME),
  )
})

const holed = fc
  .nat(6)
  .map((offset) => without(Mesh.sphere({ subdivisions: 2 }), (_, face) => face % 7 === offset))
const boundaries = fc.constantFrom('stop', 'slide')
const everything =
  (options) =>
  ({ points, v }) => {
    const trace = G.trace(points, v, options)
    const w = T.cos(G.positions(points))
    return [
      trace.end,
      trace.direction,
      trace.length,
      G.transport(trace, w),
      G.transportBack(trace, G.project(trace.end, w, { gradient: 'polyhedral' })),
    ]
  }

test('the polyhedral derivative of all that a trace gives is exact, with stops, slides and a limit on steps', () => {
  const geodesics = arbitraryGeodesics({ mesh: fc.oneof(arbitraryMesh(), holed), maxLength: 1 })
  holds(geodesics, boundaries, fc.constantFrom(3, undefined), (x, boundary, maxSteps) =>
    checkGradient(everything({ gradient: 'polyhedral', boundary, maxSteps }), x, OWN_SCHEME),
  )
})

test('it is exact in the vectors of geodesics that start at vertices', () => {
  holds(closed, fc.nat(), (mesh, seed) => {
    const points = G.atVertices(mesh, [0, 3, 5])
    checkGradient(
      (v) => everything({ gradient: 'polyhedral' })({ points, v }),
      T.randomNormal([3, 3], { seed }),
      OWN_SCHEME,
    )
  })
})

test('GFD with a tiny step equals central differences, also at boundaries and when sliding', () => {
  holds(arbitraryGeodesics(), boundaries, (x, boundary) =>
    checkGradient(everything({ epsilon: 1e-7, boundary }), x, { step: 1e-7, tolerance: 1e-3 }),
  )
})

test('Jacobi equals central differences on a flat mesh, also for ends that its boundary holds', () => {
  holds(arbitraryGeodesics({ mesh: flat }), boundaries, (x, boundary) =>
    checkGradient(everything({ gradient: 'jacobi', boundary }), x, OWN_SCHEME),
  )
})

test(
  'flow, in the points and the field, and Brownian motion, in the points and the times',
  { tags: 'slow' },
  () => {
    holds(arbitraryPoints({ count: 3 }), three, fc.nat(), boundaries, (points, matrix, seed, boundary) => {
      const field = (m) => (at, time) => T.add(T.matmul(G.positions(at), m), time)
      checkGradient(([p, m]) => G.flow(p, field(m), { steps: 2, time: 0.3, boundary }), [points, matrix])
      checkGradient(
        ([p, time]) => G.brownian(p, { steps: 2, time, seed, boundary }),
        [points, T.tensor([0.1, 0.2, 0.3])],
      )
    })
  },
)

test('one point that stands for many', () => {
  holds(arbitraryPoints({ count: 1 }), three, (points, v) =>
    checkGradient((x) => [G.exp(x.points, x.v), G.trace(x.points, x.v).direction, G.project(x.points, x.v)], {
      points,
      v,
    }),
  )
})

describe.each(['ep', 'gfd', 'jacobi', 'polyhedral'])('%s', (gradient) => {
  const slopes = (x, g, options) =>
    grad(({ points, v }) => T.sum(T.mul(G.positions(G.exp(points, v, { gradient, ...options })), g)))(x)

  test('is the projection onto the face at v = 0', () => {
    holds(arbitraryPoints({ count: 3, on: 'anywhere' }), three, (points, g) => {
      const found = slopes({ points, v: T.zeros([3, 3]) }, g)
      expectClose(found.v, G.project(points, g))
      expectClose(found.points, gradient === 'ep' ? T.zeros([3, 3]) : G.project(points, g))
    })
  })

  test('does not depend on scale or place', () => {
    holds(arbitraryGeodesics({ count: 3 }), three, fc.constantFrom(1e-6, 1e6), ({ points, v }, g, scale) => {
      const mesh = moved(points.mesh, (p) => p.map((x) => (x + 100) * scale))
      const [found, expected] = [
        slopes({ points: G.points(mesh, points.faces, points.barycentric), v: T.mul(v, scale) }, g),
        slopes({ points, v }, g),
      ]
      expectClose(T.stack([found.points, found.v]), T.stack([expected.points, expected.v]), 1e-5)
    })
  })

  test.each(['jacobi', 'polyhedral'].includes(gradient) ? ['straightest'] : ['straightest', 'projection'])(
    'passes through a chain of %s steps on a flat mesh',
    (method) => {
      holds(arbitraryGeodesics({ mesh: flat, count: 3, maxLength: 0.05 }), three, ({ points, v }, g) => {
        const start = G.closest(points.mesh, T.mul(G.positions(points), 0.4))
        const found = grad((w) =>
          T.sum(
            T.mul(
              G.positions([1, 2, 1].reduce((p, k) => G.exp(p, T.mul(w, k), { gradient, method }), start)),
              g,
            ),
          ),
        )(v)
        expectClose(found, T.mul(G.project(start, g), gradient === 'ep' ? 1 : 4), 1e-7)
      })
    },
  )
})

test('positions, barycentric, gather, concat, batch and to', { tags: 'slow' }, () => {
  holds(arbitraryPoints(), arbitraryPoints(), (a, b) =>
    checkGradient(
      ([p, q]) => [
        G.positions(p),
        p.barycentric,
        G.gather(G.concat([p, p]), [0, -1, 0]),
        G.unbatch(G.batch([p, q])),
        G.to(q, T.cpu),
      ],
      [a, b],
    ),
  )
})

test('points, in the barycentric coordinates', () => {
  holds(arbitraryPoints(), ({ mesh, faces, barycentric }) =>
    checkGradient((weights) => G.points(mesh, faces, weights), barycentric),
  )
})

test('interpolate, in the points and the values', () => {
  holds(arbitraryPoints(), fc.nat(), fc.constantFrom([], [2]), (points, seed, tail) =>
    checkGradient(
      ([p, values]) => G.interpolate(p, values),
      [points, T.randomNormal([points.mesh.vertexCount, ...tail], { seed })],
    ),
  )
})

test('project, transport and transportBack, in the vectors', () => {
  holds(arbitraryGeodesics({ count: 3 }), three, ({ points, v }, w) => {
    const trace = G.trace(points, v)
    checkGradient((x) => [G.project(points, x), G.transport(trace, x), G.transportBack(trace, x)], w)
  })
})

test('closest, in the positions', () => {
  holds(arbitraryMesh(), three, (mesh, positions) => checkGradient((x) => G.closest(mesh, x), positions))
})

test('an MLP with cross-entropy, and clipping', { tags: 'slow' }, () => {
  holds(fc.nat(), three, fc.constantFrom(0, 0.1), (seed, x, labelSmoothing) => {
    const layers = NN.initMlp([3, 5, 4], { seed, dtype: 'f64' })
    checkGradient((at) => NN.crossEntropy(NN.mlp(at.layers, at.x), [3, 0, 1], { labelSmoothing }), {
      layers,
      x,
    })
    checkGradient(
      (tree) => [NN.clipByNorm(tree, 1), NN.clipByValue(tree, 1), NN.globalNorm(tree)],
      [x, layers[0].weight],
    )
  })
})

test('the length of a geodesic that a boundary stops, in its start and its vector', () => {
  const plane = Mesh.plane({ width: 2, height: 40, segments: [8, 40] })
  const part = fc.integer({ min: -70, max: 70 }).map((i) => i / 100 + 0.003)
  const schemes = fc.constantFrom({ gradient: 'jacobi' }, { epsilon: 1e-6 })
  fc.assert(
    fc.property(part, part, part, schemes, (x, y, slope, options) => {
      const at = { start: G.closest(plane, T.tensor([[x, y, 0]])), v: T.tensor([[5, slope, 0]]) }
      checkGradient(({ start, v }) => G.trace(start, v, options).length, at, { step: 1e-6, tolerance: 1e-3 })
    }),
    { numRuns: 20 },
  )
})
