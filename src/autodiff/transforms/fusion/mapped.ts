// Describes a formula's output in the form that another kernel needs in order to inline it.
import type { Shape } from '../../../tensor/backend.js'
import { cached } from '../../../tensor/cached.js'
import { isSingleEnough, simplified } from '../../../tensor/dispatch.js'
import { mul, workOf, type Term } from '../../../tensor/kernel/formula.js'
import { Op } from '../../../tensor/kernel/opcodes.js'
import { stridesOf } from '../../../tensor/shape.js'
import { valuesOf } from '../../../tensor/tensor.js'
import type { Walk } from '../../../tensor/work.js'
import type { Node, Value } from '../recording.js'

export interface Mapped {
  readonly node: Node
  /** One for each column. */
  readonly terms: readonly Term[]
  readonly shape: Shape
  /** The same with as few axes as the inputs' walks allow. */
  readonly lengths: Shape
  readonly walks: readonly Walk[]
  readonly isSingle: boolean
  /** Whether it is always 0 or 1. */
  readonly isTruth: boolean
  /** Whether it may stay in a register: storing it would round nothing, and the chain behind it is not too long. */
  readonly isFusible: boolean
  readonly depth: number
  /** The work of computing it again from costly or stored values. */
  readonly cost: number
}

/** Writing a value and reading it again takes about as long as this much arithmetic. */
export const COST_OF_STORING = 12
const DEEPEST = 100

const isTruthful = (term: Term, inputs: readonly (Mapped | undefined)[]): boolean => {
  if (typeof term === 'number') return Object.is(term, 0) || term === 1
  if ('input' in term) return inputs[term.input]?.isTruth === true
  if (term.op === Op.Select) return term.args.slice(1).every((branch) => isTruthful(branch, inputs))
  if (term.op === Op.Sub) return term.args[0] === 1 && isTruthful(term.args[1], inputs)
  return term.op === Op.Less || term.op === Op.LessEqual || term.op === Op.Equal
}

const DIVISIONS = [Op.Div, Op.DivOrZero]

/** Dividing by a power of two is multiplying by its inverse, to the last bit, and takes several times as long. */
const withoutDivision = (terms: readonly Term[], { inputs }: Node): readonly Term[] => {
  const [term] = terms
  if (terms.length > 1 || typeof term === 'number' || !('op' in term) || !DIVISIONS.includes(term.op))
    return terms
  const [dividend, by] = term.args
  const uniform = typeof by === 'object' && 'input' in by ? inputs[by.input].value.uniform : undefined
  const divisor = uniform ? valuesOf(uniform)[0] : NaN
  const exponent = Math.round(Math.log2(Math.abs(divisor)))
  return Math.abs(exponent) < 100 && 2 ** exponent === Math.abs(divisor)
    ? [mul(dividend, 1 / divisor)]
    : terms
}

/** To keep the recursion short, ask in the order of the nodes first. */
export const mappedOf: (value: Value) => Mapped | undefined = (value) =>
  value.node?.work.kind === 'map' ? described(value) : undefined

const described = cached((value: Value): Mapped => {
  const node = value.node as Node
  const { formula, walks, shape } = node.work as Extract<Node['work'], { kind: 'map' }>
  const terms = withoutDivision(formula.outputs[node.outputs.indexOf(value)], node)
  const inputs = node.inputs.map((use) => mappedOf(use.value))
  const fused = [...new Set(inputs)].filter((input): input is Mapped => input?.isFusible === true)
  const [lengths, strides] = simplified(
    walks.map((walk) => walk.strides),
    shape,
  )
  const [isOnGpu, isTruth] = [value.device.kind === 'gpu', terms.every((term) => isTruthful(term, inputs))]
  const isSingle =
    isOnGpu ||
    isSingleEnough(node.inputs, value.dtype) ||
    (isTruth && value.dtype === 'i32' && inputs.every((input) => input?.isTruth && input.isSingle))
  const depth = 1 + Math.max(0, ...fused.map((input) => input.depth))
  return {
    ...{ node, terms, shape, lengths, isSingle, isTruth, depth },
    walks: walks.map(({ offset }, i) => ({ offset, strides: strides[i] })),
    isFusible: depth < DEEPEST && (isOnGpu || isTruth || value.dtype === (isSingle ? 'f32' : 'f64')),
    cost: fused.reduce(
      (sum, { cost }) => sum + (cost > COST_OF_STORING ? 1 : cost),
      workOf(terms) / terms.length,
    ),
  }
})

/** Which column a walk through the output reads, and the walks through the inputs that give it. It is missing if there are none. */
export const walksBehind = (
  mapped: Mapped,
  { offset, strides }: Walk,
  space: Shape,
): { column: number; row: number; walks: Walk[] } | undefined => {
  const { lengths, terms } = mapped
  const [radices, row] = [stridesOf(lengths), Math.floor(offset / terms.length)]
  const digits = lengths.map((length, axis) => Math.floor(row / radices[axis]) % length)
  const [lows, highs] = [[...digits], [...digits]]
  const moves = strides.map((stride, outer) => {
    const rows = stride / terms.length
    const axis = Math.max(
      0,
      radices.findIndex((radix) => radix <= Math.abs(rows)),
    )
    const step = rows / radices[axis]
    ;(step < 0 ? lows : highs)[axis] += step * (space[outer] - 1)
    return { axis, step }
  })
  if (
    moves.some(({ step }) => !Number.isInteger(step)) ||
    lengths.some((length, axis) => lows[axis] < 0 || highs[axis] >= length)
  )
    return undefined
  const walks = mapped.walks.map((own) => ({
    offset: digits.reduce((sum, digit, axis) => sum + digit * own.strides[axis], own.offset),
    strides: moves.map(({ axis, step }) => step * own.strides[axis] || 0),
  }))
  return { column: offset % terms.length, row, walks }
}
