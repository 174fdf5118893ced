import { primitive } from '../autodiff/index.js'
import { pointsAt } from '../geodesic/points/from-coordinates.js'
import type { Points } from '../geodesic/points/points.js'
import { pathOf, type Path } from '../geodesic/tracer/paths.js'
import { named } from '../input/limits.js'
import { squaredDistance } from '../mesh/measure.js'
import { checkMesh, faceOf, next, type Mesh } from '../mesh/mesh.js'
import { collapsedCorners, isCollapsed } from '../mesh/topology/collapse.js'
import { boundaryLoops, surfaceOf, userCornerAt } from '../mesh/topology/surface.js'

/** Each loop as the user's corners along it, with the first again at the end. The longest comes first. */
const loopsOf = (mesh: Mesh): number[][] => {
  const [surface, joined, { positions, faces }] = [surfaceOf(mesh), collapsedCorners(mesh), mesh]
  const isTaken = new Uint8Array(faces.length)
  const loops = boundaryLoops(mesh, surface).flatMap(({ sides }) => {
    const corners = sides.map((h) => userCornerAt(surface, h))
    // The surface covers a non-orientable component twice, so a side is identified by the user's corner opposite it.
    const opposites = sides.map((h) => userCornerAt(surface, next(next(h))))
    if (isTaken[opposites[0]] || isCollapsed(joined, faceOf(corners[0]))) return []
    for (const corner of opposites) isTaken[corner] = 1
    const length = corners
      .map((corner, i) => Math.sqrt(squaredDistance(positions, faces[corner], faces[corners.at(i - 1) ?? 0])))
      .reduce((sum, part) => sum + part)
    return [{ corners: [...corners, corners[0]], length }]
  })
  return loops.sort((a, b) => b.length - a.length).map(({ corners }) => corners)
}

const pointsRound = /* @__PURE__ */ primitive({
  name: 'boundaries',
  independentOf: [0],
  forward: (mesh: Mesh): Points[] =>
    loopsOf(mesh).map((corners) => {
      const weights = new Float64Array(3 * corners.length)
      corners.forEach((corner, i) => (weights[3 * i + (corner % 3)] = 1))
      return pointsAt(mesh, Int32Array.from(corners, faceOf), weights, 'f64')
    }),
})

/**
 * Returns the mesh's boundary loops as closed paths through their vertices, longest first. Each loop has the surface on its left. A closed
 * mesh has none.
 * @gradient Passes to the vertices of a deformed mesh.
 * @example C.length(C.boundaries(Mesh.plane())) // 4
 */
export const boundaries = /* @__PURE__ */ named('boundaries', (mesh: Mesh): Path[] =>
  pointsRound(checkMesh('boundaries', mesh)).map((points) => pathOf(points, true)),
)
