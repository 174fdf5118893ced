// Checks the paths that users pass, and defines the rounding tolerance of their coordinates.
import { commonMesh, gather } from '../geodesic/points/operations.js'
import { Points } from '../geodesic/points/points.js'
import { endsMeet, pathOf, type Curve, type Path } from '../geodesic/tracer/paths.js'
import { describeValue } from '../input/describe.js'
import type { Mesh } from '../mesh/mesh.js'
import type { Tensor } from '../tensor/tensor.js'

/** Two numbers of a tensor that are this near, relatively, differ only by rounding. */
export const roundingOf = ({ dtype }: Tensor): number => (dtype === 'f32' ? 2 ** -21 : 2 ** -48)

/** Returns the path, or throws an error that names the operation. */
export const checkPath = <Given extends Curve>(operation: string, path: Given): Given => {
  if (path?.points instanceof Points) return path
  const hint =
    path instanceof Points
      ? '; join Points with C.join'
      : Array.isArray(path)
        ? '; give one of the list'
        : 'rotation' in Object(path)
          ? '; give the paths of a trace or a route that was made with { paths: true }'
          : ''
  throw new TypeError(`${operation}: expected a path, got ${describeValue(path)}${hint}`)
}

/** One path or a list of them, as a list. They must lie on the mesh. */
export const checkPaths = (operation: string, mesh: Mesh, given: Path | readonly Path[]): Path[] =>
  [given].flat().map((path, i) => {
    const { points } = checkPath(operation, path)
    const onMesh = new Points(mesh, points.faceIndices, points.weights, points.positions)
    if (commonMesh(operation, [onMesh, points])) return path
    throw new TypeError(`${operation}: path ${i} is on another mesh`)
  })

/** A loop that was made by hand need not end with its first point, as all others do. */
export const withRepeatedStart = (path: Path): Path => {
  const { points, closed } = path
  if (!closed || points.count < 2 || endsMeet(points)) return path
  const indices = Int32Array.from({ length: points.count + 1 }, (_, i) => i % points.count)
  return pathOf(gather(points, indices), true)
}
