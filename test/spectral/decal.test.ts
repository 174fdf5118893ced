import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { BoxGeometry, CylinderGeometry, ExtrudeGeometry, Path, Shape, ShapeGeometry, Vector2 } from 'three'
import { expect, test } from 'vitest'
import { expectClose, moved } from '../support/helpers.js'

const at = (mesh, place) => G.closest(mesh, T.tensor([place]))
const offsetsOf = ({ points, mesh }, size) =>
  T.mul(T.sub(T.tensor(mesh.attributes.uv.values, [points.count, 2]), 0.5), T.tensor(size))

test('on a rolled sheet a decal is the flat rectangle, right way up, in one piece', () => {
  const rolled = moved(Mesh.plane({ width: 5, height: 3, segments: [100, 10] }), ([x, y]) => [
    Math.sin(x),
    y,
    Math.cos(x),
  ])
  const decal = S.decal(at(rolled, [0, 0.1, 1]), { size: [4, 1] })
  const [x, y, z] = T.unstack(G.positions(decal.points), 1)
  expectClose(offsetsOf(decal, [4, 1]), T.stack([T.atan2(x, z), T.sub(y, 0.1)], 1), 1e-3)
  expectClose(Mesh.area(decal.mesh), 4, 1e-3)
  expect(Mesh.topology(decal.mesh)).toMatchObject({ components: 1, genus: 0 })
  expectClose(decal.mesh.positions, G.positions(decal.points))
})

test('it folds over the edge of a box of twelve faces, at any scale, and turns with `up`', () => {
  for (const scale of [1e-6, 1e6]) {
    const box = moved(Mesh.orThrow(Mesh.fromBufferGeometry(new BoxGeometry())), (p) =>
      p.map((x) => x * scale),
    )
    const decal = S.decal(at(box, [0.45 * scale, 0, scale]), { size: 0.4 * scale, up: [1, 0, 0] })
    const [x, y, z] = T.unstack(T.div(G.positions(decal.points), scale), 1)
    expectClose(offsetsOf(decal, [0.4, 0.4]), T.stack([T.neg(y), T.add(T.sub(x, z), 0.05)], 1), 1e-6)
  }
})

test("its normals are a box's flat ones, a ball's round ones, or the mesh's own", () => {
  const { positions, faces } = Mesh.orThrow(Mesh.fromBufferGeometry(new BoxGeometry()))
  const box = Mesh.orThrow(Mesh.fromArrays({ positions, faces }))
  const normalsOn = (mesh) => {
    const patch = S.decal(at(mesh, [0.45, 0, 1]), { size: 0.4 }).mesh
    const probes = G.sample(patch, 100, { seed: 1 })
    return [G.interpolate(probes, patch.attributes.normal), probes]
  }
  const [[flat, onBox], [round, onBall]] = [box, Mesh.sphere()].map(normalsOn)
  expectClose(flat, G.normals(onBox))
  expectClose(round, G.positions(onBall), 0.03)
  const up = (count) => T.broadcastTo(T.tensor([0, 1, 0]), [count, 3])
  expectClose(normalsOn(Mesh.withAttributes(box, { normal: up(box.vertexCount) }))[0], up(100))
})

test('on a sphere it keeps distances from its middle', () => {
  const centre = at(Mesh.sphere({ subdivisions: 4 }), [0, 1, 0])
  const decal = S.decal(centre, { size: 2 })
  expectClose(T.norm(offsetsOf(decal, [2, 2])), G.distance(centre, decal.points), 0.015)
})

test('it ends at a boundary, and does not jump to a sheet just behind', () => {
  const [front, back] = [Mesh.plane(), moved(Mesh.plane(), ([x, y]) => [x, y, -0.01])]
  const centre = G.gather(G.batch([at(front, [0.4, 0, 0]), at(back, [0, 0, 0])]), [0])
  expectClose(Mesh.area(S.decal(centre, { size: 0.4 }).mesh), 0.12, 1e-6)
})

const meshOf = (geometry) => Mesh.orThrow(Mesh.fromBufferGeometry(geometry))
const rectangle = (left, bottom, right, top) => [
  [left, bottom],
  [right, bottom],
  [right, top],
  [left, top],
]
const circle = (x, radius) =>
  Array.from({ length: 24 }, (_, i) => [
    x + radius * Math.cos((i * Math.PI) / 12),
    radius * Math.sin((i * Math.PI) / 12),
  ])
const CIRCLE_AREA = 12 * Math.sin(Math.PI / 12)
const plateWith = (hole) => {
  const [outline, inner] = [rectangle(-5, -5, 5, 5), hole].map((ring) =>
    ring.map(([x, y]) => new Vector2(x, y)),
  )
  return Object.assign(new Shape(outline), { holes: [new Path(inner)] })
}

/** The area of the faces whose corners all pass `isOn`, and how far their uv is from where `unroll` puts them. */
const measured = ({ mesh }, size, unroll, isOn: (place: number[]) => boolean = () => true) => {
  const placeOf = (vertex) => [...mesh.positions.subarray(3 * vertex, 3 * vertex + 3)]
  const faces = Array.from({ length: mesh.faceCount }, (_, f) => [
    ...mesh.faces.subarray(3 * f, 3 * f + 3),
  ]).filter((face) => face.map(placeOf).every(isOn))
  const slipOf = (vertex) =>
    Math.hypot(
      ...unroll(placeOf(vertex)).map(
        (x, i) => x - (mesh.attributes.uv.values[2 * vertex + i] - 0.5) * size[i],
      ),
    )
  return {
    area: Mesh.area(Mesh.orThrow(Mesh.fromArrays({ positions: mesh.positions, faces }))),
    slip: Math.max(...faces.flat().map(slipOf)),
  }
}
const fromAbove = ([x, y]) => [x, y]

test.each([
  ['a round hole beside its middle', circle(1.01, 1), [6, 4], 24 - CIRCLE_AREA],
  ['a hole on its border', rectangle(1, 1, 2, 3), [6, 4], 23],
  ['a slot that is wider than it', rectangle(1, -4, 1.5, 4), [6, 1], 5.5],
])('it passes straight over %s', (_, hole, size, area) => {
  const coarse = meshOf(new ShapeGeometry(plateWith(hole)))
  for (const sheet of [coarse, Mesh.subdivide(Mesh.subdivide(coarse))]) {
    const got = measured(S.decal(at(sheet, [0, 0, 0]), { size }), size, fromAbove)
    expectClose([got.area, got.slip], [area, 0], 1e-6)
  }
})

test.each([
  ['sharp', { bevelEnabled: false }],
  ['rounded', { bevelSize: 0.25, bevelThickness: 0.25, bevelSegments: 5 }],
])('a bore with a %s rim leaves the top of a plate undistorted', (_, bevel) => {
  const geometry = new ExtrudeGeometry(plateWith(circle(1.5, 1)), { depth: 0.5, ...bevel })
  const top = 0.5 + (bevel.bevelThickness ?? 0)
  const decal = S.decal(at(meshOf(geometry), [0, 0, 1]), { size: [6, 4] })
  const got = measured(decal, [6, 4], fromAbove, ([, , z]) => z > top - 1e-6)
  expectClose([got.area, got.slip], [24 - CIRCLE_AREA, 0], 1e-5)
  expect(Mesh.area(decal.mesh)).toBeLessThan(1.2 * 24)
})

test('a little curvature round a wide slot costs only a little', () => {
  const flat = [1, 2, 3].reduce(
    (mesh) => Mesh.subdivide(mesh),
    meshOf(new ShapeGeometry(plateWith(rectangle(1, -3, 1.5, 3)))),
  )
  const dome = moved(flat, ([x, y]) => [x, y, -(x * x + y * y) / 100])
  const got = measured(S.decal(at(dome, [0, 0, 0]), { size: [6, 2] }), [6, 2], fromAbove)
  expectClose([got.area / 11, got.slip], [1, 0], 0.02)
})

test('a tape winds ten times round a box of twelve faces, at any scale', () => {
  for (const scale of [1e-6, 1e6]) {
    const box = moved(meshOf(new BoxGeometry(1, 32, 1)), (p) => p.map((x) => x * scale))
    const size = [50 * scale, 0.2 * scale]
    const decal = S.decal(at(box, [0, 0, scale]), { size, up: [-3, 4, 0] })
    const heights = T.matmul(offsetsOf(decal, [50, 0.2]), T.tensor([[0.6], [0.8]]))
    expectClose(T.reshape(heights, [-1]), T.div(T.unstack(G.positions(decal.points), 1)[1], scale), 1e-6)
    expectClose(Mesh.area(decal.mesh) / scale ** 2, 10, 1e-6)
    expect(Mesh.topology(decal.mesh).components).toBe(1)
  }
})

const [can, GIRTH] = [meshOf(new CylinderGeometry(1, 1, 2, 32)), 64 * Math.sin(Math.PI / 32)]

test.each([
  [6, 6],
  [20, GIRTH],
])(
  'a label %d wide, close to the lids of a can, covers it once up to where it meets itself',
  (width, covered) => {
    const decal = S.decal(at(can, [0, 0, 1]), { size: [width, 1.99] })
    const [x, y] = T.unstack(offsetsOf(decal, [width, 1.99]), 1)
    expectClose([Mesh.area(decal.mesh), T.toNumber(T.max(T.abs(x)))], [1.99 * covered, covered / 2], 1e-5)
    expectClose(y, T.unstack(G.positions(decal.points), 1)[1], 1e-5)
    expect(Mesh.topology(decal.mesh).components).toBe(1)
  },
)

test('a slanted label that overlaps itself is one piece, less the overlap', () => {
  const [cos, sin, turn] = [Math.cos(0.05), Math.sin(0.05), Math.PI / 32]
  const up = [sin * Math.cos(turn), cos, -sin * Math.sin(turn)]
  const { mesh } = S.decal(at(can, [Math.sin(turn), 0, Math.cos(turn)]), { size: [8, 1], up })
  expectClose(Mesh.area(mesh), 8 - (8 - GIRTH * cos) * (1 - GIRTH * sin), 1e-5)
  expect(Mesh.topology(mesh).components).toBe(1)
})

test('it covers a Möbius strip once', () => {
  const positions = Array.from({ length: 40 }, (_, v) => {
    const [angle, side] = [((v >> 1) * Math.PI) / 10, v % 2 ? 0.2 : -0.2]
    const radius = 1 + side * Math.cos(angle / 2)
    return [radius * Math.cos(angle), radius * Math.sin(angle), side * Math.sin(angle / 2)]
  })
  const faces = Array.from({ length: 20 }, (_, i) => {
    const [c, d] = i < 19 ? [2 * i + 2, 2 * i + 3] : [1, 0]
    return [
      [2 * i, 2 * i + 1, d],
      [2 * i, d, c],
    ]
  }).flat()
  const strip = Mesh.orThrow(Mesh.fromArrays({ positions, faces }))
  expectClose(Mesh.area(S.decal(at(strip, [1, 0, 0]), { size: 30 }).mesh), Mesh.area(strip), 1e-6)
})

test("from a box's edge it is whole, and from its corner it has three quarters", () => {
  const areaFrom = (place) =>
    Mesh.area(S.decal(at(meshOf(new BoxGeometry()), place), { size: 0.5, up: [0, 1, 0] }).mesh)
  expectClose([areaFrom([0.5, 0, 0.5]), areaFrom([0.5, 0.5, 0.5])], [0.25, 0.1875], 1e-3)
})

test.each([
  [1, {}, /give a size/],
  [1, { size: [1, 2, 3] }, /size must be/],
  [1, { size: 1, up: [0, 0, 0] }, /up must be a direction/],
  [2, { size: 1 }, /expected one point, got 2/],
])('mistake %# is named', (count, options, message) =>
  expect(() => S.decal(G.sample(Mesh.plane(), count, { seed: 1 }), options)).toThrow(message),
)
