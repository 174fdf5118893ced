// A decal is the log map round a point, taken on `surroundings.ts` and cut to a rectangle by `clip.ts`.
import { logsFrom } from '../../geodesic/fields/logs.js'
import { points as pointsOn } from '../../geodesic/points/from-coordinates.js'
import { gather, normals, on } from '../../geodesic/index.js'
import { checkPoints, type Points } from '../../geodesic/points/points.js'
import { named } from '../../input/limits.js'
import { numbersOf, type Numbers } from '../../input/numbers.js'
import { checkOptions, type Rule } from '../../input/options.js'
import { createMesh } from '../../mesh/create.js'
import { bounds, squaredDistance } from '../../mesh/measure.js'
import type { Mesh } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import { withinSquare, type Corner } from './clip.js'
import { patchNormals } from './normals.js'
import { surroundingsOf } from './surroundings.js'

/** How large a decal is, and which way up. */
export interface DecalOptions {
  /** Its side, or its width and height, measured along the surface. */
  readonly size: number | readonly [width: number, height: number]
  /** A direction in space toward which its top points. The y axis by default. */
  readonly up?: Numbers
}

/** A rectangle laid on a surface. */
export interface Decal {
  /** The patch, with the attributes `uv`, from 0 to 1 with v upward, and `normal`. */
  readonly mesh: Mesh
  /** Where each of its vertices lies on the surface. */
  readonly points: Points
}

const SIZE: Rule = [
  'a positive number, or a width and a height',
  (size: number | number[]): boolean =>
    [size].flat().every((side) => side > 0 && side < Infinity) &&
    [size, size].flat().length === (Array.isArray(size) ? 4 : 2),
]
/** The log map feels the edge of the surroundings, so they reach this much further than the decal's corners. */
const MARGIN = 1.25
/** An edge that is stretched more than this lies where the decal meets itself, as it does round a limb. */
const MOST_STRETCH = 4
const SMALLEST = 1e-9

/** [3, 2]: right and up, as seen from outside. */
const axesAt = (centre: Points, given: Numbers): T.Tensor => {
  const up = Array.from(numbersOf('decal: up', given))
  if (up.length !== 3 || !(Math.hypot(...up) > 0 && Math.hypot(...up) < Infinity))
    throw new RangeError(`decal: up must be a direction of three numbers, got [${up.slice(0, 9).join(', ')}]`)
  const normal = T.tensor([...T.toArray(normals(centre))])
  const rights = [up, [0, 0, -1], [0, 1, 0]].map((way) => T.cross(T.normalize(T.tensor(way)), normal))
  const right = T.normalize(rights.find((way) => T.toNumber(T.norm(way)) > 1e-6) as T.Tensor)
  return T.stack([right, T.cross(normal, right)], 1)
}

/**
 * A rectangular patch of the surface round one point, with texture coordinates from the log map. Distances and directions
 * from its middle are kept, so it wraps round the surface where a projection would smear. No gradient passes.
 * @example S.decal(G.gather(points, [0]), { size: 0.5 }).mesh.attributes.uv
 */
export const decal = /* @__PURE__ */ named('decal', (given: Points, options: DecalOptions): Decal => {
  const { size, up = [0, 1, 0] } = checkOptions('decal', options, { size: SIZE, up: undefined })
  // Reading the point's position tells a user who differentiates it, or its mesh, that no gradient passes.
  numbersOf('decal', checkPoints('decal', given))
  const [mesh, { count }] = [given.mesh.geometry(), given]
  if (count !== 1) throw new RangeError(`decal: expected one point, got ${count}; choose one with G.gather`)
  const [width, height] = typeof size === 'object' ? size : [size, size]
  if (!(Math.min(width, height) >= SMALLEST * bounds(mesh).diagonal))
    throw new RangeError(`decal: give a size, of at least ${SMALLEST} of the mesh's diagonal`)
  const centre = pointsOn(mesh, T.toArray(given.faceIndices), T.tensor([[...T.toArray(given.weights)]]))
  const source = surroundingsOf(centre, (MARGIN * Math.hypot(width, height)) / 2)
  const { positions, faces, attributes } = source.mesh
  const flat = T.toArray(T.matmul(logsFrom(source, true), axesAt(centre, up)))

  const [numbers, triangles] = [new Map<string, number>(), [] as number[]]
  const seen = new Set<string>()
  const [uv, firstCorners, homes, weights]: number[][] = [[], [], [], []]
  const numberOf = (corner: Corner, face: number): number => {
    const key = corner.slice(0, 5).join()
    if (!numbers.has(key)) {
      numbers.set(key, firstCorners.push(homes.length) - 1)
      uv.push(corner[0], corner[1])
    }
    homes.push(attributes.home.values[face])
    weights.push(...corner.slice(5))
    return numbers.get(key) as number
  }
  for (let face = 0; face < source.mesh.faceCount; face++) {
    const [a, b, c] = faces.subarray(3 * face, 3 * face + 3)
    const step = (from: number, to: number, axis: number): number =>
      flat[2 * to + axis] - flat[2 * from + axis]
    const isTorn = (from: number, to: number): boolean =>
      step(from, to, 0) ** 2 + step(from, to, 1) ** 2 >
      MOST_STRETCH ** 2 * squaredDistance(positions, from, to)
    // What cannot be reached has no area here.
    const area = step(a, b, 0) * step(a, c, 1) - step(a, b, 1) * step(a, c, 0)
    const isRepeated = seen.size === seen.add(String([a, b, c].sort())).size
    if (area === 0 || isRepeated || isTorn(a, b) || isTorn(b, c) || isTorn(c, a)) continue
    const corners = [a, b, c].map((vertex, k) => [
      0.5 + flat[2 * vertex] / width,
      0.5 + flat[2 * vertex + 1] / height,
      ...positions.subarray(3 * vertex, 3 * vertex + 3),
      ...attributes.weights.values.subarray(9 * face + 3 * k, 9 * face + 3 * k + 3),
    ])
    const inside = withinSquare(area > 0 ? corners : corners.reverse())
    for (let k = 2; k < inside.length; k++)
      triangles.push(...[0, k - 1, k].map((i) => numberOf(inside[i], face)))
  }
  if (triangles.length === 0) throw new RangeError('decal: the surface has no area round the point')
  const atCorners = pointsOn(mesh, homes, T.tensor(Float64Array.from(weights), [homes.length, 3]))
  const [points, patch] = [gather(atCorners, firstCorners), Int32Array.from(triangles)]
  const own = {
    uv: { by: 'vertex', size: 2, values: Float64Array.from(uv) },
    normal: patchNormals(atCorners, patch, points.count),
  } as const
  return {
    mesh: createMesh(Float64Array.from(T.toArray(points.positions)), patch, [], () => own),
    points: on(given.mesh, points),
  }
})
