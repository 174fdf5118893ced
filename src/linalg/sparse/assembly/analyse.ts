// The rows of each column of L. They are the matrix's own, and those of the column's children: the earlier columns whose first
// row it is. A column that adds nothing to the rows of the one before shares the end of its list.
import { Job, setWord, wait, word } from './factorise'
import { Factor, rowsOf } from './substitute'

/** The ascending list of the column in hand. Its rows are marked with `stamp`. */
let first: usize = 0
let length = 0
let stamp = 0

/** Adds `count` ascending rows to the list. If any is new, the list is written at `own`, where no other column sees it. */
function merge(marks: usize, rows: usize, count: i32, own: usize): void {
  let total = length
  for (let i = 0; i < count; i++) {
    total += i32(word(marks, word(rows, i)) != stamp)
    setWord(marks, word(rows, i), stamp)
  }
  if (total == length) return
  for (let at = total, left = length; at > (first == own ? left : 0);) {
    const old = left > 0 ? word(first, left - 1) : -1,
      added = count > 0 ? word(rows, count - 1) : -1
    setWord(own, --at, max(old, added))
    left -= i32(old >= added)
    count -= i32(added >= old)
  }
  first = own
  length = total
}

/**
 * Fills the factor's `starts`, `ends` and `rows`. It returns the number of entries, and stops once that is over `most`. It returns -1 if
 * `rows` needs more `room`.
 */
export function findRows(job: Job, factor: Factor, room: i32, most: i32): i32 {
  const size = <i32>factor.size
  for (let k = 0; k < size; k++) setWord(job.places, word(job.order, k), k)
  let entries = (length = 0)
  for (let k = 0, used = 0; k < size && entries <= most; k++) {
    if (used + size > room) return -1
    const row = word(job.order, k),
      own = factor.rows + 4 * <usize>used
    // If the column before is a child, its list is already in hand. Other children wait in `job.waiting`.
    if (length > 0 && word(first, 0) == k) length--
    else {
      length = 0
      stamp = k
    }
    first = own - 4 * <usize>length
    for (let at = word(job.starts, row); at < word(job.starts, row + 1); at++) {
      const place = job.places + 4 * <usize>word(job.columns, at)
      if (word(place, 0) > k) merge(job.marks, place, 1, own)
    }
    for (let child = word(job.waiting, k); child >= 0; child = word(job.links, child)) {
      const count = word(factor.starts, child + 1) - word(factor.starts, child) - 1
      merge(job.marks, rowsOf(factor, child, count), count, own)
    }
    setWord(factor.ends, k, first == own ? (used += length) : used)
    setWord(factor.starts, k + 1, (entries += length))
    if (length > 1 && word(first, 0) > k + 1) wait(job, factor, k, length)
  }
  return entries
}
