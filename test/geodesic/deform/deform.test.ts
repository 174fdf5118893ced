import { grad, jit, jvp, mapTree, stopGradient, valueAndGrad, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { expect, test, vi } from 'vitest'
import { describeDevices } from '../../support/devices.js'
import { expectClose, list, meshOf, onCpu, randomVectors } from '../../support/helpers.js'
import { node, output } from '../../support/programs.js'

const torus = Mesh.torus({ segments: [16, 10] })
const vertices = T.add(
  G.vertexPositions(torus),
  T.mul(T.randomNormal([torus.vertexCount, 3], { seed: 1 }), 0.01),
)
const [starts, targets] = [1, 2].map((seed) => G.sample(torus, 20, { seed }))
const v = randomVectors(starts, 0.2, 1)

test('a deformed mesh keeps its faces and repairs, and traces as a new one does', () => {
  const flawed = meshOf(
    [...torus.positions, 9, 9, 9],
    [...torus.faces.slice(0, 3).reverse(), ...torus.faces.slice(3)],
  )
  const surface = G.deform(flawed, T.mul(G.vertexPositions(flawed), T.tensor([2, 1, 0.5])))
  expect(surface.faces).toBe(flawed.faces)
  expect(surface.repairs).toBe(flawed.repairs)
  const points = G.sample(flawed, 20, { seed: 1 })
  const [found, wanted] = [surface, meshOf(surface.positions, surface.faces)].map((mesh) =>
    G.positions(G.exp(G.on(mesh, points), v)),
  )
  expectClose(found, wanted)
})

test('many shapes of one mesh can be used in turn', () => {
  const shapes = Array.from({ length: 9 }, (_, i) => G.deform(torus, T.mul(vertices, i + 1)))
  const measured = (shape) =>
    G.distance(G.exp(G.on(shape, starts), T.zerosLike(v)), G.on(shape, targets), { exact: true })
  for (const i of [0, 8, 1, 7, 2, 6, 3, 5, 4, 0, 8])
    expectClose(measured(shapes[i]), T.mul(measured(shapes[0]), i + 1))
})

test('wrong input names its cause', () => {
  expect(() => G.deform(torus, T.zeros([5, 3]))).toThrow(
    /deform: a mesh of 160 vertices needs .*\[160, 3\].*\[5, 3\]/,
  )
  expect(() => G.deform(torus, T.scatterAdd(vertices, [7], NaN))).toThrow(/deform: vertex 7 .*NaN/)
  expect(() => G.on(Mesh.sphere(), starts)).toThrow(/on: the mesh has other faces/)
  expect(() => S.smooth(torus, vertices, -1)).toThrow(/smooth: the strength/)
  expect(() => G.applyLaplacian(torus, v)).toThrow(/applyLaplacian: a mesh of 160 vertices/)
  const ends = (options) => (x) => T.sum(G.positions(G.exp(G.on(G.deform(torus, x), starts), v, options)))
  expect(() => grad((x) => T.sum(grad(ends())(x)))(vertices)).toThrow(/second derivatives/)
})

test('what passes a gradient to points but none to the vertices says so', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  grad((x) => G.voronoi(G.on(G.deform(torus, x), starts)).energy)(vertices)
  expect(warn.mock.calls).toEqual([
    [expect.stringMatching(/voronoi: no gradient passes to the mesh's vertices/)],
  ])
  warn.mockRestore()
})

test.each(['ep', 'gfd', 'jacobi'])(
  "a scheme that is named, %s, is kept for the vectors, and leaves the vertices' gradient as it is",
  (gradient) => {
    const loss = (options) => (x) =>
      T.sum(T.sin(G.positions(G.exp(G.on(G.deform(torus, x.vertices), starts), x.v, options))))
    const both = grad(loss({ gradient }))({ vertices, v })
    expectClose(both.v, grad((w) => loss({ gradient })({ vertices, v: w }))(v))
    expectClose(both.vertices, grad(loss())({ vertices, v }).vertices)
  },
)

test('the gradient is the same on any number of threads, and for rays too long for their notes', () => {
  const many = G.sample(torus, 3000, { seed: 3 })
  const loss = (x) => {
    const surface = G.deform(torus, x)
    const ends = G.exp(G.on(surface, many), randomVectors(many, 0.1, 100))
    return T.sum(G.distance(G.gather(ends, T.arange(20)), G.on(surface, targets)))
  }
  const all = (x) =>
    T.add(loss(x), T.sum(G.positions(G.exp(G.on(G.deform(torus, x), many), randomVectors(many, 0.1, 100)))))
  const [one, three] = [1, 3].map((threads) => (T.setThreads(threads), list(grad(all)(vertices))))
  expect(three).toEqual(one)

  // Round a flat-sided tube 40,000 times, a ray falls behind by all that the tube's girth has grown.
  const tube = meshOf(
    [0, 1].flatMap((z) => [
      [0, 0, z],
      [1, 0, z],
      [0, 1, z],
    ]),
    [0, 1, 2].flatMap((k) => [
      [k, (k + 1) % 3, k + 3],
      [(k + 1) % 3, ((k + 1) % 3) + 3, k + 3],
    ]),
  )
  const [start, length] = [G.points(tube, [0], T.tensor([[0.5, 0.2, 0.3]])), 40_000 * (2 + Math.SQRT2)]
  const reach = (scale) =>
    T.sum(
      G.positions(
        G.exp(G.on(G.deform(tube, T.mul(G.vertexPositions(tube), scale)), start), T.tensor([[length, 0, 0]])),
      ),
    )
  expectClose(grad(reach)(T.tensor(1)), 0.5 - length, 1e-6)
})

const lengthOn = (surface) => T.sum(G.distance(G.exp(G.on(surface, starts), v), G.on(surface, targets)))

test('a deformed mesh is a leaf, whose gradient is that of its vertices', () => {
  const [surface, wanted] = [G.deform(torus, vertices), grad((x) => lengthOn(G.deform(torus, x)))(vertices)]
  expectClose(grad(lengthOn)(surface), wanted)
  expectClose(jvp(lengthOn, surface, vertices)[1], T.sum(T.mul(wanted, vertices)), 1e-8)
  expectClose(
    grad((x) => G.volume(Mesh.withAttributes(G.deform(torus, x), { x: vertices })))(vertices),
    grad(G.volume)(surface),
  )
})

test('an optimizer, mapTree and checkGradient leave a deformed mesh as it is', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const [params, optimizer] = [{ surface: G.deform(torus, vertices), v }, NN.adam()]
  const loss = (x) => T.sum(G.positions(G.exp(G.on(x.surface, starts), x.v)))
  expect(optimizer.step(optimizer.init(params), grad(loss)(params)).params.surface).toBe(params.surface)
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/adam: the mesh at surface is left as it is/)]])
  expect(mapTree(T.neg, params).surface).toBe(params.surface)
  checkGradient(loss, params, { directions: 2 })
})

test('stopGradient holds points to a mesh that moves, and holds still a mesh, a trace or a route', () => {
  const slope = (f) =>
    grad((x) => T.sum(f(G.on(G.deform(torus, x), starts), G.on(G.deform(torus, x), targets))))(vertices)
  expectClose(
    slope((a) => G.positions(stopGradient(a))),
    slope(G.positions),
  )
  expectClose(
    slope((a, b) => G.distance(G.on(stopGradient(a.mesh), a), b)),
    slope((a, b) => G.distance(a, b)),
  )
  for (const still of [
    (a) => G.positions(stopGradient([a.mesh, a])[1]),
    (a) => G.positions(stopGradient(G.trace(a, v)).end),
    (a) => G.transport(stopGradient(G.trace(a, v)), v),
    (a, b) => G.positions(G.along(stopGradient(G.shortest(a, b)), 0.3)),
  ])
    expectClose(slope(still), T.zerosLike(vertices), 0)
})

test('jit records once for all shapes of a mesh, and gives back the very mesh that it was given', () => {
  const warn = vi.spyOn(console, 'warn')
  const [loss, step] = [vi.fn((x) => lengthOn(G.deform(torus, x))), vi.fn((points) => G.exp(points, v))]
  const [compiledLoss, compiledStep] = [jit(valueAndGrad(loss)), jit(step)]
  for (const scale of [1, 2, 0.5]) {
    const x = T.mul(vertices, scale)
    const [points, wanted] = [
      G.on(G.deform(torus, x), starts),
      valueAndGrad((y) => lengthOn(G.deform(torus, y)))(x),
    ]
    compiledLoss(x).forEach((part, i) => expectClose(part, wanted[i]))
    expect(compiledStep(points).mesh).toBe(points.mesh)
    expectClose(G.positions(compiledStep(points)), G.positions(G.exp(points, v)))
  }
  expect([loss, step, warn].map(({ mock }) => mock.calls.length)).toEqual([1, 1, 0])
})

test('jit is right when an edge collapses, and when its function reads the vertices', () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {})
  const collapsed = T.gather(
    vertices,
    Int32Array.from({ length: torus.vertexCount }, (_, i) => (i === torus.faces[0] ? torus.faces[1] : i)),
  )
  for (const read of [
    G.angleDefects,
    (surface) => T.mul(G.volume(surface), Mesh.area(surface) + surface.positions[0]),
  ]) {
    const compiled = jit((x) => read(G.deform(torus, x)))
    for (const x of [vertices, T.mul(vertices, 2), collapsed])
      expectClose(compiled(x), read(G.deform(torus, x)))
  }
})

test('vmap shares a mesh, and refuses to join points on different ones', () => {
  const points = G.on(G.deform(torus, vertices), starts)
  expect(vmap((start, own) => G.exp(start, own))(points, v).mesh).toBe(points.mesh)
  expect(() =>
    vmap((scale) => G.on(G.deform(torus, T.mul(vertices, scale)), starts))(T.tensor([1, 2])),
  ).toThrow(/vmap: .* must not differ in .*meshes/)
})

test('the gradient of an interpolated function, in the points, has its own in the vertices and the values', () => {
  const values = T.randomNormal([torus.vertexCount], { seed: 4 })
  const few = G.gather(starts, [0, 1, 2])
  const slopes = (x) => [
    grad((p) => T.sum(G.interpolate(p, x.values)))(G.on(G.deform(torus, x.vertices), few)),
    grad((p) => T.sum(T.sin(G.positions(G.on(G.deform(torus, x.vertices), p)))))(few),
    jvp((p) => G.interpolate(p, x.values), G.on(G.deform(torus, x.vertices), few), T.ones([3, 3]))[1],
  ]
  checkGradient(slopes, { vertices, values }, { directions: 4 })
})

test('the measures have their known values', () => {
  const cube = meshOf(
    Array.from({ length: 8 }, (_, i) => [i & 1, (i >> 1) & 1, i >> 2].map((bit) => 5 + 2 * bit)),
    [
      0, 2, 1, 1, 2, 3, 4, 5, 6, 5, 7, 6, 0, 1, 4, 1, 5, 4, 2, 6, 3, 3, 6, 7, 0, 4, 2, 2, 4, 6, 1, 3, 5, 5, 7,
      3,
    ],
  )
  expectClose(G.volume(cube), 8)
  expectClose(G.faceAreas(cube), Array(12).fill(2))
  expectClose(G.angleDefects(cube), Array(8).fill(Math.PI / 2))
  expect(list(Mesh.edges(cube)).slice(0, 8)).toEqual([0, 2, 2, 1, 1, 0, 2, 3])
  expectClose(T.sum(G.edgeLengths(cube)), 24 + 6 * Math.sqrt(8))
  expectClose(G.vertexNormals(Mesh.sphere()), G.vertexPositions(Mesh.sphere()), 0.02)
  for (const mesh of [torus, Mesh.plane(), Mesh.mobius()]) {
    expectClose(T.sum(G.angleDefects(mesh)), 2 * Math.PI * Mesh.topology(mesh).eulerCharacteristic)
    const values = T.sin(G.vertexPositions(mesh))
    expectClose(
      G.applyLaplacian(mesh, values),
      T.sparseMatmul(S.laplacian(mesh, { laplacian: 'cotangent' }).matrix, values),
    )
    const smoothed = S.smooth(mesh, values, 3)
    expectClose(T.add(smoothed, T.mul(G.applyLaplacian(mesh, smoothed), 3)), values)
  }
})

describeDevices('a shape loss in f32', { slowOnGl: true }, (device) => {
  test('has the value and the gradient that it has in f64', () => {
    const loss = (place) => (x) => {
      const surface = G.deform(torus, x)
      const measures = [G.faceAreas, G.vertexNormals, G.edgeLengths, G.volume, G.angleDefects].map((f) =>
        f(surface),
      )
      expect(measures.every((y) => y.device === x.device)).toBe(true)
      const lengths = G.distance(G.exp(G.on(surface, starts), place(v)), G.on(surface, targets))
      return [...measures, G.applyLaplacian(surface, x), S.smooth(surface, x, 2), lengths]
        .map((y) => T.sum(T.sin(y)))
        .reduce((a, b) => T.add(a, b))
    }
    const place = (x) => T.to(T.cast(x, 'f32'), device)
    const [found, wanted] = [
      valueAndGrad(loss(place))(place(vertices)),
      valueAndGrad(loss((x) => x))(vertices),
    ]
    expect(found[1].device).toBe(device)
    for (const part of [0, 1]) expectClose(onCpu(found[part]), wanted[part], 2e-3)
  })
})

test('a thousand steps hold memory flat', { tags: 'slow' }, () => {
  const program = `
    import { grad } from 'geotape/autodiff'
    import * as G from 'geotape/geodesic'
    import * as Mesh from 'geotape/mesh'
    import * as S from 'geotape/spectral'
    import * as T from 'geotape/tensor'
    const mesh = Mesh.torus({ segments: [24, 12] })
    const [a, b] = [1, 2].map((seed) => G.sample(mesh, 4, { seed }))
    let [surface, sizes] = [mesh, []]
    const loss = (x) => {
      const moved = G.deform(surface, x)
      return T.sum(G.distance(G.exp(G.on(moved, a), T.ones([4, 3])), G.on(moved, b)))
    }
    for (let step = 1; step <= 1000; step++) {
      const x = G.vertexPositions(surface)
      surface = G.deform(surface, T.sub(x, T.mul(S.smooth(surface, grad(loss)(x), 5), 1e-4)))
      if (step % 200) continue
      gc(), gc()
      sizes.push(process.memoryUsage().heapUsed + process.memoryUsage().external, process.memoryUsage().rss)
    }
    console.log(JSON.stringify(sizes))`
  const sizes = JSON.parse(output(node(['--expose-gc', '--input-type=module', '-e', program])))
  expect(sizes[8] - sizes[0]).toBeLessThan(3e6)
  expect(sizes[9] - sizes[1]).toBeLessThan(40e6)
})
