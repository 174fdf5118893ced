// A fill-reducing order. Each piece of the graph is cut along one level of a breadth-first search, and the
// cut is numbered after the two sides.
import type { Structure } from './symmetric.js'

const SMALLEST_CUT_PIECE = 4
/** Each search starts where the one before ended, or at the best cut, which sends it off crosswise. */
const SEARCHES = 3

/** Appends the rows reached from `seed` to the queue at `from`, and returns where each level ends. */
const searched = (
  starts: Int32Array,
  columns: Int32Array,
  isOpen: Uint8Array,
  queue: Int32Array,
  seed: number,
  from: number,
): number[] => {
  const ends = [from]
  let end = from
  isOpen[(queue[end++] = seed)] = 0
  for (let head = from; head < end;) {
    ends.push(end)
    for (const last = end; head < last; head++) {
      const row = queue[head]
      // No branch could predict which neighbours are new, so each is written, and kept only if it is.
      for (let at = starts[row], stop = starts[row + 1]; at < stop; at++) {
        const other = columns[at]
        queue[end] = other
        end += isOpen[other]
        isOpen[other] = 0
      }
    }
  }
  return ends
}

/** The rows, in the order in which to eliminate them. */
export const nestedDissection = ({ starts, columns }: Structure): Int32Array => {
  const size = starts.length - 1
  const order = new Int32Array(size).map((_, row) => row)
  const [queue, best] = [new Int32Array(size + 1), new Int32Array(size)]
  /** The rows that a search may still enter. */
  const isOpen = new Uint8Array(size)

  const search = (seed: number, from: number): number[] =>
    searched(starts, columns, isOpen, queue, seed, from)
  const open = (from: number, to: number): void => {
    for (let at = from; at < to; at++) isOpen[order[at]] = 1
  }

  const pieces: [from: number, to: number][] = []
  const addConnectedPieces = (from: number, to: number): void => {
    open(from, to)
    for (let at = from, end = from; at < to; at++)
      if (isOpen[order[at]]) pieces.push([end, (end = search(order[at], end).pop() as number)])
    order.set(queue.subarray(from, to), from)
  }

  addConnectedPieces(0, size)
  for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
    const [from, to] = piece
    if (to - from < SMALLEST_CUT_PIECE) continue
    let [lowest, cutStart, cutEnd] = [Infinity, 0, 0]
    for (let attempt = 0, seed = order[to - 1]; attempt < SEARCHES; attempt++) {
      open(from, to)
      const ends = search(seed, from)
      const before = lowest
      for (let level = 1; level + 2 < ends.length; level++) {
        const score = (ends[level + 1] - ends[level]) / ((ends[level] - from) * (to - ends[level + 1]))
        if (score < lowest) [lowest, cutStart, cutEnd] = [score, ends[level], ends[level + 1]]
      }
      if (lowest < before) best.set(queue.subarray(from, to), from)
      seed = attempt === 0 || lowest === Infinity ? queue[to - 1] : best[cutStart]
    }
    if (lowest === Infinity) continue
    const rest = to - (cutEnd - cutStart)
    order.set(best.subarray(from, cutStart), from)
    order.set(best.subarray(cutEnd, to), cutStart)
    order.set(best.subarray(cutStart, cutEnd), rest)
    addConnectedPieces(from, rest)
  }
  return order
}
