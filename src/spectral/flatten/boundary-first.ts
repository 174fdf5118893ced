// Boundary first flattening (Sawhney and Crane 2017), for discs with no holes. The boundary keeps its edge lengths, and its turning
// angles follow from the log scale factor u. The interior is harmonic, so one factorisation serves for both u and the positions.
import { differentiableKernel } from '../../autodiff/kernel.js'
import { next, previous } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import type { LogScales } from './conformal.js'
import type { Patch } from './patch.js'
import { atCorners, fitOf, onVertices, sidesOf, slopesOf, type Triangles } from './triangles.js'

const harmonicPulls = /* @__PURE__ */ differentiableKernel('flatten', [3, 6], (shape, corners) =>
  fitOf(shape, slopesOf(shape, sidesOf(corners)), [0, 0], 1).slice(1),
)

const indices = (list: readonly number[]): Tensor => wrap(new Int32Array(list))
const column = (x: Tensor): Tensor => T.reshape(x, [-1, 1])

/** [sides, 2]: where each side of the outer loops starts. The gap that a loop would leave is shared among its sides by length. */
const closedUp = ({ rims }: Patch, lengths: Tensor, angles: Tensor): Tensor => {
  const parts = indices(rims.flatMap((rim, part) => rim.map(() => part)))
  const headings = T.cumsum(T.sub(Math.PI, angles))
  const sides = T.mul(T.stack([T.cos(headings), T.sin(headings)], 1), lengths)
  const [gaps, perimeters] = [sides, lengths].map((x) => sumByIndex(x, parts, rims.length))
  const closed = T.sub(sides, T.mul(take(T.div(gaps, perimeters), parts), lengths))
  return T.sub(T.cumsum(closed, 0), closed)
}

/** [vertices, 2], from the vertices in space. */
export const boundaryFirst = (
  patch: Patch,
  triangles: Triangles,
  { solve, u }: LogScales,
  vertices: Tensor,
): Tensor => {
  const [{ corners, twins, vertexCount }, sides] = [patch, patch.rims.flat()]
  // The corners round the start of each side, and the two spokes that each has, from that vertex to a neighbour.
  const [fans, owners] = [[] as number[], [] as number[]]
  sides.forEach((side, i) => {
    for (let h = side; h >= 0; h = twins[previous(h)]) owners[fans.push(h) - 1] = i
  })
  const [hubs, tips] = [
    indices([...owners, ...owners]),
    indices([...fans.map(next), ...fans.map(previous)].map((h) => corners[h])),
  ]
  const ofCorners = (table: Tensor, list: number[]): Tensor => take(T.reshape(table, [-1]), indices(list))
  const spokes = ofCorners(triangles.weights, [...fans, ...fans.map(previous)])

  const angles = T.add(
    sumByIndex(ofCorners(triangles.angles, fans), indices(owners), sides.length),
    sumByIndex(T.mul(spokes, take(T.reshape(u, [-1]), tips)), hubs, sides.length),
  )
  const [from, to] = [sides, sides.map(next)].map((ends) => indices(ends.map((h) => corners[h])))
  const rim = closedUp(patch, column(T.norm(T.sub(take(vertices, to), take(vertices, from)))), angles)
  const pulls = sumByIndex(T.mul(column(spokes), take(rim, hubs)), tips, vertexCount)
  let flat = T.add(sumByIndex(rim, from, vertexCount), solve(triangles.weights, pulls))
  for (let pass = 1; pass < triangles.passes; pass++) {
    const [missed] = harmonicPulls(triangles.shapes, atCorners(flat, triangles.corners))
    flat = T.add(flat, solve(triangles.weights, onVertices(missed, triangles.corners, vertexCount)))
  }
  return flat
}
