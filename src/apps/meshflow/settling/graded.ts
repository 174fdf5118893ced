// Adaptive subdivision by longest-edge bisection where the targets are dense, so that a per-vertex field can resolve their clusters.
import { primitive } from '../../../autodiff/index.js'
import * as G from '../../../geodesic/index.js'
import * as Mesh from '../../../mesh/index.js'
import * as T from '../../../tensor/index.js'

/** A binary tree for each face of the coarse mesh, whose roots are numbered as those faces. */
export interface Graded {
  readonly coarse: Mesh.Mesh
  readonly fine: Mesh.Mesh
  /** The two ends of each edge that is halved. Its middle is the next vertex after the coarse mesh's and the earlier middles. */
  readonly halved: Int32Array
  /** For each node, the side that it is cut through, or -1 for a leaf. */
  readonly sides: readonly number[]
  /** For each node, the first of its two children, or a leaf's face. */
  readonly below: readonly number[]
  /** For each fine face, the coarse one that it lies in. */
  readonly parents: Int32Array
  /** [fine faces, 3, 3]: the barycentric coordinates of its corners there. */
  readonly corners: T.Tensor
}

const keyOf = (a: number, b: number): number => Math.min(a, b) * 2 ** 26 + Math.max(a, b)

const squareOf = (positions: ArrayLike<number>, a: number, b: number): number =>
  (positions[3 * a] - positions[3 * b]) ** 2 +
  (positions[3 * a + 1] - positions[3 * b + 1]) ** 2 +
  (positions[3 * a + 2] - positions[3 * b + 2]) ** 2

const middleOf = (a: readonly number[], b: readonly number[]): number[] => a.map((x, i) => (x + b[i]) / 2)

/** Each face is cut through the longest of its sides that is halved, and then so are its children. */
export const gradedBy = (coarse: Mesh.Mesh, halved: Int32Array): Graded => {
  const [positions, middles] = [Array.from(coarse.positions), new Map<number, number>()]
  for (let at = 0; at < halved.length; at += 2) {
    middles.set(keyOf(halved[at], halved[at + 1]), positions.length / 3)
    for (let axis = 0; axis < 3; axis++)
      positions.push((positions[3 * halved[at] + axis] + positions[3 * halved[at + 1] + axis]) / 2)
  }
  const [sides, below] = [0, 1].map(() => new Array<number>(coarse.faceCount).fill(-1))
  const [faces, parents, corners]: number[][] = [[], [], []]
  const cut = (root: number, node: number, vertices: number[], places: number[][]): void => {
    let [side, longest, middle] = [-1, -1, -1]
    for (let k = 0; k < 3; k++) {
      const found = middles.get(keyOf(vertices[k], vertices[(k + 1) % 3]))
      const square = found === undefined ? -1 : squareOf(positions, vertices[k], vertices[(k + 1) % 3])
      if (square > longest) [side, longest, middle] = [k, square, found as number]
    }
    sides[node] = side
    if (side < 0) {
      below[node] = parents.push(root) - 1
      faces.push(...vertices)
      corners.push(...places[0], ...places[1], ...places[2])
      return
    }
    const [first, end] = [(below[node] = sides.push(-1, -1) - 2), (side + 1) % 3]
    const place = middleOf(places[side], places[end])
    below.push(-1, -1)
    cut(root, first, vertices.with(end, middle), places.with(end, place))
    cut(root, first + 1, vertices.with(side, middle), places.with(side, place))
  }
  const whole = [0, 1, 2].map((k) => [0, 0, 0].with(k, 1))
  for (let face = 0; face < coarse.faceCount; face++)
    cut(face, face, [...coarse.faces.subarray(3 * face, 3 * face + 3)], whole)
  return {
    coarse,
    fine: Mesh.orThrow(Mesh.fromArrays({ positions, faces })),
    halved,
    sides,
    below,
    parents: Int32Array.from(parents),
    corners: T.tensor(Float64Array.from(corners), [parents.length, 3, 3]),
  }
}

/** The fine face of each point of the coarse mesh, and its coordinates there. */
const located = ({ sides, below }: Graded, points: G.Points): [Int32Array, Float64Array] => {
  const weights = Float64Array.from(T.toArray(points.barycentric))
  const faces = points.faces.map((root, i) => {
    let node = root
    while (sides[node] >= 0) {
      const start = 3 * i + sides[node],
        end = 3 * i + ((sides[node] + 1) % 3)
      const isLate = weights[end] > weights[start]
      weights[isLate ? end : start] -= weights[isLate ? start : end]
      weights[isLate ? start : end] *= 2
      node = below[node] + Number(isLate)
    }
    return below[node]
  })
  return [faces, weights]
}

/** Wraps a transfer of points to another mesh of the same surface. The gradient passes through unchanged. */
const carrying = (move: (graded: Graded, points: G.Points) => G.Points): typeof move => {
  const carried = primitive({
    name: 'MeshFlow',
    forward: (points: G.Points, graded: () => Graded) => move(graded(), points),
    backward: (g) => [g],
  })
  return (graded, points) => carried(points, () => graded)
}

export const onFine = carrying((graded, points) => {
  const [faces, weights] = located(graded, points)
  const { dtype, device } = points.barycentric
  return G.to(G.points(graded.fine, faces, T.cast(T.tensor(weights, [points.count, 3]), dtype)), device)
})

export const onCoarse = carrying(({ coarse, parents, corners }, { faces, barycentric }) => {
  const weights = T.sum(T.mul(T.gather(corners, faces), T.expandDims(barycentric, 2)), 1)
  return G.points(
    coarse,
    faces.map((face) => parents[face]),
    T.cast(weights, barycentric.dtype),
  )
})

/** Lengths as multiples of √area. Any edge longer than the first is bisected, and a crowded face is bisected only down to the second. */
const [LONGEST, SHORTEST] = [1 / 24, 2e-4]
/** Subdividing until each face's vertices count about one target in all makes about this many faces per target. */
const FACES_PER_TARGET = 20

/** The edges to halve next: the longest of each face that is too large, and of each that has another edge halved. */
const crowdedEdges = (graded: Graded, targets: G.Points, most: number): number[] => {
  const { faces, positions, faceCount, vertexCount } = graded.fine
  const [[homes, weights], counts] = [located(graded, targets), new Float64Array(vertexCount)]
  weights.forEach((weight, at) => (counts[faces[3 * homes[Math.floor(at / 3)] + (at % 3)]] += weight))
  const [area, chosen] = [Mesh.area(graded.coarse), new Map<number, number[]>()]
  const endOf = (h: number): number => faces[h % 3 === 2 ? h - 2 : h + 1]
  const isTouched = new Uint8Array(vertexCount)
  const isChosen = (h: number): boolean =>
    isTouched[faces[h]] + isTouched[endOf(h)] === 2 && chosen.has(keyOf(faces[h], endOf(h)))
  const squares = Float64Array.from(faces, (vertex, h) => squareOf(positions, vertex, endOf(h)) / area)
  for (let before = -1; before < (before = chosen.size);)
    for (let face = 0, h = 0; face < faceCount; face++, h += 3) {
      const longest =
        squares[h] >= Math.max(squares[h + 1], squares[h + 2])
          ? h
          : squares[h + 1] >= squares[h + 2]
            ? h + 1
            : h + 2
      const isCrowded = counts[faces[h]] + counts[faces[h + 1]] + counts[faces[h + 2]] > most
      if (
        squares[longest] <= (isCrowded ? SHORTEST : LONGEST) ** 2 &&
        !(isChosen(h) || isChosen(h + 1) || isChosen(h + 2))
      )
        continue
      chosen.set(keyOf(faces[longest], endOf(longest)), [faces[longest], endOf(longest)])
      isTouched[faces[longest]] = isTouched[endOf(longest)] = 1
    }
  return [...chosen.values()].flat()
}

/** Subdivides until each face has few targets near its vertices. The threshold is chosen to make about `faces` faces. */
export const gradedFor = (targets: G.Points, faces: number): Graded => {
  const most = Math.max(1, (FACES_PER_TARGET * targets.count) / faces)
  let graded = gradedBy(targets.mesh, new Int32Array())
  const mostFaces = targets.mesh.faceCount + 2 * faces
  for (
    let edges;
    graded.fine.faceCount < mostFaces && (edges = crowdedEdges(graded, targets, most)).length > 0;
  )
    graded = gradedBy(targets.mesh, Int32Array.from([...graded.halved, ...edges]))
  return graded
}
