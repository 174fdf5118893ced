// Writes all that the job wants to know about a pair.
import { Column, StopColumn } from '../constants'
import { storeFrames } from './path/directions'
import { tighten } from './path/funnel'
import { storeSlopes } from './path/jacobi'
import { pullPath } from './path/pull'
import { givenAt, Given, job, realAt, setReal, setWord, wordAt } from './records'
import { cutIntoSegments, storeCrossings, storeStop } from './path/segments'
import { saveStrip } from './path/saved'
import { newStrip } from './path/strip'
import { Place, placeGiven } from './unfold'
import { local, Local } from './workspace'

function rowOf(pair: i32): usize {
  return job.results + 8 * <usize>pair * <usize>job.width
}

function stopRowOf(stop: i32): usize {
  return job.stops + 8 * <usize>stop * StopColumn.All
}

export function wantsMoreThanLength(): bool {
  return job.width > Column.Directions || job.pathSizes != 0 || job.loads != 0
}

/** The pair's tight path, which ends at `end`, must be in the pieces unless only the length is wanted. */
export function storeResults(pair: i32, length: f64, end: Place): void {
  if (job.loads) {
    if (length > 0 && length < Infinity) pullPath(pair, end)
    return
  }
  const row = rowOf(pair)
  setReal(row, Column.length, length)
  if (job.strips && !job.areKnown) saveStrip(pair)
  if (job.width > Column.Directions) storeFrames(row)
  if (job.width < Column.All && !job.pathSizes) return
  cutIntoSegments(end)
  if (job.pathSizes) {
    const start = wordAt(job.pathStarts, pair)
    const points = job.pathPoints + <usize>start * offsetof<Given>()
    setWord(job.pathSizes, pair, storeCrossings(points, wordAt(job.pathStarts, pair + 1) - start))
  }
  if (job.width < Column.All) return
  storeSlopes(row)
  for (let stop = pair * job.stopsPerPair; stop < (pair + 1) * job.stopsPerPair; stop++)
    storeStop(length < Infinity ? realAt(job.fractions, stop) : 0, stopRowOf(stop))
}

/** A pair with no path is described as one that stays at its start, and has no frame at its end. */
export function storeUnreached(pair: i32): void {
  const start = local<Place>(Local.End)
  if (wantsMoreThanLength()) {
    placeGiven(givenAt(pair, 0), start)
    newStrip()
    tighten(start, start)
  }
  storeResults(pair, Infinity, start)
  if (job.width > Column.Directions) memory.fill(rowOf(pair) + 8 * Column.endAlong, 0, 24)
  if (job.width > Column.Frames)
    memory.fill(rowOf(pair) + 8 * Column.endNormal, 0, 8 * (job.width - Column.endNormal))
}
