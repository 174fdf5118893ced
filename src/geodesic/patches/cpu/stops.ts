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
  const [reals, place] = [new Float32Array(words.buffer), new Float64Array(3)]
  for (let ray = 0, end = 0; ray < count; starts[++ray] = end / 4) {
    const [first, last] = [paths.starts[ray], paths.starts[ray + 1] - 1]
    for (let point = first, distance = 0; point <= last && distance <= reach; point++, end += 4) {
      if (point === last && point > first + 1 && codes[ray] === Code.Done) break
      const shares = paths.points.subarray(4 * point, 4 * point + 3),
        face = paths.points[4 * point + 3]
      const off = shares[0] <= Math.min(shares[1], shares[2]) ? 0 : shares[1] <= shares[2] ? 1 : 2
      const a = mesh.faces[3 * face + ((off + 1) % 3)],
        b = mesh.faces[3 * face + ((off + 2) % 3)],
        fraction = shares[(off + 2) % 3]
      let squared = 0
      for (let axis = 0; axis < 3; axis++) {
        const value = (1 - fraction) * mesh.positions[3 * a + axis] + fraction * mesh.positions[3 * b + axis]
        squared += (value - place[axis]) ** 2
        place[axis] = value
      }
      reals[end] = distance += point > first ? Math.sqrt(squared) : 0
      reals[end + 1] = fraction
      words[end + 2] = a
      words[end + 3] = b
    }
  }
  return { reach, starts, words: words.slice(0, 4 * starts[count]) }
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

/** Room to grow, so that the rays are seldom traced again. */
const SPARE = 1.5

export const stopsOf = (rays: Patches, reach: number): Stops => {
  const known = kept(rays)
  return known.stops && known.stops.reach >= reach ? known.stops : (known.stops = traced(rays, SPARE * reach))
}
