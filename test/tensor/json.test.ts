import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeDevices } from '../support/devices.js'
import { expectClose, list } from '../support/helpers.js'

const json = (value) => JSON.parse(JSON.stringify(value))
const mesh = Mesh.torus({ segments: [32, 16] })

describeDevices('JSON', { slowOnGl: true }, (device) => {
  test.each([0, 1, 1000, 1024, 100_000])('of 2 × %s values is their shape, dtype and values', (count) => {
    for (const dtype of ['f32', 'f64', 'i32'])
      expect(json(T.add(T.to(T.ones([2, count], { dtype }), device), 1))).toEqual({
        shape: [2, count],
        dtype: dtype === 'f64' && device !== T.cpu ? 'f32' : dtype,
        values: Array(2 * count).fill(2),
      })
  })

  test('of Points, traces, routes and optimizer states holds their values', () => {
    const points = G.to(G.sample(mesh, 1100, { seed: 1 }), device)
    const trace = G.trace(points, T.mul(G.randomDirections(points, { seed: 2 }), 0.1))
    const route = G.shortest(points, trace.end)
    const [optimizer, { end }] = [NN.adam(), trace]
    const state = optimizer.step(optimizer.init({ end }), { end: trace.direction })
    expect(json(trace).end).toEqual({
      count: 1100,
      faces: list(end.faces),
      barycentric: json(end.barycentric),
      positions: json(G.positions(end)),
    })
    expect(json(trace).status).toEqual(trace.status)
    expect(json(route).length.values).toEqual(list(route.length))
    expectClose(json(state).moments[0].end.values, state.moments[0].end, 0)
  })

  test('of a mesh is the same whether or not it is deformed, and makes it again', () => {
    const vertices = T.mul(T.to(G.vertexPositions(mesh), device), 2)
    const written = json(G.deform(mesh, vertices))
    expectClose(written.positions, vertices, 0)
    expect(json(Mesh.orThrow(Mesh.fromArrays(written)))).toEqual(written)
  })
})

test('writing a value down inside grad leaves its gradient as it is', () => {
  const logged = (x) => (expect(json(x)).toEqual({ shape: [], dtype: 'f64', values: [3] }), T.square(x))
  expectClose(grad(logged)(T.tensor(3)), 6)
})
