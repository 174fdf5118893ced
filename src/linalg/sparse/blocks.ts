// Blocks of eight long vectors, kept in Wasm scratch space for the length of one operation.
import { heap, read, scratch, stage, stageWords } from '../../tensor/wasm/memory.js'
import { runTasks } from '../../tensor/wasm/threads.js'
import { program } from './program.generated.js'

export const WIDTH = 8
const ROW_BYTES = 8 * WIDTH
const BYTES_PER_TASK = 1024 * ROW_BYTES
const PARALLEL_BYTES = 2 ** 21

/** A block is its address. Lists of 8 × 8 matrices are flat, with one matrix for each block. */
export interface Blocks {
  create(): number
  /** A view of the rows, valid until the next call of any other method. */
  values(block: number): Float64Array
  /** The transpose of each of `blocks` times `other`. */
  gram(blocks: readonly number[], other: number): Float64Array
  /** Adds each of `blocks` times its matrix to `target`. */
  addProducts(target: number, blocks: readonly number[], squares: Float64Array): void
}

export const blocksOf = (size: number): Blocks => {
  const bytes = (size + (size % 2)) * ROW_BYTES
  const run = (
    entry: string,
    tasks: number,
    blocks: readonly number[],
    squares: number,
    other: number,
  ): void => {
    const job = stageWords([stageWords(blocks), blocks.length, squares, other, bytes, BYTES_PER_TASK])
    runTasks(program, entry, job, tasks, blocks.length * bytes > PARALLEL_BYTES)
  }
  return {
    create: () => {
      const block = scratch(bytes)
      heap().u8.fill(0, block, block + bytes)
      return block
    },
    values: (block) => heap().f64.subarray(block / 8, block / 8 + size * WIDTH),
    gram: (blocks, other) => {
      const squares = new Float64Array(blocks.length * WIDTH * WIDTH)
      const address = scratch(squares.byteLength)
      run('gram', blocks.length, blocks, address, other)
      read(address, squares)
      return squares
    },
    addProducts: (target, blocks, squares) =>
      run('addProducts', Math.ceil(bytes / BYTES_PER_TASK), blocks, stage(squares), target),
  }
}
