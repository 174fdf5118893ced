// Latitudes and longitudes in degrees on a sphere of any size and place. North is +z, and longitude 0 is toward +x.
import * as G from '../../geodesic/index.js'
import { bounds, type Mesh } from '../../mesh/index.js'
import * as T from '../../tensor/index.js'

/** The accepted spellings of the two columns. A table without a header uses the first. */
export const BY_DEGREES = ['lat', 'latitude'].flatMap((first) =>
  ['long', 'lon', 'lng', 'longitude'].map((second) => [first, second]),
)

const RADIANS = Math.PI / 180
/** No vertex of a sphere is this much nearer to its middle than another, nor any face that much nearer than its corners. */
const [LEAST_ROUNDNESS, LEAST_FULLNESS] = [0.9, 0.75]

const centreOf = (mesh: Mesh): T.Tensor => {
  const centre = T.tensor(bounds(mesh).centre)
  const radii = T.norm(T.sub(T.gather(G.vertexPositions(mesh), mesh.faces), centre))
  const nearest = T.norm(T.sub(G.positions(G.closest(mesh, T.expandDims(centre, 0))), centre))
  const [least, inner, most] = [T.min(radii), nearest, T.max(radii)].map(T.toNumber)
  if (least > LEAST_ROUNDNESS * most && inner > LEAST_FULLNESS * most) return centre
  throw new Error(
    `latitudes and longitudes need a sphere, and this mesh is from ${inner.toPrecision(3)} to ${most.toPrecision(3)} from its middle; give "sphere" as the mesh to get one`,
  )
}

/** Returns the points at `[n, 2]` latitudes and longitudes in degrees. */
export const onGlobe = (mesh: Mesh, degrees: T.Tensor): G.Points => {
  const [centre, values] = [centreOf(mesh), T.toArray(degrees)]
  const odd = values.findIndex((value, at) => Math.abs(value) > (at % 2 ? 360 : 90))
  if (odd >= 0)
    throw new RangeError(
      `${odd % 2 ? 'the longitude' : 'the latitude, which comes first without a header,'} in row ${odd >> 1} is ${values[odd]}, beyond ±${odd % 2 ? 360 : 90} degrees`,
    )
  const [north, east] = T.unstack(T.mul(degrees, RADIANS), 1)
  const ways = T.stack([T.mul(T.cos(north), T.cos(east)), T.mul(T.cos(north), T.sin(east)), T.sin(north)], 1)
  // The closest points to those on the round sphere would crowd the edges, so the radius is found again a few times.
  let points = G.closest(mesh, T.add(centre, T.mul(ways, bounds(mesh).diagonal / Math.sqrt(12))))
  for (let turn = 0; turn < 4; turn++)
    points = G.closest(
      mesh,
      T.add(centre, T.mul(ways, T.norm(T.sub(G.positions(points), centre), { keepdims: true }))),
    )
  return points
}

/** Returns the `[n, 2]` latitudes and longitudes of the points, in degrees. */
export const degreesOf = (points: G.Points): T.Tensor => {
  const [x, y, z] = T.unstack(T.sub(G.positions(points), centreOf(points.mesh)), 1)
  return T.div(T.stack([T.atan2(z, T.norm(T.stack([x, y], 1))), T.atan2(y, x)], 1), RADIANS)
}
