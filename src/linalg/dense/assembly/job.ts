/** One stage of the work on a batch, as `../stages.ts` writes it. The address and the bytes per item of each array follow it. */
@unmanaged
export class Job {
  stage: i32
  /** Each item's work is cut into `parts`. There are `units` of those in all, and a task takes `share` of them. */
  parts: usize
  units: usize
  share: usize
  /** The stage's own numbers. Most often they bound ranges of columns. */
  first: usize
  middle: usize
  end: usize
  /** Set by any task that writes to `faults`, which has a word for each item. */
  hasFailed: i32
  faults: usize
  /** Each thread's own space. */
  room: usize
  roomBytes: usize
  n: usize
  m: usize
  elementBytes: usize
  tolerance: f64

  at(array: usize, item: usize): usize {
    const entry = changetype<usize>(this) + offsetof<Job>() + 8 * array
    return load<usize>(entry) + item * load<usize>(entry, 4)
  }
}
