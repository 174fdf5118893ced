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

/** For a mesh, the function from a face to its own vertices, and then those round it that no crease hides. */
const neighbourhoodsIn = (mesh: Mesh): ((face: number) => number[]) => {
  const [sectors, { starts, columns }, corners] = [
    cornerSectors(mesh),
    sectorCorners(mesh),
    collapsedCorners(mesh),
  ]
  return (face) => {
    const [seen, vertices] = [new Set<number>(), new Set<number>()]
    const take = (own: number, ring: number[]): number[] => {
      for (let h = 3 * own; h < 3 * own + 3; h++) {
        vertices.add(corners[h])
        if (!seen.has(sectors[h])) ring.push(sectors[h])
        seen.add(sectors[h])
      }
      return ring
    }
    for (let ring = take(face, []); ring.length > 0 && vertices.size < FEWEST;) {
      const next: number[] = []
      for (const sector of ring)
        for (let at = starts[sector]; at < starts[sector + 1]; at++) take(faceOf(columns[at]), next)
      ring = next
    }
    const [all, stride] = [[...vertices], Math.max((vertices.size - 3) / (MOST - 3), 1)]
    return all.slice(0, MOST).map((vertex, i) => (i < 3 ? vertex : all[3 + Math.floor((i - 3) * stride)]))
  }
}

// The fit is Gram–Schmidt on six functions: 1, x, y and their products. A function's row has its values at the vertices, a ridge that
// draws a product toward zero, and a record that undergoes the same steps: a coordinate's gradient, or a product's Hessian.
const [RIDGE_AT, RECORD_AT, WIDTH] = [MOST, MOST + 3, MOST + 12]
const [FIRST_PRODUCT, FUNCTIONS] = [3, 6]
/** The two coordinates of each product. */
const FACTORS = [1, 1, 1, 2, 2, 2]

/** Makes one row orthonormal to those before it. A product has no use for the coordinates' records. */
const orthonormalise = (rows: Float64Array, row: number): void => {
  const at = row * WIDTH
  for (let before = 0; before <= row; before++) {
    let share = 0
    for (let i = 0; i < RECORD_AT; i++) share += rows[at + i] * rows[before * WIDTH + i]
    const end = row >= FIRST_PRODUCT && before < FIRST_PRODUCT ? RECORD_AT : WIDTH
    if (before < row) for (let i = 0; i < end; i++) rows[at + i] -= share * rows[before * WIDTH + i]
    else for (let i = 0, scale = share > 0 ? 1 / Math.sqrt(share) : 0; i < end; i++) rows[at + i] *= scale
  }
}

/** In these two coordinates the vertices spread alike both ways, however long the faces are. */
const setCoordinates = (
  rows: Float64Array,
  positions: Float64Array,
  [x, y, z]: Float64Array,
  vertices: readonly number[],
): void => {
  const first = Math.abs(x) < 0.5 ? [0, z, -y] : [-z, 0, x]
  const axes = [
    first,
    [y * first[2] - z * first[1], z * first[0] - x * first[2], x * first[1] - y * first[0]],
  ]
  rows.fill(0).fill(1, 0, vertices.length)
  for (let row = 1; row < FIRST_PRODUCT; row++)
    for (let k = 0; k < 3; k++) {
      const part = (rows[row * WIDTH + RECORD_AT + k] = axes[row - 1][k])
      for (let i = 0; i < vertices.length; i++)
        rows[row * WIDTH + i] += part * (positions[3 * vertices[i] + k] - positions[3 * vertices[0] + k])
    }
  for (let row = 0; row < FIRST_PRODUCT; row++) orthonormalise(rows, row)
}

/** Gives how much of the products lies in the ridge, and is not settled by the vertices. */
const setProducts = (rows: Float64Array, ridge: number): number => {
  let unsettled = 0
  for (let k = 0; k < 3; k++) {
    const at = (FIRST_PRODUCT + k) * WIDTH,
      a = FACTORS[2 * k] * WIDTH,
      b = FACTORS[2 * k + 1] * WIDTH
    for (let i = 0; i < MOST; i++) rows[at + i] = rows[a + i] * rows[b + i]
    for (let i = 0; i < 3; i++) {
      rows[at + RIDGE_AT + i] = i === k ? Math.sqrt(ridge) : 0
      for (let j = 0; j < 3; j++)
        rows[at + RECORD_AT + 3 * i + j] =
          rows[a + RECORD_AT + i] * rows[b + RECORD_AT + j] +
          rows[b + RECORD_AT + i] * rows[a + RECORD_AT + j]
    }
    orthonormalise(rows, FIRST_PRODUCT + k)
    for (let i = 0; i < 3; i++) unsettled += rows[at + RIDGE_AT + i] ** 2
  }
  return unsettled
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
    const [round, { normals }, rows] = [
      neighbourhoodsIn(mesh),
      normalsOf(mesh),
      new Float64Array(FUNCTIONS * WIDTH),
    ]
    valuesOf(faces).forEach((face, point) => {
      const own = round(face)
      vertices.fill(own[0], MOST * point, MOST * (point + 1)).set(own, MOST * point)
      setCoordinates(rows, mesh.positions, normals.subarray(3 * face, 3 * face + 3), own)
      if (setProducts(rows, (NEGLIGIBLE * RIDGE) / own.length) >= NEGLIGIBLE)
        setProducts(rows, RIDGE / own.length)
      for (let at = FIRST_PRODUCT * WIDTH; at < rows.length; at += WIDTH)
        for (let i = 0; i < own.length; i++)
          for (let entry = 0; entry < 9; entry++)
            weights[9 * (MOST * point + i) + entry] += rows[at + i] * rows[at + RECORD_AT + entry]
    })
    return [wrap(vertices, [faces.size, MOST]), wrap(weights, [faces.size, MOST, 9])]
  },
})
