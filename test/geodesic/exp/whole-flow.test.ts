// What a trace gives besides its end, and chains of traces, against closed forms on the unit sphere.
import { grad, jvp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { describeDevices } from '../../support/devices.js'
import {
  expectClose,
  list,
  median,
  onCpu,
  randomVectors,
  relativeErrors,
  rowGaps,
  without,
} from '../../support/helpers.js'

const sphere = Mesh.sphere({ subdivisions: 5 })
const starts = G.sample(sphere, 300, { seed: 1 })
const [w, g] = [2, 3].map((seed) => T.randomNormal([300, 3], { seed }))
const column = (x) => T.expandDims(x, 1)
const tangent = (n, u) => T.sub(u, T.mul(n, column(T.dot(n, u))))

/** The smooth sphere's trace, written with tensors. */
const smoothTrace = (position, v) => {
  const n = T.normalize(position)
  const length = column(T.norm(tangent(n, v)))
  const ahead = T.div(tangent(n, v), length)
  const turned = (a, b) => T.add(T.mul(a, T.cos(length)), T.mul(b, T.sin(length)))
  const [end, direction] = [turned(n, ahead), turned(ahead, T.neg(n))]
  const carry = (u, from, to) =>
    from.reduce((sum, axis, i) => T.add(sum, T.mul(column(T.dot(u, axis)), T.sub(to[i], axis))), u)
  return {
    end,
    direction,
    transport: carry(w, [n, ahead], [end, direction]),
    transportBack: carry(w, [end, direction], [n, ahead]),
    length: T.broadcastTo(length, [300, 3]),
    normals: end,
    project: tangent(end, w),
  }
}

const READS = {
  end: (trace) => G.positions(trace.end),
  direction: (trace) => trace.direction,
  transport: (trace) => G.transport(trace, w),
  transportBack: (trace) => G.transportBack(trace, w),
  length: (trace) => T.broadcastTo(column(trace.length), [300, 3]),
  normals: (trace) => G.normals(trace.end),
  project: (trace) => G.project(trace.end, w),
}

describeDevices('gradients of a trace whose vector leaves the tangent plane', { slowOnGl: true }, (device) =>
  describe.each([
    ['jacobi', 0.04],
    ['gfd', 0.15],
  ])('by %s', (gradient, bound) =>
    test.each(Object.keys(READS))("are the smooth sphere's for %s", (name) => {
      const v = T.add(randomVectors(starts, 0.5, 2.5), T.mul(G.normals(starts), 0.5))
      const found = grad((x) => T.sum(T.mul(READS[name](G.trace(x.p, x.v, { gradient })), g)))({
        p: G.to(starts, device),
        v: T.to(v, device),
      })
      const expected = grad((x) => T.sum(T.mul(smoothTrace(x.p, x.v)[name], g)))({
        p: G.positions(starts),
        v,
      })
      for (const key of ['p', 'v'])
        expect(median(relativeErrors(found[key], expected[key]))).toBeLessThan(bound)
    }),
  ),
)

test.each(['polyhedral', 'ep'])(
  'normals, project and randomDirections pass nothing to the points under %s',
  (gradient) => {
    const vectors = (p) => [
      G.normals(p, { gradient }),
      G.project(p, w, { gradient }),
      G.randomDirections(p, { gradient, seed: 1 }),
    ]
    expectClose(grad((p) => T.sum(T.mul(T.stack(vectors(p)), g)))(starts), T.zeros([300, 3]), 0)
  },
)

test('by default they tilt with the smooth surface, whatever else the loss has, and not on a deformed mesh', () => {
  const slope = grad((p) => T.sum(T.mul(G.normals(p), g)))
  expect(median(relativeErrors(slope(starts), G.project(starts, g)))).toBeLessThan(0.05)
  expectClose(
    slope(G.on(G.deform(starts.mesh, G.vertexPositions(starts.mesh)), starts)),
    T.zeros([300, 3]),
    0,
  )
})

test("a function's Laplacian comes out right: that of z on the unit sphere is -2z", () => {
  const gradient = grad((p) => T.sum(T.slice(G.positions(p), [0, 2])))
  const first = G.randomDirections(starts, { seed: 1 })
  const slopes = [first, T.cross(G.normals(starts), first)].map((e) => T.dot(jvp(gradient, starts, e)[1], e))
  expectClose(T.add(...slopes), T.mul(T.slice(G.positions(starts), [0, 2]), -2), 0.1)
})

test('EP gives the start nothing, and transport nothing but its vectors', () => {
  const read = (part) =>
    grad((x) => T.sum(T.mul(READS[part](G.trace(x.p, x.v, { gradient: 'ep' })), g)))({ p: starts, v: w })
  for (const part of Object.keys(READS)) expectClose(read(part).p, T.zeros([300, 3]), 0)
  expectClose(read('transport').v, T.zeros([300, 3]), 0)
})

test('Jacobi sees the detour round a large hole, and not the one round a missing face', () => {
  const plane = Mesh.plane({ width: 4, segments: 40 })
  const slope = (mesh, y, gradient) => {
    const start = G.closest(mesh, T.tensor([[-1.5, y, 0]]))
    const loss = (p) =>
      T.sum(
        T.dot(
          G.positions(G.exp(p, T.tensor([[3, 0.01, 0]]), { gradient, boundary: 'slide' })),
          T.tensor([0, 1, 0]),
        ),
      )
    return list(grad(loss)(start))[1]
  }
  const large = without(plane, ([x, y]) => Math.hypot(x, y) < 0.6)
  const small = without(plane, ([x, y]) => x > 0 && x < 0.1 && y > 0 && y < 0.1)
  expectClose(
    [slope(large, 0.13, 'jacobi'), slope(small, 0.03, 'jacobi'), slope(small, 0.03, 'polyhedral')],
    [0, 1, 0],
    0.02,
  )
})

test.each(['polyhedral', 'jacobi'])(
  'by %s, an end that is stopped at a vertex of a straight rim moves along it',
  (gradient) => {
    const start = G.atVertices(Mesh.plane(), [3])
    const slope = (v) => grad((p) => T.sum(G.positions(G.exp(p, T.tensor([v]), { gradient }))))(start)
    expectClose(
      T.concat(
        [
          [-0.1, -0.2, 0],
          [0.2, -0.1, 0],
        ].map(slope),
      ),
      [1, -0.5, 0, 1, 2, 0],
    )
  },
)

test('one point stands for as many as there are vectors', () => {
  const one = G.gather(starts, [5])
  expectClose(
    G.positions(G.exp(one, w)),
    G.positions(G.exp(G.gather(starts, new Int32Array(300).fill(5)), w)),
    0,
  )
  expect(G.transport(G.trace(one, w), w).shape).toEqual([300, 3])
  expect(() => G.exp(G.gather(starts, [1, 2]), w)).toThrow(/2 points need vectors of shape \[2, 3\]/)
})

describe('flow', () => {
  const axis = T.tensor([0, 0, 1])
  const spin = (speed) => (points, time) => T.mul(T.cross(axis, G.positions(points)), T.mul(speed, 2 * time))
  const turnedBy = (x, angle) =>
    T.matmul(
      x,
      T.tensor([
        [Math.cos(angle), Math.sin(angle), 0],
        [-Math.sin(angle), Math.cos(angle), 0],
        [0, 0, 1],
      ]),
    )

  test('is of second order, also for a field that changes with time', () => {
    const [coarse, fine] = [4, 8].map((steps) =>
      median(
        rowGaps(
          G.positions(G.flow(starts, spin(1), { steps, time: 1.5 })),
          turnedBy(G.positions(starts), 1.5 ** 2),
        ),
      ),
    )
    expect(fine).toBeLessThan(0.03)
    expect(coarse / fine).toBeGreaterThan(3)
  })

  describeDevices('its gradient', { slowOnGl: true }, (device) =>
    test('is that of the smooth flow down a projected field', () => {
      // Heights follow tanh(t + atanh z), whose slope in z is known.
      const rise = (points) =>
        T.sum(
          T.dot(
            G.positions(G.flow(points, (at) => G.project(at, T.broadcastTo(axis, [300, 3])), { steps: 8 })),
            axis,
          ),
        )
      const n = T.normalize(G.positions(starts))
      const factor = T.div(1 - Math.tanh(1) ** 2, T.square(T.add(1, T.mul(T.dot(n, axis), Math.tanh(1)))))
      const expected = T.mul(tangent(n, axis), column(factor))
      expect(median(relativeErrors(onCpu(grad(rise)(G.to(starts, device))), expected))).toBeLessThan(0.05)
    }),
  )

  test.each([
    [() => G.flow(starts, () => axis), /flow: the field must give a tensor of shape \[300, 3\]/],
    [() => G.flow(starts, w), /flow: expected a function/],
    [() => G.flow(starts, () => w, { steps: 0 }), /flow: steps must be/],
    [
      () => G.flow(starts, () => w, { method: 'projection', gradient: 'polyhedral' }),
      /needs the method 'straightest'/,
    ],
    [() => G.brownian(starts, { time: 1 }), /brownian: \{ seed \}/],
    [() => G.brownian(starts, { seed: 1, time: -1 }), /brownian: time must be/],
  ])('mistake %# is explained', (call, message) => expect(call).toThrow(message))
})

test('Brownian motion forgets its start as e^−t, and so do its gradients', { tags: 'slow' }, () => {
  const many = G.gather(starts, new Int32Array(20000))
  const [there, side] = [T.normalize(G.positions(many)), G.randomDirections(many, { seed: 1 })]
  const meanAlong =
    (way) =>
    ({ points, time }) =>
      T.mean(T.dot(G.positions(G.brownian(points, { time, seed: 1, steps: 24 })), way))
  const x = { points: many, time: T.tensor(0.5) }
  const slopes = [
    meanAlong(there)(x),
    T.neg(grad(meanAlong(there))(x).time),
    T.sum(T.dot(grad(meanAlong(side))(x).points, side)),
  ]
  expectClose(slopes.map(T.toNumber), new Array(3).fill(Math.exp(-0.5)), 0.03)
})
