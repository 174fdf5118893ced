// Refining the same mesh in the same way gives the same Mesh, on and off the tape.
import { grad, jit, jvp, primitive, stopGradient, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { expectClose } from '../../support/helpers.js'
import { node, output } from '../../support/programs.js'

const ball = Mesh.sphere({ subdivisions: 1 })
const sets = [1, 2].map((seed) => G.sample(ball, 6, { seed }))
const vertices = T.mul(G.vertexPositions(ball), T.tensor([1.3, 1, 0.8]))
const finer = (points) => G.refine(points, 1000)
const placedOn = (surface) => sets.map((points) => G.on(surface, points))
const gap = ([a, b]) =>
  T.sum(
    T.square(
      T.sub(
        ...[
          [a, b],
          [b, a],
        ].map((pair) => G.positions(G.concat(pair))),
      ),
    ),
  )
const wanted = grad((x) => gap(placedOn(G.deform(ball, x))))(vertices)

let warn
beforeEach(() => void (warn = vi.spyOn(console, 'warn').mockImplementation(() => {})))
afterEach(() => expect(warn.mock.calls).toEqual([]))

test('a plain mesh has one subdivision at each level, however it is reached', () => {
  const [a, b] = sets
  expect(finer(a).mesh).toBe(finer(G.refine(b, 300)).mesh)
  expect(finer(a).mesh).toBe(Mesh.subdivide(Mesh.subdivide(ball)))
  expect(G.coarsen(finer(a), Mesh.subdivide(ball)).mesh).toBe(G.refine(b, 81).mesh)
  expectClose(G.distance(finer(a), finer(b), { exact: true }), G.distance(a, b, { exact: true }))
})

test('so has a deformed mesh, and another shape has another', () => {
  const [a, b] = placedOn(G.deform(ball, vertices))
  expect(finer(a).mesh).toBe(finer(G.refine(b, 300)).mesh)
  expect(Mesh.subdivide(a.mesh)).toBe(Mesh.subdivide(a.mesh))
  expect(G.concat([G.refine(a, 300), G.sample(Mesh.subdivide(a.mesh), 1, { seed: 1 })]).count).toBe(7)
  expect(() => G.concat([finer(a), finer(sets[0])])).toThrow(/same mesh/)
  expect(() => G.concat([finer(a), finer(G.on(G.deform(ball, T.mul(vertices, 2)), b))])).toThrow(/same mesh/)
})

test('equal shapes in which an edge has collapsed have equal subdivisions', () => {
  const merged = T.gather(vertices, T.toArray(T.arange(ball.vertexCount)).with(ball.faces[0], ball.faces[1]))
  expect(G.concat(sets.map((points) => finer(G.on(G.deform(ball, merged), points)))).count).toBe(12)
})

const peek = primitive({ name: 'peek', forward: (points) => G.positions(finer(points)) })
const compiled = jit(finer)

test.each(
  Object.entries({
    'at once': (x) => {
      const [a, b] = placedOn(G.deform(ball, x)).map(finer)
      return (expect(a.mesh).toBe(b.mesh), [a, b])
    },
    'on two equal deformations': (x) => sets.map((points) => finer(G.on(G.deform(ball, x), points))),
    'in two calls of jit': (x) => placedOn(G.deform(ball, x)).map((points) => compiled(points)),
    'in jit and outside it': (x) =>
      placedOn(G.deform(ball, x)).map((points, i) => [compiled, finer][i](points)),
    'in vmap': (x) => placedOn(G.deform(ball, x)).map((points) => vmap(finer)(points)),
    'after a primitive has done so unseen': (x) =>
      placedOn(G.deform(ball, x)).map((points) => (peek(points), finer(points))),
    'after an inner grad has': (x) =>
      placedOn(G.deform(ball, x)).map(
        (points) => (grad((p) => T.sum(finer(p).barycentric))(points), finer(points)),
      ),
    'and coarsened': (x) =>
      placedOn(G.deform(ball, x)).map((points) => G.coarsen(finer(points), points.mesh)),
  }),
)('sets that are refined %s pass their gradient to the vertices', (_, refined) => {
  const loss = (x) => gap(refined(x))
  for (const gradient of [grad(loss), jit(grad(loss)), grad(jit(loss))])
    for (const scale of [1, 2]) expectClose(gradient(T.mul(vertices, scale)), T.mul(wanted, scale))
  const [shapes, gradients] = [vertices, wanted].map((x) => T.stack([x, T.mul(x, 2)]))
  expectClose(vmap(grad(loss))(shapes), gradients)
  expectClose(grad((all) => T.sum(vmap(loss)(all)))(shapes), gradients)
  expectClose(jvp(loss, vertices, vertices)[1], T.sum(T.mul(wanted, vertices)))
})

test('a subdivision that was made before the tape opened does not hide the vertices from it', () => {
  const surface = G.deform(ball, vertices)
  const loss = (mesh) => gap(placedOn(mesh).map(finer))
  loss(surface)
  for (const f of [loss, loss, jit(loss)]) expectClose(grad(f)(surface), wanted)
})

test('a subdivision that is held still, or is a variable of its own, does not move with the others', () => {
  const fixed = placedOn(G.deform(ball, vertices)).map(finer)
  grad((mesh) => T.sum(G.distance(G.on(mesh, fixed[0]), fixed[1])))(fixed[0].mesh)
  grad((x) => {
    const [a, b] = placedOn(G.deform(ball, x)).map(finer)
    return gap([a, stopGradient([b.mesh, b])[1]])
  })(vertices)
  expect(warn.mock.calls.map(([text]) => /(\w+): the .*do not move together/.exec(text)[1])).toEqual([
    'distance',
    'concat',
  ])
  warn.mockClear()
})

test('a loop that deforms and refines keeps none of its meshes', () => {
  const program = `
    import { grad } from 'geotape/autodiff'
    import * as G from 'geotape/geodesic'
    import * as Mesh from 'geotape/mesh'
    import * as T from 'geotape/tensor'
    const ball = Mesh.sphere({ subdivisions: 3 }), points = G.sample(ball, 4, { seed: 1 })
    const loss = (x) => T.sum(G.positions(G.refine(G.on(G.deform(ball, x), points), 20_000)))
    const heldAfter = (steps) => {
      for (let i = 0; i < steps; i++) {
        const x = T.mul(G.vertexPositions(ball), 1 + i)
        loss(x), grad(loss)(x), Mesh.subdivide(G.deform(ball, x))
      }
      gc(), gc()
      return process.memoryUsage().arrayBuffers
    }
    console.log(-heldAfter(60) + heldAfter(100))`
  expect(Number(output(node(['--expose-gc', '--input-type=module', '-e', program])))).toBeLessThan(5e6)
})
