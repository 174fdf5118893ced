// Lays faces in the plane outward from the centre, across those edges that meet the rectangle. A face is laid again each time
// that the decal comes back to it. Where two routes to a face nearly agree, their placements are blended by the flow of rays
// that each brings, which is an upwind scheme for the log map. Where the surface is developable they agree exactly.
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { Queue } from '../../mesh/search/queue.js'
import { isInside, meets, ROUNDING, shownPieces, type Claim } from './clip.js'
import { Coverage } from './coverage.js'
import { rankAcross, type Creases } from './creases.js'
import {
  areaOf,
  blend,
  diameterOf,
  Hinges,
  inflow,
  mismatch,
  norm,
  radiusOf,
  type Extent,
  type Placement,
} from './placement.js'
import { Rims, type Landing } from './rims.js'

/** A face where the unfolding has put it. */
export interface Tile extends Claim {
  /** How many tiles were laid before it. */
  readonly index: number
  /** Lower ranks are laid first, and do not give way to higher ones. See `rankAcross`. */
  readonly rank: number
  /** How far its route went along rims outside the rectangle. */
  readonly detour: number
}

export interface Unfolding {
  readonly tiles: readonly Tile[]
  /** Pairs of corners that are one point of the decal, each as three times its tile's index plus its own number. */
  readonly joints: readonly number[]
  /** How far from the centre the routes round holes went. */
  readonly reach: number
}

/** In radians: a region whose angle defects add up to less than the first is developable, and past the second it is curved. */
const [DEVELOPABLE, CURVED] = [1e-3, 0.2]
/** Blending moves corners, so faces are laid this share of the shorter side beyond the rectangle. */
const MARGIN = 0.03
/** The time for which a rank lasts, in half diagonals. No route within one is so long. */
const ERA = 1e3
/** Boundaries are followed after this many ranks, when it is known what can be reached without them. */
const LAST_RANK = 1e5

/**
 * On a curved region, two placements that are nearer than this are one layer of the decal, and not the decal meeting itself.
 * It is a few faces, but well under the girth of a pipe of needles, or of a box under a narrow tape.
 */
const slackOf = (p: Placement, side: number): number =>
  Math.max((4 * areaOf(p)) / diameterOf(p), Math.min(4 * diameterOf(p), side / 5))

/** Without `creases` this is for a developable region, and gives nothing as soon as the rectangle covers curvature. */
export const unfold = (
  mesh: Mesh,
  start: Placement,
  size: Extent,
  creases?: Creases,
): Unfolding | undefined => {
  const [hinges, side, isCurved] = [new Hinges(mesh), 2 * Math.min(...size), creases !== undefined]
  const { twins } = hinges
  const grown = (half: number): number => (isCurved ? half + MARGIN * side : half * (1 - ROUNDING))
  const extent = [grown(size[0]), grown(size[1])] as const
  const era = ERA * norm(...extent)
  const [tiles, joints, onFace] = [[] as Tile[], [] as number[], new Map<number, Tile[]>()]
  const [queue, tasks] = [new Queue(), [] as (() => void)[]]
  const [coverage, rims, vertices] = [
    new Coverage(extent),
    new Rims(hinges, extent, creases),
    new Set<number>(),
  ]
  let [curvature, finished, reach] = [0, 0, 0]

  const later = (time: number, task: () => void): void => queue.put(tasks.push(task) - 1, time)
  const rankBeyond = (rank: number, h: number): number => rankAcross(rank, creases?.costs[h] ?? 0)
  const tileAt = (p: Placement): Tile | undefined => {
    const laid = onFace.get(p.face)
    const slack = laid ? Math.min(1, (2 * DEVELOPABLE + curvature) / CURVED) * slackOf(p, side) : 0
    return laid?.find((tile) => mismatch(p, tile) <= slack)
  }

  const lay = (p: Placement, rank: number, detour: number): void => {
    while (finished < tiles.length && tiles[finished].rank < rank) coverage.add(tiles[finished++])
    // The wall of a hole ends where it would repeat the picture round the hole.
    if (rank > 0 && coverage.has(p)) return
    const time = rank * era + radiusOf(p) + detour
    const tile = { face: p.face, sign: p.sign, x: p.x, y: p.y, time, index: tiles.length, rank, detour }
    const claims = [...(onFace.get(p.face) ?? []), tile]
    tiles.push(tile)
    onFace.set(p.face, claims)
    for (let k = 0; k < 3; k++) {
      const h = 3 * p.face + k
      if (curvature < CURVED && isInside(p, k, extent) && vertices.size < vertices.add(mesh.faces[h]).size)
        curvature += Math.abs(hinges.defectAt(h))
      if (!meets(p, k, extent)) continue
      const isShown = claims.length === 1 || shownPieces(tile, claims, [k, next(k)], extent).length > 0
      if (isShown && (twins[h] < 0 || rankBeyond(rank, h) > rank) && rims.meet(h)) goRound(tile, k)
      if (twins[h] >= 0) cross(tile, k, isShown)
    }
  }

  const cross = (tile: Tile, k: number, isShown: boolean): void => {
    const h = 3 * tile.face + k,
      entry = twins[h] % 3,
      p = hinges.across(tile, k),
      rank = rankBeyond(tile.rank, h)
    const neighbour = tileAt(p)
    if (neighbour) {
      const own = 3 * tile.index,
        other = 3 * neighbour.index
      const [first, second] = hinges.isParallel(h) ? [entry, next(entry)] : [next(entry), entry]
      joints.push(own + k, other + first, own + next(k), other + second)
      return
    }
    // A route that turned back toward the origin past curvature could wander over the whole surface without leaving the rectangle.
    const mayGo = !isCurved || rank === 0 || inflow(tile, k) <= ROUNDING * diameterOf(tile) ** 2
    if (isShown && mayGo)
      later(rank * era + radiusOf(p) + tile.detour, () => arrive(p, entry, rank, tile.detour, true))
  }

  /** A face that rays also enter by another side waits once for the neighbour there. */
  const arrive = (p: Placement, entry: number, rank: number, detour: number, mayWait: boolean): void => {
    if (tileAt(p)) return
    let blended = p,
      total = Math.abs(inflow(p, entry))
    for (const k of isCurved ? [next(entry), previous(entry)] : []) {
      const flow = inflow(p, k),
        twin = twins[3 * p.face + k]
      if (flow <= 0 || twin < 0) continue
      const neighbour = onFace.has(faceOf(twin)) ? tileAt(hinges.across(p, k)) : undefined
      if (!neighbour && mayWait)
        return later(queue.distance + diameterOf(p) / 2, () => arrive(p, entry, rank, detour, false))
      if (neighbour && rankBeyond(neighbour.rank, twin) <= rank)
        blended = blend(blended, hinges.across(neighbour, twin % 3), flow / (total += flow))
    }
    lay(blended, rank, detour)
  }

  /** Follows the rim at side k both ways, just before anything beyond it is laid. */
  const goRound = (tile: Tile, k: number): void => {
    const h = 3 * tile.face + k
    const until = twins[h] < 0 ? LAST_RANK : Math.min(rankBeyond(tile.rank, h), (tile.rank | 1) + 1)
    later((until - 0.1) * era + tile.detour + radiusOf(tile), () => {
      for (const end of [k, next(k)]) {
        const landing = rims.follow(tile, k, end)
        if (landing) land(tile, landing)
      }
    })
  }

  /** Starts again behind a hole, unless a direct route of the same rank gets there. */
  const land = (from: Tile, { placement, cost, length, reach: far }: Landing): void => {
    const rank = rankAcross(from.rank, cost)
    later((rank + 0.5) * era, () => {
      if (tileAt(placement)) return
      reach = Math.max(reach, far)
      lay(placement, rank, isCurved ? from.detour + length : 0)
    })
  }

  const holds = (): boolean => isCurved || curvature < DEVELOPABLE
  lay(start, 0, 0)
  while (queue.size > 0 && holds()) tasks[queue.takeNearest()]()
  return holds() ? { tiles, joints, reach } : undefined
}
