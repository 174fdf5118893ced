// Starts on edges and at vertices, whose vectors point into another face there.
import { grad, jit } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { describeDevices } from '../../support/devices.js'
import { expectClose, onCpu, verticesOf } from '../../support/helpers.js'
import { bowTie, cube } from '../../support/solids.js'

const box = cube()
// Face 2 is on top. These are the middle of its edge at x = 1, and its corner (1, 1, 1).
const starts = G.points(
  box,
  [2, 2],
  T.tensor([
    [0, 0.5, 0.5],
    [0, 0, 1],
  ]),
)
const DOWN = [
  [0, 0.1, -0.5],
  [-0.2, 0, -0.4],
]

describeDevices('a start on an edge or at a vertex', { slowOnGl: true }, (device) => {
  const on = (rows) => T.to(T.tensor(rows), device)

  test('is traced in the face that its vector points into, with that gradient', () => {
    const { end, length, direction } = G.trace(starts, on(DOWN))
    expectClose(G.positions(end), [1, 0.6, 0.5, 0.8, 1, 0.6], 1e-6)
    expectClose(T.mul(direction, T.expandDims(length, 1)), DOWN, 1e-6)
    for (const gradient of ['jacobi', 'polyhedral', 'ep'])
      expectClose(
        grad((v) => T.sum(G.positions(G.exp(starts, v, { gradient }))))(on(DOWN)),
        [0, 1, 1, 1, 0, 1],
        1e-4,
      )
  })

  test('has the differences of GFD taken in that face', () => {
    const slope = grad((v) => T.sum(G.positions(G.exp(G.gather(starts, [0]), v, { epsilon: 0.1 }))))
    expectClose(slope(on([DOWN[0]])), [0, 1, 1], 1e-4)
  })

  test('projects a vector that points into no face, as any start does', () => {
    expectClose(
      G.positions(
        G.exp(
          starts,
          on([
            [0, 0.1, 0.5],
            [-0.1, -0.2, -0.4],
          ]),
        ),
      ),
      [1, 0.6, 1, 0.9, 0.8, 1],
      1e-6,
    )
  })

  test('chooses its face anew in each call of a compiled function', () => {
    const f = (v) => T.sum(T.sin(G.positions(G.exp(starts, v, { gradient: 'jacobi' }))))
    const compiled = jit(grad(f))
    for (const v of [
      [
        [-0.1, 0, 0],
        [-0.2, -0.1, 0],
      ],
      DOWN,
    ])
      expectClose(compiled(on(v)), onCpu(grad(f)(on(v))), 1e-5)
  })

  test('goes into either wing of a bow tie', () => {
    const tie = bowTie([1, 0, 0], [0, 1, 0], [-2, 0, 0], [0, -2, 0])
    const v = [
      [0.2, 0.3, 0],
      [-0.5, -0.2, 0],
    ]
    expectClose(G.positions(G.exp(G.atVertices(tie, [0]), on(v))), v, 1e-6)
  })
})

test('paths and projection integration start in that face too', () => {
  const { paths } = G.trace(starts, T.tensor(DOWN), { paths: true })
  expectClose(T.slice(paths[0].positions, -1), [1, 0.6, 0.5])
  expectClose(G.trace(starts, T.tensor(DOWN), { method: 'projection' }).length, T.norm(T.tensor(DOWN)))
})

test('the gradient in the vertices is right for a vector that moves with its face', () => {
  const end = (vertices) => {
    const [corner, below] = [7, 1].map((vertex) => T.gather(vertices, [vertex]))
    const v = T.mul(T.sub(T.add(T.mul(below, 0.8), T.mul(T.gather(vertices, [5]), 0.2)), corner), 1.7)
    const trace = G.trace(G.on(G.deform(box, vertices), G.gather(starts, [0])), v)
    return [G.positions(trace.end), trace.direction, trace.length]
  }
  expectClose(end(verticesOf(box))[2], [1.7 * Math.hypot(1, 0.8)])
  expect(() => checkGradient(end, verticesOf(box))).not.toThrow()
})
