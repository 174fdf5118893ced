// Closes the cracks that curvature leaves between rigid tiles.
import type { Tile, Unfolding } from './unfold.js'

/** The tiles, with each set of joined corners at the mean of those of its lowest rank. */
export const weld = ({ tiles, joints }: Unfolding): Tile[] => {
  const parents = new Int32Array(3 * tiles.length).map((_, corner) => corner)
  const root = (corner: number): number => {
    for (; parents[corner] !== corner; corner = parents[corner]) parents[corner] = parents[parents[corner]]
    return corner
  }
  const rankOf = (corner: number): number => tiles[Math.floor(corner / 3)].rank
  for (let i = 0; i < joints.length; i += 2) {
    const [a, b] = [root(joints[i]), root(joints[i + 1])]
    if (rankOf(a) <= rankOf(b)) parents[b] = a
    else parents[a] = b
  }
  const [xs, ys, counts] = [0, 1, 2].map(() => new Float64Array(parents.length))
  for (const { index, rank, x, y } of tiles) {
    for (let k = 0; k < 3; k++) {
      const at = root(3 * index + k)
      if (rank > rankOf(at)) continue
      xs[at] += x[k]
      ys[at] += y[k]
      counts[at]++
    }
  }
  return tiles.map((tile) => {
    const roots = [0, 1, 2].map((k) => root(3 * tile.index + k))
    return { ...tile, x: roots.map((at) => xs[at] / counts[at]), y: roots.map((at) => ys[at] / counts[at]) }
  })
}
