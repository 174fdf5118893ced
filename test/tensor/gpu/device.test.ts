import { grad, jit } from 'geotape/autodiff'
import { deviceReport } from 'geotape/check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { describeGpus, gl } from '../../support/devices.js'
import { expectClose, expectToFollow } from '../../support/helpers.js'
import { geotape, output } from '../../support/programs.js'
import { APPLICATIONS, trained } from '../../support/training-on-devices.js'

const openLike = async ({ mode }) => Mesh.orThrow(await T.openGpu({ mode })())

describeGpus('a device', (device) =>
  test('that is closed frees its textures and refuses work, while another goes on', async () => {
    const own = await openLike(device)
    const [read, unread, other] = [own, own, device].map((place) => T.add(T.to(T.ones([3]), place), 1))
    T.toArray(read)
    own.close()
    own.close()
    expect([own.isOpen(), own.usage().textures, device.isOpen()]).toEqual([false, 0, true])
    expect(() => T.toArray(unread)).toThrow(/closed/)
    expect(() => T.neg(read)).toThrow(/closed/)
    expectClose(read, [2, 2, 2])
    expectClose(other, [2, 2, 2])
  }),
)

describe.skipIf(!gl)('headless GL', () => {
  test('agrees with the CPU in every line of `geotape devices`', { tags: 'slow' }, () =>
    expect(output(geotape('devices'))).toMatch(/headlessgl\)\n(\d{3}) of \1 comparisons/),
  )

  test('a report names what a device gets wrong', { tags: 'slow' }, () => {
    const { reduce } = gl.backend
    const skipping = (fold, x, around) => (around.length === 200 ? x : reduce(fold, x, around))
    const { faults, text } = deviceReport({ ...gl, backend: { ...gl.backend, reduce: skipping } })
    expect(faults).toContainEqual(expect.stringMatching(/^sum: \d+ of \d+ differ/))
    expect(text).toContain(faults[0])
  })

  test('a product that takes several draws is whole', () => {
    const [a, b] = [
      [300, 2048],
      [2048, 1024],
    ].map((shape, seed) => T.randomUniform(shape, { seed, dtype: 'f32' }))
    const { draws } = gl.usage()
    expectClose(T.div(T.matmul(T.to(a, gl), b), T.matmul(a, b)), T.ones([300, 1024]), 1e-5)
    expect(gl.usage().draws - draws).toBeGreaterThan(2)
  })

  test('four million rays need under 128 MiB beyond their inputs and results', { tags: 'slow' }, async () => {
    const [own, count] = [await openLike(gl), 4e6]
    const starts = G.sample(Mesh.torus({ segments: [24, 12] }), count, { seed: 1, dtype: 'f32' })
    const v = T.mul(G.randomDirections(starts, { seed: 2 }), 0.3)
    const found = T.toArray(G.positions(G.exp(starts, T.to(v, own))))
    // A vector goes in. A face, three weights, and a position in two frames come out.
    expect(own.usage().peakBytes - 4 * count * (3 + 10)).toBeLessThan(128 * 2 ** 20)
    own.close()
    const wanted = T.toArray(G.positions(G.exp(starts, v)))
    expect(wanted.filter((x, i) => !(Math.abs(found[i] - x) < 1e-4)).length).toBeLessThan(1000)
  })

  test('a batch of several chunks has the gradients and the transport of its parts', { tags: 'slow' }, () => {
    const starts = G.sample(Mesh.mobius(), 140_001, { seed: 1, dtype: 'f32' })
    const v = T.mul(G.randomDirections(starts, { seed: 2 }), 0.2)
    const resultsOf = (points, vectors) => {
      const options = { gradient: 'jacobi', boundary: 'slide' }
      const traced = G.trace(points, vectors, options)
      const slope = grad((v) => T.sum(G.positions(G.exp(points, v, options))))(vectors)
      return [G.positions(traced.end), traced.length, G.transport(traced, vectors), slope]
    }
    const rows = T.arange(0, 140_001, 140)
    const parts = resultsOf(G.gather(starts, rows), T.to(T.gather(v, rows), gl))
    resultsOf(starts, T.to(v, gl)).forEach((whole, i) => expectClose(T.gather(whole, rows), parts[i], 1e-4))
    const broken = T.concat([T.slice(v, 0, 140_000), T.full([1, 3], NaN)])
    expect(() => G.exp(starts, T.to(broken, gl))).toThrow(/row 140000/)
  })

  test('a compiled trace serves whether or not a ray must be finished on the CPU', () => {
    const mesh = Mesh.sphere()
    const v = T.to(T.tensor([[0.3, 0.2, 0.1]]), gl)
    const end = (start, v) => G.positions(G.exp(start, v))
    const compiled = jit(end)
    const inside = G.sample(mesh, 1, { seed: 1 })
    const corner = T.gather(G.vertexPositions(mesh), [mesh.faces[3 * inside.faces[0]]])
    const aimed = T.to(T.mul(T.sub(corner, G.positions(inside)), 3), gl)
    expect([v, aimed].map((v) => G.trace(inside, v).finishedOnCpu)).toEqual([0, 1])
    for (const each of [v, aimed]) expectClose(compiled(inside, each), end(inside, each), 1e-6)
  })

  // A ray that the CPU finishes adds to a step's counts, so the bounds are on the median.
  const MOST = { flow: [75, 6], segmentation: [600, 22], lbfgs: [65, 8] }

  test.each(APPLICATIONS)(
    "twenty steps of %s follow the CPU's, and stay on the device",
    { tags: 'slow' },
    async (name) => {
      const own = await openLike(gl)
      const run = await trained(name, own)
      own.close()
      expectToFollow(run, await trained(name, T.cpu))
      const usages = run.usages.slice(name === 'lbfgs' ? 1 : 0)
      const median = (key) =>
        usages
          .slice(1)
          .map((usage, i) => usage[key] - usages[i][key])
          .sort((a, b) => a - b)[9]
      expect(usages.at(-1).compiles).toBe(usages[0].compiles)
      expect(median('draws')).toBeLessThanOrEqual(MOST[name][0])
      expect(median('readBacks')).toBeLessThanOrEqual(MOST[name][1])
    },
  )

  test('jit draws a gather, a product with its bias, and a sum as one kernel', () => {
    const [x, weight, bias] = [[6, 4], [4, 8], [8]].map((shape, seed) =>
      T.randomNormal(shape, { seed, dtype: 'f32' }),
    )
    const f = (x, weight, bias) => T.sum(T.relu(T.add(T.matmul(T.gather(x, [5, 0, 0]), weight), bias)), 1)
    const [compiled, inputs] = [jit(f), [x, weight, bias].map(T.to(gl))]
    compiled(...inputs)
    const { draws } = gl.usage()
    expectClose(compiled(...inputs), f(x, weight, bias), 1e-5)
    expect(gl.usage().draws - draws).toBe(1)
  })

  test(
    'a tensor that has made way comes back from a long history, with each kernel run once',
    { tags: 'slow' },
    async () => {
      const own = await openLike(gl)
      let [a, b] = [0, 1].map((value) => T.to(T.full([2], value), own))
      for (let i = 0; i < 1500; i++) [a, b] = [T.maximum(a, b), T.add(T.maximum(b, a), 1)]
      for (let i = 0, other = T.to(T.ones([2]), own); i < 600; i++) T.neg(other)
      const { draws, readBacks } = own.usage()
      expect(readBacks).toBe(0)
      expectClose(b, [1501, 1501])
      expect(own.usage().draws - draws).toBeLessThanOrEqual(4500)
      own.close()
    },
  )
})
