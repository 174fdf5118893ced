// A convolution is done a vertex at a time, in f32, so that its patches never leave the cache.

@unmanaged
export class Job {
  /** For each ray, and one more, the number of its first stop. Every ray has two stops at least. */
  starts: usize
  stops: usize
  /** [rings, groups] distances along the rays. */
  distances: usize
  features: usize
  /** Forward: [angles, rings, inputs, outputs]. Backward: [outputs, 2, angles, rings, inputs]. */
  filters: usize
  /** [vertices, outputs]: the strongest responses, or their cotangent. */
  responses: usize
  /** [vertices, outputs]: the rotation that gave each. */
  winners: usize
  /** Each task has `roomBytes` to work in. */
  room: usize
  roomBytes: usize
  /** For each task: [rings, groups, 4] partial sums, [vertices, inputs], and the filters' shape. */
  distanceSlopes: usize
  featureSlopes: usize
  filterSlopes: usize
  tasks: usize
  vertices: usize
  angles: usize
  rings: usize
  groups: usize
  /** Of one group's channels, a multiple of 16. */
  groupBytes: usize
  outputs: usize
}

export function firstVertex(job: Job, task: usize): usize {
  return <usize>((<u64>job.vertices * task) / job.tasks)
}
