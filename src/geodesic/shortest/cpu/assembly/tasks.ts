// What a thread does with one group of pairs, and the other jobs.
import { Outcome } from '../constants'
import { searchGraph } from './search/a-star'
import { searchExactly } from './search/exact'
import { pathLength, tighten } from './path/funnel'
import { openForces } from './path/forces'
import { goalAt, goalOf, KEY_MARGIN, missing, setMissing, State } from './search/goals'
import { buildArcs } from './search/graph'
import { placeLandmarks } from './search/landmarks'
import { givenAt, Job, job, partAt, setWord, squaredGap, tables, Vector, wordAt } from './records'
import { storeResults, storeUnreached, wantsMoreThanLength } from './results'
import { restoreStrip } from './path/saved'
import { reverseStrip, stripLength, stripOfGraph, stripOfWindows } from './path/strip'
import { Place, placeGiven, placeOverleaf, positionOf } from './unfold'
import { distanceTo, forgetDistances, isFull, local, Local, openWorkspace } from './workspace'

/** A path through so few faces is within about ten of their edges, however large they are. */
const FEW_FACES = 22
/** For fewer goals, a search for each takes less time than one for all. */
const SHARED_FROM = 12
/** On all but needles, a way in the graph is less than this many times as long as the path that it becomes. */
const DETOUR = 1.5

/** The group's first pair, and how many goals it has. */
let firstPair = 0
let goalCount = 0

function start(): Place {
  return local<Place>(Local.Start)
}

function chordTo(goal: Place): f64 {
  positionOf(start(), local<Vector>(Local.Centre))
  positionOf(goal, local<Vector>(Local.Position))
  return sqrt(squaredGap(local<Vector>(Local.Centre), local<Vector>(Local.Position)))
}

function placeGoals(): void {
  placeGiven(givenAt(firstPair, job.isReversed), start())
  for (let index = 0; index < goalCount; index += 2) {
    const goal = goalAt(index)
    placeGiven(givenAt(firstPair + index / 2, 1 - job.isReversed), goal)
    goalAt(index + 1).state = placeOverleaf(goal, goalAt(index + 1)) ? State.Open : State.Absent
    goal.state = goal.edge.part == start().edge.part ? State.Open : State.Unreached
  }
}

/** Has the next search look for those goals in a state that may be within `limit`. */
function seek(state: State, limit: f64, first: i32, last: i32): void {
  setMissing(0)
  for (let index = first; index < last; index += 2) {
    if (goalAt(index).state != state || chordTo(goalAt(index)) > limit * KEY_MARGIN) continue
    goalAt(index).state = State.Sought
    setMissing(missing + 1)
  }
}

/** Tightens the strip from the start to a goal, as a path from the pair's own start to its end. */
function tightenTo(goal: Place): bool {
  if (!job.isReversed) return tighten(start(), goal)
  reverseStrip()
  return tighten(goal, start())
}

function finish(index: i32, length: f64): void {
  if (isFull) return
  goalAt(index).state = length <= job.radius ? State.Finished : State.Unreached
  if (length <= job.radius)
    storeResults(firstPair + index / 2, length, job.isReversed ? start() : goalOf(goalAt(index).found))
}

/** Finishes a pair whose strip an earlier search has saved. */
function followKnown(index: i32): void {
  const pair = firstPair + index / 2,
    from = local<Place>(Local.First),
    to = local<Place>(Local.End)
  placeGiven(givenAt(pair, 0), from)
  placeGiven(givenAt(pair, 1), to)
  if (!restoreStrip(pair, from, to)) return
  tighten(from, to)
  if (isFull) return
  goalAt(index).state = State.Finished
  storeResults(pair, pathLength(), to)
}

function findExactly(state: State, limit: f64): void {
  seek(state, limit, 0, goalCount)
  if (missing == 0) return
  searchExactly(start(), goalCount, limit)
  for (let index = 0; index < goalCount && !isFull; index += 2) {
    const first = goalAt(index)
    if (first.state == State.Sought) first.state = state
    if (first.state != State.Found) continue
    if (wantsMoreThanLength()) {
      stripOfWindows(start(), first.found)
      tightenTo(goalOf(first.found))
    }
    const length = distanceTo(first.found)
    // Equal points in different faces are not quite equal once unfolded.
    finish(index, length > 1e-15 * first.edge.size ? length : 0)
  }
  forgetDistances()
}

function findInGraph(first: i32, last: i32, limit: f64): void {
  seek(State.Open, job.radius, first, last)
  if (missing == 0) return
  searchGraph(start(), first, last, limit)
  for (let index = first; index < last && !isFull; index += 2) {
    const goal = goalAt(index)
    if (goal.state == State.Sought) goal.state = State.Unreached
    if (goal.state != State.Found) continue
    stripOfGraph(start(), goal.found)
    if (tightenTo(goalOf(goal.found)) && stripLength > FEW_FACES) finish(index, pathLength())
    else goal.state = State.Doubtful
  }
  forgetDistances()
}

function searchGroup(group: i32): Outcome {
  firstPair = wordAt(job.groupStarts, group)
  goalCount = 2 * (wordAt(job.groupStarts, group + 1) - firstPair)
  placeGoals()
  if (job.areKnown) for (let index = 0; index < goalCount && !isFull; index += 2) followKnown(index)
  const part = partAt(start().edge.part)
  const reach = job.isExact || part.isAllExact ? Infinity : part.reach
  findExactly(State.Open, min(reach, job.radius))
  let left = 0
  if (reach < job.radius)
    for (let index = 0; index < goalCount; index += 2) left += i32(goalAt(index).state == State.Open)
  if (left > 0 && !isFull) {
    if (!tables.hasGraph) return Outcome.NeedsGraph
    const step = left < SHARED_FROM ? 2 : goalCount
    for (let index = 0; index < goalCount && !isFull; index += step)
      findInGraph(index, index + step, DETOUR * job.radius + reach)
    if (!isFull) findExactly(State.Doubtful, job.radius)
  }
  for (let index = 0; index < goalCount && !isFull; index += 2)
    if (goalAt(index).state != State.Finished) storeUnreached(firstPair + index / 2)
  return isFull ? Outcome.NeedsRoom : Outcome.Done
}

export function searchTask(given: Job, group: i32, thread: i32): void {
  if (wordAt(given.outcomes, group) == Outcome.Done) return
  openWorkspace(given, thread)
  setWord(job.outcomes, group, searchGroup(group))
}

/** A lane that cannot finish starts again from nothing. */
export function pullTask(given: Job, lane: i32, thread: i32): void {
  if (wordAt(given.outcomes, lane) == Outcome.Done) return
  openWorkspace(given, thread)
  openForces(lane)
  let outcome = Outcome.Done
  for (let group = lane; group < job.groupCount && outcome == Outcome.Done; group += job.lanes)
    outcome = searchGroup(group)
  setWord(job.outcomes, lane, outcome)
}

/** It only asks for the graph. */
export function graphTask(given: Job, task: i32, thread: i32): void {
  openWorkspace(given, thread)
  setWord(job.outcomes, task, tables.hasGraph ? Outcome.Done : Outcome.NeedsGraph)
}

/** It measures the landmarks in `room`, unless that is 0. It is false if the job had too little room. */
export function prepareGraph(given: Job, room: usize): bool {
  openWorkspace(given, 0)
  buildArcs()
  if (room) placeLandmarks(room)
  tables.hasGraph = i32(!isFull)
  return !isFull
}
