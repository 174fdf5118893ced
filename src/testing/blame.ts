// Finds the primitive whose VJP is wrong. Between two nearby runs, the change in each tape step's output should be what its VJP predicts
// from the change in its inputs. Weighted by the cotangents, the steps' discrepancies add up to exactly the error of the whole gradient.
import { backward } from '../autodiff/backward.js'
import type { Step } from '../autodiff/tape.js'
import * as T from '../tensor/index.js'
import { sameShape } from '../tensor/shape.js'
import { inDoubles, inner, largest, median, type Failure, type Probe, type RecordedRun } from './probe.js'

const OFF_TAPE = 'by stopGradient, by reading values out, or by an operation that passes no gradient'
/** A cause is named if it explains this share of the error. */
const LEAST_SHARE = 0.25

const isAlike = (a: Step, b: Step | undefined): boolean =>
  a.name === b?.name &&
  a.outputs.every((output, i) => b.outputs[i] && sameShape(output.shape, b.outputs[i].shape)) &&
  a.inputs.every((input, i) => b.inputs[i]?.size === input.size)

const change = (before: T.Tensor, after: T.Tensor): T.Tensor => T.sub(inDoubles(after), inDoubles(before))

/** The share of the error that each cause explains. The map is empty if the runs recorded different operations. */
const sharesOf = ([before, centre, after]: RecordedRun[]): Map<string, number> => {
  const errors = new Map<string, number>()
  const { steps, followed } = centre.tape
  if (![before, after].every(({ tape }) => steps.every((step, at) => isAlike(step, tape.steps[at]))))
    return errors
  const add = (cause: string, error: number): unknown => errors.set(cause, (errors.get(cause) ?? 0) + error)

  const watched = steps.map((step, at): Step => {
    const [first, last] = [before.tape.steps[at], after.tape.steps[at]]
    const pullback: Step['pullback'] = (cotangents, needed) => {
      const shares = step.pullback(cotangents, needed)
      const changes = first.inputs.map((input, i) => change(input, last.inputs[i]))
      const told = shares.reduce(
        (sum, share, i) => sum + (share && needed[i] ? inner(share, changes[i]) : 0),
        0,
      )
      const leaks = changes.some((moved, i) => !needed[i] && largest(T.toArray(moved)) > 0)
      const cause = step.warn
        ? `No gradient passes through ${step.name}, or through an operation before it.`
        : leaks
          ? `An input of ${step.name} depends on x but was taken off the tape, ${OFF_TAPE}.`
          : `The rule of ${step.name} is wrong.`
      const moves = cotangents.map((g, i) => (g ? inner(g, change(first.outputs[i], last.outputs[i])) : 0))
      add(
        cause,
        moves.reduce((sum, move) => sum + move, -told),
      )
      return shares
    }
    return { ...step, pullback }
  })
  backward({ ...centre.tape, steps: watched }, centre.outputs, centre.weights, [])
  centre.outputs.forEach((output, i) => {
    if (!followed.has(output))
      add(
        `A result depends on x but was taken off the tape, ${OFF_TAPE}.`,
        inner(centre.weights[i], change(before.outputs[i], after.outputs[i])),
      )
  })
  const total = [...errors.values()].reduce((sum, error) => sum + error, 0)
  // A VJP that returns NaN spoils all that comes after it in the backward pass.
  if (!Number.isFinite(total))
    return new Map(
      [...errors]
        .filter(([, error]) => !Number.isFinite(error))
        .slice(0, 1)
        .map(([cause]) => [cause, 1]),
    )
  return new Map([...errors].map(([cause, error]) => [cause, error / total]))
}

/** A sentence for each cause of a failure, the largest first. */
export const causesOf = (probe: Probe, { segments }: Failure): string[] => {
  const shares = segments.map((segment) => sharesOf(segment.map(probe.record)))
  return [...new Set(shares.flatMap((each) => [...each.keys()]))]
    .map((cause) => ({ cause, share: median(shares.map((each) => each.get(cause) || 0)) }))
    .filter(({ share }) => share >= LEAST_SHARE)
    .sort((a, b) => b.share - a.share)
    .map(({ cause }) => cause)
}
