import { Bytes, Code, Limit } from '../../constants'
import { curvatureAtStart } from './jacobi'
import { land } from './land'
import { entryOf, launch } from './launch'
import { faceAt, Job, Ray } from './records'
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

function warmFace(job: Job, edge: usize): f64 {
  const face = faceAt(job, edge)
  const curvature = job.curvatures ? curvatureAtStart(job, edge) : 0
  return face.nx + face.corner0.y + face.corner1.y + face.corner2.y + <f64>curvature
}

/** Reads what `launch` will, in a loop so short that many of the reads are in flight at once. */
function warmStartFaces(job: Job, first: i32, last: i32): f64 {
  let sum: f64 = 0
  for (let place = first; place < last; place++) {
    sum += warmFace(job, job.crossings + ((<usize>entryOf(job, rayAt(job, place))) & ~63))
  }
  return sum
}

/** The same for `land`. */
function warmEndFaces(job: Job, rays: usize, end: usize): f64 {
  let sum: f64 = 0
  for (let at = rays; at < end; at += Bytes.Ray) {
    sum += load<f64>(changetype<Ray>(at).edge) + warmFace(job, changetype<Ray>(at).edge)
  }
  return sum
}

/** Traces one task's share of the rays. No ray's result depends on which others it is walked with. */
export function traceTask(job: Job, task: i32, thread: i32): void {
  const pairs = job.workspace + <usize>thread * (Bytes.Lanes + job.raysPerTask * Bytes.Ray)
  const rays = pairs + Bytes.Lanes
  const last = min((task + 1) * job.raysPerTask, job.count)
  // The sums are stored only so that the reads are not optimised away.
  store<f64>(pairs, warmStartFaces(job, task * job.raysPerTask, last))
  let end = rays
  for (let place = task * job.raysPerTask; place < last; place++, end += Bytes.Ray) {
    launch(job, changetype<Ray>(end), rayAt(job, place))
  }
  if (!job.pathStarts) walk(job, pairs, rays, end)
  store<f64>(pairs, warmEndFaces(job, rays, end))
  for (let at = rays; at < end; at += Bytes.Ray) {
    const ray = changetype<Ray>(at)
    while (ray.code == Code.Walking) step(job, ray)
    land(job, ray)
  }
}
