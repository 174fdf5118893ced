// Row kernels that are differentiable to any order. Each VJP is another kernel, derived from the formula when it is first needed.
import { pulledTerms } from '../tensor/kernel/derivative.js'
import type { Term } from '../tensor/kernel/formula.js'
import { ruleKernel, type rowKernel } from '../tensor/kernel/rows.js'
import { isTensor, wrap, type Tensor } from '../tensor/tensor.js'
import { primitive } from './primitive.js'
import { isBranch, withLeaves } from './tree.js'

type Kernel = (...inputs: Tensor[]) => Tensor[]

/** A `ruleKernel`, or the kind that `kernelOf` makes, as a primitive. An input that is differentiated must have no spare column. */
export const differentiableKernel = (
  name: string,
  widths: readonly number[],
  build: (...rows: Term[][]) => Term[][],
  kernelOf: typeof rowKernel = ruleKernel,
): Kernel => {
  let outputWidths: number[]
  const forward = kernelOf(name, widths, (...rows) => {
    const outputs = build(...rows)
    outputWidths = outputs.map(({ length }) => (length > 1 ? length : 0))
    return outputs
  })
  const adjoints: Record<string, Kernel> = {}
  const adjointFor = (needed: readonly boolean[]): Kernel =>
    differentiableKernel(name, [...widths, ...outputWidths], (...rows) => {
      const cotangents = rows.splice(widths.length)
      return rows.filter((_, i) => needed[i]).map(pulledTerms(build(...rows).flat(), cotangents.flat()))
    })
  return primitive({
    name,
    inline: true,
    twice: true,
    forward,
    backward: (g, { args, needed }) => {
      const shares = [...(adjoints[String(needed)] ??= adjointFor(needed))(...args, ...g)]
      return needed.map((isNeeded) => (isNeeded ? shares.shift() : 0))
    },
  })
}

/** A tree with the terms of one row in the place of each tensor. */
export type Terms<X> = X extends Tensor
  ? Term[]
  : X extends object
    ? { readonly [Key in keyof X]: Terms<X[Key]> }
    : X

/**
 * A differentiable kernel over a tree of [n] and [n, width] tensors, with plain settings among them. It is built once for each form
 * of the tree, so the parts that a call leaves out cost nothing.
 */
export const treeKernel = <X>(
  name: string,
  build: (terms: Terms<X>) => Term[][],
): ((tree: X) => Tensor[]) => {
  const kernels: Record<string, Kernel> = {}
  return (tree) => {
    const inputs: Tensor[] = []
    return (kernels[formOf(tree, inputs)] ??= kernelFor(name, tree, inputs.map(widthOf), build))(...inputs)
  }
}

const widthOf = ({ shape }: Tensor): number => shape[1] ?? 0

/** A tree's nesting, widths and settings as text. It adds the tensors to `inputs`. */
const formOf = (tree: unknown, inputs: Tensor[]): string => {
  if (isTensor(tree)) return (inputs.push(tree), `#${widthOf(tree)}`)
  if (!isBranch(tree)) return String(tree)
  let form = '('
  for (const key of Object.keys(tree)) form += `${key}:${formOf(tree[key], inputs)} `
  return `${form})`
}

const ROW = /* @__PURE__ */ wrap(new Float64Array(0))

/** The kernel outlives the call, so it keeps the tree's form and not its tensors. */
const kernelFor = <X>(
  name: string,
  tree: X,
  widths: number[],
  build: (terms: Terms<X>) => Term[][],
): Kernel => {
  const form = withLeaves(
    tree,
    widths.map(() => ROW),
  )
  return differentiableKernel(name, widths, (...rows) => build(withLeaves(form, rows) as Terms<X>))
}
