// Lengths and resampled points against finite differences, for each way to make a path and in each thing that it is made from.
import fc from 'fast-check'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh, checkGradient } from 'geotape/testing'
import { describe, test } from 'vitest'
import { dataMesh, hasData } from '../../test/support/data.js'
import { moved } from '../../test/support/helpers.js'

const noise = (shape, seed) => T.randomNormal(shape, { seed })
const seeds = fc.noBias(fc.nat())
const TWO_SIDED = ['sphere', 'torus', 'plane', 'prism', 'revolution', 'plate']

/** The vertices are moved a little, since on a CAD solid there are paths of equal length, between which a gradient jumps. */
const inputsOf = (mesh, seed) => {
  const vertices = T.add(G.vertexPositions(mesh), T.mul(noise([mesh.vertexCount, 3], seed), 1e-3))
  const field = T.sin(T.sum(T.mul(vertices, noise([3], seed + 1)), 1))
  const points = G.sample(mesh, 3, { seed })
  const level = T.mean(G.interpolate(points, field))
  return { vertices, field, level, points, v: T.mul(noise([3, 3], seed + 2), 0.7) }
}

const isolines = ({ surface, field, level }) =>
  C.isolines(surface, field, T.stack([level, T.mul(level, 0.9)]))
const joined = ({ on }) => C.join(on, { exact: true })

const PATHS = {
  isolines: [isolines, 'field level vertices'],
  join: [(x) => [joined(x), C.join(x.on, { closed: true, exact: true })], 'points vertices'],
  shortest: [({ on }) => G.shortest(on, G.gather(on, [1, 2, 0]), { paths: true }).paths, 'points vertices'],
  trace: [({ on, v }) => G.trace(on, v, { paths: true, boundary: 'slide' }).paths, 'points v vertices'],
  tighten: [(x) => [C.tighten(joined(x))], 'points vertices'],
}

const measured = (make, mesh, inputs, key, measure) => (own) => {
  const x = { ...inputs, [key]: own }
  const surface = G.deform(mesh, x.vertices)
  return make({ ...x, surface, on: G.on(surface, x.points) }).map(measure)
}

const lengthAndPoints = (path) => [C.length(path), G.positions(C.resample(path, 5))]
const OPTIONS = { directions: 3, tolerance: 1e-4 }

describe.each(Object.entries(PATHS))('%s', (_, [make, keys]) => {
  test.each(keys.split(' '))('passes the right gradient to its %s', (key) =>
    fc.assert(
      fc.property(arbitraryMesh(), seeds, (mesh, seed) => {
        const inputs = inputsOf(mesh, seed)
        const measure = (path) => [lengthAndPoints(path), T.mean(path.positions, 0)]
        checkGradient(measured(make, mesh, inputs, key, measure), inputs[key], OPTIONS)
      }),
      { numRuns: 8 },
    ),
  )
})

test
  .skipIf(!hasData)
  .each(['paper/bunny', 'paper/spot', 'awkward/hand_lowres', 'awkward/plane_holes', 'awkward/cow'])(
  'each passes the right gradients on %s',
  { tags: 'slow' },
  (name) => {
    const given = dataMesh(`meshes/${name}.obj`)
    // The inputs are made for meshes that are about two units across.
    const mesh = moved(given, (position) => position.map((x) => (3 * x) / Mesh.bounds(given).diagonal))
    const inputs = inputsOf(mesh, 1)
    for (const [make, keys] of Object.values(PATHS))
      for (const key of keys.split(' '))
        checkGradient(measured(make, mesh, inputs, key, lengthAndPoints), inputs[key], OPTIONS)
  },
)

test("an isoline's length and points have second derivatives, in all three inputs together", () =>
  fc.assert(
    fc.property(arbitraryMesh(), seeds, (mesh, seed) => {
      const { vertices, field, level } = inputsOf(mesh, seed)
      const f = (x) => isolines({ ...x, surface: G.deform(mesh, x.vertices) }).map(lengthAndPoints)
      checkGradient(f, { vertices, field, level }, { ...OPTIONS, order: 2 })
    }),
    { numRuns: 4 },
  ))

test('a tight loop passes the right gradient to the vertices', () =>
  fc.assert(
    fc.property(arbitraryMesh({ kinds: ['torus', 'plate'] }), seeds, (mesh, seed) => {
      const inputs = inputsOf(mesh, seed)
      const loops = isolines({ ...inputs, surface: mesh }).map(({ points, closed }) => ({ points, closed }))
      const make = ({ surface }) =>
        loops.map((loop) => C.tighten({ ...loop, points: G.on(surface, loop.points) }))
      const held = (x) => make(x).filter(({ collapsed }) => !collapsed)
      fc.pre(held({ surface: G.deform(mesh, inputs.vertices) }).length > 0)
      checkGradient(measured(held, mesh, inputs, 'vertices', lengthAndPoints), inputs.vertices, OPTIONS)
    }),
    { numRuns: 6 },
  ))

test.each(['level', 'points', 'vertices'])('an offset passes the right gradient to its %s', (key) =>
  fc.assert(
    fc.property(arbitraryMesh({ kinds: TWO_SIDED }), seeds, (mesh, seed) => {
      const inputs = { ...inputsOf(mesh, seed), level: T.tensor(seed % 2 ? 0.3 : -0.3) }
      const make = (x) => [C.offset(joined(x), x.level)]
      checkGradient(measured(make, mesh, inputs, key, C.length), inputs[key], OPTIONS)
    }),
    { numRuns: 2 },
  ),
)
