import { Bytes, Code, Limit } from '../../constants'
import { curvatureAtStart } from './jacobi'
import { land } from './land'
import { entryOf, launch } from './launch'
import { faceAt, Job, Ray, Vector } from './records'
import { step } from './step'
import { walk } from './walk'

export function rayAt(job: Job, place: i32): i32 {
  return job.order ? load<i32>(job.order + <usize>place * 4) : place
}

/** Orders the rays roughly by start face, so that those walked together share the cache. */
export function sortRays(job: Job, buckets: usize): void {
  let shift = 0
  while (job.faceCount >> shift >= Limit.SortBuckets) shift++
  memory.fill(buckets, 0, Limit.SortBuckets * 4)
  // The steps are written last, so until then their array can hold each ray's bucket.
  for (let index = 0; index < job.count; index++) {
    const bucket = buckets + <usize>(entryOf(job, index) >> (6 + shift)) * 4
    store<usize>(job.steps + <usize>index * 4, bucket)
    store<i32>(bucket, load<i32>(bucket) + 1)
  }
  for (let bucket = buckets, start = 0; bucket < buckets + Limit.SortBuckets * 4; bucket += 4) {
    const size = load<i32>(bucket)
    store<i32>(bucket, start)
    start += size
  }
  for (let index = 0; index < job.count; index++) {
    const bucket = load<usize>(job.steps + <usize>index * 4)
    store<i32>(job.order + load<usize>(bucket) * 4, index)
    store<i32>(bucket, load<i32>(bucket) + 1)
  }
}

/**
 * Reads what `launch` or `land` will of each ray's face, in loops so short that many of the reads are in flight at once. The
 * sum is stored only so that they are not optimised away.
 */
function warmFaces(job: Job, rays: usize, end: usize, spare: usize): void {
  let sum = 0
  for (let at = rays; at < end; at += Bytes.Ray) {
    const face = faceAt(job, changetype<Ray>(at).edge)
    sum += load<i32>(changetype<usize>(face)) + load<i32>(changetype<usize>(face), Bytes.Face - 4)
  }
  for (let at = rays; at < end; at += Bytes.Ray) {
    const face = faceAt(job, changetype<Ray>(at).edge)
    sum += wordOf(face.corner0) + wordOf(face.corner1) + wordOf(face.corner2)
  }
  if (job.curvatures)
    for (let at = rays; at < end; at += Bytes.Ray)
      sum += reinterpret<i32>(curvatureAtStart(job, changetype<Ray>(at).edge))
  store<i32>(spare, sum)
}

function wordOf(vector: Vector): i32 {
  return load<i32>(changetype<usize>(vector), 8)
}

/** Traces one task's share of the rays. No ray's result depends on which others it is walked with. */
export function traceTask(job: Job, task: i32, thread: i32): void {
  const pairs = job.workspace + <usize>thread * (Bytes.Lanes + job.raysPerTask * Bytes.Ray)
  const rays = pairs + Bytes.Lanes
  const last = min((task + 1) * job.raysPerTask, job.count)
  let end = rays
  for (let place = task * job.raysPerTask; place < last; place++, end += Bytes.Ray) {
    changetype<Ray>(end).index = rayAt(job, place)
    changetype<Ray>(end).edge = job.crossings + ((<usize>entryOf(job, rayAt(job, place))) & ~63)
  }
  warmFaces(job, rays, end, pairs)
  for (let at = rays; at < end; at += Bytes.Ray) launch(job, changetype<Ray>(at), changetype<Ray>(at).index)
  if (!job.pathStarts) walk(job, pairs, rays, end)
  warmFaces(job, rays, end, pairs)
  for (let at = rays; at < end; at += Bytes.Ray) {
    const ray = changetype<Ray>(at)
    while (ray.code == Code.Walking) step(job, ray)
    land(job, ray)
  }
}
