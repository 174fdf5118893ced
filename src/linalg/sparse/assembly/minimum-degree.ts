// A fill-reducing order by approximate minimum degree (Amestoy, Davis and Duff 1996). An eliminated row becomes an element, which
// stands for the clique of its neighbours, and rows that have come to have the same neighbours merge. It suits a graph with few
// neighbours a row; one dense row would make it slow.
import { setWord, word } from './factorise'

/** A row, and later an element. */
@unmanaged
class Node {
  /** A row's list has its elements and then its neighbours. An element's has its rows. */
  list: usize
  length: i32
  elements: i32
  /** How many rows it stands for. It is zero for one that has merged or is eliminated, and negative for one beside the pivot. */
  weight: i32
  /** The weight of its neighbours, or a bound on it. It is -1 for an element that another has absorbed. */
  degree: i32
  /** An element's weight outside the pivot's, which holds if `seen` is the current stamp. */
  outside: i32
  seen: i32
  /** The list of rows with one degree, or with one hash. At the end they bound the free part of its range in the order. */
  before: i32
  after: i32
  hash: i32
  /** The row that it merged into, or the element that absorbed it, plus one. */
  parent: i32
  /** How many rows come under it in the tree of parents, with itself. */
  total: i32
  isElement: bool
}

@unmanaged
class Graph {
  starts: usize
  columns: usize
  size: i32
  /** 64 bytes a row, which start as zero. */
  nodes: usize
  /** The first row of each degree and of each hash. Both start as -1. */
  byDegree: usize
  byHash: usize
  /** Room for the elements' lists. */
  free: usize
  end: usize
  /** The rows as they leave the graph, from which the order is made. */
  gone: usize
  order: usize
  goneCount: i32
  stamp: i32
}

function nodeAt(graph: Graph, index: i32): Node {
  return changetype<Node>(graph.nodes + 64 * <usize>index)
}

function link(graph: Graph, index: i32): void {
  const node = nodeAt(graph, index)
  node.before = -1
  node.after = word(graph.byDegree, node.degree)
  if (node.after >= 0) nodeAt(graph, node.after).before = index
  setWord(graph.byDegree, node.degree, index)
}

function unlink(graph: Graph, node: Node): void {
  if (node.after >= 0) nodeAt(graph, node.after).before = node.before
  if (node.before >= 0) nodeAt(graph, node.before).after = node.after
  else setWord(graph.byDegree, node.degree, node.after)
}

function retire(graph: Graph, index: i32, parent: i32): void {
  const node = nodeAt(graph, index)
  node.parent = parent + 1
  node.degree = -1
  setWord(graph.gone, graph.goneCount++, index)
}

/** Appends the living rows of a list to the new element at `graph.free`, and returns their weight. */
function collect(graph: Graph, list: usize, from: i32, to: i32): i32 {
  let weight = 0
  for (let at = from; at < to; at++) {
    const node = nodeAt(graph, word(list, at))
    if (node.weight <= 0) continue
    weight += node.weight
    node.weight = -node.weight
    unlink(graph, node)
    store<i32>(graph.free, word(list, at))
    graph.free += 4
  }
  return weight
}

/** Makes the pivot an element, which absorbs those that it was in. */
function eliminate(graph: Graph, index: i32): void {
  const pivot = nodeAt(graph, index),
    list = graph.free
  unlink(graph, pivot)
  pivot.weight = 0
  pivot.isElement = true
  pivot.degree = collect(graph, pivot.list, pivot.elements, pivot.length)
  for (let at = 0; at < pivot.elements; at++) {
    const element = nodeAt(graph, word(pivot.list, at))
    pivot.degree += collect(graph, element.list, 0, element.length)
    retire(graph, word(pivot.list, at), index)
  }
  pivot.list = list
  pivot.length = <i32>((graph.free - list) / 4)
  graph.stamp++
  for (let i = 0; i < pivot.length; i++) {
    const node = nodeAt(graph, word(list, i))
    for (let at = 0; at < node.elements; at++) {
      const element = nodeAt(graph, word(node.list, at))
      element.outside = (element.seen == graph.stamp ? element.outside : element.degree) + node.weight
      element.seen = graph.stamp
    }
  }
}

/** Drops from a row's list what the pivot now covers, adds the pivot, and bounds the row's degree outside it. */
function prune(graph: Graph, index: i32, pivot: i32): void {
  const node = nodeAt(graph, index),
    list = node.list
  let kept = 0,
    degree = 0,
    hash: u32 = 0
  const elements = node.elements
  node.elements = 0
  for (let at = 0; at < node.length; at++) {
    const other = word(list, at),
      near = nodeAt(graph, other)
    if (at < elements ? near.degree < 0 : near.weight <= 0) continue
    degree += at < elements ? near.outside : near.weight
    hash += other
    setWord(list, kept++, other)
    if (at < elements) node.elements = kept
  }
  // The pivot was a neighbour, or absorbed one of the elements, so there is room.
  setWord(list, kept, word(list, node.elements))
  setWord(list, node.elements++, pivot)
  node.length = kept + 1
  node.degree = min(node.degree, degree)
  node.hash = hash % <u32>graph.size
  node.after = word(graph.byHash, node.hash)
  setWord(graph.byHash, node.hash, index)
}

/** Merges the rows of one hash that have the same lists. */
function mergeAlike(graph: Graph, hash: i32): void {
  for (let first = word(graph.byHash, hash); first >= 0; first = nodeAt(graph, first).after) {
    const node = nodeAt(graph, first)
    if (node.weight == 0 || node.after < 0) continue
    graph.stamp++
    for (let at = 0; at < node.length; at++) nodeAt(graph, word(node.list, at)).seen = graph.stamp
    for (let second = node.after; second >= 0; second = nodeAt(graph, second).after) {
      const other = nodeAt(graph, second)
      let isSame = other.weight != 0 && other.length == node.length
      for (let at = 0; isSame && at < other.length; at++)
        isSame = nodeAt(graph, word(other.list, at)).seen == graph.stamp
      if (!isSame) continue
      node.weight += other.weight
      other.weight = 0
      retire(graph, second, first)
    }
  }
  setWord(graph.byHash, hash, -1)
}

/** Puts each element's rows just after those of the elements that it absorbed, so that columns which work together lie together. */
function writeOrder(graph: Graph): void {
  for (let i = 0; i < graph.size; i++) {
    const node = nodeAt(graph, word(graph.gone, i))
    node.total++
    if (node.parent > 0) nodeAt(graph, node.parent - 1).total += node.total
  }
  // Each node has a range of the order. Absorbed elements fill it from its start, and the node and its merged rows from its end.
  for (let i = graph.size - 1, filled = 0; i >= 0; i--) {
    const node = nodeAt(graph, word(graph.gone, i))
    if (node.parent == 0) node.before = (filled += node.total) - node.total
    else {
      const parent = nodeAt(graph, node.parent - 1)
      node.before = node.isElement ? (parent.before += node.total) - node.total : (parent.after -= node.total)
    }
    node.after = node.before + node.total - 1
    setWord(graph.order, node.after, word(graph.gone, i))
  }
}

/** Returns false if the elements' lists need more room. It overwrites `columns`. */
export function minimumDegree(graph: Graph): bool {
  for (let index = 0; index < graph.size; index++) {
    const node = nodeAt(graph, index)
    node.list = graph.columns + 4 * <usize>word(graph.starts, index)
    node.degree = node.length = word(graph.starts, index + 1) - word(graph.starts, index)
    node.weight = 1
    link(graph, index)
  }
  for (let least = 0, left = graph.size; left > 0;) {
    while (word(graph.byDegree, least) < 0) least++
    const index = word(graph.byDegree, least),
      pivot = nodeAt(graph, index)
    if (graph.free + 4 * <usize>left > graph.end) return false
    left -= pivot.weight
    eliminate(graph, index)
    if (pivot.length == 0) retire(graph, index, -1)
    for (let at = 0; at < pivot.length; at++) prune(graph, word(pivot.list, at), index)
    for (let at = 0; at < pivot.length; at++) mergeAlike(graph, nodeAt(graph, word(pivot.list, at)).hash)
    for (let at = 0; at < pivot.length; at++) {
      const node = nodeAt(graph, word(pivot.list, at))
      if (node.weight == 0) continue
      node.weight = -node.weight
      node.degree = min(node.degree + pivot.degree, left) - node.weight
      least = min(least, node.degree)
      link(graph, word(pivot.list, at))
    }
  }
  writeOrder(graph)
  return true
}
