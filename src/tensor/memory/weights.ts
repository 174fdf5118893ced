// Bounds the memory that recipes keep alive. Each recipe may keep a few times the size of its own result, so that the total is
// proportional to the live data. A larger recipe must pay from an allowance, which is refunded as the garbage collector frees things.

/** Something that a recipe keeps alive: a tensor's values, a mesh, or another recipe. */
export class Weight {
  /** Whether the allowance has paid for it and for all that is behind it. It is then free for every recipe. */
  isPaid = false
  lastVisit = 0

  constructor(
    readonly bytes: number,
    /** What it keeps alive in turn. */
    readonly behind: readonly Weight[] = NOTHING,
  ) {}
}

const NOTHING: readonly Weight[] = []

const MOST_PER_BYTE = 2
/** A smaller result counts as this large. */
const LEAST_BYTES = 8192

let allowance = 64 * 2 ** 20
let visit = 0
let refunds: FinalizationRegistry<number> | undefined

/** Whether a result of so many bytes may keep this recipe. If the allowance must pay for that, it does. */
export const isAffordable = (recipe: Weight, resultBytes: number): boolean => {
  const free = MOST_PER_BYTE * Math.max(resultBytes, LEAST_BYTES)
  const unpaid = [recipe]
  let bytes = 0
  visit++
  for (const { bytes: own, behind } of unpaid) {
    if ((bytes += own) > Math.max(free, allowance)) return false
    for (const weight of behind) {
      if (!weight.isPaid && weight.lastVisit !== visit) unpaid.push(weight)
      weight.lastVisit = visit
    }
  }
  if (bytes <= free) return true
  allowance -= bytes
  refunds ??= new FinalizationRegistry((paid) => (allowance += paid))
  for (const weight of unpaid) {
    weight.isPaid = true
    refunds.register(weight, weight.bytes)
  }
  return true
}
