// The faces of each of VTK's cell types, in terms of the cell's own nodes.

export interface Face {
  readonly corners: readonly number[]
  /** The face itself, or its parts if it has nodes on its edges or at its centre. */
  readonly polygons: readonly (readonly number[])[]
}

export interface CellType {
  readonly isSolid: boolean
  /** A polyhedron's faces need not agree with each other on which side is outside. */
  readonly isPolyhedron?: boolean
  readonly faces: readonly Face[]
}

/** Corners are digits in base 36. Nodes on the edges follow the corners, and then come the centres, each in this order. */
type Shape = readonly [faces: string, edges?: string]

const TRIANGLE: Shape = ['012', '01 12 20']
const QUAD: Shape = ['0123', '01 12 23 30']
const TETRAHEDRON: Shape = ['013 123 203 021', '01 12 20 03 13 23']
const HEXAHEDRON: Shape = ['0473 1265 0154 3762 0321 4567', '01 12 23 30 45 56 67 74 04 15 26 37']
const WEDGE: Shape = ['0341 1452 2530 012 354', '01 12 20 34 45 53 03 14 25']
const PYRAMID: Shape = ['0321 014 124 234 304', '01 12 23 30 04 14 24 34']

/** For each shape, VTK's numbers for it with how many nodes each has. */
const TYPES: readonly [Shape, Record<number, number>][] = [
  [TRIANGLE, { 5: 3, 22: 6, 34: 7 }],
  [['0132'], { 8: 4 }],
  [QUAD, { 9: 4, 23: 8, 28: 9 }],
  [['0123', '01 23'], { 30: 6 }],
  [TETRAHEDRON, { 10: 4, 24: 10 }],
  [['0462 1375 0154 2673 0231 4576'], { 11: 8 }],
  [HEXAHEDRON, { 12: 8, 25: 20, 33: 24, 29: 27 }],
  [WEDGE, { 13: 6, 31: 12, 26: 15, 32: 18 }],
  [PYRAMID, { 14: 5, 27: 13, 37: 19 }],
  [['04321 56789 0165 1276 2387 3498 4059'], { 15: 10 }],
  [['054321 6789ab 0176 1287 2398 34a9 45ba 506b'], { 16: 12 }],
]

/** A Lagrange cell of low order has its nodes in the same order as one of these. */
const LAGRANGE: Record<number, number[]> = {
  69: [5, 22, 34],
  70: [9, 28],
  71: [10, 24],
  72: [12],
  73: [13],
}

export const [STRIP, POLYGON, POLYHEDRON] = [6, 7, 42]
/** Empty cells, vertices and curves have no area. Here is how many nodes each has, if that is fixed. */
export const NO_AREA: Partial<Record<number, number | 'any'>> = {
  0: 'any',
  1: 1,
  2: 'any',
  3: 2,
  4: 'any',
  21: 3,
  35: 4,
  68: 'any',
  75: 'any',
}

const ringsOf = (text: string): number[][] =>
  text.split(' ').map((ring) => [...ring].map((digit) => parseInt(digit, 36)))

/** Splits a face at its other nodes: as a fan round its centre, or else along chords from the middle of an edge to the next. */
const partsOf = (ring: number[], middles: number[], centre: number | undefined): number[][] => {
  if (centre !== undefined) return ring.map((node, k) => [node, ring[(k + 1) % ring.length], centre])
  if (middles.length === 0) return [ring]
  const twice = [...ring, ...ring]
  const cutOff = middles.map((node, k) => {
    const from = twice.indexOf(node)
    return twice.slice(from, twice.indexOf(middles[(k + 1) % middles.length], from) + 1)
  })
  return middles.length > 2 ? [...cutOff, middles] : cutOff
}

const cellType = ([faces, edges = '']: Shape, nodes: number): CellType => {
  const [rings, pairs] = [ringsOf(faces), ringsOf(edges)]
  const cornerCount = Math.max(...rings.flat()) + 1
  const faceOf = (corners: number[], face: number): Face => {
    const ring = corners.flatMap((corner, k) => {
      const edge = pairs.findIndex(
        (pair) => pair.includes(corner) && pair.includes(corners[(k + 1) % corners.length]),
      )
      return edge >= 0 && cornerCount + edge < nodes ? [corner, cornerCount + edge] : [corner]
    })
    const centre = cornerCount + pairs.length + face
    const middles = ring.filter((node) => node >= cornerCount)
    return { corners, polygons: partsOf(ring, middles, centre < nodes ? centre : undefined) }
  }
  return { isSolid: rings.length > 1, faces: rings.map(faceOf) }
}

/** For each type, by the number of its nodes. */
const known: CellType[][] = []
for (const [shape, counts] of TYPES)
  for (const [type, nodes] of Object.entries(counts)) {
    known[Number(type)] = []
    // Some programs keep the nodes of a quadratic cell under the linear type. VTK then reads the corners alone.
    for (const count of Object.values(counts))
      if (count >= nodes) known[Number(type)][count] = cellType(shape, nodes)
  }
for (const [type, others] of Object.entries(LAGRANGE)) {
  known[Number(type)] = []
  for (const other of others) {
    const nodes = known[other].findIndex(Boolean)
    known[Number(type)][nodes] = known[other][nodes]
  }
}

/** The faces of a cell whose nodes are in a fixed order, unless it cannot be read with so many. */
export const cellTypeOf = (type: number, nodes: number): CellType | undefined => known[type]?.[nodes]
