// Saves a pair's strip in a row of words, so that its path can be found again with no search. The row has the number of portals,
// the first one, and then a bit for each of the others: whether it is on the left. A strip that does not fit is saved as empty.
import { edgeAt, job, setWord, wordAt } from '../records'
import { Place, placeOverleaf } from '../unfold'
import { enter, newStrip, portalAt, stripLength } from './strip'

const HEADER_WORDS = 2

function rowOf(pair: i32): usize {
  return job.strips + 4 * <usize>pair * <usize>job.stripWords
}

export function saveStrip(pair: i32): void {
  const row = rowOf(pair)
  memory.fill(row, 0, 4 * job.stripWords)
  if (stripLength == 0 || stripLength > 32 * (job.stripWords - HEADER_WORDS)) return
  setWord(row, 0, stripLength)
  setWord(row, 1, 3 * portalAt(0).face + portalAt(0).index)
  for (let at = 1; at < stripLength; at++) {
    const word = HEADER_WORDS + (at >> 5)
    setWord(row, word, wordAt(row, word) | (i32(portalAt(at).twin == portalAt(at - 1).previous) << at))
  }
}

/** Whether a place is in a face, once it has been moved to the other side of a one-sided part if need be. */
function isIn(place: Place, face: i32): bool {
  return place.edge.face == face || (placeOverleaf(place, place) && place.edge.face == face)
}

/** It is false if no strip between the two places was saved. */
export function restoreStrip(pair: i32, start: Place, end: Place): bool {
  const row = rowOf(pair)
  if (wordAt(row, 0) == 0) return false
  let portal = edgeAt(wordAt(row, 1) / 3, wordAt(row, 1) % 3)
  if (!isIn(start, portal.twin.face)) return false
  newStrip()
  enter(portal)
  for (let at = 1; at < wordAt(row, 0); at++) {
    portal = ((wordAt(row, HEADER_WORDS + (at >> 5)) >> at) & 1 ? portal.previous : portal.next).twin
    enter(portal)
  }
  return isIn(end, portal.face)
}
