// Where the smooth surface has creases and cone points, and which of its facets are developable. A CAD program leaves a facet
// large only where the surface is straight, so such a facet must get none of the curvature of its corners.
import { dotOfSides } from '../measure.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { fansOf } from '../topology/fans.js'
import { surfaceOf } from '../topology/surface.js'
import { cosineBetween, facetsOf, type Facets } from './facets.js'

/** The cosine of the sharpest fold, or turn of a crease, that is smooth. It lies between an icosahedron's 42° and a chamfer's 45°. */
const SMOOTH = Math.cos(0.75)
/** The same for the folds of `markMild`. Those round the poles of a sphere of 32 by 16 faces are smooth. */
const SLIGHT = Math.cos(0.21)
/** Folds that are too sharp for a crease to stand out among them. */
const ROUGH = Math.cos(0.33)
/** A length or an area is much larger than another from this many times on. */
export const MUCH = 4
/** A facet is long if its perimeter squared is over this many times its area, as that of an 8 by 1 rectangle is. */
const LONG = 40
/** So many corners are not in one plane by chance. */
const MANY_CORNERS = 9

/** A side of a facet, from one corner to the next. */
export interface Side {
  readonly halfEdges: readonly number[]
  readonly length: number
  /** The fan at its far end. */
  readonly end: number
}

export interface Creases {
  readonly facets: Facets
  /** By facet: 1 if it may be curved both ways. */
  readonly isCurved: Uint8Array
  /** By fan: 1 if its angle defect is spread over its curved facets. */
  readonly isSmooth: Uint8Array
  /** By fan: 1 at the tip of a cone, where each facet is a sector of its own. */
  readonly isTip: Uint8Array
  /** For each fan that a crease runs smoothly through, its two sides there. Any other inner corner is a cone point. */
  readonly lines: ReadonlyMap<number, readonly Side[]>
  /** By half-edge: the sector of the corner at its start. Creases divide a fan into sectors. */
  readonly sectorOf: Int32Array
  readonly sectorCount: number
}

/** The side that starts with a half-edge at a corner. */
const sideFrom = (mesh: Mesh, { isSide, isCorner, lengths }: Facets, h: number): Side => {
  const [{ twins }, { fanOf }, halfEdges] = [surfaceOf(mesh), fansOf(mesh), [h]]
  while (!isCorner[fanOf[(h = next(h))]]) {
    while (!isSide[h]) h = next(twins[h])
    halfEdges.push(h)
  }
  return { halfEdges, length: halfEdges.reduce((sum, own) => sum + lengths[own], 0), end: fanOf[h] }
}

/** The sides that leave an inner corner. */
const sidesAt = (mesh: Mesh, facets: Facets, fan: number): Side[] => {
  const [{ twins }, first, sides] = [surfaceOf(mesh), fansOf(mesh).firstCorners[fan], [] as Side[]]
  let h = first
  do if (facets.isSide[h]) sides.push(sideFrom(mesh, facets, h))
  while ((h = twins[previous(h)]) !== first)
  return sides
}

/** Marks the side that starts with a half-edge, if it borders a plane of many corners or is the short end of two long facets. */
const markMild = (mesh: Mesh, facets: Facets, h: number, isCrease: Uint8Array): void => {
  const { facetOf, perimeters, cornerCounts } = facets
  const own = facetOf[faceOf(h)],
    other = facetOf[faceOf(surfaceOf(mesh).twins[h])]
  const isByPlane = Math.max(cornerCounts[own], cornerCounts[other]) >= MANY_CORNERS
  const longest = isByPlane ? Infinity : Math.min(perimeters[own], perimeters[other]) / (2 * (MUCH + 1))
  if (facets.lengths[h] >= longest) return
  const { halfEdges, length } = sideFrom(mesh, facets, h)
  if (length < longest) for (const part of halfEdges) isCrease[part] = 1
}

/** A curve is a run of folds. This marks each fold whose two facets have no other that is smooth, as at the foot of a ramp. */
const markLone = (mesh: Mesh, { facetOf, isSide, isCorner, areas }: Facets, isCrease: Uint8Array): void => {
  const [{ twins }, { fanOf }, counts] = [surfaceOf(mesh), fansOf(mesh), new Int32Array(areas.length)]
  for (let h = 0; h < twins.length; h++)
    if (twins[h] >= 0 && !isCrease[h]) counts[facetOf[faceOf(h)]] += isSide[h] & isCorner[fanOf[h]]
  for (let h = 0; h < twins.length; h++)
    if (
      isSide[h] &&
      twins[h] >= 0 &&
      counts[facetOf[faceOf(h)]] === 1 &&
      counts[facetOf[faceOf(twins[h])]] === 1
    )
      isCrease[h] = 1
}

/**
 * By half-edge, and then by fan: 1 for a sharp fold, and for a fan that such folds divide. A scan has sharp folds too where it
 * curves tightly. So among triangles they count only if the fan's other folds are slight.
 */
const sharpFolds = (mesh: Mesh, facets: Facets): [isCrease: Uint8Array, isSharp: Uint8Array] => {
  const [{ twins }, { fanOf, isOnBoundary }, { normals, facetOf, isCorner, cornerCounts }] = [
    surfaceOf(mesh),
    fansOf(mesh),
    facets,
  ]
  const [isCrease, cosines] = [new Uint8Array(twins.length), new Float64Array(twins.length)]
  for (let h = 0; h < twins.length; h++) {
    cosines[h] = twins[h] < 0 ? 1 : cosineBetween(normals, faceOf(h), faceOf(twins[h]))
    if (cosines[h] < SMOOTH) isCrease[h] = 1
    else if (cosines[h] < SLIGHT && isCorner[fanOf[h]]) markMild(mesh, facets, h, isCrease)
  }
  markLone(mesh, facets, isCrease)
  const counts = Int32Array.from(isOnBoundary, Number)
  const [isRough, hasPolygon] = [new Uint8Array(counts.length), new Uint8Array(counts.length)]
  for (let h = 0; h < twins.length; h++) {
    const facet = facetOf[faceOf(h)]
    counts[fanOf[h]] += isCrease[h]
    if (!isCrease[h] && cosines[h] < ROUGH) isRough[fanOf[h]] = 1
    if (cornerCounts[facet] > 3) hasPolygon[fanOf[h]] = 1
  }
  return [isCrease, isRough.map((is, fan) => Number(counts[fan] > 1 && (!is || hasPolygon[fan] > 0)))]
}

/**
 * A facet is developable if each of its corners is on a crease or beside facets of a very different size, as those of a wall and
 * of a chamfer are. For a long one it is enough that two are on creases, on the boundary or beside much smaller facets.
 */
const curvedFacets = (mesh: Mesh, facets: Facets, isSmooth: Uint8Array): Uint8Array => {
  const [{ facetOf, isSide, isCorner, areas, perimeters, cornerCounts }, { fanOf, isOnBoundary }] = [
    facets,
    fansOf(mesh),
  ]
  const [smallest, largest] = [Infinity, 0].map((start) => new Float64Array(isSmooth.length).fill(start))
  for (let h = 0; h < fanOf.length; h++) {
    smallest[fanOf[h]] = Math.min(smallest[fanOf[h]], perimeters[facetOf[faceOf(h)]])
    largest[fanOf[h]] = Math.max(largest[fanOf[h]], perimeters[facetOf[faceOf(h)]])
  }
  const [smoothCounts, isCurved] = [new Int32Array(areas.length), new Uint8Array(areas.length)]
  for (let h = 0; h < fanOf.length; h++) {
    const fan = fanOf[h],
      facet = facetOf[faceOf(h)]
    if (!isSide[h] || !isCorner[fan] || perimeters[facet] > MUCH * smallest[fan]) continue
    smoothCounts[facet] += isSmooth[fan]
    if ((isSmooth[fan] || isOnBoundary[fan]) && largest[fan] <= MUCH * perimeters[facet]) isCurved[facet] = 1
  }
  return isCurved.map((is, facet) => {
    const isLong = perimeters[facet] ** 2 > LONG * areas[facet]
    return cornerCounts[facet] >= MANY_CORNERS || (isLong && cornerCounts[facet] - smoothCounts[facet] > 1)
      ? 0
      : is
  })
}

/** The shortest of some sides of one fan, and the shortest that continues it. */
const lineAmong = (mesh: Mesh, { lengths }: Facets, sides: Side[]): Side[] | undefined => {
  const { corners } = surfaceOf(mesh)
  const [first, ...others] = sides.sort((a, b) => a.length - b.length)
  const second = others.find(({ halfEdges: [h] }) => {
    const own = first.halfEdges[0]
    return (
      dotOfSides(mesh.positions, corners[h], corners[next(h)], corners[next(own)]) <
      -SMOOTH * lengths[h] * lengths[own]
    )
  })
  return second && [first, second]
}

const sectorsOf = (
  mesh: Mesh,
  isDividing: (h: number) => unknown,
): Pick<Creases, 'sectorOf' | 'sectorCount'> => {
  const [{ twins }, { fanOf, firstCorners }] = [surfaceOf(mesh), fansOf(mesh)]
  const [sectorOf, divisions] = [fanOf.slice(), new Int32Array(firstCorners.length)]
  let sectorCount = firstCorners.length
  for (let first = 0; first < twins.length; first++) {
    // The first sector of a fan keeps the fan's number.
    if ((twins[first] >= 0 && !isDividing(first)) || divisions[fanOf[first]]++ === 0) continue
    let h = first
    do sectorOf[h] = sectorCount
    while ((h = twins[previous(h)]) >= 0 && !isDividing(h))
    sectorCount++
  }
  return { sectorOf, sectorCount }
}

/** It is not kept, since its users keep what they make of it. */
export const creasesOf = (mesh: Mesh): Creases => {
  const [{ twins }, { fanOf, isOnBoundary }, facets] = [surfaceOf(mesh), fansOf(mesh), facetsOf(mesh)]
  const [isCrease, isSharp] = sharpFolds(mesh, facets)
  const isInner = facets.isCorner.map((isCorner, fan) => (isOnBoundary[fan] ? 0 : isCorner))
  const isNearCrease = new Uint8Array(isInner.length)
  for (let h = 0; h < twins.length; h++)
    isNearCrease[fanOf[h]] |= isSharp[fanOf[next(h)]] | (1 - facets.isCorner[fanOf[next(h)]])
  // A smooth surface goes on in at least three directions. A corner with fewer is on a slight crease, or is the tip of a cone.
  const isSmooth = isInner.map((is, fan) =>
    Number(
      is &&
        !isSharp[fan] &&
        (!isNearCrease[fan] || sidesAt(mesh, facets, fan).filter(({ end }) => !isSharp[end]).length > 2),
    ),
  )
  const isCurved = curvedFacets(mesh, facets, isSmooth)
  const hasCurvedFacet = new Uint8Array(isSmooth.length)
  for (let h = 0; h < twins.length; h++) hasCurvedFacet[fanOf[h]] |= isCurved[facets.facetOf[faceOf(h)]]

  const [lines, isTip] = [new Map<number, Side[]>(), new Uint8Array(isSmooth.length)]
  for (let fan = 0; fan < isSmooth.length; fan++) {
    isSmooth[fan] &= hasCurvedFacet[fan]
    if (!isInner[fan] || isSmooth[fan]) continue
    const sides = sidesAt(mesh, facets, fan).filter(({ halfEdges, end }) =>
      isSharp[fan] ? isCrease[halfEdges[0]] : !isSharp[end] && !isOnBoundary[end],
    )
    const line = isSharp[fan] && sides.length > 2 ? undefined : lineAmong(mesh, facets, sides)
    if (line) lines.set(fan, line)
    else isTip[fan] = 1 - isSharp[fan]
  }
  for (const line of lines.values())
    for (const { halfEdges } of line) for (const h of halfEdges) isCrease[h] = isCrease[twins[h]] = 1
  const sectors = sectorsOf(mesh, (h) => isCrease[h] | (isTip[fanOf[h]] & facets.isSide[h]))
  return { facets, isCurved, isSmooth, isTip, lines, ...sectors }
}
