// An RGB image, with antialiased lines, discs and filled outlines.
import type { Colour } from './palette.js'

/** Pixels right and down, and toward the viewer in the same unit. */
export type Spot = readonly [x: number, y: number, depth: number]

export interface Box {
  readonly left: number
  readonly top: number
  readonly width: number
  readonly height: number
}

/** An outline is cut by so many lines in each row of pixels. */
const SCANLINES = 8

export class Canvas {
  /** Red, green and blue, row by row. */
  readonly data: Uint8ClampedArray

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8ClampedArray(3 * width * height).fill(255)
  }

  blend(x: number, y: number, colour: Colour, opacity = 1): void {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return
    for (let k = 0, at = 3 * (y * this.width + x); k < 3; k++, at++)
      this.data[at] += opacity * (colour[k] - this.data[at])
  }

  rectangle({ left, top, width, height }: Box, colour: Colour): void {
    for (let y = Math.round(top); y < Math.round(top + height); y++)
      for (let x = Math.round(left); x < Math.round(left + width); x++) this.blend(x, y, colour)
  }

  paste(other: Canvas, left: number, top: number): void {
    for (let y = 0; y < other.height; y++)
      this.data.set(
        other.data.subarray(3 * y * other.width, 3 * (y + 1) * other.width),
        3 * ((top + y) * this.width + left),
      )
  }

  /** A disc, or a line. A thin one has no round ends, which would darken its joints. A pixel is drawn if the nearest place on the line shows. */
  stroke(
    [ax, ay, az]: Spot,
    [bx, by, bz]: Spot,
    radius: number,
    colour: Colour,
    shows?: (x: number, y: number, depth: number) => boolean,
  ): void {
    const [dx, dy, reach, opacity] = [bx - ax, by - ay, radius + 1, Math.min(2 * radius, 1)]
    for (
      let y = Math.max(Math.floor(Math.min(ay, by) - reach), 0);
      y < Math.min(Math.max(ay, by) + reach, this.height);
      y++
    ) {
      const first = ax + dx * (dy ? Math.min(Math.max((y - reach - ay) / dy, 0), 1) : 0),
        last = ax + dx * (dy ? Math.min(Math.max((y + 1 + reach - ay) / dy, 0), 1) : 1)
      for (
        let x = Math.max(Math.floor(Math.min(first, last) - reach), 0);
        x < Math.min(Math.max(first, last) + reach, this.width);
        x++
      ) {
        const along = ((x + 0.5 - ax) * dx + (y + 0.5 - ay) * dy) / (dx * dx + dy * dy) || 0,
          t = Math.min(Math.max(along, 0), 1)
        if (radius < 1 && t !== along) continue
        const cover =
          Math.max(radius, 0.5) + 0.5 - Math.sqrt((ax + t * dx - x - 0.5) ** 2 + (ay + t * dy - y - 0.5) ** 2)
        if (cover > 0 && (shows?.(ax + t * dx, ay + t * dy, az + t * (bz - az)) ?? true))
          this.blend(x, y, colour, opacity * Math.min(cover, 1))
      }
    }
  }

  /** Fills closed outlines, each a flat list of x and y. One that is wound the other way is a hole. */
  fill(outlines: readonly (readonly number[])[], colour: Colour): void {
    const [xs, ys] = [0, 1].map((axis) =>
      outlines.flatMap((outline) => outline.filter((_, i) => i % 2 === axis)),
    )
    if (xs.length === 0) return
    const [left, top] = [xs, ys].map((all) => Math.floor(Math.min(...all)))
    const [width, height] = [Math.ceil(Math.max(...xs)) - left + 2, Math.ceil(Math.max(...ys)) - top]
    // Each crossing changes the cover of all that lies to its right.
    const changes = new Float32Array(width * height)
    for (const outline of outlines)
      for (let at = 0; at < outline.length; at += 2) {
        const [ax, ay, bx, by] = [0, 1, 2, 3].map(
          (k) => outline[(at + k) % outline.length] - (k % 2 ? top : left),
        )
        for (
          let line = Math.ceil(Math.min(ay, by) * SCANLINES - 0.5);
          line + 0.5 < Math.max(ay, by) * SCANLINES;
          line++
        ) {
          const x = Math.max(ax + ((bx - ax) * ((line + 0.5) / SCANLINES - ay)) / (by - ay), 0)
          const [cell, change] = [
            Math.floor(line / SCANLINES) * width + Math.floor(x),
            Math.sign(by - ay) / SCANLINES,
          ]
          changes[cell] += change * (1 - (x % 1))
          changes[cell + 1] += change * (x % 1)
        }
      }
    for (let y = 0; y < height; y++)
      for (let x = 0, cover = 0; x < width; x++)
        this.blend(left + x, top + y, colour, Math.min(Math.abs((cover += changes[y * width + x])), 1))
  }
}
