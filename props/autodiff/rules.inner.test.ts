import fc from 'fast-check'
import { expect, test } from 'vitest'
import { rules } from '../../src/autodiff/rules.js'
import { listening } from '../../src/tensor/record.js'
import { differentiable } from '../tensor/operations.js'

test('every rule is reached by a gradient property', () => {
  const reached = new Set()
  for (const calls of Object.values(differentiable)) {
    for (const [inputs, f] of fc.sample(calls, 10))
      listening({ write: (name) => reached.add(name), read: () => {}, keepsDouble: () => false }, () =>
        f(...inputs),
      )
  }
  // A bare kernel's rule only refuses.
  expect([...reached, 'kernel'].sort()).toEqual(Object.keys(rules).sort())
})
