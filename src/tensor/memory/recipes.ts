// Rematerialisation: how an evicted tensor's values are restored. Copying them out costs more than most kernels do, and is wasted on the
// many tensors that are dead. So a result may keep a recipe instead, which is its kernel and its inputs. `weights.ts` bounds the memory
// that recipes keep alive.
import type { Values } from '../backend.js'
import type { Slot, Store } from './store.js'
import { isAffordable, Weight } from './weights.js'

/** Where a tensor's values are beside its slot. With neither a copy nor a recipe, they are copied out on eviction. */
export class Backup<Place> extends Weight {
  values: Values | undefined = undefined
  recipe: Recipe<Place> | undefined = undefined
  misses = 0
}

/** A tensor's storage. */
export interface Held<Place> {
  readonly slot: Slot<Place>
  readonly backup: Backup<Place>
}

/** About what a recipe's own objects take. */
const RECIPE_BYTES = 1024

let serial = 0

export class Recipe<Place> extends Weight {
  /** It is higher than those of the recipes of its inputs. */
  readonly serial = serial++
  /** The result as later recipes know it. It has no copy, so they keep none alive that is made for the user. */
  standIn: Held<Place> | undefined = undefined

  constructor(
    readonly inputs: readonly Held<Place>[],
    /** Runs the kernel again, and gives the place of the result. */
    readonly run: () => Place,
    /** The longest chain of recipes that ends here. */
    readonly depth: number,
    bytes: number,
    behind: readonly Weight[],
  ) {
    super(RECIPE_BYTES + bytes, behind)
  }
}

/** What a recipe keeps in the place of an input. */
export const standInFor = <X extends Held<unknown>>(held: X): X => {
  const { recipe } = held.backup
  if (!recipe) return held
  if (!recipe.standIn) recipe.standIn = { ...held, backup: Object.assign(new Backup(0), { recipe }) }
  return recipe.standIn as X
}

export interface Origin<Place> {
  /** From `standInFor`. */
  readonly inputs: readonly Held<Place>[]
  /** Gives the function that makes one of the results again. */
  readonly runFor: (output: number) => () => Place
  /** What else those functions keep alive: bytes of their own, and things that others may share. */
  readonly bytes?: number
  readonly shared?: readonly Weight[]
}

/** What a device adds to its store. */
export interface Keeper<Place> {
  readonly store: Store<Place>
  /** No chain of recipes is longer, which bounds the time that one tensor takes to come back. */
  readonly longestRecipe: number
  /** It gives nothing if the values have been spoiled. */
  readonly copyOut: (slot: Slot<Place>) => Values | undefined
}

export const keepCopy = <Place>({ slot, backup }: Held<Place>, values: Values | undefined): void => {
  slot.save = undefined
  if (values) [backup.values, backup.recipe] = [values, undefined]
}

/** From now on the values are copied out when they are evicted. The slot does not keep the tensor itself alive. */
export const saveOnEviction = <Place>({ copyOut }: Keeper<Place>, { slot, backup }: Held<Place>): void =>
  void (slot.save = () => keepCopy({ slot, backup }, copyOut(slot)))

/**
 * Gives a recipe to each result for which that is cheap in memory. One that `isInner` to a compiled program does not outlive
 * the call, and always gets one.
 */
export const giveRecipes = <Place>(
  { longestRecipe }: Keeper<Place>,
  results: readonly (Held<Place> | undefined)[],
  { inputs, runFor, bytes = 0, shared = [] }: Origin<Place>,
  isInner = false,
): void => {
  const behind = [...shared]
  let depth = 1
  for (const { backup } of inputs) {
    behind.push(backup.recipe ?? backup)
    depth = Math.max(depth, 1 + (backup.recipe?.depth ?? 0))
  }
  if (depth > longestRecipe && !isInner) return
  results.forEach((held, output) => {
    if (!held) return
    const recipe = new Recipe(inputs, runFor(output), depth, bytes, behind)
    if (!isInner && !isAffordable(recipe, held.slot.bytes)) return
    held.backup.recipe = recipe
    held.slot.save = undefined
  })
}

/** Says that a kernel or the user needs the tensor. One that is missed twice is a lasting one, and worth a copy. */
export const need = <Place>(keeper: Keeper<Place>, held: Held<Place>): void => {
  const { slot, backup } = held
  if (backup.recipe?.standIn === held) return keeper.store.touch(slot)
  if (slot.isEvicted && backup.recipe && ++backup.misses > 1) saveOnEviction(keeper, held)
  keeper.store.use(slot)
}

const recipeOf = <Place>({ backup }: Held<Place>): Recipe<Place> => backup.recipe as Recipe<Place>

/** Runs the recipe of a tensor and of all that it lacks, oldest first, so that each runs once however long the history is. */
export const remake = <Place>(
  { store }: Keeper<Place>,
  wanted: Held<Place>,
  isThere = (slot: Slot<Place>): boolean => slot.place !== undefined,
): void => {
  const lacking = new Set([wanted])
  for (const held of lacking)
    for (const input of recipeOf(held).inputs) {
      input.slot.pins++
      if (input.backup.recipe && !isThere(input.slot)) lacking.add(input)
    }
  const left = [...lacking].sort((a, b) => recipeOf(b).serial - recipeOf(a).serial)
  store.recordChain(left.map(({ slot }) => slot))
  const unpin = (held: Held<Place>): void => recipeOf(held).inputs.forEach(({ slot }) => slot.pins--)
  try {
    for (let held = left.at(-1); held; held = left.at(-1)) {
      store.makeRoomFor(held.slot)
      if (!isThere(held.slot)) store.admit(held.slot, recipeOf(held).run())
      unpin(left.pop() as Held<Place>)
    }
  } finally {
    left.forEach(unpin)
  }
}
