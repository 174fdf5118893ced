import { grad, jit, vmap } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { describe, expect, test, vi } from 'vitest'
import { dataMesh, hasData } from '../support/data.js'
import { gridOn, ticks } from '../support/grids.js'
import { expectClose, list, meshOf, moved, rowsOf, verticesOf, without } from '../support/helpers.js'
import { bowTie, can, cube, turned } from '../support/solids.js'

const sheet = gridOn(ticks(6), ticks(4))
const rolled = (mesh) => moved(mesh, ([x, y]) => [Math.sin(3 * x), y, Math.cos(3 * x)])
const domed = (mesh) => moved(mesh, ([x, y]) => [1.3 * x, y, -((x - 0.4) ** 2) - (y - 0.5) ** 2])
const dome = domed(sheet)

const stretchesOf = (mesh, steps) => S.stretch(mesh, S.flatten(mesh, { steps }))
const strainOf = (mesh, steps) => T.toNumber(T.max(T.abs(T.sub(stretchesOf(mesh, steps), 1))))
const meanOf = (mesh, byFace) => T.toNumber(T.sum(T.mul(byFace, G.faceAreas(mesh)))) / Mesh.area(mesh)
const shearOf = (mesh, steps) => {
  const [most, least] = T.unstack(stretchesOf(mesh, steps), 1)
  return meanOf(mesh, T.div(T.sub(most, least), T.add(most, least)))
}
const energyOf = (mesh, steps) => meanOf(mesh, T.sum(T.square(T.sub(stretchesOf(mesh, steps), 1)), 1))
const asMesh = (mesh, flat) => meshOf(list(T.concat([flat, T.zeros([mesh.vertexCount, 1])], 1)), mesh.faces)
const joined = (a, b) =>
  meshOf([...a.positions, ...b.positions], [...a.faces, ...b.faces.map((v) => v + a.vertexCount)])

/** Its slit is between the first and the last vertex of the rim, which are at one place. */
const slitCone = (sides) =>
  meshOf(
    [[0, 0, 2], ...ticks(sides).map((t) => [Math.cos(2 * Math.PI * t), Math.sin(2 * Math.PI * t), 0])],
    Array.from({ length: sides }, (_, i) => [0, i + 1, i + 2]),
  )

/** Each third face is split at a point that is this near to one of its sides, and each other third near to a corner. */
const withSlivers = (mesh, gap) => {
  const positions = rowsOf(mesh.positions)
  const faces = rowsOf(mesh.faces).flatMap(([a, b, c], face) => {
    const weights = [undefined, [0.3, 0.7 - gap, gap], [1 - 2 * gap, gap, gap]][face % 3]
    if (!weights) return [[a, b, c]]
    const at = (axis) => [a, b, c].reduce((sum, v, k) => sum + weights[k] * positions[v][axis], 0)
    const middle = positions.push([0, 1, 2].map(at)) - 1
    return [a, b, c].map((v, k, all) => [v, all[(k + 1) % 3], middle])
  })
  return meshOf(positions, faces)
}

describe.each([0, 50])('with %i steps', (steps) => {
  test.each([
    ['one triangle', () => meshOf([0, 0, 0, 1, 0, 0, 0, 1, 1], [0, 1, 2])],
    ['a slit cone', () => slitCone(24)],
    ['a slit cone of needles', () => slitCone(2000)],
    ['a rolled sheet', () => rolled(sheet)],
    ['one with slivers', () => withSlivers(rolled(sheet), 1e-8)],
    ['one with a hole', () => rolled(gridOn(ticks(5), ticks(5), (x, y) => x === 0.5 && y > 0.2 && y < 0.8))],
    [
      'one whose hole touches its rim',
      () => rolled(gridOn(ticks(4), ticks(4), (x, y) => x === y && x < 0.5)),
    ],
    [
      'one with faces wound both ways',
      () => meshOf(rolled(sheet).positions, [...sheet.faces.slice(0, 9).reverse(), ...sheet.faces.slice(9)]),
    ],
    [
      'one with a face of no area',
      () => meshOf([0, 0, 0, 1, 0, 0, 2, 0, 0, 1, 1, 1, 1, -1, 0], [0, 1, 3, 1, 2, 3, 0, 2, 1, 0, 4, 2]),
    ],
    ['a strip of a can', () => without(can(32), ([, , z], face) => Math.abs(z) > 0.9 || face < 2)],
  ])('%s is not stretched', (_, make) => expect(strainOf(make(), steps)).toBeLessThan(1e-6))

  test('a sheet is centred, lies along x, and is seen from outside', () => {
    const plane = Mesh.plane({ width: 2, height: 1, segments: 2 })
    const tilted = moved(plane, ([x, y]) => [5 + 0.6 * y, 0.8 * y, x])
    expectClose(
      S.flatten(tilted, { steps }),
      rowsOf(plane.positions).map(([x, y]) => [x, y]),
    )
  })

  test('a curved pattern has the area of its surface, at any scale', () => {
    const flat = S.flatten(dome, { steps })
    expectClose(Mesh.area(asMesh(dome, flat)), Mesh.area(dome))
    for (const scale of [1e-6, 1e6])
      expectClose(
        T.div(
          S.flatten(
            moved(dome, (p) => p.map((x) => scale * x)),
            { steps },
          ),
          scale,
        ),
        flat,
      )
  })

  test('slivers hardly change a curved pattern', () => {
    const cut = withSlivers(dome, 1e-8)
    expectClose(T.slice(S.flatten(cut, { steps }), 0, dome.vertexCount), S.flatten(dome, { steps }), 0.005)
    expect(T.toNumber(T.min(stretchesOf(cut, steps)))).toBeGreaterThan(0.7)
  })

  test('a cup and a ring from a CAD program have no flipped face', () => {
    for (const outline of [
      [
        [0, 0],
        [1, 0],
        [1, 2],
      ],
      [
        [2, 0],
        [1, 1],
      ],
    ])
      expect(T.toNumber(T.min(stretchesOf(turned(outline), steps)))).toBeGreaterThan(0.3)
  })

  test('parts stand side by side, each as it is alone', () => {
    const other = rolled(sheet)
    const both = S.flatten(joined(dome, other), { steps })
    const [first, second] = [0, dome.vertexCount].map((start) =>
      T.slice(both, start, start + dome.vertexCount),
    )
    expectClose(first, S.flatten(dome, { steps }))
    expectClose(T.sub(second, T.mean(second, 0)), S.flatten(other, { steps }))
    const gap = T.toArray(T.sub(T.min(second, 0), T.max(first, 0)))[0]
    expect(gap).toBeGreaterThan(0)
    expect(gap).toBeLessThan(0.2)
  })
})

test('the conformal start of a spherical cap is its stereographic projection, and the steps stretch it less', () => {
  const cap = turned(ticks(16).map((t) => [Math.sin(t), -Math.cos(t)]))
  // The rim's radius is that of a disc with the cap's area.
  const scale = Math.sqrt(2 - 2 * Math.cos(1)) / Math.tan(0.5)
  const radii = rowsOf(cap.positions).map(([x, y, z]) => (scale * Math.hypot(x, y)) / (1 - z))
  expectClose(T.norm(S.flatten(cap, { steps: 0 })), radii, 1e-3)
  expect(shearOf(cap, 0)).toBeLessThan(0.01)
  expect(energyOf(cap)).toBeLessThan(0.6 * energyOf(cap, 0))
})

test('the rim of a patch with holes goes round the outside, though a hole is longer', () => {
  const comb = gridOn(
    ticks(13),
    ticks(13),
    (x, y) =>
      Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) < 0.4 && (y < 0.15 || Math.floor(13 * x) % 2 === 1),
  )
  expect(strainOf(comb, 0)).toBeLessThan(1e-9)
  expect(strainOf(domed(comb), 0)).toBeLessThan(0.3)
})

test('a vertex in no face is at the origin, and the ends of an edge of no length are together', () => {
  const positions = [...rowsOf(dome.positions), [9, 9, 9]]
  const flat = T.unstack(S.flatten(meshOf(positions.with(16, positions[15]), dome.faces)))
  expectClose(flat.at(-1), [0, 0])
  expectClose(flat[16], flat[15])
})

test('the steps undo the flips that the start has on a ball with holes', () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {})
  const ball = without(Mesh.sphere({ subdivisions: 0 }), (_, face) => face % 9 === 0)
  expect(T.toNumber(T.min(stretchesOf(ball, 0)))).toBeLessThan(0)
  expect(T.toNumber(T.min(stretchesOf(ball)))).toBeGreaterThan(0.05)
})

test.skipIf(!hasData)('scans are flattened with no flipped face, even one with 26 holes', () => {
  for (const [name, steps] of [
    ['paper/cat_head', 50],
    ['awkward/hand_lowres', 10],
    ['awkward/plane_holes', 0],
  ]) {
    const mesh = dataMesh(`meshes/${name}.obj`)
    expect(T.toNumber(T.min(stretchesOf(mesh, steps)))).toBeGreaterThan(0)
    expect(shearOf(mesh, 0)).toBeLessThan(0.2)
  }
})

test('it keeps the dtype, and works under jit and vmap', () => {
  const f = (vertices) => S.flatten(G.deform(dome, vertices), { steps: 2 })
  const [x, y] = [verticesOf(dome), T.mul(verticesOf(dome), T.tensor([1, 2, 0.5]))]
  expect(f(T.cast(x, 'f32')).dtype).toBe('f32')
  expectClose(vmap(f)(T.stack([x, y])), T.stack([f(x), f(y)]))
  const slope = grad((vertices) => T.sum(T.sin(f(vertices))))
  const compiled = jit(slope)
  for (const vertices of [x, y]) expectClose(compiled(vertices), slope(vertices))
})

test('stretch gives the singular values, with a negative one for a flip, and ones for a face of no area', () => {
  const mesh = meshOf([0, 0, 0, 0, 1, 0, 0, 0, 1, 5, 0, 0, 6, 0, 0, 7, 0, 0], [0, 1, 2, 3, 4, 5])
  const under = (a, b) => S.stretch(mesh, T.tensor([[0, 0], a, b, [0, 0], [1, 0], [0, 9]]))
  const golden = (1 + Math.sqrt(5)) / 2
  expectClose(under([0, 3], [-0.5, 0]), [3, 0.5, 1, 1])
  expectClose(under([1, 0], [1, 1]), [golden, 1 / golden, 1, 1])
  expectClose(under([2, 0], [0, -1]), [2, -1, 1, 1])
})

test.each([
  [() => S.flatten(cube()), /flatten: the surface is closed; cut it/],
  [() => S.flatten(Mesh.torus()), /closed and has a handle; cut it/],
  [() => S.flatten(without(Mesh.torus(), (_, face) => face === 0)), /has a handle; cut it/],
  [() => S.flatten(Mesh.mobius()), /one-sided.*cut it/],
  [() => S.flatten(joined(sheet, cube())), /the part that has face 48 is closed/],
  [() => S.flatten(bowTie([1, 0, 0], [1, 1, 0], [-1, 0, 0], [-1, -1, 0])), /touch only at vertex 0/],
  [() => S.flatten(meshOf(cube().positions, [0, 1, 2, 0, 1, 4, 0, 1, 7])), /three or more faces meet/],
  [() => S.flatten(sheet, { steps: 0.5 }), /flatten: steps must be a whole number/],
  [() => S.flatten(verticesOf(sheet)), /flatten: expected a mesh/],
  [() => S.stretch(sheet, verticesOf(sheet)), /stretch: .*\[35, 2\].*\[35, 3\]/],
])('bad input %# is refused', (call, message) => expect(call).toThrow(message))

test("a pattern's thinner end is on the right, however its vertices are numbered", () => {
  for (const along of [ticks(5), ticks(5).toReversed()])
    for (const across of [ticks(1), ticks(9)]) {
      const grid = gridOn(along, along[0] ? across.toReversed() : across)
      // The wedge's centre of area is the origin.
      const wedge = moved(grid, ([x, y]) => [3 * x - 1.2, (y - 0.5) * (2 - 1.5 * x), 0])
      expectClose(
        S.flatten(wedge),
        wedge.positions.filter((_, i) => i % 3 < 2),
        1e-9,
      )
    }
})
