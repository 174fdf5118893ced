// A log of the edges and vertices that some rays have met, so that `pull.ts` can walk back along them. An ordinary trace writes none.
//
// Between crossings, the ray's direction is a vector in its face. At a vertex or a boundary the direction is "detached": it is an angle
// from an edge, to which corner angles are added, until the ray enters a face again.
import { Bytes } from '../../../constants'
import { exitTwin, FIRST_ADDRESS, next, Ray, twin } from '../records'

export enum Kind {
  Crossing,
  Detach,
  Attach,
  /** The angle grows by `amount` times the corner's at the start of `edge`. */
  Corner,
  /** The angle is multiplied by `amount`. */
  Spread,
  /** Neighbouring rays run together, and one that was across by 1 is now ahead by `amount`. */
  Merge,
  /** The ray goes `amount` of the way along `edge`. */
  Slide,
}

@unmanaged
export class Note {
  kind: Kind
  edge: usize
  ray: Ray
}

/** The edge by which the ray has entered a face, as in `Ray`. */
@unmanaged
export class Crossing extends Note {
  ax: f64
  ay: f64
  ex: f64
  ey: f64
}

@unmanaged
export class Event extends Note {
  /** For `Detach` and `Attach`, how far along `edge` the ray is. */
  amount: f64
  x: f64
  /** The ray's angle, anticlockwise of `edge`. */
  heading: f64
}

/** Where the next note goes, or 0 if none are taken. It stops at the last place. */
export let nextNote: usize = 0
let lastNote: usize = 0
let subject: Ray = changetype<Ray>(0)

/** Says whose the next notes are. */
export function attendTo(ray: Ray): void {
  subject = ray
}

export function takeNotes(first: usize, last: usize): void {
  nextNote = first
  lastNote = last
}

export function areNotesFull(): bool {
  return nextNote == lastNote
}

function add(kind: Kind, edge: usize, ray: Ray): usize {
  const note = changetype<Note>(nextNote)
  note.kind = kind
  note.edge = edge
  note.ray = ray
  if (nextNote < lastNote) nextNote += Bytes.Note
  return changetype<usize>(note)
}

export function noteCrossing(ray: Ray, edge: usize, a: v128, e: v128): void {
  const crossing = add(Kind.Crossing, edge, ray)
  v128.store(crossing, a, offsetof<Crossing>('ax'))
  v128.store(crossing, e, offsetof<Crossing>('ex'))
}

export function note(kind: Kind, edge: usize, amount: f64, x: f64 = 0, heading: f64 = 0): void {
  if (!nextNote) return
  const event = changetype<Event>(add(kind, edge, subject))
  subject.isDetached = kind != Kind.Attach
  event.amount = amount
  event.x = x
  event.heading = heading
}

/** Notes the corners from `spoke` to the boundary, or all the way round. */
export function noteAnticlockwise(spoke: usize, amount: f64): void {
  if (!nextNote) return
  let edge = spoke
  do {
    note(Kind.Corner, edge, amount)
    edge = exitTwin(edge, 1)
  } while (edge >= FIRST_ADDRESS && edge != spoke)
}

/** Notes the corners from `spoke` back to the boundary, which the vertex must be on. */
export function noteClockwise(spoke: usize, amount: f64): void {
  while (nextNote && twin(spoke) >= FIRST_ADDRESS) note(Kind.Corner, (spoke = next(twin(spoke))), amount)
}
