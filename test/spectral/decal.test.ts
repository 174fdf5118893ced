import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { BoxGeometry } from 'three'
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

test.each([
  [1, {}, /give a size/],
  [1, { size: [1, 2, 3] }, /size must be/],
  [1, { size: 1, up: [0, 0, 0] }, /up must be a direction/],
  [2, { size: 1 }, /expected one point, got 2/],
])('mistake %# is named', (count, options, message) =>
  expect(() => S.decal(G.sample(Mesh.plane(), count, { seed: 1 }), options)).toThrow(message),
)
