// A small software rasteriser with a depth buffer, so that pictures need no display.

export type Colour = readonly [red: number, green: number, blue: number]
/** Pixels right and down, and toward the viewer in the same unit. */
export type Spot = readonly [x: number, y: number, depth: number]

/** Red, green, blue and alpha, row by row. */
export interface Pixels {
  readonly width: number
  readonly height: number
  readonly data: Uint8Array
}

/** Each pixel of the file is the mean of this many drawn ones, squared. */
const OVERSAMPLING = 2

export class Canvas {
  private readonly columns: number
  private readonly rows: number
  private readonly colours: Uint8Array
  private readonly depths: Float32Array

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.columns = OVERSAMPLING * width
    this.rows = OVERSAMPLING * height
    this.colours = new Uint8Array(3 * this.columns * this.rows).fill(255)
    this.depths = new Float32Array(this.columns * this.rows).fill(-Infinity)
  }

  /** Calls `visit` with the centre and the index of each sample in a box. */
  private forSamples(
    left: number,
    top: number,
    right: number,
    bottom: number,
    visit: (x: number, y: number, index: number) => void,
  ): void {
    const [lastColumn, lastRow] = [
      Math.min(OVERSAMPLING * right, this.columns - 1),
      Math.min(OVERSAMPLING * bottom, this.rows - 1),
    ]
    for (let row = Math.max(0, Math.floor(OVERSAMPLING * top)); row <= lastRow; row++) {
      for (let column = Math.max(0, Math.floor(OVERSAMPLING * left)); column <= lastColumn; column++) {
        visit((column + 0.5) / OVERSAMPLING, (row + 0.5) / OVERSAMPLING, row * this.columns + column)
      }
    }
  }

  triangle(a: Spot, b: Spot, c: Spot, colour: Colour): void {
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    const [xs, ys] = [0, 1].map((axis) => [a[axis], b[axis], c[axis]])
    this.forSamples(Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys), (x, y, index) => {
      const s = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / area
      const t = ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / area
      const depth = a[2] + s * (b[2] - a[2]) + t * (c[2] - a[2])
      if (!(s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9 && depth > this.depths[index])) return
      this.depths[index] = depth
      this.colours.set(colour, 3 * index)
    })
  }

  /** A disc on the surface. It is lifted a little, or the slope on which it lies would hide half of it. */
  disc([cx, cy, depth]: Spot, radius: number, colour: Colour): void {
    this.forSamples(cx - radius, cy - radius, cx + radius, cy + radius, (x, y, index) => {
      if (Math.hypot(x - cx, y - cy) <= radius && depth + 3 * radius + 1 > this.depths[index])
        this.colours.set(colour, 3 * index)
    })
  }

  line(from: Spot, to: Spot, radius: number, colour: Colour): void {
    const steps = Math.ceil(OVERSAMPLING * Math.hypot(to[0] - from[0], to[1] - from[1])) + 1
    for (let step = 0; step <= steps; step++) {
      const between = (axis: number): number => from[axis] + ((to[axis] - from[axis]) * step) / steps
      this.disc([between(0), between(1), between(2)], radius, colour)
    }
  }

  pixels(): Pixels {
    const { width, height } = this
    const sums = new Uint16Array(4 * width * height)
    this.forSamples(0, 0, width, height, (x, y, index) => {
      const pixel = 4 * (Math.floor(y) * width + Math.floor(x))
      for (let channel = 0; channel < 3; channel++) sums[pixel + channel] += this.colours[3 * index + channel]
    })
    return {
      width,
      height,
      data: Uint8Array.from(sums, (sum, i) => (i % 4 === 3 ? 255 : Math.round(sum / OVERSAMPLING ** 2))),
    }
  }
}
