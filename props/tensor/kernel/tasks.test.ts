import fc from 'fast-check'
import { jit } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'

test('a long kernel writes every element, however its work is split into tasks and vectors', () =>
  fc.assert(
    fc.property(
      fc.integer({ min: 100, max: 3000 }),
      fc.constantFrom(0, 0, 0, 1, 16),
      fc.constantFrom('f32', 'f64'),
      fc.constantFrom(T.square, T.sin),
      (steps, rest, dtype, bend) => {
        const chain = (x) => Array.from({ length: 12 }).reduce((y) => T.mul(T.add(bend(y), x), 0.3), x)
        const compiled = jit(chain)
        const [first, x] = [1, 2].map((seed) => T.randomUniform([32 * steps + rest], { seed, dtype }))
        compiled(first)
        expect(T.toNumber(T.max(T.abs(T.sub(compiled(x), chain(x)))))).toBeLessThan(1e-6)
      },
    ),
    { numRuns: 30 },
  ))
