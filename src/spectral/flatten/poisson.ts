// Poisson's equation on the triangles, with a weight for each half-edge, and with some nodes held at zero.
import { primitive } from '../../autodiff/index.js'
import { analyse, cholesky, substitute, type Analysis, type Factor } from '../../linalg/sparse/cholesky.js'
import { minimumDegree } from '../../linalg/sparse/minimum-degree.js'
import { filled, layoutOf, slotCount, type Layout } from '../../linalg/sparse/symmetric.js'
import { next } from '../../mesh/mesh.js'
import type { Values } from '../../tensor/backend.js'
import * as T from '../../tensor/index.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'

/** All that follows from which node is at each corner. */
export interface Graph {
  readonly size: number
  readonly nodes: Int32Array
  /** The edge of each half-edge, and the two nodes of each edge. */
  readonly edges: Int32Array
  readonly ends: Int32Array
  readonly layout: Layout
  readonly analysis: Analysis
}

export const graphOf = (nodes: Int32Array, twins: Int32Array, size: number): Graph => {
  const [edges, all] = [new Int32Array(nodes.length), new Int32Array(2 * nodes.length)]
  let count = 0
  for (let h = 0; h < nodes.length; h++) {
    const isNew = twins[h] < 0 || twins[h] > h
    edges[h] = isNew ? count / 2 : edges[twins[h]]
    if (!isNew) continue
    all[count++] = nodes[h]
    all[count++] = nodes[next(h)]
  }
  const ends = all.subarray(0, count)
  const layout = layoutOf(size, ends)
  return { size, nodes, edges, ends, layout, analysis: analyse(layout, minimumDegree(layout)) }
}

/** The rows of held and of unused nodes are those of the identity, so that any nodes can be held with one analysis. */
const factorOf = (graph: Graph, isHeld: Uint8Array, weights: Values): Factor => {
  const { size, edges, ends, layout, analysis } = graph
  const [{ slots }, values] = [layout, new Float64Array(slotCount(layout))]
  for (let h = 0; h < edges.length; h++) {
    const end = 2 * edges[h]
    const from = ends[end],
      to = ends[end + 1]
    if (from === to) continue
    values[from] += weights[h]
    values[to] += weights[h]
    if (!isHeld[from] && !isHeld[to]) values[slots[end + 1]] = values[slots[end]] -= weights[h]
  }
  for (let node = 0; node < size; node++) if (isHeld[node] || values[node] === 0) values[node] = 1
  return cholesky(filled(layout, values), analysis)
}

/** From [faces, 3] weights and [faces, 3 c] loads on the corners, to [nodes, c] values. */
export type Poisson = (weights: Tensor, loads: Tensor) => Tensor

/** A solver with every derivative. It keeps its latest factor for as long as the weights stay the same. */
export const poissonOn = (graph: Graph, held: readonly number[]): Poisson => {
  const { size, nodes, edges, ends } = graph
  const isHeld = new Uint8Array(size)
  for (const node of held) isHeld[node] = 1
  let latest: { weights: Values; factor: Factor } | undefined

  const solve: (weights: Tensor, right: Tensor) => Tensor = primitive({
    name: 'flatten',
    twice: true,
    forward: (given: Tensor, right: Tensor) => {
      const [weights, x, width] = [valuesOf(given), valuesOf(right).slice(), right.shape[1]]
      if (!latest?.weights.every((weight, h) => weight === weights[h]))
        latest = { weights, factor: factorOf(graph, isHeld, weights) }
      for (const node of held) x.fill(0, width * node, width * (node + 1))
      substitute(latest.factor, x, x)
      return wrap(x, right.shape)
    },
    backward: (g, { args: [weights], output }) => {
      const back = solve(weights, g)
      const [from, to] = [0, 1].map((end) =>
        wrap(
          edges.map((edge) => ends[2 * edge + end]),
          weights.shape,
        ),
      )
      const along = (x: Tensor): Tensor => T.sub(take(x, to), take(x, from))
      return [T.neg(T.dot(along(back), along(output))), back]
    },
  })
  const corners = wrap(nodes)
  return (weights, loads) => solve(weights, sumByIndex(T.reshape(loads, [nodes.length, -1]), corners, size))
}
