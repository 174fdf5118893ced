// Adds up the cotangents of the vertices, which are like forces on them.
import { Edge, job, tables, Vector, vertexAt } from '../records'
import { local, Local } from '../workspace'
import { storeInSpace } from './directions'

let forces: usize = 0

export function openForces(lane: i32): void {
  const bytes = <usize>tables.vertexCount * offsetof<Vector>()
  forces = job.forces + <usize>lane * bytes
  memory.fill(forces, 0, bytes)
}

function pushCorner(corner: Edge, share: f64, force: Vector): void {
  const sum = changetype<Vector>(forces + <usize>corner.vertex * offsetof<Vector>())
  sum.x += share * force.x
  sum.y += share * force.y
  sum.z += share * force.z
}

/** A force in the frame of `edge`, on the point with weights w1 and w2 as measured from it. */
export function push(edge: Edge, w1: f64, w2: f64, x: f64, y: f64): void {
  const force = local<Vector>(Local.Force)
  storeInSpace(edge, x, y, force)
  pushCorner(edge, 1 - w1 - w2, force)
  pushCorner(edge.next, w1, force)
  pushCorner(edge.previous, w2, force)
}

/** A torque that turns `edge` anticlockwise in its face. */
export function twist(edge: Edge, torque: f64): void {
  if (torque == 0 || edge.length == 0) return
  push(edge, 1, 0, 0, torque / edge.length)
  push(edge, 0, 0, 0, -torque / edge.length)
}

/** A torque that opens the corner at the start of `edge`. */
export function open(edge: Edge, torque: f64): void {
  twist(edge.previous, torque)
  twist(edge, -torque)
}

/** Opens the corners of a fan from its first up to `last`, and gives their angle. */
export function openUpTo(last: Edge, torque: f64): f64 {
  let angle: f64 = 0
  for (let spoke = vertexAt(last.vertex).spoke; spoke != last; spoke = spoke.previous.twin) {
    open(spoke, torque)
    angle += spoke.angle
  }
  return angle
}

/** Opens all the corners of a closed fan. */
export function openFan(first: Edge, torque: f64): void {
  let spoke = first
  do open(spoke, torque)
  while ((spoke = spoke.previous.twin) != first)
}
