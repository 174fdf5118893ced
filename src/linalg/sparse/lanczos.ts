// The smallest eigenpairs of K x = λ M x, by block Lanczos on the shifted inverse, with full
// reorthogonalisation. A block finds an eigenvalue as many times over as it has vectors.
import { uniformStream } from '../../tensor/ops/random.js'
import { exportsOf } from '../../tensor/wasm/program.js'
import { bandEigen, type BandEigen } from './band-eigen.js'
import { blocksOf, WIDTH, type Blocks } from './blocks.js'
import { cholesky, stageFactor, type Factor } from './cholesky.js'
import { program } from './program.generated.js'
import { shifted, type Symmetric } from './symmetric.js'

export interface Modes {
  readonly values: Float64Array
  /** Orthonormal under the mass. */
  readonly vectors: Float64Array[]
}

export interface SmallestModes extends Modes {
  /** The eigenvalue after the last. It may be too large, unless it repeats that one. */
  readonly next: number
}

/** K x = λ M x, for a diagonal M. `shift` should be near the first eigenvalue above zero. */
export interface Pencil {
  readonly stiffness: Symmetric
  readonly mass: Float64Array
  readonly shift: number
}

const RESIDUAL = 1e-10
const SAME_VALUE = 1e-7
const MOST_PASSES = 8

/**
 * A new block that spans what `raw` adds to the basis, which is mostly in the blocks from `near` on. Where it
 * adds nothing, rounding is scaled up into new directions, for as long as the space has `room`.
 */
const orthonormalised = (
  blocks: Blocks,
  raw: number,
  basis: readonly number[],
  near: number,
  room: number,
): number => {
  const block = blocks.create()
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const against = basis.slice(pass === 0 ? near : 0)
    blocks.addProducts(
      raw,
      against,
      blocks.gram(against, raw).map((value) => -value),
    )
    const products = blocks.gram([raw], raw)
    const { values, leading } = bandEigen(WIDTH, WIDTH - 1, (row, column) => products[row * WIDTH + column])
    const scales = values.map((value, i) =>
      i < room ? 1 / Math.sqrt(Math.max(value, Number.EPSILON * values[0], 1e-200)) : 0,
    )
    blocks.values(block).fill(0)
    blocks.addProducts(
      block,
      [raw],
      leading(WIDTH).map((part, i) => part * scales[i % WIDTH]),
    )
    if (pass > 0 && values[Math.min(room, WIDTH) - 1] > 0.25) break
    blocks.values(raw).set(blocks.values(block))
  }
  return block
}

/** The largest eigenpairs of R A⁻¹ R, for the diagonal `roots`. It starts from `lanes` random blocks. */
const largestOfInverse = (
  factor: Factor,
  roots: Float64Array,
  count: number,
  lanes: number,
): SmallestModes => {
  const staged = stageFactor(factor)
  const blocks = blocksOf(roots.length)
  const [image, raw] = [blocks.create(), blocks.create()]
  const basis: number[] = []
  const extend = (near: number): void => {
    const room = roots.length - WIDTH * basis.length
    if (room > 0) basis.push(orthonormalised(blocks, raw, basis, near, room))
  }
  const scaleInto = (target: number, source: number): void => {
    const [to, from] = [blocks.values(target), blocks.values(source)]
    for (let i = 0; i < to.length; i++) to[i] = from[i] * roots[i >> 3]
  }
  const random = uniformStream('eigenpairs', 1)
  for (let lane = 0; lane < lanes; lane++) {
    blocks.values(raw).set(new Float64Array(WIDTH * roots.length).map(() => random() - 0.5))
    extend(0)
  }

  /** For each block whose image is known, the image's coordinates in that block and those after it. */
  const couplings: Float64Array[] = []
  const entry = (row: number, column: number): number =>
    couplings[column >> 3][(row - (column & ~7)) * WIDTH + (column & 7)] ?? 0
  const ritz = (): BandEigen => bandEigen(WIDTH * couplings.length, WIDTH * (lanes + 1) - 1, entry)
  const hasConverged = (): boolean => {
    const [known, first] = [WIDTH * couplings.length, WIDTH * (couplings.length - lanes)]
    const { values, tails } = ritz()
    const beyond = Array.from({ length: WIDTH * lanes }, (_, i) => known + i)
    return tails(WIDTH * lanes)
      .slice(0, count)
      .every((tail, i) => {
        const residual = beyond.map((row) =>
          tail.reduce((sum, part, j) => sum + part * entry(row, first + j), 0),
        )
        return Math.hypot(...residual) <= RESIDUAL * values[i]
      })
  }

  for (let nextCheck = (3 * count) / WIDTH + 8 * lanes; couplings.length < basis.length;) {
    const current = couplings.length
    scaleInto(image, basis[current])
    exportsOf(program).solveBlock(staged, image)
    scaleInto(image, image)
    blocks.values(raw).set(blocks.values(image))
    extend(Math.max(current - lanes, 0))
    couplings.push(blocks.gram(basis.slice(current), image))
    if (couplings.length < nextCheck) continue
    if (hasConverged()) break
    nextCheck = 1.08 * couplings.length
  }

  const { values, leading } = ritz()
  const coordinates = leading(count)
  const vectors: Float64Array[] = []
  for (let first = 0; first < count; first += WIDTH) {
    blocks.values(raw).fill(0)
    blocks.addProducts(
      raw,
      basis.slice(0, couplings.length),
      new Float64Array(couplings.length * WIDTH * WIDTH).map(
        (_, i) => coordinates[(i >> 3) * count + Math.min(first + (i & 7), count - 1)],
      ),
    )
    const found = blocks.values(raw)
    for (let column = 0; column < Math.min(WIDTH, count - first); column++) {
      const vector = new Float64Array(roots.length)
      for (let k = 0; k < roots.length; k++) vector[factor.order[k]] = found[k * WIDTH + column] / roots[k]
      vectors.push(vector)
    }
  }
  return {
    values: values.slice(0, count),
    vectors,
    next: count < roots.length ? Math.max(values[count], 0) : 0,
  }
}

export const smallestModes = ({ stiffness, mass, shift }: Pencil, count: number): SmallestModes => {
  const factor = cholesky(shifted(stiffness, shift, mass))
  const roots = mass.map((_, k) => Math.sqrt(shift * mass[factor.order[k]]))
  for (let lanes = 1; ; lanes *= 2) {
    const { values, vectors, next } = largestOfInverse(factor, roots, count, lanes)
    const mayHideMore = values.some((value, i) => values[i + WIDTH * lanes - 1] > value * (1 - SAME_VALUE))
    if (!mayHideMore) {
      const scale = Math.sqrt(shift)
      return {
        values: values.map((value) => shift / value - shift),
        vectors: vectors.map((vector) => vector.map((part) => part * scale)),
        next: shift / next - shift,
      }
    }
  }
}
