// A tape can be marked by any part of a loss, for all of its rules to see. Geodesics mark one that is on the smooth surface.
import { openTapes, type Tape } from './tape.js'

export const marked: WeakSet<Tape> = new WeakSet()

export const markOpenTapes = (): void => openTapes().forEach((tape) => marked.add(tape))

/** For a rule to ask later, when all of the loss that is now being recorded has run. */
export const askIfMarked = (): (() => boolean) => {
  const tapes = openTapes()
  return () => tapes.some((tape) => marked.has(tape))
}
