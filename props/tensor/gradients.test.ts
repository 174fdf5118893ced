import fc from 'fast-check'
import { grad, treeLeaves } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { describe, expect, test } from 'vitest'
import { differentiable, stepwise } from './operations.js'

// The inputs count too, or a constant function would leave nothing but rounding to compare.
const scalarOf = (f) => (xs) => T.sum(T.stack(treeLeaves([f(...xs), xs]).map((y) => T.sum(T.sin(y)))))

describe.each(Object.entries(differentiable))('%s', (name, calls) => {
  test('its gradient matches central differences', () => {
    fc.assert(fc.property(calls, ([inputs, f]) => checkGradient((xs) => f(...xs), inputs)))
  })

  // Rounding to f32 would drown the differences of a second derivative.
  if (name === 'cast') return
  test('so does the gradient of its gradient', { tags: 'slow' }, () => {
    fc.assert(
      fc.property(calls, ([inputs, f]) =>
        checkGradient(grad(scalarOf(f)), inputs, { directions: 4, tolerance: 1e-4 }),
      ),
      { numRuns: 8 },
    )
  })
})

test('every export is either covered or no operation on tensors', () => {
  const others =
    `cpu bestDevice openGpu getThreads setThreads isTensor tensor toArray toNumber arange eye full linspace ones zeros sparse
    randomNormal randomPermutation randomUniform splitSeed`.split(/\s+/)
  expect([...Object.keys(differentiable), ...Object.keys(stepwise), ...others].sort()).toEqual(
    Object.keys(T).sort(),
  )
})
