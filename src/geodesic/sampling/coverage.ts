// The exact distance from any point of the surface to the nearest sample, kept up to date as samples are added. A shortest path
// reaches a point from a corner of its face, or within a wedge of rays. Each box lists the wedges that may be the nearest in it.
import { WedgeColumn as Wedge } from '../shortest/cpu/constants.js'
import { Boxes, doubled } from './boxes.js'
import { Real, Word } from './constants.js'
import { TIE, type Frames } from './frames.js'

/** A point that is outside a wedge by this angle is still seen, so that none falls between two. */
const SEEN = 1e-9

export class Coverage {
  readonly boxes: Boxes
  private wedges = new Float64Array(1024 * Wedge.All)
  /** The place 0 ends a list, so it holds no wedge. */
  private used: number = Wedge.All
  private free = 0

  /** `atFans` has the distances of the vertices. A box whose bound is under `floor` is covered, and keeps no wedges. */
  constructor(
    private readonly frames: Frames,
    private readonly atFans: Float64Array,
    private readonly floor: number,
  ) {
    this.boxes = new Boxes(frames)
  }

  /** The corners are in the order of `Frames.fans`. */
  atCorner(face: number, corner: number): number {
    return this.atFans[this.frames.fans[3 * face + corner]]
  }

  atNearestCorner(face: number): number {
    return Math.min(this.atCorner(face, 0), this.atCorner(face, 1), this.atCorner(face, 2))
  }

  /** The distance of a point in a box that has not been split. */
  at(box: number, x: number, y: number): number {
    const { wedges, boxes } = this
    const { shapes } = boxes
    const face = boxes.faceOf(box)
    const margin = (SEEN / 100) * shapes[3 * face]
    const toEnd = x - shapes[3 * face],
      toFoot = x - shapes[3 * face + 1],
      toTop = y - shapes[3 * face + 2]
    let least = Math.min(
      this.atCorner(face, 0) + Math.sqrt(x * x + y * y),
      this.atCorner(face, 1) + Math.sqrt(toEnd * toEnd + y * y),
      this.atCorner(face, 2) + Math.sqrt(toFoot * toFoot + toTop * toTop),
    )
    for (let at = boxes.words[Word.All * box + Word.wedges]; at > 0; at = wedges[at + Wedge.next] | 0) {
      const dx = x - wedges[at + Wedge.x],
        dy = y - wedges[at + Wedge.y]
      const slack = SEEN * (Math.abs(dx) + Math.abs(dy)) + margin
      if (wedges[at + Wedge.leftX] * dy - wedges[at + Wedge.leftY] * dx > slack) continue
      if (wedges[at + Wedge.rightY] * dx - wedges[at + Wedge.rightX] * dy > slack) continue
      const distance = wedges[at + Wedge.rootDistance] + Math.sqrt(dx * dx + dy * dy)
      if (distance < least) least = distance
    }
    return least
  }

  /** Lowers a box's bound by the distance at its centre, or to `known`, and gives it. It forgets the wedges that are beyond it. */
  tighten(box: number, known = Infinity): number {
    const { boxes, wedges } = this
    const before = Math.min(boxes.boundOf(box), known)
    const bound =
      before < this.floor
        ? before
        : Math.min(before, this.at(box, boxes.xOf(box), boxes.yOf(box)) + boxes.radiusOf(box))
    if (bound === boxes.boundOf(box)) return bound
    boxes.reals[Real.All * box + Real.bound] = bound
    let at = boxes.words[Word.All * box + Word.wedges]
    boxes.words[Word.All * box + Word.wedges] = 0
    while (at > 0) {
      const following = wedges[at + Wedge.next] | 0
      if (this.reaches(wedges, at, box, bound)) this.link(at, box)
      else this.release(at)
      at = following
    }
    return bound
  }

  /** Halves a box, shares its wedges out, and gives the first half. */
  split(box: number): number {
    const { boxes } = this
    const first = boxes.addHalves(box)
    boxes.words[Word.All * box + Word.halves] = first
    for (let at = boxes.words[Word.All * box + Word.wedges]; at > 0;) {
      const following = this.wedges[at + Wedge.next] | 0
      this.descend(this.wedges, at, first, Infinity)
      this.descend(this.wedges, at, first + 1, Infinity)
      this.release(at)
      at = following
    }
    return first
  }

  /** Takes in the rows that a new sample's search noted. Nothing farther than `limit` from the sample matters. */
  add(rows: Float64Array, count: number, limit: number): void {
    const { reals, shapes } = this.boxes
    for (let at = 0; at < count * Wedge.All; at += Wedge.All) {
      const face = rows[at + Wedge.face] | 0
      reals[Real.All * face + Real.bound] = Math.min(
        reals[Real.All * face + Real.bound],
        this.atNearestCorner(face) + shapes[3 * face],
      )
      this.descend(rows, at, face, limit)
    }
  }

  /** Whether some of a box may be in a wedge, and no farther by it than `limit`. */
  private reaches(rows: Float64Array, at: number, box: number, limit: number): boolean {
    const { boxes } = this
    const reach = TIE * limit - rows[at + Wedge.rootDistance]
    if (boxes.boundOf(box) < this.floor || reach < 0) return false
    const dx = boxes.xOf(box) - rows[at + Wedge.x],
      dy = boxes.yOf(box) - rows[at + Wedge.y]
    const slack = 2 * SEEN * (Math.abs(dx) + Math.abs(dy) + boxes.shapes[3 * boxes.faceOf(box)])
    const across = boxes.widthOf(box) / 2 + slack,
      up = boxes.heightOf(box) / 2 + slack
    const lx = rows[at + Wedge.leftX],
      ly = rows[at + Wedge.leftY],
      rx = rows[at + Wedge.rightX],
      ry = rows[at + Wedge.rightY]
    return (
      Math.max(Math.abs(dx) - across, 0) ** 2 + Math.max(Math.abs(dy) - up, 0) ** 2 <= reach * reach &&
      lx * dy - ly * dx <= Math.abs(lx) * up + Math.abs(ly) * across &&
      ry * dx - rx * dy <= Math.abs(rx) * up + Math.abs(ry) * across
    )
  }

  /** Lists a copy of a wedge in each of the smallest boxes that it reaches. */
  private descend(rows: Float64Array, at: number, box: number, limit: number): void {
    if (!this.reaches(rows, at, box, Math.min(limit, this.boxes.boundOf(box)))) return
    const first = this.boxes.words[Word.All * box + Word.halves]
    if (first > 0) {
      this.descend(rows, at, first, limit)
      return this.descend(rows, at, first + 1, limit)
    }
    const copy = this.claim()
    for (let k = 0; k < Wedge.next; k++) this.wedges[copy + k] = rows[at + k]
    this.link(copy, box)
  }

  private link(at: number, box: number): void {
    this.wedges[at + Wedge.next] = this.boxes.words[Word.All * box + Word.wedges]
    this.boxes.words[Word.All * box + Word.wedges] = at
  }

  private claim(): number {
    const at = this.free || this.used
    if (this.free) this.free = this.wedges[at + Wedge.next] | 0
    else if ((this.used += Wedge.All) > this.wedges.length) this.wedges = doubled(this.wedges)
    return at
  }

  private release(at: number): void {
    this.wedges[at + Wedge.next] = this.free
    this.free = at
  }
}
