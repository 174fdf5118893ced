// Follows a field that is constant in each face. A line is straight in a face, and at an edge it takes the next face's nearest branch.
// If that points back at the edge, the line slides along the edge, as it would between the two on a smooth surface.
import { LimitError } from '../../input/limits.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { surfaceOf, userCornerAt, type Surface } from '../../mesh/topology/surface.js'
import { carried, framesOf, TURN, wedgeAt, wrapped, type Frames } from './frames.js'
import { indicesOfFans } from './singularities.js'

/** A direction within this angle of an edge runs along it. It allows for vectors in float32. */
const PARALLEL = 1e-6
/** A weight below this is zero. */
const ON_EDGE = 1e-9
/** A line that comes this near to a sink or a centre, in weights, goes to it. It could otherwise circle for millions of steps. */
const CAUGHT = 1e-3
/** A line that has not moved in so many steps is stuck among faces of no area. */
const MOST_IDLE_STEPS = 1000
const MOST_POINTS = 5_000_000

export class Follower {
  private readonly surface: Surface
  private readonly frames: Frames
  private readonly fanOf: Int32Array
  private readonly indices: Float64Array
  /** Where the line is: a face of the surface, the weights of its corners, and the angle of the branch that is followed there. */
  private face = 0
  private readonly weights = new Float64Array(3)
  private angle = 0
  /** The length that the line has, and that it is to have. */
  private gone = 0
  private length = 0

  /** `angles` has NaN where the field is zero. */
  constructor(
    mesh: Mesh,
    private readonly angles: Float64Array,
    private readonly symmetry: number,
  ) {
    this.surface = surfaceOf(mesh)
    this.frames = framesOf(mesh)
    this.fanOf = fansOf(mesh).fanOf
    this.indices = indicesOfFans(mesh, angles, symmetry)
  }

  /** The points of a line after its start, each as three weights in a face of the user's and then that face. */
  line(face: number, weights: ArrayLike<number>, angle: number, length: number): number[] {
    const rows: number[] = []
    ;[this.face, this.angle, this.gone, this.length] = [face, angle, 0, length]
    this.weights.set(weights)
    this.snap()
    for (let idle = 0; this.gone < length && idle < MOST_IDLE_STEPS;) {
      const before = this.gone
      if (Number.isNaN(this.angle) || !this.step(rows.length === 0)) break
      idle = this.gone > before ? 0 : idle + 1
      const row = [0, 0, 0, this.surface.sources[this.face] >> 1]
      for (let k = 0; k < 3; k++) row[userCornerAt(this.surface, 3 * this.face + k) % 3] = this.weights[k]
      if (rows.push(...row) > 4 * MOST_POINTS)
        throw new LimitError(
          `a line has more points than the limit of ${MOST_POINTS}; ask for a shorter length`,
        )
    }
    return rows
  }

  /** Moves to the next edge or vertex, or to the end. It says whether there was a way on. */
  private step(isFirst: boolean): boolean {
    const { weights, frames } = this
    for (let k = 0, h = 3 * this.face; k < 3; k++, h++) {
      const index = this.indices[this.fanOf[h]]
      if (weights[k] === 1) return (isFirst || index === 0) && this.leaveVertex(h)
      if (weights[k] > 1 - CAUGHT && index >= 1 && !isFirst) return this.moveToCorner(h)
    }
    const h = 3 * this.face + ((weights.indexOf(0) + 1) % 3)
    const bearing = this.angle - frames.bearings[h]
    if (!weights.includes(0) || Math.sin(bearing) > PARALLEL) return this.crossFace()
    if (Math.sin(bearing) >= -PARALLEL) return this.moveToCorner(Math.cos(bearing) > 0 ? next(h) : h)

    const twin = this.surface.twins[h]
    if (twin < 0) return false
    const jump = this.jumpAt(h, twin)
    if (Math.sin(bearing + jump) < -PARALLEL) {
      const share = weights[h % 3]
      weights.fill(0)
      weights[twin % 3] = 1 - share
      weights[next(twin) % 3] = share
      this.face = faceOf(twin)
      this.angle = wrapped(carried(frames, this.angle, h, twin) + jump)
      return this.crossFace()
    }
    // Two directions that meet head on, or a face with no direction, leave no way to go.
    const along = Math.cos(bearing + jump / 2)
    return Math.abs(along) > PARALLEL && this.moveToCorner(along > 0 ? next(h) : h)
  }

  /** The turn from a branch in the face of `h` to the nearest one across it. It is the same for a line that is followed backward. */
  private jumpAt(h: number, twin: number): number {
    const { angles, frames, symmetry } = this
    return wrapped(angles[faceOf(twin)] - carried(frames, angles[faceOf(h)], h, twin), TURN / symmetry)
  }

  private snap(): void {
    const { weights } = this
    for (let k = 0; k < 3; k++) if (weights[k] < ON_EDGE) weights[k] = 0
    const sum = weights[0] + weights[1] + weights[2]
    for (let k = 0; k < 3; k++) weights[k] /= sum
  }

  /** Uses up to `distance` of the length that remains, and returns the fraction of `distance` that was used. */
  private spend(distance: number): number {
    const left = this.length - this.gone
    this.gone = distance < left ? this.gone + distance : this.length
    return distance < left ? 1 : left / distance
  }

  private crossFace(): boolean {
    const [{ weights }, { bearings, lengths, areas }] = [this, this.frames]
    // How fast each weight grows along the line, times twice the area, which may be zero.
    const rates = [1, 2, 0].map(
      (k) => lengths[3 * this.face + k] * Math.sin(this.angle - bearings[3 * this.face + k]),
    )
    const reach = Math.min(
      ...rates.map((rate, k) => (rate < 0 && weights[k] > 0 ? -weights[k] / rate : Infinity)),
    )
    if (reach === Infinity) return false
    const share = this.spend(2 * areas[this.face] * reach)
    for (let k = 0; k < 3; k++) weights[k] += share * reach * rates[k]
    this.snap()
    return true
  }

  /** Goes straight to the start of `h`, which is in the line's face. */
  private moveToCorner(h: number): boolean {
    const [{ weights, frames }, wedge] = [this, wedgeAt(this.frames, h)]
    const [a, b] = [
      weights[next(h) % 3] * frames.lengths[h],
      weights[previous(h) % 3] * frames.lengths[previous(h)],
    ]
    const share = this.spend(Math.hypot(a + b * Math.cos(wedge), b * Math.sin(wedge)))
    for (let k = 0; k < 3; k++) weights[k] += share * (Number(k === h % 3) - weights[k])
    this.snap()
    return true
  }

  /** Looks round the start of `h`, each way in turn, for the face or the edge along which the branch leaves it. */
  private leaveVertex(h: number): boolean {
    const wedge = wedgeAt(this.frames, h)
    const offset = wrapped(this.angle - this.frames.bearings[h] - wedge / 2)
    const way = offset < 0 ? -1 : 1
    const ahead = Math.abs(offset) - wedge / 2
    return this.sweep(h, way, ahead) || this.sweep(h, -way, TURN - wedge - ahead)
  }

  /** Goes round anticlockwise if `way` is 1, and clockwise if it is -1. The branch points `ahead` of the corner's far side by that angle. */
  private sweep(first: number, way: number, ahead: number): boolean {
    const { frames, surface } = this
    let [h, angle] = [first, this.angle]
    const enter = (): void => {
      ;[this.face, this.angle] = [faceOf(h), wrapped(angle)]
      this.weights.fill(0)[h % 3] = 1
    }
    do {
      const side = way > 0 ? previous(h) : h
      const twin = surface.twins[side]
      if (ahead < -PARALLEL) {
        enter()
        return this.crossFace()
      }
      const jump = twin < 0 ? NaN : this.jumpAt(side, twin)
      if (ahead <= PARALLEL || ahead + way * jump <= PARALLEL) {
        enter()
        return this.moveToCorner(way > 0 ? previous(h) : next(h))
      }
      if (Number.isNaN(jump)) return false
      angle = carried(frames, angle, side, twin) + jump
      h = way > 0 ? twin : next(twin)
      ahead += way * jump - wedgeAt(frames, h)
    } while (h !== first)
    return false
  }
}
