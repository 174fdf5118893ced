// Gaussian curvature from angle defects. A smooth vertex spreads its defect over its curved faces, a vertex on a crease spreads it
// along the crease, and a cone point keeps its defect.
import { derived } from '../derived.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { fansOf } from '../topology/fans.js'
import { angleAt, surfaceOf } from '../topology/surface.js'
import { creasesOf, MUCH, type Creases } from './creases.js'

/** An area counts as at least this fraction of its longest edge squared, which tames needles. */
export const LEAST_AREA = 1e-3
/** How many edges deep boundaries and creases borrow curvature from the smooth vertices on their own side. */
const BORROWING_ROUNDS = 3

/** Both are by the surface's half-edges. */
export interface Curvatures {
  /** The curvature at its start, in its face. */
  readonly atCorners: Float32Array
  /** The integral of the curvature that lies on the edge itself. */
  readonly onEdges: Float32Array
}

/** By facet: 1 if it has vertices that are not corners, and so have no curvature to interpolate. */
const splitFacets = (mesh: Mesh, { facets: { facetOf, isCorner, areas } }: Creases): Uint8Array => {
  const [{ fanOf }, isSplit] = [fansOf(mesh), new Uint8Array(areas.length)]
  for (let h = 0; h < fanOf.length; h++) isSplit[facetOf[faceOf(h)]] |= 1 - isCorner[fanOf[h]]
  return isSplit
}

/** By half-edge: the curved area that belongs to its start. A split facet is shared equally among its corners. */
const sharesOf = (mesh: Mesh, { facets, isCurved }: Creases, isSplit: Uint8Array): Float64Array => {
  const [{ fanOf }, { facetOf, faceAreas, isSide, isCorner, areas, cornerCounts }] = [fansOf(mesh), facets]
  return new Float64Array(fanOf.length).map((_, h) => {
    const facet = facetOf[faceOf(h)]
    if (!isCurved[facet]) return 0
    return isSplit[facet]
      ? ((isSide[h] & isCorner[fanOf[h]]) * areas[facet]) / cornerCounts[facet]
      : faceAreas[faceOf(h)] / 3
  })
}

/** Gives each sector whose curvature is NaN the mean of its neighbours' across curved faces. */
const borrow = (curvatures: Float64Array, { facets: { facetOf }, isCurved, sectorOf }: Creases): void => {
  for (let round = 0; round < BORROWING_ROUNDS && curvatures.includes(NaN); round++) {
    const [sums, counts] = [new Float64Array(curvatures.length), new Float64Array(curvatures.length)]
    const lend = (lender: number, sector: number): void => {
      if (Number.isNaN(curvatures[lender])) return
      sums[sector] += curvatures[lender]
      counts[sector]++
    }
    for (let h = 0; h < sectorOf.length; h++) {
      if (!Number.isNaN(curvatures[sectorOf[h]]) || !isCurved[facetOf[faceOf(h)]]) continue
      lend(sectorOf[next(h)], sectorOf[h])
      lend(sectorOf[previous(h)], sectorOf[h])
    }
    counts.forEach((count, sector) => count > 0 && (curvatures[sector] = sums[sector] / count))
  }
}

/** The two sides of a crease at a fan take half of its defect each, unless one is much longer, and so straight. */
const alongCreases = (
  mesh: Mesh,
  { facets: { lengths }, lines }: Creases,
  defects: Float64Array,
): Float32Array => {
  const [{ twins }, onEdges] = [surfaceOf(mesh), new Float32Array(lengths.length)]
  for (const [fan, line] of lines) {
    const sides = line.filter(({ length }) => length <= MUCH * line[0].length)
    for (const { halfEdges, length } of sides)
      for (const h of halfEdges)
        onEdges[twins[h]] = onEdges[h] += (defects[fan] * lengths[h]) / (sides.length * length)
  }
  return onEdges
}

export const curvaturesOf: (mesh: Mesh) => Curvatures = derived((mesh) => {
  const [surface, { fanOf }, creases] = [surfaceOf(mesh), fansOf(mesh), creasesOf(mesh)]
  const {
    facets: { facetOf, lengths, areas },
    isCurved,
    isSmooth,
    sectorOf,
    sectorCount,
  } = creases
  const isSplit = splitFacets(mesh, creases)
  const shares = sharesOf(mesh, creases, isSplit)
  const [defects, curvedAreas, longest] = [2 * Math.PI, 0, 0].map((start) =>
    new Float64Array(isSmooth.length).fill(start),
  )
  for (let h = 0; h < fanOf.length; h++) {
    defects[fanOf[h]] -= angleAt(mesh, surface, h)
    curvedAreas[fanOf[h]] += shares[h]
    if (shares[h] > 0) longest[fanOf[h]] = Math.max(longest[fanOf[h]], lengths[h])
  }
  const ofSectors = new Float64Array(sectorCount).fill(NaN)
  for (let h = 0; h < fanOf.length; h++) {
    const fan = fanOf[h]
    if (isSmooth[fan])
      ofSectors[sectorOf[h]] = defects[fan] / Math.max(curvedAreas[fan], LEAST_AREA * longest[fan] ** 2)
  }
  borrow(ofSectors, creases)

  const ofFacets = new Float64Array(areas.length)
  for (let h = 0; h < fanOf.length; h++) {
    const spread = shares[h] * ofSectors[sectorOf[h]] || 0
    ofFacets[facetOf[faceOf(h)]] += spread
    defects[fanOf[h]] -= spread
  }
  const atCorners = new Float32Array(fanOf.length).map((_, h) => {
    const facet = facetOf[faceOf(h)]
    return (
      (isCurved[facet] && (isSplit[facet] ? ofFacets[facet] / areas[facet] : ofSectors[sectorOf[h]])) || 0
    )
  })
  return { atCorners, onEdges: alongCreases(mesh, creases, defects) }
})
