// The faces, cut into boxes as finely as a sampling needs. Each face is the root of a k-d tree in its own frame.
import { Real, Word } from './constants.js'
import { TIE, type Frames } from './frames.js'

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
    this.reals = new Float64Array(Real.All * (this.count + 64))
    this.words = new Int32Array(Word.All * (this.count + 64))
    for (let face = 0; face < axes.length; face++) {
      this.reals[Real.All * face + Real.right] = shapes[3 * face]
      this.reals[Real.All * face + Real.top] = shapes[3 * face + 2]
      this.reals[Real.All * face + Real.bound] = Infinity
      this.words[Word.All * face + Word.face] = face
    }
  }

  faceOf(box: number): number {
    return this.words[Word.All * box + Word.face]
  }

  boundOf(box: number): number {
    return this.reals[Real.All * box + Real.bound]
  }

  widthOf(box: number): number {
    return this.reals[Real.All * box + Real.right] - this.reals[Real.All * box + Real.left]
  }

  heightOf(box: number): number {
    return this.reals[Real.All * box + Real.top] - this.reals[Real.All * box + Real.bottom]
  }

  /** From the centre to a corner. */
  radiusOf(box: number): number {
    return Math.sqrt(this.widthOf(box) ** 2 + this.heightOf(box) ** 2) / 2
  }

  xOf(box: number, share = 0.5): number {
    return this.reals[Real.All * box + Real.left] + share * this.widthOf(box)
  }

  yOf(box: number, share = 0.5): number {
    return this.reals[Real.All * box + Real.bottom] + share * this.heightOf(box)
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
    if (Real.All * (this.count + 2) > this.reals.length) {
      this.reals = doubled(this.reals)
      this.words = doubled(this.words)
    }
    const { reals, words, count } = this
    const isTall = this.heightOf(box) > TIE * this.widthOf(box)
    const middle = isTall ? this.yOf(box) : this.xOf(box)
    for (let half = count; half < count + 2; half++) {
      for (let k = 0; k < Real.All; k++) reals[Real.All * half + k] = reals[Real.All * box + k]
      reals[Real.All * half + (isTall ? Real.top : Real.right) - (half - count)] = middle
      words[Word.All * half + Word.face] = this.faceOf(box)
      words[Word.All * half + Word.halves] = words[Word.All * half + Word.wedges] = 0
      this.shrink(half)
    }
    this.count += 2
    return count
  }

  private shrink(box: number): void {
    const { reals, shapes } = this
    const at = Real.All * box,
      face = this.faceOf(box)
    const length = shapes[3 * face],
      foot = shapes[3 * face + 1],
      rise = reals[at + Real.bottom] && reals[at + Real.bottom] / shapes[3 * face + 2]
    const left = (reals[at + Real.left] = Math.max(reals[at + Real.left], rise * foot))
    const right = (reals[at + Real.right] = Math.min(reals[at + Real.right], length - rise * (length - foot)))
    reals[at + Real.top] = Math.min(
      reals[at + Real.top],
      this.roofOf(face, Math.min(Math.max(foot, left), right)),
    )
  }
}
