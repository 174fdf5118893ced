// The far ends of a group's pairs. A point on a non-orientable component is two goals, one on each side, and the nearer one counts.
import { push } from './queue'
import { tables } from '../records'
import { Place } from '../unfold'
import { GOAL_BYTES, goals } from '../workspace'

export enum State {
  /** The other side of a goal that has only one. */
  Absent,
  Open,
  /** Its path from the graph is to be replaced by the exact one. */
  Doubtful,
  Sought,
  Found,
  Finished,
  Unreached,
}

@unmanaged
export class Goal extends Place {
  /** The node of the next goal in the same face, or 0. */
  neighbour: i32
  /** That of a pair is kept in its first goal. */
  state: State
  /** The node at which the pair was found. */
  found: i32
}

/** More than the rounding of a key, so that all that could still shorten the way to a goal comes out of the queue first. */
export const KEY_MARGIN = 1 + 3e-7

/** How many pairs the running search has yet to find. */
export let missing = 0

export function setMissing(count: i32): void {
  missing = count
}

export function goalAt(index: i32): Goal {
  return changetype<Goal>(goals + <usize>index * GOAL_BYTES)
}

export function goalOf(node: i32): Goal {
  return goalAt(node - tables.vertexCount)
}

export function isSought(index: i32): bool {
  return goalAt(index & ~1).state == State.Sought && goalAt(index).state != State.Absent
}

export function announce(node: i32, distance: f64): void {
  push(distance * KEY_MARGIN, node)
}

/** Called when a goal comes out of the queue. */
export function settle(node: i32): void {
  const first = goalAt((node - tables.vertexCount) & ~1)
  if (first.state != State.Sought) return
  first.state = State.Found
  first.found = node
  missing--
}
