// A decal is the surface round a point, laid flat by `unfold.ts`, joined by `weld.ts` and cut to a rectangle by `patch.ts`.
import { points as pointsOn } from '../../geodesic/points/from-coordinates.js'
import { gather, normals, on } from '../../geodesic/index.js'
import { checkPoints, type Points } from '../../geodesic/points/points.js'
import { named } from '../../input/limits.js'
import { numbersOf, type Numbers } from '../../input/numbers.js'
import { checkOptions, type Rule } from '../../input/options.js'
import { createMesh } from '../../mesh/create.js'
import { bounds } from '../../mesh/measure.js'
import type { Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import * as T from '../../tensor/index.js'
import { creasesOf, creasesOn, type Creases } from './creases.js'
import { patchNormals } from './normals.js'
import { patchOf } from './patch.js'
import { areaOf, diameterOf, type Extent, type Placement } from './placement.js'
import { isFine, surroundingsOf } from './surroundings.js'
import { unfold, type Tile, type Unfolding } from './unfold.js'
import { weld } from './weld.js'

/** The options of {@link decal}. */
export interface DecalOptions {
  /** The side of a square decal, or the width and the height of a rectangular one, measured along the surface. */
  readonly size: number | readonly [width: number, height: number]
  /**
   * A direction in space, as three numbers, toward which the top of the decal points.
   * @defaultValue `[0, 1, 0]`
   */
  readonly up?: Numbers
}

/** The result of {@link decal}: a rectangle laid on a surface. */
export interface Decal {
  /** The patch as a mesh of its own. It has the attributes `normal` and `uv`, which runs from 0 to 1 with v upward. */
  readonly mesh: Mesh
  /** The patch's vertices, as points on the original mesh. */
  readonly points: Points
}

const SIZE: Rule = [
  'a positive number, or a width and a height',
  (size: number | number[]): boolean =>
    [size].flat().every((side) => side > 0 && side < Infinity) &&
    [size, size].flat().length === (Array.isArray(size) ? 4 : 2),
]
/** The surroundings reach this much further than the decal's corners, so that it does not meet their edge. */
const MARGIN = 1.25
const SMALLEST = 1e-9

/** Right, up and outward, as seen from outside. */
const axesAt = (centre: Points, given: Numbers): number[][] => {
  const up = Array.from(numbersOf('decal: up', given))
  if (up.length !== 3 || !(Math.hypot(...up) > 0 && Math.hypot(...up) < Infinity))
    throw new RangeError(`decal: up must be a direction of three numbers, got [${up.slice(0, 9).join(', ')}]`)
  const normal = T.tensor([...T.toArray(normals(centre))])
  const rights = [up, [0, 0, -1], [0, 1, 0]].map((way) => T.cross(T.normalize(T.tensor(way)), normal))
  const right = T.normalize(rights.find((way) => T.toNumber(T.norm(way)) > 1e-6) as T.Tensor)
  return [right, T.cross(normal, right), normal].map((axis) => [...T.toArray(axis)])
}

/** The centre's own face, seen along its normal. */
const firstPlacement = (centre: Points, [right, up, outward]: number[][]): Placement => {
  const [{ mesh }, origin] = [centre, T.toArray(centre.positions)]
  const face = adjacencyOf(mesh).standIns.get(centre.faces[0]) ?? centre.faces[0]
  const along = (axis: number[]): number[] =>
    Array.from(mesh.faces.subarray(3 * face, 3 * face + 3), (vertex) =>
      axis.reduce((sum, part, i) => sum + part * (mesh.positions[3 * vertex + i] - origin[i]), 0),
    )
  const facing = outward.reduce((sum, part, i) => sum + part * normalsOf(mesh).normals[3 * face + i], 0)
  const sign = facing < 0 === (orientationOf(mesh).flipped[face] === 1) ? 1 : -1
  return { face, sign, x: along(right), y: along(up) }
}

/** The mesh that was unfolded, and its tiles. Large faces that curvature must bend are subdivided first. */
const tilesRound = (centre: Points, axes: number[][], extent: Extent): [Mesh, Tile[]] => {
  const from = (source: Points, creases?: Creases): Unfolding | undefined =>
    unfold(source.mesh, firstPlacement(source, axes), extent, creases)
  const exact = from(centre)
  if (exact) return [centre.mesh, weld(exact)]
  const coarse = from(centre, creasesOf(centre.mesh)) as Unfolding
  const reach = MARGIN * Math.max(Math.hypot(...extent), coarse.reach)
  const total = (of: (tile: Tile) => number): number => coarse.tiles.reduce((sum, tile) => sum + of(tile), 0)
  const typicalEdge = total((tile) => areaOf(tile) * diameterOf(tile)) / total(areaOf)
  // The surroundings would have about twice the faces that the rectangle has.
  if (isFine(typicalEdge, reach, 2 * coarse.tiles.length)) return [centre.mesh, weld(coarse)]
  const source = surroundingsOf(centre, reach)
  return [source.mesh, weld(from(source, creasesOn(source.mesh, centre.mesh)) as Unfolding)]
}

/**
 * Returns a rectangular patch of the surface, centred on `point`, with texture coordinates for placing an image on it.
 *
 * Where the surface is developable, the coordinates have no distortion and pass straight over holes. Where it is curved, they keep
 * distances and directions from the centre, nearly as the log map does. See [Decals](../../../docs/drawing.md#decals).
 * @gradient None: it warns if `point` or its mesh is being differentiated.
 * @throws If `point` is not exactly one point, `size` is missing or under 1e-9 of the mesh's diagonal, `up` is not a direction, or the
 * surface has no area round the point.
 * @example S.decal(G.gather(points, [0]), { size: 0.5 }).mesh.attributes.uv
 */
export const decal = /* @__PURE__ */ named('decal', (point: Points, options: DecalOptions): Decal => {
  const { size, up = [0, 1, 0] } = checkOptions('decal', options, { size: SIZE, up: undefined })
  // Reading the point's position tells a user who differentiates it, or its mesh, that no gradient passes.
  numbersOf('decal', checkPoints('decal', point))
  const [mesh, { count }] = [point.mesh.geometry(), point]
  if (count !== 1) throw new RangeError(`decal: expected one point, got ${count}; choose one with G.gather`)
  const [width, height] = typeof size === 'object' ? size : [size, size]
  if (!(Math.min(width, height) >= SMALLEST * bounds(mesh).diagonal))
    throw new RangeError(`decal: give a size, of at least ${SMALLEST} of the mesh's diagonal`)
  const centre = pointsOn(mesh, T.toArray(point.faceIndices), T.tensor([[...T.toArray(point.weights)]]))
  const extent = [width / 2, height / 2] as const
  const [source, tiles] = tilesRound(centre, axesAt(centre, up), extent)
  const { triangles, homes, weights, uv, firstCorners } = patchOf(source, source !== mesh, tiles, extent)
  if (triangles.length === 0) throw new RangeError('decal: the surface has no area round the point')
  const atCorners = pointsOn(mesh, homes, T.tensor(Float64Array.from(weights), [homes.length, 3]))
  const [points, patch] = [gather(atCorners, firstCorners), Int32Array.from(triangles)]
  const own = {
    uv: { by: 'vertex', size: 2, values: Float64Array.from(uv) },
    normal: patchNormals(atCorners, patch, points.count),
  } as const
  return {
    mesh: createMesh(Float64Array.from(T.toArray(points.positions)), patch, [], () => own),
    points: on(point.mesh, points),
  }
})
