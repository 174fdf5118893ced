// Points as parameters: in the optimizers and in checkpoints.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import { loadCheckpoint } from 'geotape/node'
import * as T from 'geotape/tensor'
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { describeDevices } from '../support/devices.js'
import { expectClose, leftMessage, list, moved } from '../support/helpers.js'

const mesh = Mesh.sphere()
const goal = T.normalize(T.tensor([1, 2, 2]))
const start = { seeds: G.sample(mesh, 5, { seed: 1 }), scale: T.tensor([3]) }
const slope = grad(({ seeds, scale }) =>
  T.add(T.sum(T.square(T.sub(G.positions(seeds), goal))), T.sum(T.square(T.sub(scale, 1)))),
)
const run = (optimizer, state, steps) =>
  steps === 0 ? state : run(optimizer, optimizer.step(state, slope(state.params)), steps - 1)

describeDevices('Points and tensors in one tree', { slowOnGl: true }, (device) =>
  test.each([
    ['adam', NN.adam({ learningRate: NN.cosineSchedule({ from: 0.2, steps: 120 }) })],
    ['sgd', NN.sgd({ learningRate: 0.1, momentum: 0.6 })],
  ])('reach their minimum by %s, with momentum in their faces', (_, optimizer) => {
    const { params, moments } = run(
      optimizer,
      optimizer.init({ seeds: G.to(start.seeds, device), scale: T.to(start.scale, device) }),
      120,
    )
    expectClose(G.positions(params.seeds), T.broadcastTo(goal, [5, 3]), 0.02)
    expectClose(params.scale, [1], 0.02)
    expect(G.positions(params.seeds).device).toBe(device)
    expectClose(G.project(params.seeds, moments[0].seeds), moments[0].seeds, 1e-6)
  }),
)

test("Adam's first step is a geodesic as long as the learning rate, with one second moment a point and no decay", () => {
  const optimizer = NN.adam({ learningRate: 0.7, weightDecay: 0.5 })
  const { params, moments } = run(optimizer, optimizer.init(start), 1)
  const g = slope(start).seeds
  const trace = G.trace(start.seeds, T.mul(T.normalize(g), -0.7))
  expectClose(G.positions(params.seeds), G.positions(trace.end), 1e-6)
  expectClose(moments[0].seeds, G.transport(trace, T.mul(g, 0.1)), 1e-6)
  expectClose(moments[1].seeds, T.mul(T.dot(g, g), 0.001))
})

test('a gradient that is not finite is named', () => {
  const optimizer = NN.adam()
  expect(() =>
    optimizer.step(optimizer.init(start), { seeds: T.full([5, 3], NaN), scale: start.scale }),
  ).toThrow(/adam: the step of point 0 of seeds is not finite/)
})

const optimizer = NN.adam({ learningRate: 0.1 })
const halfway = run(optimizer, optimizer.init(start), 5)
const bytes = NN.encodeCheckpoint(halfway)

test.each([[{ like: optimizer.init(start) }], [{ mesh: Mesh.sphere() }], [{ mesh: [Mesh.torus(), mesh] }]])(
  'a run that is resumed from a checkpoint goes on to the last bit (%#)',
  (checks) => {
    const [resumed, whole] = [NN.decodeCheckpoint(bytes, checks).right.tree, halfway].map(
      (state) => run(optimizer, state, 5).params.seeds,
    )
    expect(list(G.positions(resumed))).toEqual(list(G.positions(whole)))
  },
)

const damaged = Uint8Array.from(NN.encodeCheckpoint(start.seeds))
damaged.fill(0x7f, -4)

test.each([
  [bytes, {}, /params.seeds holds Points on a mesh of \d+ faces; give that mesh/],
  [bytes, { mesh: Mesh.torus() }, /the Points at params.seeds were saved on another mesh/],
  [bytes, { mesh: moved(mesh, ([x, y, z]) => [x, y, 1.01 * z]) }, /saved on another mesh/],
  [
    bytes,
    { like: optimizer.init({ ...start, seeds: G.sample(Mesh.torus(), 5, { seed: 1 }) }) },
    /saved on another mesh/,
  ],
  [
    bytes,
    { like: optimizer.init({ ...start, seeds: G.sample(mesh, 4, { seed: 1 }) }) },
    /has 5 Points where 4 Points is expected/,
  ],
  [damaged, { mesh }, /the Points at the root are damaged/],
])('checkpoint %# is refused by name', (file, checks, message) =>
  expect(leftMessage(NN.decodeCheckpoint(file, checks))).toMatch(message),
)

test('a version 2 file opens whole, and a tree without Points is still written as version 1', async () => {
  const path = 'test/fixtures/checkpoint-v2.safetensors'
  const square = Mesh.orThrow(
    Mesh.fromArrays({ positions: [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0], faces: [0, 1, 2, 0, 2, 3] }),
  )
  const { tree, metadata } = (await loadCheckpoint(path, { mesh: square })()).right
  expect([list(tree.seeds.faces), list(G.positions(tree.seeds)), list(tree.scale), metadata]).toEqual([
    [1, 0],
    [0.25, 0.5, 0, 1, 0.5, 0],
    [2],
    'note',
  ])
  expect(readFileSync(path, 'latin1')).toContain('"version":"2"')
  expect(Buffer.from(NN.encodeCheckpoint(tree.scale)).toString('latin1')).toContain('"version":"1"')
})
