// Poisson's equation on the triangles, with a weight for each half-edge, and with some nodes held at zero.
import { primitive } from '../../autodiff/index.js'
import { analyse, cholesky, substitute, type Analysis, type Factor } from '../../linalg/sparse/cholesky.js'
import { minimumDegree } from '../../linalg/sparse/minimum-degree.js'
import { filled, layoutOf, slotCount, type Layout } from '../../linalg/sparse/symmetric.js'
import { next } from '../../mesh/mesh.js'
import type { Values } from '../../tensor/backend.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'

/** All that follows from which node is at each corner. */
export interface Graph {
  readonly size: number
  readonly nodes: Int32Array
  readonly twins: Int32Array
  /** One half-edge of each edge, and its two nodes. */
  readonly sides: Int32Array
  readonly ends: Int32Array
  readonly layout: Layout
  readonly analysis: Analysis
}

export const graphOf = (nodes: Int32Array, twins: Int32Array, size: number): Graph => {
  const all = new Int32Array(nodes.length)
  let count = 0
  for (let h = 0; h < nodes.length; h++) if (twins[h] < h) all[count++] = h
  const sides = all.subarray(0, count),
    ends = new Int32Array(2 * count)
  for (let edge = 0; edge < count; edge++) {
    ends[2 * edge] = nodes[sides[edge]]
    ends[2 * edge + 1] = nodes[next(sides[edge])]
  }
  const layout = layoutOf(size, ends)
  return { size, nodes, twins, sides, ends, layout, analysis: analyse(layout, minimumDegree(layout)) }
}

/** The rows of held and of unused nodes are those of the identity, so that any nodes can be held with one analysis. */
const factorOf = (graph: Graph, isHeld: Uint8Array, weights: Values): Factor => {
  const { size, twins, sides, ends, layout, analysis } = graph
  const [{ slots }, values] = [layout, new Float64Array(slotCount(layout))]
  for (let end = 0; end < ends.length; end += 2) {
    const from = ends[end],
      to = ends[end + 1],
      h = sides[end >> 1]
    if (from === to) continue
    const weight = twins[h] < 0 ? weights[h] : weights[h] + weights[twins[h]]
    values[from] += weight
    values[to] += weight
    if (!isHeld[from] && !isHeld[to]) values[slots[end + 1]] = values[slots[end]] -= weight
  }
  for (let node = 0; node < size; node++) if (isHeld[node] || values[node] === 0) values[node] = 1
  return cholesky(filled(layout, values), analysis)
}

const areEqual = (a: Values, b: Values): boolean => {
  if (a !== b) for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false
  return true
}

/** From [faces, 3] weights and [nodes, c] loads, to [nodes, c] values. */
export type Poisson = (weights: Tensor, loads: Tensor) => Tensor

/** A solver with every derivative. It keeps its latest factor for as long as the weights stay the same. */
export const poissonOn = (graph: Graph, held: readonly number[]): Poisson => {
  const { size, nodes } = graph
  const isHeld = new Uint8Array(size)
  for (const node of held) isHeld[node] = 1
  let latest: { weights: Values; factor: Factor } | undefined

  const solve: Poisson = primitive({
    name: 'flatten',
    twice: true,
    forward: (given: Tensor, right: Tensor) => {
      const [weights, x, width] = [valuesOf(given), valuesOf(right).slice(), right.shape[1]]
      if (!latest || !areEqual(latest.weights, weights))
        latest = { weights, factor: factorOf(graph, isHeld, weights) }
      for (const node of held) x.fill(0, width * node, width * (node + 1))
      substitute(latest.factor, x, x)
      return wrap(x, right.shape)
    },
    backward: (g, { args: [weights], output }) => {
      const back = solve(weights, g)
      const [from, to] = [nodes, nodes.map((_, h) => nodes[next(h)])].map((end) => wrap(end, weights.shape))
      const along = (x: Tensor): Tensor => T.sub(take(x, to), take(x, from))
      return [T.neg(T.dot(along(back), along(output))), back]
    },
  })
  return solve
}
