// Solves (K − λ M) z = r at eigenvalues λ, as the derivative of an eigenvector needs. The known modes are divided out one by one.
// Beyond them the matrix is positive definite, so conjugate gradients on the shifted inverse find the rest.
import { exportsOf } from '../../tensor/wasm/program.js'
import { blocksOf, WIDTH, type Blocks } from './blocks.js'
import { cholesky, stageFactor } from './cholesky.js'
import type { Modes, Pencil } from './lanczos.js'
import { program } from './program.generated.js'
import { shifted } from './symmetric.js'

const RESIDUAL = 1e-9
const MOST_STEPS = 2000
/** Closer eigenvalues count as one. Rounding the vertices to f32 parts equal ones by less. */
export const REPEATED = 1e-6

export const areRepeated = (a: number, b: number): boolean =>
  Math.abs(a - b) <= REPEATED * Math.min(Math.abs(a), Math.abs(b))

/** The dot product of each column of one block with the same column of another. */
const dots = (blocks: Blocks, a: number, b: number): Float64Array =>
  blocks.gram([a], b).filter((_, i) => i % (WIDTH + 1) === 0)

/** Sets each column of `target` to that of `a` plus its factor times that of `b`. */
const combine = (blocks: Blocks, target: number, a: number, factors: Float64Array, b: number): void => {
  const [to, first, second] = [target, a, b].map(blocks.values)
  for (let i = 0; i < to.length; i++) to[i] = first[i] + factors[i & 7] * second[i]
}

/**
 * The solution for each of `rights`, at its own eigenvalue, with no part along the modes of that value. The `known` modes must
 * hold every one up to the largest of those, with all its repeats.
 */
export const pseudoInverse = (
  { stiffness, mass, shift }: Pencil,
  known: Modes,
  rights: Modes,
): Float64Array[] => {
  const factor = cholesky(shifted(stiffness, shift, mass))
  const [{ order }, staged, blocks] = [factor, stageFactor(factor), blocksOf(mass.length)]
  // In the factor's order, and scaled by the roots of the mass, the modes are orthonormal.
  const roots = mass.map((_, k) => Math.sqrt(mass[order[k]]))
  const load = (block: number, vectors: Float64Array[], first: number, scales: Float64Array): number => {
    const to = blocks.values(block).fill(0)
    vectors.slice(first, first + WIDTH).forEach((vector, column) => {
      for (let k = 0; k < order.length; k++) to[k * WIDTH + column] = vector[order[k]] * scales[k]
    })
    return block
  }
  const basis = Array.from({ length: Math.ceil(known.vectors.length / WIDTH) }, (_, i) =>
    load(blocks.create(), known.vectors, i * WIDTH, roots),
  )
  /** Projects the known modes out of a block, and returns their coefficients. */
  const deflate = (block: number): Float64Array => {
    const shares = blocks.gram(basis, block)
    blocks.addProducts(
      block,
      basis,
      shares.map((share) => -share),
    )
    return shares
  }
  const scaleInto = (target: number, source: number): void => {
    const [to, from] = [blocks.values(target), blocks.values(source)]
    for (let i = 0; i < to.length; i++) to[i] = from[i] * roots[i >> 3]
  }
  const invert = (target: number, source: number): void => {
    scaleInto(target, source)
    exportsOf(program).solveBlock(staged, target)
    scaleInto(target, target)
  }

  const [solution, residual, direction, image] = [0, 1, 2, 3].map(blocks.create)
  const [solutions, reciprocals] = [[] as Float64Array[], roots.map((root) => 1 / root)]
  for (let first = 0; first < rights.vectors.length; first += WIDTH) {
    const values = new Float64Array(WIDTH).map((_, column) => rights.values[first + column] ?? 0)
    const scales = values.map((value) => -(value + shift))
    load(residual, rights.vectors, first, reciprocals)
    const goals = dots(blocks, residual, residual).map((square, i) => square * (RESIDUAL / scales[i]) ** 2)
    const shares = deflate(residual)
    invert(residual, residual)
    deflate(residual)
    let squares = dots(blocks, residual, residual)
    // A rough right-hand side shrinks under the inverse, and is solved as exactly as a smooth one.
    goals.forEach((goal, i) => (goals[i] = Math.max(squares[i] * RESIDUAL ** 2, goal * 1e-10)))
    const isOpen = (square: number, column: number): boolean => square > goals[column]
    blocks.values(solution).fill(0)
    blocks.values(direction).set(blocks.values(residual))
    for (let step = 0; squares.some(isOpen); step++) {
      if (step === MOST_STEPS) throw new Error('eigenpairs: the gradient of the vectors did not converge')
      invert(image, direction)
      combine(blocks, image, direction, scales, image)
      deflate(image)
      const before = squares
      const lengths = dots(blocks, direction, image).map((bend, i) =>
        isOpen(before[i], i) ? before[i] / bend : 0,
      )
      combine(blocks, solution, solution, lengths, direction)
      combine(
        blocks,
        residual,
        residual,
        lengths.map((length) => -length),
        image,
      )
      squares = dots(blocks, residual, residual)
      const turns = squares.map((square, i) => (isOpen(square, i) ? square / before[i] : 0))
      combine(blocks, direction, residual, turns, direction)
    }
    const divided = shares.map((share, i) => {
      const [own, value] = [known.values[i >> 3] ?? values[i & 7], values[i & 7]]
      return areRepeated(own, value) ? 0 : share / (own - value)
    })
    blocks.addProducts(solution, basis, divided)
    const found = blocks.values(solution)
    for (let column = 0; column < Math.min(WIDTH, rights.vectors.length - first); column++) {
      const vector = new Float64Array(order.length)
      for (let k = 0; k < order.length; k++) vector[order[k]] = found[k * WIDTH + column] / roots[k]
      solutions.push(vector)
    }
  }
  return solutions
}
