// Turns a formula into instructions for `assembly/evaluate.ts`, whose registers are blocks of values.
import { cached } from '../cached.js'
import { inOrder, type Formula, type Term } from '../kernel/formula.js'

export interface Bytecode {
  /** Registers hold the inputs first, then the constants, then intermediate values. */
  readonly registers: number
  readonly constants: Float64Array
  /** Five words each: the operation, the register written, and three registers read. */
  readonly instructions: readonly number[]
  /** The register of each term of each output. */
  readonly results: readonly (readonly number[])[]
}

const compile = ({ arity, outputs }: Formula): Bytecode => {
  const roots = outputs.flat()
  const terms = inOrder(roots)
  const constants = terms.filter((term) => typeof term === 'number')
  const steps = terms.filter((term) => typeof term === 'object' && 'op' in term)
  const lastReader = new Map<Term, Term>(
    steps.flatMap((step) => step.args.map((arg) => [arg, step] as const)),
  )
  const assigned = new Map<Term, number>(constants.map((constant, i) => [constant, arity + i]))
  const registerOf = (term: Term): number =>
    typeof term === 'object' && 'input' in term ? term.input : (assigned.get(term) as number)

  const firstTemporary = arity + constants.length
  let registers = firstTemporary
  const free: number[] = []
  const instructions = steps.flatMap((step) => {
    const [a, b = a, c = a] = step.args.map(registerOf)
    for (const arg of new Set(step.args)) {
      const isSpent = lastReader.get(arg) === step && !roots.includes(arg)
      if (isSpent && registerOf(arg) >= firstTemporary) free.push(registerOf(arg))
    }
    assigned.set(step, free.pop() ?? registers++)
    return [step.op, registerOf(step), a, b, c]
  })
  const results = outputs.map((output) => output.map(registerOf))
  return { registers, constants: Float64Array.from(constants), instructions, results }
}

export const bytecodeOf: (formula: Formula) => Bytecode = cached(compile)
