// A depth-buffer rasteriser, which finds the frontmost face at each sample of a picture.

/** A pixel has two samples by two. */
export const OVERSAMPLING = 2
/** In pixels: what lies no further than this behind the surface is on it. */
export const SKIN = 1.5

/** The first sample at or after a place, from 0 to `count`. It is made 32-bit, which keeps the loops in whole numbers. */
const firstSample = (place: number, count: number): number =>
  place <= 0 ? 0 : place < count ? Math.ceil(place) | 0 : count

export class Raster {
  readonly columns: number
  readonly rows: number
  /** -1 for the background. */
  readonly faces: Int32Array
  readonly depths: Float32Array

  /** `spots` are the vertices' places in the picture. */
  constructor(
    width: number,
    height: number,
    readonly spots: Float32Array,
    corners: Int32Array,
  ) {
    this.columns = OVERSAMPLING * width
    this.rows = OVERSAMPLING * height
    this.faces = new Int32Array(this.columns * this.rows).fill(-1)
    this.depths = new Float32Array(this.columns * this.rows).fill(-Infinity)
    for (let h = 0; h < corners.length; h += 3) {
      const a = 3 * corners[h],
        b = 3 * corners[h + 1],
        c = 3 * corners[h + 2]
      const first = spots[a + 1] <= spots[b + 1] ? a : b,
        second = a + b - first
      if (spots[c + 1] < spots[first + 1]) this.add(h / 3, c, first, second)
      else if (spots[c + 1] < spots[second + 1]) this.add(h / 3, first, c, second)
      else this.add(h / 3, first, second, c)
    }
  }

  /** The corners come from the top down, so two faces find the very same places on the side that they share, and leave no crack. */
  private add(face: number, a: number, b: number, c: number): void {
    const { spots, columns, rows, faces, depths } = this
    const ax = OVERSAMPLING * spots[a] - 0.5,
      ay = OVERSAMPLING * spots[a + 1] - 0.5,
      bx = OVERSAMPLING * spots[b] - 0.5,
      by = OVERSAMPLING * spots[b + 1] - 0.5,
      cx = OVERSAMPLING * spots[c] - 0.5,
      cy = OVERSAMPLING * spots[c + 1] - 0.5
    const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    if (!area) return
    const toB = spots[b + 2] - spots[a + 2],
      toC = spots[c + 2] - spots[a + 2]
    const across = (toB * (cy - ay) - toC * (by - ay)) / area,
      down = (toC * (bx - ax) - toB * (cx - ax)) / area
    const long = (cx - ax) / (cy - ay),
      upper = (bx - ax) / (by - ay),
      lower = (cx - bx) / (cy - by)
    for (let row = firstSample(ay, rows); row < cy && row < rows; row++) {
      const one = ax + long * (row - ay),
        other = row < by ? ax + upper * (row - ay) : bx + lower * (row - by)
      const start = row * columns,
        level = spots[a + 2] + down * (row - ay) - across * ax
      const end = firstSample(area > 0 ? other : one, columns)
      for (let column = firstSample(area > 0 ? one : other, columns); column < end; column++) {
        const depth = level + across * column
        if (depth <= depths[start + column]) continue
        depths[start + column] = depth
        faces[start + column] = face
      }
    }
  }

  /** Whether a spot is not hidden. It is held against the furthest sample round it, so that a slope hides nothing on itself. */
  readonly shows = (x: number, y: number, depth: number): boolean => {
    const { columns, depths } = this
    const column = Math.floor(OVERSAMPLING * x - 0.5),
      at = Math.floor(OVERSAMPLING * y - 0.5) * columns + column
    if (column < 0 || column + 1 >= columns) return true
    return !(
      depth + SKIN <
      Math.min(depths[at], depths[at + 1], depths[at + columns], depths[at + columns + 1])
    )
  }
}
