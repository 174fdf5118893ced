import { grad, jit } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { describe, expect, test, vi } from 'vitest'
import { allMeshFiles, dataMesh, hasData } from '../support/data.js'
import { gridOn, pointsAt, ticks } from '../support/grids.js'
import { expectClose, list, meshOf, moved, rowsOf, without } from '../support/helpers.js'
import { can, cube, tetrahedron, turned } from '../support/solids.js'

const centresOf = ({ faces, positions }) =>
  rowsOf(faces).map((face) =>
    [0, 1, 2].map((axis) => face.reduce((sum, vertex) => sum + positions[3 * vertex + axis], 0) / 3),
  )
const rows = (tensor) => rowsOf(list(tensor))
const steps = ({ positions }) =>
  rows(positions).flatMap((point, i, all) => (i ? [point.map((x, axis) => x - all[i - 1][axis])] : []))
const lengthOf = (path) => steps(path).reduce((sum, step) => sum + Math.hypot(...step), 0)
const endOf = (path) => rows(path.positions).at(-1)
const indicesOf = (field) => field.singularities.map(({ index }) => index)
/** The cosine between each vector and the circle round the z axis through its place. */
const roundness = (vectors, places) =>
  rows(vectors).map(
    ([u, v], i) => (places[i][0] * v - places[i][1] * u) / Math.hypot(places[i][0], places[i][1]),
  )
const expectAll = (values, wanted, tolerance) => expectClose(values, list(values).fill(wanted), tolerance)

const [ball, square] = [Mesh.sphere(), gridOn(ticks(8), ticks(8))]
const ringOf = (radii, sides) =>
  turned(
    radii.map((r) => [r, 0]),
    sides,
  )

describe('directionField', () => {
  test.each([1, 2, 3, 4, 6])(
    'on a sphere, a symmetry of %d has twice as many singularities, all alike',
    (symmetry) =>
      expectClose(indicesOf(S.directionField(ball, { symmetry })), Array(2 * symmetry).fill(1 / symmetry)),
  )

  test("an egg's vectors keep one angle to its meridians, and turn round its tips", () => {
    const egg = moved(ball, ([x, y, z]) => [x, y, 2 * z])
    const { vectors, singularities } = S.directionField(egg)
    expectClose(singularities.map(({ vertex }) => egg.positions[3 * vertex + 2]).sort(), [-2, 2])
    const cosines = roundness(vectors, centresOf(egg)).filter(
      (_, face) => Math.abs(egg.positions[3 * egg.faces[3 * face] + 2]) < 1.5,
    )
    expectAll(cosines, cosines[0], 0.02)
  })

  test('it is constant on a flat sheet, holes or not', () => {
    const holed = without(square, ([x, y]) => Math.hypot(x - 0.5, y - 0.5) < 0.2)
    const { vectors, singularities } = S.directionField(holed)
    expectClose(vectors, Array(holed.faceCount).fill(rows(vectors)[0]), 1e-6)
    expect(singularities).toEqual([])
  })

  test.each([undefined, 'curvature'])("crosses follow a cube's edges, with align: %s", (align) => {
    const field = S.directionField(cube(), { symmetry: 4, align })
    expectAll(T.max(T.abs(field.vectors), 1), 1, 1e-9)
    expectClose(field.indices, Array(8).fill(0.25))
  })

  test('lines that follow the curvature go round the tube of a torus, and round a coarse or a fine can', () => {
    const torus = Mesh.torus()
    const field = S.directionField(torus, { symmetry: 2, align: 'curvature' })
    expectAll(roundness(field.vectors, centresOf(torus)), 0, 0.03)
    expect(field.singularities).toEqual([])
    for (const mesh of [can(32), Mesh.subdivide(Mesh.subdivide(can(32)))]) {
      const { vectors } = S.directionField(mesh, { symmetry: 2, align: 'curvature' })
      expectAll(roundness(vectors, centresOf(mesh)).map(Math.abs), 1, 0.01)
    }
  })

  test('more smoothing leaves fewer singularities on a bumpy surface', () => {
    const bumpy = moved(ball, (p) =>
      p.map((x) => x * (1 + 0.02 * Math.sin(9 * p[0]) * Math.sin(8 * p[1] + 7 * p[2]))),
    )
    const [rough, smooth] = [0.01, 2].map(
      (smoothing) =>
        S.directionField(bumpy, { symmetry: 2, align: 'curvature', smoothing }).singularities.length,
    )
    expect(rough).toBeGreaterThan(1.5 * smooth)
  })

  test.each(['curvature', 'boundary'])(
    'a sphere has no %s to follow, and gets its smoothest field',
    (align) =>
      expectClose(
        S.directionField(ball, { symmetry: 4, align }).vectors,
        S.directionField(ball, { symmetry: 4 }).vectors,
      ),
  )

  test("crosses along a square's boundary have a quarter turn at each corner", () => {
    const field = S.directionField(square, { symmetry: 4, align: 'boundary' })
    expectAll(T.max(T.abs(field.vectors), 1), 1, 1e-9)
    expect(field.singularities).toEqual([0, 8, 72, 80].map((vertex) => ({ vertex, index: 0.25 })))
  })

  test("vectors run the same way along both of a ring's boundaries, and round the centre of a disc", () => {
    const ring = ringOf([2, 1.5, 1], 32)
    const field = S.directionField(ring, { align: 'boundary' })
    expectAll(roundness(field.vectors, centresOf(ring)), 1, 0.01)
    expect(field.singularities).toEqual([])
    expect(S.directionField(ringOf([2, 1, 0], 32), { align: 'boundary' }).singularities).toEqual([
      { vertex: 64, index: 1 },
    ])
  })

  test('vectors go round a Möbius strip', () => {
    const strip = Mesh.mobius()
    const cosines = roundness(S.directionField(strip, { align: 'boundary' }).vectors, centresOf(strip))
    expectAll(cosines, Math.sign(cosines[0]), 0.03)
  })

  test('under jit, the singularities are those of each call', () => {
    const torus = Mesh.torus({ segments: [12, 8] })
    const plain = (x) => S.directionField(G.deform(torus, x), { symmetry: 4 })
    const compiled = jit(plain)
    const shapes = [1, 3].map((height) => T.mul(G.vertexPositions(torus), T.tensor([1, 1, height])))
    const found = shapes.map((x) => compiled(x).singularities)
    expect(found).toEqual(shapes.map((x) => plain(x).singularities))
    expect(found[0]).not.toEqual(found[1])
  })

  test.skipIf(!hasData).each(allMeshFiles.filter((path) => !/paper/.test(path)))(
    'on %s the indices sum to the Euler characteristic, and lines stay on the surface',
    (path) => {
      const mesh = dataMesh(path)
      const field = S.directionField(mesh, { symmetry: 3 + (mesh.faceCount % 4 ? 0 : 1), align: 'boundary' })
      expectClose(T.sum(field.indices), Mesh.topology(mesh).eulerCharacteristic)
      expectClose(T.sum(T.square(field.vectors)), mesh.faceCount)
      const length = 0.1 * Math.sqrt(Mesh.area(mesh))
      const lines = S.streamlines(field, G.sample(mesh, 8, { seed: 1 }), { length })
      expectClose(Math.max(...lines.map(lengthOf)) / length, 1)
    },
  )
})

describe('principalCurvatures', () => {
  test('are exact on a sphere, and change sign with the normals', () => {
    const mesh = Mesh.sphere({ radius: 2, subdivisions: 2 })
    const inverted = meshOf(
      mesh.positions,
      rowsOf(mesh.faces).map((face) => face.reverse()),
    )
    for (const { values } of Object.values(S.principalCurvatures(mesh))) expectAll(values, 0.5, 1e-9)
    for (const { values } of Object.values(S.principalCurvatures(inverted))) expectAll(values, -0.5, 1e-9)
  })

  test.each([
    ['face', centresOf, 0.04],
    ['vertex', (mesh) => rowsOf(mesh.positions), 0.015],
  ])("by %s are near a torus's closed forms", (by, placesOf, tolerance) => {
    const mesh = Mesh.torus({ segments: [96, 48] })
    const [{ max, min }, places] = [S.principalCurvatures(mesh, { by }), placesOf(mesh)]
    expectAll(max.values, 2.5, tolerance)
    expectClose(
      min.values,
      places.map(([x, y]) => 2.5 * (1 - 1 / Math.hypot(x, y))),
      tolerance,
    )
    expectAll(roundness(max.vectors, places), 0, tolerance)
    expectAll(roundness(min.vectors, places).map(Math.abs), 1, 1e-3)
  })

  test.each([12, 64])("a can of %d sides has a cylinder's on its wall, and none on its lids", (sides) => {
    const mesh = can(sides)
    const { max, min } = S.principalCurvatures(mesh)
    const isWall = centresOf(mesh).map(([, , z]) => Math.abs(z) < 0.9)
    expectClose(max.values, isWall.map(Number))
    expectAll(min.values, 0, 1e-9)
    expectAll(
      rows(min.vectors)
        .filter((_, face) => isWall[face])
        .map(([, , z]) => Math.abs(z)),
      1,
      1e-9,
    )
  })

  test('each face of a cone has the mean of the curvature from its tip to its rim', () => {
    const { max, min } = S.principalCurvatures(
      turned([
        [1, 0],
        [0, 1],
      ]),
    )
    expectAll(max.values, Math.SQRT2, 0.005)
    expectAll(min.values, 0, 0.005)
  })

  test('a fillet of four rows has its own curvature, and gives none to the wall or the lid', () => {
    const fillet = ticks(4).map((t) => [
      0.8 + 0.2 * Math.cos((t * Math.PI) / 2),
      0.2 * Math.sin((t * Math.PI) / 2),
    ])
    const mesh = turned([[0, -2], [1, -2], ...fillet, [0, 0.2]])
    const wanted = centresOf(mesh).map(([, , z]) => (z < -1.99 || z > 0.1999 ? 0 : z < 0 ? 1 : 5))
    expectClose(S.principalCurvatures(mesh).max.values, wanted, 1e-3)
  })

  test('where they are equal, only a loss that tells them apart gets a warning', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
    const x = G.vertexPositions(ball)
    const slope = (f) => grad((y) => T.mean(f(S.principalCurvatures(G.deform(ball, y)))))(x)
    // The Gaussian curvature goes with the radius to the power of -2.
    expectClose(
      T.sum(
        T.mul(
          slope(({ max, min }) => T.mul(max.values, min.values)),
          x,
        ),
      ),
      -2,
    )
    expect(warn).not.toHaveBeenCalled()
    slope(({ max }) => max.values)
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/principalCurvatures: .*repeat.*no gradient/)]])
    warn.mockRestore()
  })
})

describe('streamlines', () => {
  const constant = (vector) => T.tensor(Array(square.faceCount).fill(vector))
  const start = pointsAt(square, [[0.3, 0.4]])

  test('a line has a point at each edge, and ends at its length or at the boundary', () => {
    const [short, long] = [0.25, 9].map((length) => S.streamlines(constant([2, 0, 5]), start, { length })[0])
    expectClose(
      rows(short.positions).map(([x]) => x),
      [0.3, 0.35, 0.375, 0.475, 0.5, 0.55],
    )
    expectClose(endOf(long), [1, 0.4, 0])
    expect(Object.keys(short)).toEqual(Object.keys(G.trace(start, T.ones([1, 3]), { paths: true }).paths[0]))
  })

  test('each step takes the nearest branch, whichever one a face holds', () => {
    const angles = rowsOf(square.faces).map(
      (_, face) => 0.3 + (face * face * Math.PI) / 2 + (face % 3) * Math.PI,
    )
    const field = { vectors: T.tensor(angles.map((a) => [Math.cos(a), Math.sin(a), 0])), symmetry: 4 }
    for (const branch of [0, 1, 2, -1]) {
      const [line] = S.streamlines(field, start, { length: 0.25, heading: [1, 0, 0], branch })
      const angle = 0.3 + (branch * Math.PI) / 2
      expectClose(endOf(line), [0.3 + 0.25 * Math.cos(angle), 0.4 + 0.25 * Math.sin(angle), 0])
    }
  })

  test('a line runs along edges and through vertices, and both ways', () => {
    const [line] = S.streamlines(constant([0, 1, 0]), pointsAt(square, [[0.5, 0.5]]), {
      length: 9,
      bothWays: true,
    })
    expectClose(
      line.positions,
      ticks(8).map((y) => [0.5, y, 0]),
    )
  })

  test('a line slides along an edge at which two faces point, and stops where the field is zero', () => {
    const field = centresOf(square).map(([x, y]) => (x > 0.75 ? [0, 0, 0] : [1, Math.sign(0.5 - y), 0]))
    expectClose(endOf(S.streamlines(T.tensor(field), start, { length: 9 })[0]), [0.75, 0.5, 0])
  })

  test('a field at the vertices leads to its sink', () => {
    const field = T.sub(T.tensor([0.75, 0.25, 0]), G.vertexPositions(square))
    const [line] = S.streamlines(field, start, { length: 9 })
    expectClose(endOf(line), [0.75, 0.25, 0])
    expect(lengthOf(line)).toBeLessThan(1.1 * Math.hypot(0.45, 0.15))
  })

  test("a line of curvature closes after a can's girth", () => {
    const [mesh, length] = [can(16), 32 * Math.sin(Math.PI / 16)]
    const [line] = S.streamlines(
      S.principalCurvatures(mesh).max,
      G.closest(mesh, T.tensor([[1, 0.1, 0.3]])),
      { length },
    )
    expect(line.closed).toBe(true)
    expectAll(
      rows(line.positions).map(([, , z]) => z),
      0.3,
      1e-9,
    )
  })

  test('a line goes twice round a Möbius strip', () => {
    const strip = Mesh.mobius()
    const field = S.directionField(strip, { symmetry: 2, align: 'boundary' })
    const [line] = S.streamlines(field, G.closest(strip, T.tensor([[1.1, 0.01, 0]])), { length: 13 })
    expectClose(lengthOf(line), 13)
    expectClose(Math.min(...rows(line.positions).map(([x, y]) => Math.hypot(x, y))), 0.9, 0.06)
  })

  test('curvatures by vertex are not taken for those by face, where there are as many', () => {
    const tube = turned(
      [
        [1, 0],
        [1, 1],
      ],
      16,
    )
    const { min } = S.principalCurvatures(tube, { by: 'vertex' })
    const [line] = S.streamlines(min, G.sample(tube, 1, { seed: 1 }), { length: 9, bothWays: true })
    expect(min.by).toBe('vertex')
    expectClose(lengthOf(line), 1)
  })
})

const [starts, along] = [G.sample(ball, 2, { seed: 1 }), T.ones([ball.faceCount, 3])]
test.each([
  [() => S.directionField(starts), /^directionField: .*mesh/],
  [() => S.directionField(ball, { symmetry: 1.5 }), /^directionField: symmetry must be a whole number/],
  [() => S.directionField(ball, { align: 'curvature' }), /^directionField: .*even symmetry/],
  [() => S.directionField(ball, { smoothing: 1 }), /^directionField: smoothing is only for/],
  [
    () => S.directionField(Mesh.mobius(), { symmetry: 2, align: 'curvature' }),
    /^directionField: .*one-sided/,
  ],
  [() => S.principalCurvatures(ball, { by: 'edge' }), /^principalCurvatures: by must be/],
  [() => S.streamlines(along, starts), /^streamlines: give a length/],
  [() => S.streamlines(along, ball, { length: 1 }), /^streamlines: .*Points/],
  [
    () => S.streamlines(S.principalCurvatures(ball), starts, { length: 1 }),
    /^streamlines: .*the max or the min/,
  ],
  [() => S.streamlines(S.directionField(square), starts, { length: 1 }), /^streamlines: .*another mesh/],
  [
    () => S.streamlines(T.ones([5, 3]), starts, { length: 1 }),
    /each face, \[1280, 3\], or each vertex, \[642, 3\]/,
  ],
  [() => S.streamlines(T.ones([4, 3]), G.atVertices(tetrahedron(), [0]), { length: 1 }), /as many vertices/],
  [() => S.streamlines(T.div(along, 0), starts, { length: 1 }), /^streamlines: .*not finite/],
  [
    () => S.streamlines(along, starts, { length: 1, heading: T.ones([3, 3]) }),
    /^streamlines: 2 starts need a heading/,
  ],
])('bad input %# gets an error that names the cause', (call, message) => expect(call).toThrow(message))
