// The rays of a mesh's patches: from each vertex, evenly spaced in the angle round it.
import { checkMemory, named } from '../../input/limits.js'
import { checkOptions, NOT_NEGATIVE } from '../../input/options.js'
import { markImmutable } from '../../input/realm.js'
import { bounds, crossOfSides, squaredDistance } from '../../mesh/measure.js'
import { checkMesh, faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { ownersOf } from '../../mesh/topology/owners.js'
import { angleAt, surfaceOf, userCornerAt } from '../../mesh/topology/surface.js'
import * as T from '../../tensor/index.js'
import { wrap } from '../../tensor/tensor.js'
import { pointsAt } from '../points/from-coordinates.js'
import { project } from '../points/operations.js'
import type { Points } from '../points/points.js'

/** The result of {@link patches}: the geodesic rays from each vertex along which `convolve` samples its features. */
export interface Patches {
  /** The mesh that the rays lie on. */
  readonly mesh: Mesh
  /** The number of rays that leave each vertex. */
  readonly angles: number
  /** @internal How far they are traced at the least. */
  readonly reach: number
  /** @internal One for each angle of each vertex. */
  readonly starts: Points
  /** @internal Unit vectors, or zero for a ray that leaves the surface at once. */
  readonly directions: T.Tensor
  /** @internal [vertices, 1], on a mesh that has unused vertices, whose rays mean nothing. */
  readonly isUsed: T.Tensor | undefined
}

/** The options of {@link patches}. */
export interface PatchOptions {
  /**
   * The number of rays that leave each vertex.
   * @defaultValue `8`
   */
  readonly angles?: number
  /**
   * An angle in radians by which all rays are rotated about their vertices.
   * @defaultValue `0`
   */
  readonly turn?: number
  /**
   * The largest radius that `convolve` will be given, if you know it. The fused CPU kernel then traces the rays only once.
   * @defaultValue `0`, so the rays are traced again when the radii outgrow them
   */
  readonly reach?: number
}

/** A length, as a multiple of the mesh's diagonal. Beyond it the rays would take very long to trace, and mean nothing. */
export const LARGEST_RADIUS = 10
/** A face, and six rows of three doubles: the start's and the direction's, as each is worked out. */
const RAY_BYTES = 4 + 6 * 24

/** The first ray leaves this far from the longest edge, and not along it, where it would run into a vertex. */
const FIRST_ANGLE = 0.3

/** For each component, whether its faces are wound to enclose a negative volume round its own middle. */
const woundInward = (mesh: Mesh): boolean[] => {
  const [{ corners, sources }, { components, isOneSided }] = [surfaceOf(mesh), orientationOf(mesh)]
  const sums = isOneSided.map(() => ({ area: 0, volume: 0, normal: [0, 0, 0], moment: [0, 0, 0] }))
  const normal = new Float64Array(3)
  for (let h = 0; h < corners.length; h += 3) {
    const sum = sums[components[sources[h / 3] >> 1]]
    const area = crossOfSides(mesh.positions, corners[h], corners[h + 1], corners[h + 2], normal)
    sum.area += area
    for (let axis = 0; axis < 3; axis++) {
      let middle = 0
      for (let k = 0; k < 3; k++) middle += mesh.positions[3 * corners[h + k] + axis] / 3
      sum.volume += normal[axis] * middle
      sum.normal[axis] += normal[axis]
      sum.moment[axis] += area * middle
    }
  }
  return sums.map(
    ({ area, volume, normal, moment }) =>
      normal.reduce((rest, part, axis) => rest - (part * moment[axis]) / area, volume) < -1e-6 * area ** 1.5,
  )
}

/** The half-edges out of each vertex in use, anticlockwise. A pinched vertex takes its fan of the widest angle. */
const spokesOf = (mesh: Mesh, angles: Float64Array): (readonly number[] | undefined)[] => {
  const [surface, { firstCorners, isOnBoundary }] = [surfaceOf(mesh), fansOf(mesh)]
  const { twins, corners } = surface
  const spokes = new Array<number[] | undefined>(mesh.vertexCount)
  const widest = new Float64Array(mesh.vertexCount)
  firstCorners.forEach((corner, fan) => {
    const around = [corner]
    if (isOnBoundary[fan]) while (twins[around[0]] >= 0) around[0] = next(twins[around[0]])
    for (let h = twins[previous(around[0])]; h >= 0 && h !== around[0]; h = twins[previous(h)]) around.push(h)
    const total = around.reduce((sum, h) => sum + angles[h], 0)
    for (const h of around) {
      if (!(total > widest[corners[h]])) continue
      spokes[corners[h]] = around
      widest[corners[h]] = total
    }
  })
  ownersOf(mesh)?.forEach((owner, vertex) => (spokes[vertex] ??= spokes[owner]))
  return spokes
}

/**
 * Prepares the geodesic polar patches for `convolve`: rays that leave every vertex at evenly spaced angles. Make them once per mesh.
 *
 * The angles are measured from each vertex's longest edge, so the rays depend only on the mesh's shape, unless two edges tie or the surface
 * is non-orientable.
 * @gradient None: `convolve` warns if the mesh's vertices are being differentiated.
 * @throws If `angles` is not a positive integer, or if `turn` is not finite.
 * @example G.patches(mesh, { angles: 4 })
 */
export const patches = /* @__PURE__ */ named('patches', (mesh: Mesh, options: PatchOptions = {}): Patches => {
  const given = checkMesh('patches', mesh)
  mesh = given.geometry()
  const rules = { angles: undefined, turn: undefined, reach: NOT_NEGATIVE }
  const { angles = 8, turn = 0, reach = 0 } = checkOptions('patches', options, rules)
  checkMemory('patches', mesh.vertexCount * angles, 'rays', RAY_BYTES)
  if (!Number.isInteger(angles) || angles < 1 || !Number.isFinite(turn))
    throw new RangeError(
      `patches: expected a whole number of angles and a finite turn, got ${angles} and ${turn}`,
    )
  const [surface, { fanOf, isOnBoundary }, isInward] = [surfaceOf(mesh), fansOf(mesh), woundInward(mesh)]
  const { corners, sources } = surface
  const { positions } = mesh
  const count = mesh.vertexCount * angles
  const faces = new Int32Array(count)
  const weights = new Float64Array(3 * count).fill(1)
  const directions = new Float64Array(3 * count)
  const lengthOf = (h: number): number => Math.sqrt(squaredDistance(positions, corners[h], corners[next(h)]))

  const aim = (ray: number, h: number, angle: number, opening: number): void => {
    const first = Math.sin(opening - angle) / lengthOf(h),
      second = Math.sin(angle) / lengthOf(previous(h))
    for (let axis = 0; axis < 3; axis++) {
      const own = positions[3 * corners[h] + axis]
      directions[3 * ray + axis] =
        first * (positions[3 * corners[next(h)] + axis] - own) +
          second * (positions[3 * corners[previous(h)] + axis] - own) || 0
    }
  }

  const isUsed = new Int32Array(mesh.vertexCount)
  const cornerAngles = new Float64Array(corners.length).map((_, h) => angleAt(mesh, surface, h))
  spokesOf(mesh, cornerAngles).forEach((spokes, vertex) => {
    if (!spokes) return
    isUsed[vertex] = 1
    const openings = spokes.map((h) => cornerAngles[h])
    const bearings = [0]
    for (let i = 0; i < spokes.length; i++) bearings.push(bearings[i] + openings[i])
    const isOpen = isOnBoundary[fanOf[spokes[0]]]
    const full = isOpen ? Math.max(2 * Math.PI, bearings[spokes.length]) : bearings[spokes.length]
    const lengths = [...spokes.map(lengthOf), isOpen ? lengthOf(previous(spokes[spokes.length - 1])) : 0]
    const base = bearings[lengths.indexOf(lengths.reduce((a, b) => Math.max(a, b)))]
    const sense = isInward[orientationOf(mesh).components[sources[faceOf(spokes[0])] >> 1]] ? -1 : 1
    for (let step = 0, ray = vertex * angles; step < angles; step++, ray++) {
      const turns = base / full + sense * ((FIRST_ANGLE + turn) / (2 * Math.PI) + step / angles)
      const bearing = full * (turns - Math.floor(turns))
      let wedge = spokes.length
      while (bearings[wedge] > bearing) wedge--
      const h = spokes[wedge] ?? spokes[0]
      const corner = userCornerAt(surface, h)
      faces[ray] = faceOf(corner)
      for (let k = 0; k < 3; k++) weights[3 * ray + k] = k === corner % 3 ? 1 : 0
      if (wedge < spokes.length) aim(ray, h, bearing - bearings[wedge], openings[wedge])
    }
  })
  const starts = pointsAt(mesh, faces, weights, 'f64')
  return markImmutable({
    mesh: given,
    angles,
    reach: Math.min(reach, LARGEST_RADIUS * bounds(mesh).diagonal),
    starts,
    directions: T.normalize(project(starts, wrap(directions, [count, 3]))),
    isUsed: isUsed.includes(0) ? wrap(isUsed, [mesh.vertexCount, 1]) : undefined,
  })
})
