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

/** The result of {@link cut}: the cut mesh, and how it corresponds to the original mesh. */
export interface Cut {
  /** The same surface, with a boundary on each side of each path. Original faces and vertices keep their indices, and new ones follow. */
  readonly mesh: Mesh
  /** For each face of the cut mesh, the index of the original face that contains it. */
  readonly faces: Int32Array
  /** The cut mesh's vertices as points on the original mesh. `G.interpolate(cut.vertices, field)` transfers a per-vertex field. */
  readonly vertices: Points
  /** The paths that the mesh was cut along, always as a list. */
  readonly paths: readonly Path[]
  /**
   * For each path, the indices of the cut mesh's faces that border it on its left. An edge that the path runs along in both directions has
   * no left, and adds no face.
   */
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
 * Cuts a mesh along one path or a list of paths, so that each path has a boundary on both sides.
 *
 * The paths may cross, overlap, run along edges, and end inside a face. Attributes are carried over to the cut mesh. To extract one piece,
 * use `piece` and `Mesh.submesh`. See [Cutting a mesh](../../../docs/cutting.md).
 * @gradient Passes from the cut mesh's vertices to the paths' points and to the vertices of a deformed mesh. Where a path that is being
 * differentiated meets a path, a sharp vertex or a zero-area face, part of the gradient is lost, and a warning says so. See
 * [the full list](../../../docs/cutting.md#gradients).
 * @throws If a path is on another mesh.
 * @example
 * const loops = C.isolines(mesh, G.distanceField(G.gather(points, [0])), 0.8)
 * C.boundaries(C.cut(mesh, loops).mesh).length // 2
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
