// Poisson's equation on the triangles, with a weight for each half-edge, and with some nodes held at zero.
import { primitive } from '../../autodiff/index.js'
import { analyse, cholesky, substitute, type Factor } from '../../linalg/sparse/cholesky.js'
import { minimumDegree } from '../../linalg/sparse/minimum-degree.js'
import { filled, layoutOf, slotCount } from '../../linalg/sparse/symmetric.js'
import { next } from '../../mesh/mesh.js'
import type { Values } from '../../tensor/backend.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'

/** The node at each corner, of `size` in all, and the half-edge across each half-edge. */
export interface Graph {
  readonly nodes: Int32Array
  readonly twins: Int32Array
  readonly size: number
}

/**
 * Writes the two nodes of each edge, and returns how many it wrote. An edge at a held node only adds to the diagonal, and is left
 * out so that the factor is smaller.
 */
const writeLinks = ({ nodes, twins }: Graph, isHeld: Uint8Array, ends: Int32Array): number => {
  let count = 0
  for (let h = 0; h < nodes.length; h++) {
    if (twins[h] > h || isHeld[nodes[h]] || isHeld[nodes[next(h)]]) continue
    ends[count++] = nodes[h]
    ends[count++] = nodes[next(h)]
  }
  return count
}

/** Adds each edge's weight to its slots, which are in the order of `writeLinks`. */
const addWeights = (
  { nodes, twins }: Graph,
  isHeld: Uint8Array,
  slots: Int32Array,
  weights: Values,
  values: Float64Array,
): void => {
  for (let h = 0, end = 0; h < nodes.length; h++) {
    if (twins[h] > h) continue
    const from = nodes[h],
      to = nodes[next(h)]
    const weight = from === to ? 0 : twins[h] < 0 ? weights[h] : weights[h] + weights[twins[h]]
    values[from] += weight
    values[to] += weight
    if (isHeld[from] || isHeld[to]) continue
    values[slots[end++]] -= weight
    values[slots[end++]] -= weight
  }
}

/** From the weights to the factor. The rows of held and of unused nodes are those of the identity. */
const factoriser = (graph: Graph, held: readonly number[]): ((weights: Values) => Factor) => {
  const [isHeld, ends] = [new Uint8Array(graph.size), new Int32Array(2 * graph.nodes.length)]
  for (const node of held) isHeld[node] = 1
  const layout = layoutOf(graph.size, ends.subarray(0, writeLinks(graph, isHeld, ends)))
  const analysis = analyse(layout, minimumDegree(layout))
  return (weights) => {
    const values = new Float64Array(slotCount(layout))
    addWeights(graph, isHeld, layout.slots, weights, values)
    for (let node = 0; node < graph.size; node++) if (isHeld[node] || values[node] === 0) values[node] = 1
    return cholesky(filled(layout, values), analysis)
  }
}

const areEqual = (a: Values, b: Values): boolean => {
  if (a !== b) for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false
  return true
}

/** From [faces, 3] weights and [nodes, c] loads, to [nodes, c] values. */
export type Poisson = (weights: Tensor, loads: Tensor) => Tensor

/** A solver with every derivative. It keeps its latest factor for as long as the weights stay the same. */
export const poissonOn = (graph: Graph, held: readonly number[]): Poisson => {
  const [{ nodes }, factorOf] = [graph, factoriser(graph, held)]
  let latest: { weights: Values; factor: Factor } | undefined

  const solve: Poisson = primitive({
    name: 'flatten',
    twice: true,
    forward: (given: Tensor, right: Tensor) => {
      const [weights, x, width] = [valuesOf(given), valuesOf(right).slice(), right.shape[1]]
      if (!latest || !areEqual(latest.weights, weights)) latest = { weights, factor: factorOf(weights) }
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
