// The gradient in the vertices. A geodesic is like a stiff rod: a loss pushes and twists its end, that load is carried back
// along it, and wherever the surface folds under the rod some of it goes to the vertices. Each ray is traced again, and its
// notes are read backward.
import { Bytes, Code, Limit } from '../../../constants'
import { rayAt } from '../batch'
import { detourOf } from '../jacobi'
import { land } from '../land'
import { entryOf, launch, startWeight } from '../launch'
import { Face, faceAt, Job, previous, Ray, Vector, vectorAt } from '../records'
import { step } from '../step'
import { walk } from '../walk'
import { foldsIntoForces, openForces, pushEdge, pushVertex, twist } from './forces'
import { areNotesFull, attendTo, Crossing, Event, Kind, nextNote, takeNotes } from './notes'

/** As `cpu/pull.ts` writes it. The rays are dealt to a number of lanes that is the same for any number of threads. */
@unmanaged
class Pull {
  job: Job
  lanes: i32
  /** A `Load` for each ray, and room for the cotangent of its vector, along and across. */
  loads: usize
  results: usize
  /** For each lane, a vector for each vertex. */
  forces: usize
  forceBytes: usize
  /** For each thread: the lanes, the rays, a record like its crossings for each face, and the notes. */
  workspace: usize
  workspaceBytes: usize
  /** A result: not zero if some ray had too many notes. */
  isFull: i32
}

/** The cotangents of the parts of a `Change`. */
@unmanaged
class Load {
  along: f64
  across: f64
  turn: f64
  length: f64
}

/** What a ray carries: a force along and across it, its torque about the origin, and the torque on a detached direction. */
@unmanaged
class Wrench {
  gx: f64
  gy: f64
  torque: f64
  moment: f64
}

/** It takes the place of what a ray no longer needs once it has landed. */
function wrenchOf(ray: Ray): Wrench {
  return changetype<Wrench>(changetype<usize>(ray) + offsetof<Ray>('clearedX'))
}

function loadOf(pull: Pull, ray: Ray): Load {
  return changetype<Load>(pull.loads + <usize>ray.index * offsetof<Load>())
}

function fullLength(job: Job, ray: Ray): f64 {
  const v = vectorAt(job.vectors, ray.index),
    along = vectorAt(job.startAlong, ray.index)
  return v.x * along.x + v.y * along.y + v.z * along.z
}

function hasMoved(ray: Ray): bool {
  return ray.length > 0 || ray.steps > 0
}

function loadEnd(job: Job, ray: Ray, given: Load): void {
  const trackX = job.detours ? detourOf(job, ray).trackX : 1,
    trackY = job.detours ? detourOf(job, ray).trackY : 0
  const isStopped = ray.code != Code.Done,
    wrench = wrenchOf(ray)
  wrench.gx = isStopped ? -given.length : given.along * trackX + given.across * trackY
  wrench.gy = given.across + (isStopped && trackY != 0 ? ((given.along + given.length) * trackX) / trackY : 0)
  wrench.moment = given.turn
  wrench.torque = given.turn + (isStopped ? (ray.length - fullLength(job, ray)) * wrench.gy : 0)
}

/** Pushes a face's corners with the force times three shares, where the ray has the given frame. */
function pushFace(face: Face, wrench: Wrench, along: Vector, normal: Vector, a: f64, b: f64, c: f64): void {
  const x = wrench.gx * along.x + wrench.gy * (normal.y * along.z - normal.z * along.y),
    y = wrench.gx * along.y + wrench.gy * (normal.z * along.x - normal.x * along.z),
    z = wrench.gx * along.z + wrench.gy * (normal.x * along.y - normal.y * along.x)
  pushVertex(face.corner0, a * x, a * y, a * z)
  pushVertex(face.corner1, b * x, b * y, b * z)
  pushVertex(face.corner2, c * x, c * y, c * z)
}

function pushEnd(job: Job, ray: Ray): void {
  const face = faceAt(job, ray.edge),
    weights = vectorAt(job.endWeights, ray.index)
  const second = face.source & 1 ? weights.z : weights.y,
    third = face.source & 1 ? weights.y : weights.z
  pushFace(
    face,
    wrenchOf(ray),
    vectorAt(job.endAlong, ray.index),
    vectorAt(job.endNormals, ray.index),
    -weights.x,
    -second,
    -third,
  )
}

function pushStart(job: Job, ray: Ray): void {
  const index = ray.index,
    entry = entryOf(job, index)
  pushFace(
    faceAt(job, job.crossings + ((<usize>entry) & ~63)),
    wrenchOf(ray),
    vectorAt(job.startAlong, index),
    vectorAt(job.startNormals, index),
    startWeight(job, index, entry, 0),
    startWeight(job, index, entry, 1),
    startWeight(job, index, entry, 2),
  )
}

function pushAnchor(event: Event, wrench: Wrench, sign: f64): void {
  const cos = sign * Math.cos(event.heading),
    sin = sign * Math.sin(event.heading)
  pushEdge(event.edge, event.amount, wrench.gx * cos - wrench.gy * sin, wrench.gx * sin + wrench.gy * cos)
  twist(event.edge, sign * wrench.moment)
}

function undo(event: Event, wrench: Wrench): void {
  switch (event.kind) {
    case Kind.Attach:
      wrench.moment = wrench.torque - event.x * wrench.gy
      return pushAnchor(event, wrench, 1)
    case Kind.Detach:
      wrench.torque = wrench.moment + event.x * wrench.gy
      return pushAnchor(event, wrench, -1)
    case Kind.Corner:
      twist(previous(event.edge), event.amount * wrench.moment)
      return twist(event.edge, -event.amount * wrench.moment)
    case Kind.Spread:
      wrench.moment *= event.amount
      return
    case Kind.Merge:
      wrench.gy = wrench.gx * event.amount
      return
    case Kind.Slide:
      pushEdge(event.edge, 0, wrench.gx * event.amount, 0)
      return pushEdge(event.edge, 1, -wrench.gx * event.amount, 0)
  }
}

/** `folds` is how far the faces' records of the load are from their crossings. */
function goBack(first: usize, folds: usize): void {
  for (let at = nextNote - Bytes.Note; at >= first; at -= Bytes.Note) {
    const crossing = changetype<Crossing>(at),
      wrench = wrenchOf(crossing.ray)
    if (crossing.kind == Kind.Crossing) {
      const aboutStart = wrench.torque - (crossing.ax * wrench.gy - crossing.ay * wrench.gx)
      const aboutEnd = aboutStart - (crossing.ex * wrench.gy - crossing.ey * wrench.gx)
      const fold = (crossing.edge & ~15) + folds
      v128.store(fold, f64x2.add(v128.load(fold), f64x2(-aboutEnd, aboutStart)))
    } else if (hasMoved(crossing.ray)) undo(changetype<Event>(at), wrench)
  }
}

function traceWithNotes(job: Job, pairs: usize, first: i32, last: i32): void {
  const rays = pairs + Bytes.Lanes
  let end = rays
  for (let place = first; place < last; place++, end += Bytes.Ray) {
    changetype<Ray>(end).isDetached = false
    attendTo(changetype<Ray>(end))
    launch(job, changetype<Ray>(end), rayAt(job, place))
  }
  walk(job, pairs, rays, end)
  for (let at = rays; at < end; at += Bytes.Ray)
    while (changetype<Ray>(at).code == Code.Walking) step(job, changetype<Ray>(at))
}

function startBack(pull: Pull, ray: Ray): void {
  const lastEdge = ray.edge
  land(pull.job, ray)
  loadEnd(pull.job, ray, loadOf(pull, ray))
  if (!hasMoved(ray)) return
  if (ray.isDetached) twist(lastEdge, wrenchOf(ray).moment)
  else pushEnd(pull.job, ray)
}

function finishBack(pull: Pull, ray: Ray): void {
  const wrench = wrenchOf(ray),
    given = loadOf(pull, ray),
    result = pull.results + <usize>ray.index * 16
  const isDone = ray.code == Code.Done
  store<f64>(result, isDone ? wrench.gx + given.length : 0)
  store<f64>(result, isDone ? wrench.gy : 0, 8)
  if (!hasMoved(ray)) return
  pushStart(pull.job, ray)
  store<f64>(result, (wrench.torque - given.turn) / fullLength(pull.job, ray) + wrench.gy, 8)
}

export function pullTask(pull: Pull, lane: i32, thread: i32): void {
  const job = pull.job
  const pairs = pull.workspace + <usize>thread * pull.workspaceBytes,
    rays = pairs + Bytes.Lanes
  const folds = rays + Limit.RaysPerPull * Bytes.Ray,
    notes = folds + <usize>job.faceCount * Bytes.Crossings
  openForces(job, pull.forces + <usize>lane * pull.forceBytes, pull.forceBytes)
  memory.fill(folds, 0, notes - folds)
  const last = ((lane + 1) * job.count) / pull.lanes
  for (
    let first = (lane * job.count) / pull.lanes, most = <i32>Limit.RaysPerPull;
    first < last && !pull.isFull;
  ) {
    const count = min(most, last - first),
      end = rays + <usize>count * Bytes.Ray
    takeNotes(notes, pairs + pull.workspaceBytes - Bytes.Note)
    traceWithNotes(job, pairs, first, first + count)
    if (areNotesFull()) {
      most = (count + 3) / 4
      if (count == 1) pull.isFull = 1
      continue
    }
    for (let at = rays; at < end; at += Bytes.Ray) startBack(pull, changetype<Ray>(at))
    goBack(notes, folds - job.crossings)
    for (let at = rays; at < end; at += Bytes.Ray) finishBack(pull, changetype<Ray>(at))
    first += count
  }
  takeNotes(0, 0)
  foldsIntoForces(folds)
}
