import { grad, jit, stopGradient, vmap } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test, vi } from 'vitest'
import { gridOn, pointsAt, ticks } from '../support/grids.js'
import { expectClose, list, meshOf, rowsOf } from '../support/helpers.js'
import { can, cube } from '../support/solids.js'

const square = gridOn(ticks(4), ticks(4))
const through = (places, closed = false, mesh = square) => C.join(pointsAt(mesh, places), { closed })
const pieceOf = (cut, where) => Mesh.submesh(cut.mesh, C.piece(cut, where))
const heightsOf = (mesh) => rowsOf(mesh.positions).map(([, , z]) => z)
const rimsOf = (mesh) => C.boundaries(mesh).map((rim) => T.toNumber(C.length(rim)))
const box = (low, high) => [
  [low, low],
  [high, low],
  [high, high],
  [low, high],
]

describe('cut', () => {
  test.each([
    ['inside one face', box(0.02, 0.1), 0.08],
    ['across faces', box(0.1, 0.8), 0.7],
    ['along edges', box(0.25, 0.75), 0.5],
  ])('takes out a loop %s', (_, corners, side) => {
    const loop = through(corners, true)
    const cut = C.cut(square, loop)
    const [inside, outside] = [loop, pointsAt(square, [[0.9, 0.95]])].map((where) => pieceOf(cut, where))
    expectClose([inside, outside].map(Mesh.area), [side ** 2, 1 - side ** 2])
    expectClose([rimsOf(inside), rimsOf(outside)], [4 * side, 4, 4 * side])
    expect(Mesh.topology(inside)).toMatchObject({ components: 1, eulerCharacteristic: 1 })
  })

  test('has the outside on the left of a clockwise loop', () => {
    const loop = through(box(0.1, 0.8).reverse(), true)
    expectClose(Mesh.area(pieceOf(C.cut(square, loop), loop)), 0.51)
  })

  test('takes the left from the most of the faces, where some are wound against them', () => {
    const mixed = meshOf(
      square.positions,
      rowsOf(square.faces).map((face, i) => (i % 3 ? face : face.reverse())),
    )
    const loop = through(box(0.1, 0.8), true, mixed)
    expectClose(Mesh.area(pieceOf(C.cut(mixed, loop), loop)), 0.49)
  })

  test('keeps the outside of a piece that is all wound against the rest', () => {
    const xs = rowsOf(square.positions).map(([x]) => x)
    const faces = rowsOf(square.faces).map((face) =>
      face.every((vertex) => xs[vertex] < 0.3) ? face.reverse() : face,
    )
    const mixed = meshOf(square.positions, faces)
    const cut = C.cut(mixed, C.isolines(mixed, xs, 0.2))
    const strip = pieceOf(cut, cut.paths)
    const normalAt = (mesh) => G.normals(G.closest(mesh, T.tensor([[0.1, 0.4, 0]])))
    for (const mesh of [mixed, cut.mesh, strip, Mesh.subdivide(strip), Mesh.submesh(mixed, [0])])
      expectClose(normalAt(mesh), [0, 0, 1])
  })

  test('has nothing on the left of isolines round a valley that snapping closes, and all round a ridge', () => {
    const depths = rowsOf(square.positions).map(([x]) => Math.abs(x - 0.5))
    const countBelow = (field, level) => {
      const cut = C.cut(square, C.isolines(square, field, level))
      expect(cut.paths).toHaveLength(2)
      return C.piece(cut, cut.paths).length
    }
    expect(countBelow(depths, 1e-8)).toBe(0)
    for (const level of [0, -1e-8])
      expect(
        countBelow(
          depths.map((depth) => -depth),
          level,
        ),
      ).toBe(square.faceCount)
  })

  test('adds no face for a loop of edges, and changes nothing for no path or for a point at a vertex', () => {
    expect(C.cut(square, through(box(0.25, 0.75), true)).mesh.faceCount).toBe(square.faceCount)
    for (const paths of [[], through([[0.5, 0.5]])])
      expect(C.cut(square, paths).mesh.toJSON()).toEqual(square.toJSON())
  })

  test.each([
    [
      'inside one face',
      [
        [0.02, 0.03],
        [0.12, 0.03],
      ],
      0.1,
    ],
    [
      'along one edge',
      [
        [0.25, 0.5],
        [0.5, 0.5],
      ],
      0.25,
    ],
    [
      'along a part of an edge',
      [
        [0.3, 0.5],
        [0.4, 0.5],
      ],
      0.1,
    ],
    [
      'there and back',
      [
        [0.02, 0.03],
        [0.12, 0.03],
        [0.02, 0.03],
      ],
      0.1,
    ],
    [
      'through vertices',
      [
        [0.1, 0.1],
        [0.9, 0.9],
      ],
      0.8 * Math.SQRT2,
    ],
  ])('opens a slit %s', (_, places, length) => {
    const { mesh } = C.cut(square, through(places))
    expectClose(rimsOf(mesh), [4, 2 * length])
    expect(Mesh.topology(mesh)).toMatchObject({ components: 1, eulerCharacteristic: 0 })
  })

  test('parts the lobes of a figure of eight, and the quarters between two lines', () => {
    const eight = through(
      [
        [0.1, 0.1],
        [0.9, 0.7],
        [0.9, 0.1],
        [0.1, 0.7],
      ],
      true,
    )
    const cut = C.cut(square, eight)
    expectClose(
      [
        [0.2, 0.4],
        [0.8, 0.4],
      ].map((place) => Mesh.area(pieceOf(cut, pointsAt(square, [place])))),
      [0.12, 0.12],
    )
    const lines = [
      through([
        [0, 0.3],
        [1, 0.3],
      ]),
      through([
        [0.6, 0],
        [0.6, 1],
      ]),
    ]
    const quarters = C.cut(square, lines)
    expect(Mesh.topology(quarters.mesh).components).toBe(4)
    expectClose(
      lines.map((line) => Mesh.area(pieceOf(quarters, line))),
      [0.7, 0.6],
    )
  })

  test('slices a can at many levels, and at its rims', () => {
    const solid = can(16)
    const cut = C.cut(solid, C.isolines(solid, heightsOf(solid), ticks(100)))
    expect(Mesh.topology(cut.mesh)).toMatchObject({ components: 102, boundaryLoops: 202, genus: 0 })
    expectClose(Mesh.area(pieceOf(cut, cut.paths[50])), 0.01 * 32 * Math.sin(Math.PI / 16))
  })

  test('leaves a torus in one piece, and a Möbius strip too, which then has two sides', () => {
    const torus = Mesh.torus({ segments: [12, 8] })
    const [ring] = C.isolines(torus, heightsOf(torus), 0.01)
    expect(Mesh.topology(C.cut(torus, ring).mesh)).toMatchObject({
      components: 1,
      boundaryLoops: 2,
      genus: 0,
    })

    const strip = Mesh.mobius({ segments: [16, 2] })
    const onRim = new Set(C.boundaries(strip).flatMap(({ positions }) => rowsOf(list(positions)).map(String)))
    const middle = rowsOf(strip.positions).flatMap((row, vertex) => (onRim.has(String(row)) ? [] : [vertex]))
    const loop = C.join(G.atVertices(strip, middle), { closed: true })
    const cut = C.cut(strip, loop)
    expect(Mesh.topology(cut.mesh)).toMatchObject({ components: 1, boundaryLoops: 2, orientable: true })
    expect(() => C.piece(cut, loop)).toThrow(/^piece: .*one-sided/)
  })

  test('cuts one sheet at an edge of three, and leaves no crack in the others', () => {
    const book = meshOf(
      [
        [0, 0, 0],
        [0, 1, 0],
        [-1, 0.5, 0],
        [1, 0.5, 0],
        [0.2, 0.5, 1],
      ],
      [
        [0, 1, 2],
        [1, 0, 3],
        [0, 1, 4],
      ],
    )
    const cut = C.cut(
      book,
      through(
        [
          [-1, 0.5],
          [1, 0.5],
        ],
        false,
        book,
      ),
    )
    expectClose(Mesh.area(pieceOf(cut, cut.paths)), 0.5)
    expectClose(Mesh.area(pieceOf(cut, G.atVertices(book, [4]))), Mesh.faceAreas(book)[2])
  })

  test('keeps the old numbers, and carries attributes of each kind', () => {
    const [xs, corners] = [rowsOf(square.positions).map(([x]) => x), list(square.faces)]
    const mesh = Mesh.withAttributes(square, {
      x: { by: 'vertex', size: 1, values: xs },
      seamed: { by: 'corner', size: 1, values: corners.map((vertex, h) => xs[vertex] + Math.floor(h / 3)) },
      label: { by: 'face', size: 1, values: rowsOf(square.faces).map((_, face) => face) },
    })
    const cut = C.cut(mesh, through(box(0.1, 0.8), true, mesh))
    const { x, seamed, label } = cut.mesh.attributes
    expect(cut.mesh.positions.slice(0, mesh.positions.length)).toEqual(mesh.positions)
    expect(list(cut.faces.slice(0, mesh.faceCount))).toEqual(list(mesh.attributes.label.values))
    expect(list(label.values)).toEqual(list(cut.faces))
    expectClose(
      x.values,
      rowsOf(cut.mesh.positions).map(([own]) => own),
    )
    expectClose(G.interpolate(cut.vertices, T.tensor(xs)), x.values)
    expectClose(
      seamed.values,
      list(cut.mesh.faces).map((vertex, h) => x.values[vertex] + cut.faces[Math.floor(h / 3)]),
    )
  })

  test('names the cause of bad input', () => {
    const [path, other] = [through(box(0.1, 0.8)), cube()]
    const cut = C.cut(square, path)
    const apart = { ...path, points: pointsAt(square, box(0.1, 0.8)) }
    expect(() => C.cut(other, [path])).toThrow('cut: path 0 is on another mesh')
    expect(() => C.cut(square, path.points)).toThrow(/^cut: expected a path.*C\.join/)
    expect(() => C.cut(square, [path, apart])).toThrow(/^cut: points 0 and 1 of path 1 share no face/)
    expect(() => C.cut(path, square)).toThrow(/^cut: expected a mesh/)
    expect(() => C.piece(cut, apart)).toThrow(/^piece: the path is not one of those/)
    expect(() => C.piece(cut.mesh, path)).toThrow(/^piece: expected the result of C\.cut/)
    expect(() => C.piece(cut, G.atVertices(other))).toThrow(/^piece: the points are not on/)
    expect(() => C.fromCut(cut, path.points)).toThrow('fromCut: the points are not on the cut mesh')
    expect(() => C.toCut(cut, G.atVertices(cut.mesh))).toThrow(
      'toCut: the points are not on the mesh that was cut',
    )
  })
})

describe('the gradient of a piece', () => {
  const solid = can(16)
  const girth = 32 * Math.sin(Math.PI / 16)
  const areaBelow = (level, mesh = solid) => {
    const cut = C.cut(mesh, C.isolines(mesh, heightsOf(solid), level))
    return T.sum(G.faceAreas(pieceOf(cut, cut.paths)))
  }

  test("in its level is the can's girth, under transforms too", () => {
    vi.spyOn(console, 'warn').mockImplementation(() => {})
    const levels = T.tensor([0.3, -0.2])
    for (const slope of [grad(areaBelow), grad(jit(areaBelow)), jit(grad(areaBelow))])
      expectClose(T.stack(T.unstack(levels).map((level) => slope(level))), [girth, girth])
    expectClose(vmap(grad(areaBelow))(levels), [girth, girth])
  })

  const areaLeftOf = (mesh, paths) => T.sum(G.faceAreas(pieceOf(C.cut(mesh, paths), paths)))
  const slopeInLevel = (mesh, field, level) =>
    grad((x) => areaLeftOf(mesh, C.isolines(mesh, field, x)))(T.tensor(level))

  test('passes through vertices where the surface is nearly flat, with no warning', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    const ball = Mesh.sphere({ subdivisions: 3 })
    expect(T.toNumber(slopeInLevel(ball, heightsOf(ball), 0))).toBeCloseTo(2 * Math.PI, 1)
    expectClose(
      slopeInLevel(
        square,
        rowsOf(square.positions).map(([x]) => x),
        0.5,
      ),
      [1],
    )
    const inset = (width) => areaLeftOf(square, C.offset(C.boundaries(square), T.neg(width)))
    expectClose(grad(inset)(T.tensor(0.25)), [-2], 1e-6)
    expect(warn).not.toHaveBeenCalled()
  })

  test('in the scale is twice its area, with no warning; paths that cross get one, unless they are held', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    const scaled = (scale) => areaBelow(0.3, G.deform(solid, T.mul(G.vertexPositions(solid), scale)))
    expectClose(grad(scaled)(T.tensor(1)), T.mul(areaBelow(0.3), 2))

    const crossed = (hold) => (level) => {
      const lines = [0, 1].flatMap((axis) =>
        C.isolines(
          square,
          rowsOf(square.positions).map((row) => row[axis]),
          hold(level),
        ),
      )
      return T.add(level, T.sum(G.faceAreas(pieceOf(C.cut(square, lines), lines[0]))))
    }
    grad(crossed(stopGradient))(T.tensor(0.3))
    expect(warn).not.toHaveBeenCalled()
    grad(crossed((level) => level))(T.tensor(0.3))
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/cut: no gradient passes to paths where they meet/)],
    ])
  })

  // The path's ends are old vertices, which slide with it where the surface is flat enough, and else hold it.
  test.each([
    ['a sphere', Mesh.sphere(), [0, 5]],
    ['a plane', Mesh.plane({ segments: 4 }), [2, 22]],
    ['a plane, from a corner', Mesh.plane(), [0, 3]],
    ['a solid', solid, [0, 1]],
  ])("in the vertices is the uncut mesh's, for a slit between two vertices of %s", (_, mesh, ends) => {
    vi.spyOn(console, 'warn').mockImplementation(() => {})
    const areaOf = (change) => (x) => T.sum(G.faceAreas(change(G.deform(mesh, x))))
    const slit = (shape) => C.cut(shape, C.join(G.atVertices(shape, ends))).mesh
    const [cut, whole] = [slit, (shape) => shape].map((change) =>
      grad(areaOf(change))(G.vertexPositions(mesh)),
    )
    expectClose(cut, whole, 1e-9)
  })

  test('in the level and in the scale are both right, for an isoline through vertices', () => {
    const xs = rowsOf(square.positions).map(([x]) => x)
    const area = ([level, scale]) => {
      const shape = G.deform(square, T.mul(G.vertexPositions(square), scale))
      return areaLeftOf(shape, C.isolines(shape, xs, level))
    }
    // The area is level · scale².
    expectClose(T.stack(grad(area)([T.tensor(0.5), T.tensor(3)])), [9, 3])
  })
})

test('a loop that was made by hand, and does not repeat its first point, is cut whole', () => {
  const loop = { points: G.atVertices(square, [6, 7, 12, 11]), closed: true }
  expect(Mesh.area(pieceOf(C.cut(square, loop), loop))).toBeCloseTo(1 / 16, 12)
})

describe('boundaries', () => {
  const holed = gridOn(ticks(4), ticks(4), (x, y) => x > 0.25 && x < 0.75 && y > 0.25 && y < 0.5)
  const signedArea = ({ positions }) =>
    rowsOf(list(positions)).reduce(
      (sum, [x, y], i, rows) => sum + (rows.at(i - 1)[0] * y - rows.at(i - 1)[1] * x) / 2,
      0,
    )

  test('are closed, longest first, with the surface on their left', () => {
    const rims = C.boundaries(holed)
    expect(rims.map(({ closed, points }) => [closed, points.count])).toEqual([
      [true, 17],
      [true, 7],
    ])
    expectClose(rims.map(signedArea), [1, -0.125])
  })

  test('are none on a closed mesh, and one on a Möbius strip', () =>
    expect([cube(), Mesh.mobius()].map((mesh) => C.boundaries(mesh).length)).toEqual([0, 1]))

  test('pass the gradient of their length to the vertices', () => {
    const lengths = (scale) => C.length(C.boundaries(G.deform(holed, T.mul(G.vertexPositions(holed), scale))))
    expectClose(grad(lengths)(T.tensor([1, 1, 1])), [3, 2.5, 0])
  })
})
