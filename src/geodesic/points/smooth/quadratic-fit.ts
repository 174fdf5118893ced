// The Hessian of a function that is known at the vertices: that of the quadratic which fits it best round a face, seen in the face's
// plane. This is polynomial preserving recovery (Zhang and Naga 2005).
import { primitive } from '../../../autodiff/index.js'
import { derived } from '../../../mesh/derived.js'
import { faceOf, type Mesh } from '../../../mesh/mesh.js'
import { normalsOf } from '../../../mesh/normals.js'
import { creasesOf } from '../../../mesh/smooth/creases.js'
import { cornerSectors } from '../../../mesh/smooth/sectors.js'
import { collapsedCorners } from '../../../mesh/topology/collapse.js'
import { groupedBy } from '../../../tensor/ops/sparse.js'
import { valuesOf, wrap, type Tensor } from '../../../tensor/tensor.js'

/** A fit takes in rings of faces until it has the fewest vertices, and thins them out if it has more than the most. */
const [FEWEST, MOST] = [11, 18]
/** Vertices that lie nearer than this to a conic, as those of a can's two rims do, leave the fit open. It then takes the flattest. */
const RIDGE = 1e-3
/** The share of that ridge with which a fit is tried first. */
const NEGLIGIBLE = 1e-12

const sectorCorners = derived((mesh) => groupedBy(cornerSectors(mesh), creasesOf(mesh).sectorCount + 1))

/** The face's own vertices, and then those round it that no crease hides. */
const verticesRound = (mesh: Mesh, face: number): number[] => {
  const [sectors, { starts, columns }, corners] = [
    cornerSectors(mesh),
    sectorCorners(mesh),
    collapsedCorners(mesh),
  ]
  const cornersOf = (own: number): number[] => [3 * own, 3 * own + 1, 3 * own + 2]
  const [seen, vertices] = [new Set<number>(), new Set(cornersOf(face).map((h) => corners[h]))]
  for (let ring = cornersOf(face); ring.length > 0 && vertices.size < FEWEST;) {
    const fresh = ring.map((h) => sectors[h]).filter((sector) => !seen.has(sector) && seen.add(sector))
    ring = fresh.flatMap((sector) =>
      [...columns.subarray(starts[sector], starts[sector + 1])].map(faceOf).flatMap(cornersOf),
    )
    for (const h of ring) vertices.add(corners[h])
  }
  const [all, stride] = [[...vertices], Math.max((vertices.size - 3) / (MOST - 3), 1)]
  return all.slice(0, MOST).map((vertex, i) => (i < 3 ? vertex : all[3 + Math.floor((i - 3) * stride)]))
}

const dot = (a: readonly number[], b: readonly number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0)
const cross = (a: readonly number[], b: readonly number[]): number[] =>
  [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i])

/** Gram–Schmidt on the first `length` entries of some rows. The other entries undergo the same steps, and so record them. */
const orthonormalised = (rows: number[][], length: number): number[][] => {
  const done: number[][] = []
  for (let row of rows) {
    for (const before of done) {
      const share = dot(row.slice(0, length), before)
      row = row.map((x, i) => x - share * before[i])
    }
    const size = Math.hypot(...row.slice(0, length))
    done.push(row.map((x) => (size > 0 ? x / size : 0)))
  }
  return done
}

/** For each of some vertices, the nine entries of the Hessian if its value is one and the others' are zero. */
const fitWeights = (mesh: Mesh, face: number, vertices: readonly number[]): number[] => {
  const [count, normal] = [vertices.length, [...normalsOf(mesh).normals.subarray(3 * face, 3 * face + 3)]]
  const offsets = vertices.map((vertex) =>
    normal.map((_, axis) => mesh.positions[3 * vertex + axis] - mesh.positions[3 * vertices[0] + axis]),
  )
  const first = cross(normal, Math.abs(normal[0]) < 0.5 ? [1, 0, 0] : [0, 1, 0])
  // In these two coordinates the vertices spread alike both ways, however long the faces are. Each ends with its gradient.
  const [ones, x, y] = orthonormalised(
    [
      [...vertices.map(() => 1), 0, 0, 0],
      ...[first, cross(normal, first)].map((axis) => [
        ...offsets.map((offset) => dot(offset, axis)),
        ...axis,
      ]),
    ],
    count,
  )
  const products = [
    [x, x],
    [x, y],
    [y, y],
  ]
  const linear = [ones, x, y].map((row) => [...row.slice(0, count), ...new Array<number>(12).fill(0)])
  // A term's row has its values at the vertices, a ridge that draws it toward zero, and its Hessian.
  const fitted = (ridge: number): number[][] => {
    const terms = products.map(([a, b], k) => [
      ...vertices.map((_, i) => a[i] * b[i]),
      ...products.map((_, other) => (other === k ? Math.sqrt(ridge / count) : 0)),
      ...normal.flatMap((_, i) =>
        normal.map((_, j) => a[count + i] * b[count + j] + b[count + i] * a[count + j]),
      ),
    ])
    return orthonormalised([...linear, ...terms], count + 3).slice(3)
  }
  const exact = fitted(RIDGE * NEGLIGIBLE)
  const onRidge = exact.flatMap((row) => row.slice(count, count + 3))
  const quadratic = dot(onRidge, onRidge) < NEGLIGIBLE ? exact : fitted(RIDGE)
  return vertices.flatMap((_, i) =>
    quadratic[0]
      .slice(-9)
      .map((_, entry) => quadratic.reduce((sum, row) => sum + row[i] * row[count + 3 + entry], 0)),
  )
}

/** For each of n faces, [n, k] vertices and the [n, k, 9] weights of their values in its Hessian. */
export const hessianStencils = primitive({
  name: 'interpolate',
  rowwise: true,
  independentOf: [0],
  forward: (moving: Mesh, faces: Tensor): [vertices: Tensor, weights: Tensor] => {
    const [mesh, vertices, weights] = [
      moving.geometry(),
      new Int32Array(MOST * faces.size),
      new Float64Array(9 * MOST * faces.size),
    ]
    valuesOf(faces).forEach((face, row) => {
      const own = verticesRound(mesh, face)
      vertices.fill(own[0], MOST * row, MOST * (row + 1)).set(own, MOST * row)
      weights.set(fitWeights(mesh, face, own), 9 * MOST * row)
    })
    return [wrap(vertices, [faces.size, MOST]), wrap(weights, [faces.size, MOST, 9])]
  },
})
