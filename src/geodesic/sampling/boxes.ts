// The faces, cut into boxes as finely as a sampling needs. Each face is the root of a k-d tree in its own frame.
import { TIE, type Frames } from './frames.js'

/** The columns of a box's row. `bound` is a distance to the nearest sample that none of its points exceeds. */
export const [LEFT, RIGHT, BOTTOM, TOP, BOUND, REALS] = [0, 1, 2, 3, 4, 5]
/** Its face, the first of its two halves or 0, and the start of its list of wedges or 0. */
export const [FACE, HALVES, WEDGES, WORDS] = [0, 1, 2, 3]

/** A copy with twice the room. */
export const doubled = <Values extends Float64Array | Int32Array>(values: Values): Values => {
  const longer = new (values.constructor as new (length: number) => Values)(2 * values.length)
  longer.set(values)
  return longer
}

/** A box is the least one round its piece of the face, so its centre is in the face. Box i is the whole of the user's face i. */
export class Boxes {
  reals: Float64Array
  words: Int32Array
  count: number
  readonly shapes: Float64Array

  constructor({ axes, shapes }: Frames) {
    this.shapes = shapes
    this.count = axes.length
    this.reals = new Float64Array(REALS * (this.count + 64))
    this.words = new Int32Array(WORDS * (this.count + 64))
    for (let face = 0; face < axes.length; face++) {
      this.reals[REALS * face + RIGHT] = shapes[3 * face]
      this.reals[REALS * face + TOP] = shapes[3 * face + 2]
      this.reals[REALS * face + BOUND] = Infinity
      this.words[WORDS * face + FACE] = face
    }
  }

  faceOf(box: number): number {
    return this.words[WORDS * box + FACE]
  }

  boundOf(box: number): number {
    return this.reals[REALS * box + BOUND]
  }

  widthOf(box: number): number {
    return this.reals[REALS * box + RIGHT] - this.reals[REALS * box + LEFT]
  }

  heightOf(box: number): number {
    return this.reals[REALS * box + TOP] - this.reals[REALS * box + BOTTOM]
  }

  /** From the centre to a corner. */
  radiusOf(box: number): number {
    return Math.sqrt(this.widthOf(box) ** 2 + this.heightOf(box) ** 2) / 2
  }

  xOf(box: number, share = 0.5): number {
    return this.reals[REALS * box + LEFT] + share * this.widthOf(box)
  }

  yOf(box: number, share = 0.5): number {
    return this.reals[REALS * box + BOTTOM] + share * this.heightOf(box)
  }

  /** How high a face is at x. */
  roofOf(face: number, x: number): number {
    const length = this.shapes[3 * face],
      foot = this.shapes[3 * face + 1],
      height = this.shapes[3 * face + 2]
    return x === foot ? height : height * (x < foot ? x / foot : (length - x) / (length - foot))
  }

  /** Adds the two halves of a box, cut across its longer side, and gives the first. They are in no tree yet. */
  addHalves(box: number): number {
    if (REALS * (this.count + 2) > this.reals.length) {
      this.reals = doubled(this.reals)
      this.words = doubled(this.words)
    }
    const { reals, words, count } = this
    const isTall = this.heightOf(box) > TIE * this.widthOf(box)
    const middle = isTall ? this.yOf(box) : this.xOf(box)
    for (let half = count; half < count + 2; half++) {
      for (let k = 0; k < REALS; k++) reals[REALS * half + k] = reals[REALS * box + k]
      reals[REALS * half + (isTall ? TOP : RIGHT) - (half - count)] = middle
      words[WORDS * half + FACE] = this.faceOf(box)
      words[WORDS * half + HALVES] = words[WORDS * half + WEDGES] = 0
      this.shrink(half)
    }
    this.count += 2
    return count
  }

  private shrink(box: number): void {
    const { reals, shapes } = this
    const at = REALS * box,
      face = this.faceOf(box)
    const length = shapes[3 * face],
      foot = shapes[3 * face + 1],
      rise = reals[at + BOTTOM] && reals[at + BOTTOM] / shapes[3 * face + 2]
    const left = (reals[at + LEFT] = Math.max(reals[at + LEFT], rise * foot))
    const right = (reals[at + RIGHT] = Math.min(reals[at + RIGHT], length - rise * (length - foot)))
    reals[at + TOP] = Math.min(reals[at + TOP], this.roofOf(face, Math.min(Math.max(foot, left), right)))
  }
}
