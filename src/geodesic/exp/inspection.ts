// How `checkGradient` looks into a loss while it runs.
import type { Points } from '../points/points.js'

export interface Inspection {
  /** Whether straightest geodesics take the polyhedral derivative, whatever scheme they name. */
  readonly isPolyhedral: boolean
  readonly onTrace: (end: Points) => void
}

let current: Inspection | undefined

export const inspection = (): Inspection | undefined => current

export const inspecting = <A>(given: Inspection, body: () => A): A => {
  const previous = current
  current = given
  try {
    return body()
  } finally {
    current = previous
  }
}
