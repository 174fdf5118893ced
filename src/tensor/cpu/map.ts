import { allocateUnset, type DType, type Shape, type Values, type View } from '../backend.js'
import type { Formula } from '../kernel/formula.js'
import { Element } from '../kernel/opcodes.js'
import { sizeOf } from '../shape.js'
import { read, resetScratch, scratch, stage, stageWords, write } from '../wasm/memory.js'
import { exportsOf } from '../wasm/program.js'
import { bytecodeOf } from './bytecode.js'
import { program } from './program.generated.js'

const REGISTER_BYTES = 1024
/** Values pass through Wasm memory in pieces of about this many, so that they stay in the cache. */
const CHUNK = 16384

const elementOf = (values: Values): Element => {
  if (values instanceof Float64Array) return Element.F64
  return values instanceof Float32Array ? Element.F32 : Element.I32
}

/** The part of one array that a chunk reads: `low` to `high` for its first row, and `step` on for each next. */
interface Source {
  readonly values: Values
  readonly step: number
  low: number
  high: number
  address: number
}

/** Views that are columns of the same rows share one source, which is then copied once. */
const sourceFor = (sources: Source[], { storage, offset, strides }: View<Values>, shape: Shape): Source => {
  let [low, high] = [offset, offset + 1]
  for (let axis = 1; axis < shape.length; axis++) {
    const reach = strides[axis] * (shape[axis] - 1)
    if (reach < 0) low += reach
    else high += reach
  }
  const twin = sources.find((source) => source.values === storage && source.step === strides[0])
  if (!twin) return sources[sources.push({ values: storage, step: strides[0], low, high, address: 0 }) - 1]
  twin.low = Math.min(twin.low, low)
  twin.high = Math.max(twin.high, high)
  return twin
}

export const map = (
  formula: Formula,
  views: readonly View<Values>[],
  shape: Shape,
  dtype: DType,
): Values[] => {
  const { registers, constants, instructions, results } = bytecodeOf(formula)
  const size = sizeOf(shape)
  const rowSize = size / shape[0]

  const sources: Source[] = []
  const sourceOfView = views.map((view) => sourceFor(sources, view, shape))
  // Rows that overlap in memory, as a transpose's do, would be copied again for every chunk.
  const isChunked = sources.every(({ step, low, high }) => step === 0 || step >= high - low)
  const widest = Math.max(rowSize, ...sources.map((source) => source.step))
  const chunkRows = isChunked ? Math.min(shape[0], Math.ceil(CHUNK / widest)) : shape[0]

  resetScratch()
  for (const source of sources) {
    const reach = source.step * (chunkRows - 1)
    if (reach < 0) source.low += reach
    else source.high += reach
    source.address = scratch((source.high - source.low) * source.values.BYTES_PER_ELEMENT)
  }
  const targets = results.map((terms) =>
    scratch((dtype === 'f64' ? 8 : 4) * terms.length * rowSize * chunkRows),
  )
  const outputs = results.map((terms) => allocateUnset(dtype, size * terms.length))
  const words = [shape.length, views.length, constants.length, instructions.length / 5, results.flat().length]
  words.push(registers, scratch(registers * (REGISTER_BYTES + 4)), stage(constants), ...shape)
  views.forEach(({ storage, offset, strides }, i) => {
    const { address, low } = sourceOfView[i]
    words.push(address + (offset - low) * storage.BYTES_PER_ELEMENT, elementOf(storage), ...strides)
  })
  words.push(...instructions)
  results.forEach((terms, output) => {
    const values = outputs[output]
    terms.forEach((register, column) => {
      words.push(
        targets[output] + column * values.BYTES_PER_ELEMENT,
        elementOf(values),
        terms.length,
        register,
      )
    })
  })
  const job = stageWords(words)

  const hasDoubles = sources.some(({ values }) => values instanceof Float64Array)
  const { evaluateF32, evaluateF64 } = exportsOf(program)
  const evaluate = dtype === 'f32' && !hasDoubles ? evaluateF32 : evaluateF64
  for (let row = 0; row < shape[0]; row += chunkRows) {
    const rows = Math.min(chunkRows, shape[0] - row)
    for (const { values, step, low, high, address } of sources) {
      if (row > 0 && step === 0) continue
      write(address, values, low + row * step, high + (row + rows - chunkRows) * step)
    }
    evaluate(job, rows * rowSize)
    outputs.forEach((values, output) => {
      const rowLength = values.length / shape[0]
      read(targets[output], values, row * rowLength, (row + rows) * rowLength)
    })
  }
  return outputs
}
