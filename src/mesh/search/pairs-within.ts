/** Cells along an axis. More would not fit three coordinates into the digits of a key. */
const MOST_CELLS = 2 ** 16

/** The pairs of one of n positions and one of m that are at most `reach` apart, each as i · m + j, in the order of i. */
export const pairsWithin = (
  firsts: ArrayLike<number>,
  seconds: ArrayLike<number>,
  reach: number,
): Int32Array => {
  const count = seconds.length / 3
  const [low, high] = [Infinity, -Infinity].map((bound) => [bound, bound, bound])
  for (let i = 0; i < seconds.length; i++) {
    low[i % 3] = Math.min(low[i % 3], seconds[i])
    high[i % 3] = Math.max(high[i % 3], seconds[i])
  }
  const side = Math.max(reach, ...high.map((top, axis) => (top - low[axis]) / MOST_CELLS)) || 1
  const keyOf = (positions: ArrayLike<number>, point: number): number => {
    let key = 0
    for (let axis = 0; axis < 3; axis++)
      key = 2 * MOST_CELLS * key + Math.floor((positions[3 * point + axis] - low[axis]) / side)
    return key
  }
  const steps = [-1, 0, 1]
  const around = steps.flatMap((x) =>
    steps.flatMap((y) => steps.map((z) => 2 * MOST_CELLS * (2 * MOST_CELLS * x + y) + z)),
  )

  const [heads, links] = [new Map<number, number>(), new Int32Array(count)]
  for (let j = count - 1; j >= 0; j--) {
    links[j] = heads.get(keyOf(seconds, j)) ?? -1
    heads.set(keyOf(seconds, j), j)
  }
  let [pairs, found] = [new Int32Array(1024), 0]
  for (let i = 0; 3 * i < firsts.length; i++) {
    const key = keyOf(firsts, i)
    for (const offset of around) {
      for (let j = heads.get(key + offset) ?? -1; j >= 0; j = links[j]) {
        let squared = 0
        for (let axis = 0; axis < 3; axis++) squared += (firsts[3 * i + axis] - seconds[3 * j + axis]) ** 2
        if (squared > reach * reach) continue
        if (found === pairs.length) {
          const longer = new Int32Array(2 * found)
          longer.set(pairs)
          pairs = longer
        }
        pairs[found++] = i * count + j
      }
    }
  }
  return pairs.slice(0, found)
}
