// Only the radii change in training, so the rays are traced once, and kept as the edges that they cross.
import { faceSizes } from '../../../mesh/measure.js'
import { cached } from '../../../tensor/cached.js'
import * as T from '../../../tensor/index.js'
import { valuesOf } from '../../../tensor/tensor.js'
import { gather } from '../../points/operations.js'
import type { Points } from '../../points/points.js'
import { Code } from '../../tracer/constants.js'
import { pathPointsOf } from '../../tracer/paths.js'
import type { Patches } from '../patches.js'

export interface Stops {
  /** Every distance up to this one lies between two stops, or beyond a boundary. */
  readonly reach: number
  readonly starts: Int32Array
  /** Four words a stop, as `assembly/patch.ts` reads them. */
  readonly words: Int32Array
}

const stopsAlong = (points: Points, directions: T.Tensor, reach: number): Stops => {
  const { mesh, faceIndices: faces, weights, count } = points
  // No side is longer than half of its face's perimeter, so each ray crosses an edge beyond the reach.
  const beyond = reach + 1.5 * faceSizes(mesh).reduce((a, b) => Math.max(a, b))
  const paths = pathPointsOf(
    { mesh, faces, weights, vectors: T.mul(directions, beyond), dtype: 'f64' },
    { slides: false, maxSteps: 1_000_000 },
  )
  const codes = valuesOf(paths.codes)
  const [starts, words] = [new Int32Array(count + 1), new Int32Array(paths.points.length)]
  const reals = new Float32Array(words.buffer)
  const { points: path, starts: firsts } = paths
  const { faces: corners, positions } = mesh
  for (let ray = 0, end = 0; ray < count; starts[++ray] = end / 4) {
    const first = 4 * firsts[ray],
      last = 4 * firsts[ray + 1] - 4
    for (
      let at = first, distance = 0, x = 0, y = 0, z = 0;
      at <= last && distance <= reach;
      at += 4, end += 4
    ) {
      if (at === last && at > first + 4 && codes[ray] === Code.Done) break
      // The edge is the one opposite the corner of least weight.
      const from =
          path[at] <= path[at + 1] && path[at] <= path[at + 2] ? 1 : path[at + 1] <= path[at + 2] ? 2 : 0,
        to = from === 2 ? 0 : from + 1,
        face = 3 * path[at + 3]
      const a = corners[face + from],
        b = corners[face + to],
        fraction = path[at + to]
      const dx = (1 - fraction) * positions[3 * a] + fraction * positions[3 * b] - x,
        dy = (1 - fraction) * positions[3 * a + 1] + fraction * positions[3 * b + 1] - y,
        dz = (1 - fraction) * positions[3 * a + 2] + fraction * positions[3 * b + 2] - z
      x += dx
      y += dy
      z += dz
      reals[end] = distance += at > first ? Math.sqrt(dx * dx + dy * dy + dz * dz) : 0
      reals[end + 1] = fraction
      words[end + 2] = a
      words[end + 3] = b
    }
  }
  return { reach, starts, words: words.subarray(0, 4 * starts[count]) }
}

/** Whole paths take several times the room of their stops, so only this many are held at once. */
const BATCH = 8192

const traced = ({ starts: points, directions }: Patches, reach: number): Stops => {
  const batches = Array.from({ length: Math.ceil(points.count / BATCH) }, (_, i) => {
    const rows = T.arange(i * BATCH, Math.min((i + 1) * BATCH, points.count))
    return stopsAlong(gather(points, rows), T.gather(directions, rows), reach)
  })
  const starts = new Int32Array(points.count + 1)
  const words = new Int32Array(batches.reduce((sum, batch) => sum + batch.words.length, 0))
  batches.forEach((batch, i) => {
    const first = starts[i * BATCH]
    starts.set(
      batch.starts.map((start) => first + start),
      i * BATCH,
    )
    words.set(batch.words, 4 * first)
  })
  return { reach, starts, words }
}

const kept = cached<Patches, { stops?: Stops }>(() => ({}))

/** Rays that prove too short get room to grow, so that they are seldom traced again. */
const SPARE = 1.25

export const stopsOf = (rays: Patches, reach: number): Stops => {
  const known = kept(rays)
  if (known.stops && known.stops.reach >= reach) return known.stops
  return (known.stops = traced(rays, Math.max(known.stops ? SPARE * reach : reach, rays.reach)))
}
