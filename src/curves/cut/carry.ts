// Maps points between a mesh and its cut mesh by face index, and selects pieces of the cut mesh.
import { primitive } from '../../autodiff/index.js'
import { baseOf } from '../../geodesic/points/deformed-mesh.js'
import { ofInterpolation } from '../../geodesic/points/face-gradients.js'
import { pointsAt } from '../../geodesic/points/from-coordinates.js'
import { verticesAt } from '../../geodesic/points/mesh-tensors.js'
import { commonMesh, isSameMesh } from '../../geodesic/points/operations.js'
import { moveInto, type Coordinates, placesOf } from '../../geodesic/points/places/faces.js'
import { checkPoints, Points } from '../../geodesic/points/points.js'
import type { Path } from '../../geodesic/tracer/paths.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import * as T from '../../tensor/index.js'
import { inDoubles } from '../../tensor/ops/convert.js'
import { groupedBy } from '../../tensor/ops/sparse.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { checkPath } from '../paths.js'
import type { Cut } from './cut.js'

const checkCut = (operation: string, cut: Cut): Cut => {
  if (cut?.mesh instanceof Mesh && cut.vertices instanceof Points) return cut
  throw new TypeError(`${operation}: expected the result of C.cut, got ${describeValue(cut)}`)
}

/** What carrying points needs of a cut. `sources` is its `faces`. */
type Plan = { readonly old: Mesh; readonly mesh: Mesh; readonly vertices: Points; readonly sources: Tensor }

/** Writes a point's barycentric coordinates in its face on the other mesh, and returns that face. */
type Move = (points: Coordinates, point: number, found: Float64Array) => number

/** Returns a function from a new face to its corners. Each is a row of three barycentric coordinates and the old face's index. */
const cornersIn = ({ old, mesh, vertices, sources }: Plan): ((face: number) => Float64Array) => {
  const [places, faces, known] = [placesOf(vertices), valuesOf(sources), new Map<number, Float64Array>()]
  return (face) => {
    if (known.has(face)) return known.get(face) as Float64Array
    const rows = new Float64Array(12)
    for (let k = 0; k < 3; k++) moveInto(old, places, mesh.faces[3 * face + k], faces[face], rows, 4 * k)
    known.set(face, rows)
    return rows
  }
}

const ontoOld = (plan: Plan): Move => {
  const cornersOf = cornersIn(plan)
  return ({ faces, weights }, point, found) => {
    const rows = cornersOf(faces[point])
    for (let k = 0; k < 3; k++)
      for (let corner = 0; corner < 3; corner++)
        found[3 * point + k] += weights[3 * point + corner] * rows[4 * corner + k]
    return rows[3]
  }
}

/** A point goes to the part of its face that it is deepest in. */
const ontoNew = (plan: Plan): Move => {
  const [old, cornersOf, row] = [baseOf(plan.old), cornersIn(plan), new Float64Array(4)]
  const [{ standIns }, { starts, columns }] = [
    adjacencyOf(old),
    groupedBy(valuesOf(plan.sources), old.faceCount),
  ]
  return (points, point, found) => {
    const face = standIns.get(points.faces[point]) ?? points.faces[point]
    moveInto(old, points, point, face, row, 0)
    for (let k = 0; k < 3; k++) found[3 * point + k] = row[k]
    if (starts[face + 1] - starts[face] === 1) return face
    let [best, deepest] = [face, -Infinity]
    for (let at = starts[face]; at < starts[face + 1] && deepest < 0; at++) {
      const rows = cornersOf(columns[at])
      const area = (a: number, b: number): number =>
        (rows[a + 1] - row[1]) * (rows[b + 2] - row[2]) - (rows[a + 2] - row[2]) * (rows[b + 1] - row[1])
      const [a, b, c] = [area(4, 8), area(8, 0), area(0, 4)]
      const depth = Math.min(a, b, c) / Math.abs(a + b + c)
      if (!(depth > deepest)) continue
      ;[best, deepest] = [columns[at], depth]
      found.set([a, b, c], 3 * point)
    }
    return best
  }
}

const placed = /* @__PURE__ */ primitive({
  name: 'cut',
  rowwise: [true, false, false],
  independentOf: [0, 1],
  forward: (points: Points, plan: Plan, isBack: boolean): Points => {
    const [given, move] = [placesOf(points), (isBack ? ontoOld : ontoNew)(plan)]
    const [{ dtype, device }, weights] = [points.weights, new Float64Array(3 * points.count)]
    const faces = new Int32Array(points.count).map((_, point) => move(given, point, weights))
    return pointsAt(isBack ? plan.old : plan.mesh, faces, weights, dtype, device)
  },
})

/** A point moves over the old mesh as it does over the cut one, and as the cut one's vertices slide beneath it. */
const moving = /* @__PURE__ */ primitive({
  name: 'cut',
  inline: true,
  twice: [true, true, false],
  forward: (...[found]: [Tensor, given: Tensor, vertices: Tensor, weights: Tensor, corners: Tensor]) => found,
  backward: (g, { args: [, , vertices, weights, corners], needed }) => [
    0,
    g,
    needed[2] ? inDoubles(ofInterpolation(g, weights, corners, vertices.shape[0])) : 0,
  ],
})

const carried = (operation: string, cut: Cut, points: Points, isBack: boolean): Points => {
  const { mesh, vertices, faces } = checkCut(operation, cut)
  const [from, to] = isBack ? [mesh, vertices.mesh] : [vertices.mesh, mesh]
  const { faceIndices, weights, positions } = checkPoints(operation, points)
  const given = new Points(from, faceIndices, weights, positions)
  if (!commonMesh(operation, [given, points]))
    throw new TypeError(
      `${operation}: the points are not on the ${isBack ? 'cut mesh' : 'mesh that was cut'}`,
    )
  const plan = { old: vertices.mesh, mesh, vertices, sources: wrap(faces.slice()) }
  const found = placed(given, plan, isBack)
  const onCut = isBack ? points : found
  const [shares, corners] = [T.mul(onCut.weights, isBack ? 1 : -1), verticesAt(mesh, onCut.faceIndices)]
  const followed = moving(found.positions, positions, vertices.positions, shares, corners)
  return new Points(to, found.faceIndices, found.weights, followed)
}

/**
 * Maps points on the original mesh to the same locations on the cut mesh. A point that lies on a path may go to either side of it.
 * @gradient Passes to `points`, to the cut's paths and to the vertices of a deformed mesh. A second derivative in the paths throws.
 * @throws If the points are not on the mesh that was cut.
 * @example C.toCut(C.cut(mesh, C.join(points)), points)
 */
export const toCut = /* @__PURE__ */ named('toCut', (cut: Cut, points: Points): Points =>
  carried('toCut', cut, points, false),
)

/**
 * Maps points on the cut mesh to the same locations on the original mesh. It is the inverse of {@link toCut}.
 * @gradient Passes to `points`, to the cut's paths and to the vertices of a deformed mesh. A second derivative in the paths throws.
 * @throws If the points are not on the cut mesh.
 * @example
 * const cut = C.cut(mesh, C.join(points))
 * C.fromCut(cut, G.sample(cut.mesh, 10, { seed: 1 }))
 */
export const fromCut = /* @__PURE__ */ named('fromCut', (cut: Cut, points: Points): Points =>
  carried('fromCut', cut, points, true),
)

const facesLeftOf = ({ paths, left, faces, vertices }: Cut, path: Path): Int32Array => {
  const found = left[paths.indexOf(checkPath('piece', path))]
  if (!found) throw new RangeError('piece: the path is not one of those that the mesh was cut along')
  const { components, isOneSided } = orientationOf(vertices.mesh)
  if (!found.some((face) => isOneSided[components[faces[face]]])) return found
  throw new RangeError('piece: the path is on a one-sided part, which has no left; give a point of the piece')
}

const facesUnder = /* @__PURE__ */ primitive({
  name: 'piece',
  forward: (faces: Tensor) => Int32Array.from(valuesOf(faces)),
})

/**
 * Selects pieces (connected components) of a cut mesh, and returns the indices of their faces in ascending order, for `Mesh.submesh`.
 *
 * If `where` is one or more of the cut's paths, the pieces are those that border the paths on the left. That is the inside of an
 * anticlockwise loop, and the lower side of an isoline. If `where` is Points, on either the original or the cut mesh, the pieces are those
 * that contain the points.
 * @gradient None: the result is integers, and there is no warning. A submesh of these faces does pass gradients.
 * @throws If a path is not one of the very objects in `cut.paths`, or is on a non-orientable component, or the points are on neither mesh.
 * @example
 * const cut = C.cut(mesh, C.isolines(mesh, G.distanceField(G.gather(points, [0])), 0.8))
 * const disc = Mesh.submesh(cut.mesh, C.piece(cut, cut.paths))
 */
export const piece = /* @__PURE__ */ named(
  'piece',
  (cut: Cut, where: Points | Path | readonly Path[]): Int32Array<ArrayBuffer> => {
    const { mesh } = checkCut('piece', cut)
    const facesOf = (points: Points): Int32Array =>
      facesUnder((isSameMesh(points.mesh, mesh) ? points : carried('piece', cut, points, false)).faceIndices)
    const seeds =
      where instanceof Points ? [facesOf(where)] : [where].flat().map((path) => facesLeftOf(cut, path))
    const [{ components }, { standIns }] = [orientationOf(mesh), adjacencyOf(mesh)]
    const partOf = (face: number): number =>
      components[components[face] < 0 ? (standIns.get(face) as number) : face]
    const parts = new Set(seeds.flatMap((faces) => Array.from(faces, partOf)))
    return components.map((_, face) => face).filter((face) => parts.has(partOf(face)))
  },
)
