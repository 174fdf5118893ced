// Fast marching. Vertices are queued by an estimate from the faces round them, and `look-back.ts` settles each in its turn.
// Past an obtuse corner a vertex may be reached again by a shorter way, and is then passed again.
import { Edge, vertexAt } from '../../../shortest/cpu/assembly/records'
import { push } from '../../../shortest/cpu/assembly/search/queue'
import { unfoldAt, locateCorner, px, py, Unfolding } from '../../../shortest/cpu/assembly/unfold'
import { local, Local } from '../../../shortest/cpu/assembly/workspace'
import { centreDepth, centreX, fitCircle, timeAcross } from './crossing'
import { hasSpeeds, nodeAt, slownessOf } from './job'
import { keepLeg, nextLeg } from './legs'
import { lookBack } from './look-back'
import { findFoot, footX, footY, listSource, Source } from './sources'

/** Smaller gains are not worth passing on. */
const GAIN = 1 - 1e-10

function offer(corner: Edge, key: f64): void {
  const node = nodeAt(corner.vertex)
  if (!(key < GAIN * node.key)) return
  node.key = key
  node.corner = corner
  push(key, corner.vertex)
}

/** Queues the corners of a source's face. */
export function startFront(source: Source): void {
  const flat = local<Unfolding>(Local.Flat)
  listSource(source)
  unfoldAt(source, flat)
  for (let corner = source.edge, k = 0; k < 3; k++, corner = corner.next) {
    locateCorner(flat, corner)
    const x = px,
      y = py
    findFoot(flat, source, x, y)
    offer(corner, slownessOf(corner) * sqrt((footX - x) * (footX - x) + (footY - y) * (footY - y)))
  }
}

/** The estimate at the corner opposite an edge, from the values at the edge's ends. */
function estimateAcross(edge: Edge, a: f64, b: f64): f64 {
  const length = edge.length,
    side = edge.previous.length
  const x = side * edge.cos,
    height = side * edge.sin
  if (hasSpeeds) return edge.isBoundary ? Infinity : timeAcross(edge, a, b, x, height)
  fitCircle(length, a, b)
  const rise = centreDepth + height,
    crossing = centreX * height + x * centreDepth
  const estimate = sqrt((x - centreX) * (x - centreX) + rise * rise)
  return select(estimate, Infinity, i32(crossing >= 0) & i32(crossing <= length * rise))
}

/** Offers `corner` the better of the edge from the vertex that was passed, and the crossing of the edge opposite. */
function reach(corner: Edge, value: f64, byEdge: f64, a: f64, b: f64): void {
  // Only an obtuse corner can be nearer than an end of the edge through which it is seen.
  if (nodeAt(corner.vertex).key <= value && corner.cos >= 0) return
  offer(corner, a + b < Infinity ? min(byEdge, estimateAcross(corner.next, a, b)) : byEdge)
}

/** Settles a vertex that has come out of the queue, and passes its value on. It is false if that was done before. */
export function passVertex(vertex: i32): bool {
  const node = nodeAt(vertex),
    first = node.corner
  if (!changetype<usize>(first)) return false
  node.corner = changetype<Edge>(0)
  const own = vertexAt(vertex),
    value = lookBack(first, own)
  if (!(value < node.value)) return false
  nextLeg().vertex = vertex
  node.leg = keepLeg()
  node.value = value
  node.key = min(node.key, value)

  const start = own.spoke
  let corner = start
  do {
    const right = corner.next,
      left = corner.previous,
      slowness = slownessOf(corner)
    reach(right, value, value + slowness * corner.length, nodeAt(left.vertex).value, value)
    reach(left, value, value + slowness * left.length, value, nodeAt(right.vertex).value)
    corner = left.twin
  } while (changetype<usize>(corner) && corner != start)
  return true
}
