import fc from 'fast-check'
import { mapTree, treeLeaves, vjp } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeGpus } from '../../test/support/devices.js'
import { expectClose } from '../../test/support/helpers.js'
import { differentiable, stepwise } from './operations.js'

const valueAndPullback = (f, inputs) => {
  const [y, pullback] = vjp((xs) => f(...xs), inputs)
  return treeLeaves([
    y,
    pullback(mapTree((part) => T.randomNormal(part.shape, { seed: 1, dtype: 'f32' }), y)),
  ])
}

describeGpus('tensor operations', { slowOnGl: true }, (device) => {
  test.each(Object.entries({ ...differentiable, ...stepwise }))(
    '%s and its gradient agree with the CPU',
    (name, calls) => {
      fc.assert(
        fc.property(calls, ([inputs, f]) => {
          const singles = inputs.map(T.cast('f32'))
          const [expected, found] = [singles, singles.map(T.to(device))].map((xs) => valueAndPullback(f, xs))
          expected.forEach((wanted, i) => {
            expect([found[i].shape, found[i].dtype]).toEqual([wanted.shape, wanted.dtype])
            if (name !== 'to') expect(found[i].device).toBe(device)
            expectClose(found[i], wanted, 5e-5)
          })
        }),
        { numRuns: 6 },
      )
    },
  )
})
