// Chooses the mesh for each step. Tracing a mesh's rays costs a good part of a step, so meshes come in blocks, and each block is passed
// several times. Only that block is in memory, while the next is prepared.
import * as T from '../../tensor/index.js'
import { seedAt } from '../training/loop.js'
import type { Examples } from './examples.js'
import type { Entry } from './prepare/entry.js'
import type { Shape } from './shape.js'

export const PASSES = 3
const [FEWEST_MESHES, MOST_MESHES, MOST_FACES] = [4, 24, 100_000]

export const shuffled = (count: number, seed: number): number[] => [
  ...T.toArray(T.randomPermutation(count, { seed })),
]

interface Turn {
  readonly entry: Promise<Entry>
  shape?: Shape
}

/** `shapeOf` gets a seed that changes with the epoch. */
export const turnsOf = (
  examples: Examples,
  training: readonly number[],
  { seed, faces = Infinity, isWarped }: { seed: number; faces?: number; isWarped: boolean },
  shapeOf: (entry: Entry, seed: number) => Shape,
): ((step: number) => Promise<[Entry, Shape]>) => {
  const size = Math.min(Math.max(Math.floor(MOST_FACES / faces), FEWEST_MESHES), MOST_MESHES)
  const [orderSeed, warpSeed] = T.splitSeed(seed, 2)
  const blocks = Math.ceil(training.length / size)
  let live = new Map<number, Turn>()

  /** A number for each of a block's meshes as it is then warped, and its example. Blocks are counted from the first epoch's. */
  const membersOf = (block: number): [name: number, index: number][] => {
    const [epoch, first] = [Math.floor(block / blocks), size * (block % blocks)]
    return shuffled(training.length, seedAt(orderSeed, epoch))
      .slice(first, first + size)
      .map((place) => [place + (isWarped ? epoch * training.length : 0), training[place]])
  }
  const turnFor = (name: number, index: number): Turn => {
    const turn = live.get(name) ?? { entry: examples.entryAt(index) }
    // An error is met when the mesh's turn comes.
    turn.entry.catch(() => undefined)
    return turn
  }

  return async (step) => {
    const [epoch, within] = [Math.floor(step / (PASSES * training.length)), step % (PASSES * training.length)]
    const block = epoch * blocks + Math.floor(within / (PASSES * size))
    const members = membersOf(block)
    const wanted = new Map([...members, ...(blocks > 1 ? membersOf(block + 1) : [])])
    live = new Map([...wanted].map(([name, index]) => [name, turnFor(name, index)]))
    const [name] = members[(within % (PASSES * size)) % members.length]
    const turn = live.get(name) as Turn
    const entry = await turn.entry
    return [entry, (turn.shape ??= shapeOf(entry, seedAt(warpSeed, name)))]
  }
}
