import fc from 'fast-check'
import * as T from 'geotape/tensor'
import { arbitraryTensor } from 'geotape/testing'
import { expect, test } from 'vitest'
import { inner, inverseHessianTimes, pairOf } from '../../../src/apps/lbfgs/memory.js'
import { expectClose } from '../../../test/support/helpers.js'

const vectors = arbitraryTensor({ shape: [4, 3] })
const histories = fc
  .array(fc.tuple(vectors, vectors), { maxLength: 6 })
  .map((list) => list.flatMap(([step, noise]) => pairOf(step, T.add(step, noise))))

test('the inverse Hessian meets the secant equation, and is symmetric and positive', () => {
  fc.assert(
    fc.property(histories, vectors, vectors, (pairs, a, b) => {
      const times = (v) => inverseHessianTimes(pairs, T.mul(0.7), v)
      if (pairs.length > 0) expectClose(times(pairs.at(-1).change), pairs.at(-1).step, 1e-7)
      expectClose(inner(a, times(b)), inner(b, times(a)), 1e-7)
      expect(inner(a, times(a))).toBeGreaterThan(0)
    }),
  )
})

test('a pair with bad curvature is skipped', () => {
  fc.assert(
    fc.property(
      vectors,
      (step) =>
        void expect(
          [T.neg(step), T.zerosLike(step), step].map((change) => pairOf(step, change).length),
        ).toEqual([0, 0, 1]),
    ),
  )
})
