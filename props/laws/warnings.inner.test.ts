// A gradient is right, or the user is told that none passes. A warning is given once a process, so these tests listen before that.
import fc from 'fast-check'
import { grad, jacobian, jit, jvp, primitive, stopGradient, vmap } from 'geotape/autodiff'
import { MeshFlow } from 'geotape/apps'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as K from 'geotape/kernel'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { checkGradient, torusExp } from 'geotape/testing'
import { describe, expect, test, vi } from 'vitest'
import { warnOnce } from '../../src/input/options.js'
import { dataMesh, hasData } from '../../test/support/data.js'
import { gridOn, ticks } from '../../test/support/grids.js'
import { meshOf, rowsOf, without } from '../../test/support/helpers.js'
import { can, turned } from '../../test/support/solids.js'
import { asStep, differentiable, noise, notDifferentiable, summary, trainFlow } from './operations.js'
import { expectAlike, programs, scenes, steps } from './programs.js'
import { inputsOf, lossOf, resultsOf, stateOf } from './states.js'

await trainFlow()

vi.mock(import('../../src/input/options.js'), async (original) => ({
  ...(await original()),
  warnOnce: vi.fn(),
}))

const warningsOf = (body) => {
  warnOnce.mockClear()
  body()
  return [...new Set(warnOnce.mock.calls.flat())]
}
const naming = (name) => [expect.stringMatching(new RegExp(`^[^:]*${name}\\b.*stopGradient`))]

const all = {
  ...differentiable,
  ...Object.fromEntries(Object.entries(notDifferentiable).map(([name, f]) => [name, asStep(f)])),
}

const isRightOrTold = (scene, program) => {
  const [x, f] = [inputsOf(scene), lossOf(scene, program, all)]
  // The cells' energy is measured on a mesh's vertices, so its slope has small steps of its own.
  const tolerance = program.some(({ name }) => name === 'G.voronoi') ? 1e-2 : 1e-3
  const said = warningsOf(() => grad(f)(x))
  for (const message of said) expect(message).toMatch(/no gradient passes.*stopGradient/)
  if (said.length === 0) checkGradient(f, x, { directions: 2, tolerance })
}

test('a random program has the right gradient, or warns', () =>
  fc.assert(fc.property(scenes, programs(undefined, Object.keys(all)), isRightOrTold), { numRuns: 20 }))

test('so does a program round each operation in turn', { tags: 'slow', timeout: 600_000 }, () => {
  for (const [seed, name] of Object.keys(all).entries())
    fc.assert(fc.property(scenes, programs(name), isRightOrTold), {
      numRuns: name.startsWith('T.') ? 1 : 3,
      seed: fc.readConfigureGlobal().seed + seed,
    })
})

const isRightTwiceOrTold = (scene, program) => {
  const [x, f] = [inputsOf(scene), lossOf(scene, program, all)]
  let said
  try {
    said = warningsOf(() => grad((y) => summary(grad(f)(y)))(x))
  } catch (error) {
    return void expect(error.message).toMatch(/^[\w ']+: second derivatives .*are not available$/)
  }
  if (said.length > 0) return
  checkGradient(f, x, { order: 2, directions: 1, tolerance: 1e-3 })
  // So is the gradient of a forward derivative.
  const tangents = { a: noise([3, 3], 1), b: noise([3, 3], 2), v: noise([3, 3], 3) }
  const heldAt = (vertices) => (rest) => f({ ...rest, vertices })
  const inner = (g) => T.sum(T.mul(T.stack(Object.values(g)), T.stack(Object.values(tangents))))
  const [forward, backward] = [
    ({ vertices, ...rest }) => jvp(heldAt(vertices), rest, tangents)[1],
    ({ vertices, ...rest }) => inner(grad(heldAt(vertices))(rest)),
  ]
  expectAlike(grad(forward)(x), grad(backward)(x), 1e-4)
}

test(
  'a second derivative round each operation is right, or warns, or is an error',
  { tags: 'slow', timeout: 600_000 },
  () => {
    const names = Object.keys(differentiable).filter((name) => !name.startsWith('T.'))
    for (const [seed, name] of names.entries())
      fc.assert(fc.property(scenes, fc.tuple(steps(fc.constant(name))), isRightTwiceOrTold), {
        numRuns: 2,
        seed: fc.readConfigureGlobal().seed + seed,
      })
  },
)

const scene = { mesh: Mesh.sphere({ subdivisions: 1 }), seed: 1, isDeformed: true }
const x = inputsOf(scene)
const slope =
  (f, own = scene) =>
  () =>
    grad((y) => T.add(T.sum(y.v), summary(f(stateOf(own, y)))))(x)

/** These give something other than tensors, so they cannot wait for a cotangent. */
const AT_THE_CALL = /toPositionArray|toSegmentArray|decal|kld|bcd|nll/

describe.each(Object.entries(notDifferentiable))('%s', (name, f) => {
  test('warns once, by name, and stopGradient silences it', () => {
    expect(warningsOf(slope(f))).toEqual(naming(name.split('.')[1]))
    expect(warningsOf(slope((state) => f(stopGradient(state))))).toEqual([])
  })

  test('if no cotangent reaches it, warns only where it gives more than tensors', () => {
    const said = warningsOf(slope((state) => stopGradient(f(state))))
    expect(said).toHaveLength(Number(AT_THE_CALL.test(name)))
  })
})

const plain = { ...scene, isDeformed: false }
const cube = (backward) => primitive({ name: 'cube', forward: (y) => T.pow(y, 3), backward })
class Layer {
  constructor(weight) {
    this.weight = weight
  }

  get(key) {
    return this[key]
  }
}

test.each([
  ...['voronoi', 'convolve'].map((name) => [name, slope((state) => differentiable[`G.${name}`](state))]),
  ...[
    'area',
    'meanEdgeLength',
    'faceAreas',
    'bounds',
    'subdivide',
    'fromArrays',
    'toObj',
    'toPly',
    'toGlb',
    'toVtp',
    'toGeometryArrays',
  ].map((name) => [name, slope(({ surface, v }) => (Mesh[name](surface), v))]),
  [
    'withAttributes',
    slope(({ surface }) => G.volume(Mesh.withAttributes(surface, { areas: G.faceAreas(surface) }))),
  ],
  ['voronoi', slope(({ a }) => G.voronoi(a).masses, plain)],
  ['voronoi', slope(({ v }) => G.voronoi(x.a, { density: T.exp(T.add(noise([42], 1), T.sum(v))) }).energy)],
  ['exp', slope(({ a, v }) => G.positions(G.exp(a, v, { gradient: 'ep' })), plain)],
  ['exp', slope(({ a, v }) => G.positions(G.exp(a, v, { method: 'projection' })))],
  ['trace', slope(({ a, v }) => G.transport(G.trace(stopGradient(a), v, { gradient: 'ep' }), v), plain)],
  [
    'tighten',
    slope(({ v }) => {
      const cone = turned(
        [
          [1, 0],
          [0, 3],
        ],
        8,
      )
      const heights = T.add(T.slice(G.vertexPositions(cone), [0, 2]), T.mul(T.tanh(T.sum(v)), 0.1))
      return C.tighten(C.isolines(cone, heights, 1)[0]).positions
    }),
  ],
  [
    'course',
    slope(
      ({ a, b }) =>
        G.shortest(a, b, { speed: { by: 'face', values: T.ones([a.mesh.faceCount]) }, paths: true }).paths[0]
          .positions,
    ),
  ],
  ...['end', 'jacobianV'].map((part) => ['torusExp', slope(({ v }) => torusExp(noise([3, 3], 1), v)[part])]),
  ['cube', slope(({ v }) => cube(() => [])(v))],
  ['cube', slope(({ v }) => cube()(v))],
  ['height', slope(({ a }) => primitive({ name: 'height', forward: G.positions, backward: (g) => [g] })(a))],
  ...[(v) => T.sum(v), (v) => T.toArray(v)[0]].map((read) => [
    'closed',
    slope(({ v }) =>
      primitive({ name: 'closed', forward: (y) => T.mul(y, read(v)), backward: (g) => [g] })(noise([2], 1)),
    ),
  ]),
  ...[(v) => new Layer(v), (v) => new Map([['weight', v]])].flatMap((hold) => [
    [
      'held',
      slope(({ v }) =>
        primitive({
          name: 'held',
          forward: (own) => T.sin(own.get('weight')),
          backward: () => [],
        })(hold(v)),
      ),
    ],
    ['grad', () => grad(({ v }) => T.sum(v))({ v: x.v, layer: hold(x.v) })],
    ['jvp', () => jvp(hold, x.v, x.v)],
  ]),
  ['logged', slope(({ v }) => (primitive({ name: 'logged', forward: () => {} })(v), v))],
])('what %s leaves out is told, case %#', (name, body) => expect(warningsOf(body)).toEqual(naming(name)))

const square = gridOn(ticks(4), ticks(4))
const junction = meshOf([0, 0, 0, 2, 0, 0, 2, 2, 0, 0, 2, 0, 1, 1, 0], [0, 1, 2, 0, 4, 3, 4, 2, 3, 0, 2, 4])
test.each([
  ['along a crease', can(16), ([, , z]) => z, Mesh.bounds(can(16)).max[2]],
  ['from a corner of the boundary', square, ([u, v]) => u - v, 0],
  ['that turns at vertices', square, ([u, v]) => (u - 0.5) ** 2 + (v - 0.5) ** 2, 0.125],
  ['across the face that fills a T-junction', junction, ([u, v]) => 0.3 * u + 0.5 * v, 0.66],
])('a cut by an isoline %s is told of', (_, mesh, valueAt, level) => {
  const areas = (at) =>
    G.faceAreas(C.cut(mesh, C.isolines(mesh, rowsOf(mesh.positions).map(valueAt), at)).mesh)
  expect(warningsOf(() => grad((at) => T.sum(areas(at)))(T.tensor(level)))).toEqual(naming('cut'))
})

test.skipIf(!hasData)('a pattern whose faces are crushed but not flipped is told of', () =>
  expect(warningsOf(() => S.flatten(dataMesh('meshes/awkward/plane_holes.obj'), { steps: 0 }))).toEqual([
    expect.stringMatching(/^flatten: .*crushed/),
  ]),
)

test('a pattern with flipped faces is told of, and one whose steps have undone them is not', () => {
  const { positions, faces } = Mesh.sphere({ subdivisions: 0 })
  const holed = Mesh.orThrow(Mesh.fromArrays({ positions, faces: faces.filter((_, at) => at % 27 > 2) }))
  expect(warningsOf(() => S.flatten(holed, { steps: 0 }))).toEqual([
    expect.stringMatching(/^flatten: .*flipped/),
  ])
  expect(warningsOf(() => S.flatten(holed))).toEqual([])
})

test('an offset that is too small to be resolved is told of', () => {
  const loop = C.join(G.closest(Mesh.plane(), T.mul(noise([3, 3], 1), 1e-3)), { closed: true })
  expect(warningsOf(() => C.offset(loop, 1e-3))).toEqual([expect.stringMatching(/^offset: .*too small/)])
  expect(warningsOf(() => C.offset(loop, 0.1))).toEqual([])
})

test('the Hessian of a distance of zero is told, unless it is squared', () => {
  const twice = (squared) => () =>
    grad((a) => summary(grad((b) => T.sum(G.distance(b, x.a, { squared })))(a)))(x.a)
  expect(warningsOf(twice(false))).toEqual([expect.stringMatching(/^distance: .*squared: true/)])
  expect(warningsOf(twice(true))).toEqual([])
})

test.each([
  ['jit', (f) => grad(jit(f))(x.a)],
  ['jit outside', (f) => jit(grad(f))(x.a)],
  ['vmap', (f) => grad((a) => T.sum(vmap(f)(a)))(x.a)],
  ['jvp', (f) => jvp(f, x.a, x.v)],
  ['jacobian', (f) => jacobian(f)(x.a)],
])('so it is under %s', (_, differentiate) => {
  expect(warningsOf(() => differentiate((a) => T.sum(S.logMap(G.gather(a, [0])))))).toEqual(naming('logMap'))
  const second = jit((_, y) => T.sum(y))
  expect(warningsOf(() => differentiate((a) => second(S.logMap(G.gather(a, [0])), G.positions(a))))).toEqual(
    [],
  )
})

test.each([
  [
    'integers',
    ({ surface, a, v }) =>
      T.gather(v, T.add(T.min(G.voronoi(a).cells), NN.assign(v)[0] + 0 * Mesh.edges(surface)[0])),
  ],
  ['a condition', ({ v }) => T.where(T.relu(v), v, 0)],
  ['a zero that a rule states', ({ v }) => cube(() => [0])(v)],
  ['paths that are only looked at', ({ a, v }) => G.trace(a, v, { paths: true }).length],
  [
    'a cut along a path that bends round a vertex',
    ({ v }) => {
      const corner = without(Mesh.plane({ segments: 2 }), (_, face) => face > 5)
      const ends = G.closest(
        corner,
        T.add(
          T.tensor([
            [0.4, -0.1, 0],
            [-0.1, 0.4, 0],
          ]),
          T.mul(T.tanh(T.sum(v)), 0.01),
        ),
      )
      const path = C.join(ends)
      expect(path.bends).toHaveLength(1)
      return G.faceAreas(C.cut(corner, path).mesh)
    },
  ],
  ...'isolines join length resample tighten offset'
    .split(' ')
    .map((name) => [
      `C.${name}`,
      (state) => resultsOf({ ...state, ...differentiable[`C.${name}`](state, { seed: 1 }) }),
    ]),
  ['normals that do not tilt', ({ a }) => G.normals(a, { gradient: 'polyhedral' })],
  ['ep from starts that are held', ({ a, v }) => G.positions(G.exp(stopGradient(a), v, { gradient: 'ep' }))],
])('there is no warning for %s', (_, f) => expect(warningsOf(slope(f))).toEqual([]))

test('points on meshes that are equal but move apart are told of, and those on one mesh are not', () => {
  const on = (vertices, points) => G.on(G.deform(scene.mesh, vertices), points)
  const gap = ([first, second]) => T.sum(G.distance(on(first, x.a), on(second, x.b)))
  const told = [expect.stringMatching(/^distance: .*do not move together.*G\.on/)]
  expect(warningsOf(() => grad(gap)([x.vertices, x.vertices]))).toEqual(told)
  expect(warningsOf(() => grad((y) => gap([stopGradient(y), y]))(x.vertices))).toEqual(told)
  expect(warningsOf(() => grad((y) => gap([y, y]))(x.vertices))).toEqual([])
  const batched = (y) => {
    const { a, b } = stateOf(scene, y)
    return T.sum(G.distance(G.batch([a, b]), G.batch([b, a])))
  }
  for (const form of [grad(batched), grad(jit(batched)), jit(grad(batched))])
    expect(warningsOf(() => form(x))).toEqual([])
})

test('Points that are returned without their moving mesh are told of', () => {
  const state = (vertices) => stateOf(scene, { ...x, vertices })
  const told = [expect.stringMatching(/^jvp: .*Return the mesh with them/)]
  expect(warningsOf(() => jvp((y) => state(y).a, x.vertices, x.vertices))).toEqual(told)
  expect(warningsOf(() => jvp(state, x.vertices, x.vertices))).toEqual([])
  expect(warningsOf(() => jvp((v) => G.exp(state(x.vertices).a, v), x.v, x.v))).toEqual([])
})

test('a result that passes no gradient may go into a kernel that has no rule', () => {
  const twice = K.rows('twice', [0], ([y]) => [[K.add(y, y)]])
  expect(warningsOf(slope(({ a }) => twice(S.logMap(G.gather(a, [0])))))).toEqual(naming('logMap'))
})

test('checkGradient says when it passes only by a gradient that the loss does not have', () => {
  const ends =
    (gradient) =>
    ({ a, v }) =>
      G.exp(a, v, { gradient })
  const inputs = { a: x.a, v: x.v }
  expect(warningsOf(() => checkGradient(ends('ep'), inputs))).toEqual([
    expect.stringMatching(/^checkGradient: .*'ep'/),
  ])
  expect(warningsOf(() => checkGradient((v) => ends('ep')({ a: x.a, v }), x.v))).toEqual([])
  expect(warningsOf(() => checkGradient(ends('gfd'), inputs))).toEqual([])
  expect(warningsOf(() => checkGradient(G.normals, x.a))).toEqual([])
  expect(warningsOf(() => checkGradient(G.normals, x.a, { step: 1e-6 }))).toEqual([
    expect.stringMatching(/^checkGradient: .*'polyhedral'/),
  ])
  expect(() => checkGradient((a) => G.normals(a, { gradient: 'jacobi' }), x.a, { step: 1e-6 })).toThrow(
    /rule of normals/,
  )
})

test.each(['ep', 'gfd', 'jacobi', 'polyhedral'])(
  "MeshFlow's training under %s raises none, on a deformed mesh too",
  async (gradient) => {
    warnOnce.mockClear()
    const targets = G.sample(G.deform(scene.mesh, x.vertices), 16, { seed: 1 })
    await MeshFlow.train(targets, { steps: 3, recipe: { gradient, modes: 0, couplingSize: 8, settle: 0 } })
    expect(warnOnce.mock.calls).toEqual([])
  },
)
