// The exact search, for sources that are added in rounds. The vertices keep their distances between rounds, so the windows of a new source
// are pruned wherever an earlier source is nearer.
import { followEvents, shineFromStart } from './exact'
import { setMissing } from './goals'
import { noted, noteWedge, openWedges, startNoting, stopNoting } from './wedges'
import { startWindows } from './windows'
import { Given, Job } from '../records'
import { Place, placeGiven, placeOverleaf, unfoldAt, Unfolding } from '../unfold'
import { distances, isFull, keepDistances, local, Local, openWorkspace } from '../workspace'

/** Gives the address of the vertices' distances. The other arguments are those of `openWedges`. */
export function openSources(job: Job, rows: usize, bases: usize, floor: f64, sizes: f64): usize {
  openWorkspace(job, 0)
  openWedges(rows, bases, floor, sizes)
  return distances
}

function shine(start: Place): void {
  const flat = local<Unfolding>(Local.Flat)
  unfoldAt(start, flat)
  // A wedge with no sides sees all of the face.
  noteWedge(flat, 0, 0, 0, 0, 0)
  shineFromStart(start)
}

/** Begins a round of sources, whose windows go as far as `limit`. */
export function startSources(limit: f64): void {
  startNoting()
  startWindows(limit, Infinity)
  setMissing(1)
}

export function addSource(source: Given): void {
  const start = local<Place>(Local.Start),
    overleaf = local<Place>(Local.First)
  placeGiven(source, start)
  shine(start)
  if (placeOverleaf(start, overleaf)) shine(overleaf)
}

/** Ends the round. It gives the number of wedges that were noted, or -1 if there was no room. */
export function followSources(): i32 {
  followEvents()
  stopNoting()
  keepDistances()
  return isFull ? -1 : noted
}
