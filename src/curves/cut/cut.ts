// Cutting a mesh along paths. `segments.ts` makes them segments between the nodes of `nodes.ts`. `split.ts` triangulates each face
// round them with `triangulation.ts` and `insert.ts`, and `open.ts` gives each side its own vertices. `layout.ts` puts those steps
// together, and `values.ts` carries the attributes over. This file adds the gradients, by `motion.ts`, and `carry.ts` uses the result.
import { isFollowed, primitive } from '../../autodiff/index.js'
import { warnOfNoGradient } from '../../autodiff/tape.js'
import { deformedTo } from '../../geodesic/points/deform.js'
import { baseOf, coordinatesOf, isDeformed, vertexPositions } from '../../geodesic/points/deformed-mesh.js'
import { blend } from '../../geodesic/points/interpolate.js'
import { verticesAt } from '../../geodesic/points/mesh-tensors.js'
import { heaviestCorner } from '../../geodesic/points/places/faces.js'
import { Points, positionsOf } from '../../geodesic/points/points.js'
import { sideOf } from '../../geodesic/shortest/pairs.js'
import type { Path } from '../../geodesic/tracer/paths.js'
import { named } from '../../input/limits.js'
import { mapAttributes } from '../../mesh/attributes/attribute.js'
import { createMesh, type LateAttributes } from '../../mesh/create.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { weldCollapsedEdges } from '../../mesh/repair/weld.js'
import { keepOutside } from '../../mesh/topology/orientation.js'
import { keepWelds } from '../../mesh/topology/owners.js'
import * as T from '../../tensor/index.js'
import { inDoubles } from '../../tensor/ops/convert.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { sliceAxis } from '../../tensor/ops/layout.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { checkPaths, withRepeatedStart } from '../paths.js'
import { layoutOf, type Layout } from './layout.js'
import type { Strands } from './segments.js'
import { atPlaces, carriedAttribute } from './values.js'

/** A mesh that has been cut, and the way back. */
export interface Cut {
  /** The same surface, with the paths as boundaries. Old faces and vertices keep their numbers, and new ones come after them. */
  readonly mesh: Mesh
  /** For each of its faces, the old face that it is a part of. */
  readonly faces: Int32Array
  /** Each of its vertices as a point of the old mesh, so that `G.interpolate` carries a field over. */
  readonly vertices: Points
  /** The paths that it was cut along. */
  readonly paths: readonly Path[]
  /** For each path, the new faces that have an edge on it, on its left. An edge that it runs both ways has no left. */
  readonly left: readonly Int32Array[]
}

const laidOut = /* @__PURE__ */ primitive({
  name: 'cut',
  forward: (
    mesh: Mesh,
    faces: Tensor[],
    weights: Tensor[],
    spans: Strands['spans'],
    vertices: Tensor,
  ): Layout => {
    const [all, shares] = [faces, weights].map((parts) => parts.flatMap((part) => Array.from(valuesOf(part))))
    return layoutOf(mesh, {
      faces: all,
      weights: shares,
      spans,
      vertices: valuesOf(vertices) as Float64Array,
    })
  },
})

/** The vertices' positions, which move as those of the paths' points do. `isPinned` is set if that is not all of their motion. */
const following = /* @__PURE__ */ primitive({
  name: 'cut',
  inline: true,
  twice: true,
  forward: (...[vertices]: [Tensor, points: Tensor, followers: Tensor, leaders: Tensor, isPinned: boolean]) =>
    vertices,
  backward: (g, { args: [, points, followers, leaders, isPinned] }) => {
    if (isPinned)
      warnOfNoGradient(
        'cut',
        'paths where they meet each other, themselves, a sharp vertex or a face of no area, or turn where several crossings are one',
      )
    return [0, sumByIndex(T.mul(take(g, followers), 0.5), leaders, points.shape[0])]
  },
})

/** A function that makes the positions of the cut mesh's first vertices, or of all, move with the paths, if any of those moves. */
const followerOf = (
  mesh: Mesh,
  paths: readonly Path[],
  { followers, leaders, pins }: Layout,
): ((positions: Tensor) => Tensor) | undefined => {
  const moves = paths.map(({ points }) => isFollowed(points.positions))
  if (!moves.includes(true)) return undefined
  const all = T.concat(paths.map(({ points }) => inDoubles(points.positions)))
  const isAnyPinned = paths.some(({ points, bends = [] }, path) => {
    // A geodesic does not move where it bends round a vertex, so nothing is lost there.
    const held = new Set(bends.map((point) => mesh.faces[heaviestCorner(sideOf(points), point)]))
    return moves[path] && pins[path].some((vertex) => !held.has(vertex))
  })
  return (positions) => {
    const [own, theirs] = [followers, leaders].map((rows) =>
      rows.filter((_, i) => followers[i] < positions.shape[0]),
    )
    return own.length > 0 || isAnyPinned
      ? following(positions, all, wrap(own), wrap(theirs), isAnyPinned)
      : positions
  }
}

/** Apart from `cut`, whose paths and tensors a closure there would keep. */
const carriedAttributes =
  (mesh: Mesh, { sources, places }: Layout): LateAttributes =>
  ({ faces }) =>
    mapAttributes(mesh.attributes, (own) => carriedAttribute(mesh, own, { faces, sources, places }))

/** The cut mesh, with the old mesh's vertices, and its new ones at the rest of these points. Both kinds may follow the paths. */
const movingWith = (
  plain: Mesh,
  vertices: Points,
  follow = (positions: Tensor): Tensor => positions,
): Mesh => {
  const old = inDoubles(vertexPositions(vertices.mesh))
  const added = sliceAxis(positionsOf(vertices), 0, old.shape[0], vertices.count - old.shape[0])
  return deformedTo(plain, T.concat([follow(old), added]))
}

/**
 * Cuts the mesh along a path or a list of them, so that each has a boundary on both sides. They may cross, overlap, and end
 * anywhere. The new vertices follow a deformed mesh's, and the paths' points.
 * @example C.cut(mesh, G.trace(points, x, { paths: true }).paths).mesh
 */
export const cut = /* @__PURE__ */ named('cut', (mesh: Mesh, paths: Path | readonly Path[]): Cut => {
  const checked = checkPaths('cut', checkMesh('cut', mesh), paths)
  const whole = checked.map(withRepeatedStart)
  // Paths are barycentric, so one layout serves every shape of a mesh, and does not jump as the vertices move.
  const base = weldCollapsedEdges(baseOf(mesh))
  const layout = laidOut(
    base,
    whole.map(({ points }) => points.faceIndices),
    whole.map(({ points }) => points.weights),
    whole.map(({ points, closed, level }) => [points.count, closed, level !== undefined]),
    coordinatesOf(mesh),
  )
  const positions = atPlaces(base, { size: 3, values: base.positions }, layout.places)
  const plain = keepWelds(
    base,
    createMesh(positions, layout.faces, [], carriedAttributes(base, layout), mesh.unit),
  )
  keepOutside(base, plain, (face) => layout.sources[face])
  const [faces, weights] = [wrap(layout.places.faces), wrap(layout.places.weights, [plain.vertexCount, 3])]
  const held = new Points(mesh, faces, weights, blend(coordinatesOf(mesh), weights, verticesAt(mesh, faces)))
  const follow = followerOf(mesh, whole, layout)
  const vertices = follow ? new Points(mesh, faces, weights, follow(held.positions)) : held
  return {
    mesh: follow || isDeformed(mesh) ? movingWith(plain, vertices, follow) : plain,
    faces: layout.sources.slice(),
    vertices,
    paths: checked,
    left: layout.left,
  }
})
