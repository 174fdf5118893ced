// Which parts of the rectangle have been laid already, in a grid of cells that each list the faces near them.
import { cornerOf, withinSquare } from './clip.js'
import { inflow, type Extent, type Placement } from './placement.js'

const CELLS = 32
const cellOf = (u: number): number => Math.max(0, Math.min(CELLS - 1, Math.floor(u * CELLS)))

export class Coverage {
  private readonly cells: Placement[][] = Array.from({ length: CELLS * CELLS }, () => [])

  constructor(private readonly extent: Extent) {}

  add(p: Placement): void {
    const [[left, right], [bottom, top]] = [p.x, p.y].map((values, axis) =>
      [Math.min(...values), Math.max(...values)].map((x) => cellOf(0.5 + x / (2 * this.extent[axis]))),
    )
    for (let j = bottom; j <= top; j++) for (let i = left; i <= right; i++) this.cells[j * CELLS + i].push(p)
  }

  /** Whether the middle of what the rectangle holds of a face is under another face. */
  has(p: Placement): boolean {
    const inside = withinSquare([0, 1, 2].map((k) => cornerOf(p, k, this.extent)))
    if (inside.length === 0) return false
    const [u, v] = [0, 1].map((axis) => inside.reduce((sum, corner) => sum + corner[axis], 0) / inside.length)
    const [x, y] = [(2 * u - 1) * this.extent[0], (2 * v - 1) * this.extent[1]]
    return this.cells[cellOf(v) * CELLS + cellOf(u)].some(
      (q) => inflow(q, 0, x, y) < 0 && inflow(q, 1, x, y) < 0 && inflow(q, 2, x, y) < 0,
    )
  }
}
