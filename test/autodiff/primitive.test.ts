import { grad, jacobian, jit, jvp, primitive, vjp, vmap } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { expect, test, vi } from 'vitest'
import { expectClose } from '../support/helpers.js'

const [x, y] = [1, 2].map((seed) => T.randomNormal([4, 3], { seed }))

const direct = ({ angle, radius }) => ({
  across: T.mul(radius, T.cos(angle)),
  up: [T.mul(radius, T.sin(angle))],
})

/** Trees in and out, with the sine and the cosine as residuals. */
const polar = (more) =>
  primitive({
    name: 'polar',
    forward: direct,
    forwardForGradient: ([given]) => [direct(given), [T.cos(given.angle), T.sin(given.angle)]],
    backward: ({ across, up: [up] }, { args: [{ radius }], residuals: [cos, sin] }) => [
      {
        angle: T.mul(radius, T.sub(T.mul(up, cos), T.mul(across, sin))),
        radius: T.add(T.mul(across, cos), T.mul(up, sin)),
      },
    ],
    ...more,
  })

const forwardRule = ([{ angle, radius }], { output, residuals: [cos, sin] }) => ({
  across: T.sub(T.mul(radius, cos), T.mul(angle, output.up[0])),
  up: [T.add(T.mul(radius, sin), T.mul(angle, output.across))],
})

test.each([
  {},
  { rowwise: true },
  { inline: true },
  { jvp: forwardRule },
  { batch: ([given]) => direct(given) },
])('a primitive of trees works under every transform, with %o', (more) => {
  const forms = [
    (f) => grad((a) => T.sum(T.mul(f(a).across, f(a).up[0]))),
    (f) => grad((a) => T.sum(f(a).up[0])),
    (f) => (a) => jvp(f, a, y)[1].up[0],
    (f) => (a) => jacobian(f)(a).across,
    (f) => (a) => vmap(f)(a).across,
    (f) => vmap(grad((a) => T.sum(f(a).across))),
    (f) => grad((a) => T.sum(vmap(f)(a).up[0])),
  ]
  for (const form of forms) {
    const [found, wanted] = [polar(more), direct].map((f) => form((a) => f({ angle: a, radius: T.exp(a) })))
    const compiled = jit(found)
    for (const a of [x, y]) for (const f of [found, compiled]) expectClose(f(a), wanted(a))
  }
  checkGradient(polar(more), { angle: x, radius: y })
})

test('residuals are found only for a gradient, and a rule knows what is needed and what was reached', () => {
  const forwardForGradient = vi.fn(([a, b]) => [[T.neg(a), T.neg(b)], 'kept'])
  const backward = vi.fn((g) => g.map((part) => T.neg(part)))
  const both = primitive({
    name: 'both',
    forward: (a, b) => [T.neg(a), T.neg(b)],
    forwardForGradient,
    backward,
  })
  grad((a) => T.sum(T.mul(a, both(x, y)[0])))(x)
  expect(forwardForGradient).not.toHaveBeenCalled()
  grad((b) => T.sum(both(x, b)[1]))(y)
  expect(forwardForGradient.mock.calls[0][1]).toEqual([false, true])
  expect(backward.mock.calls).toMatchObject([
    [[{}, {}], { residuals: 'kept', needed: [false, true], reached: [false, true] }],
  ])
  expectClose(backward.mock.calls[0][0][0], T.zerosLike(x), 0)
})

test('jvp and vmap call their own rules once, and no other', () => {
  const rules = {
    forward: vi.fn((a, b) => T.mul(a, b)),
    backward: vi.fn(),
    jvp: vi.fn(([ofA, ofB], { args: [a, b] }) => T.add(T.mul(ofA, b), T.mul(a, ofB))),
    batch: vi.fn(([a, b]) => T.mul(a, b)),
  }
  const times = primitive({ name: 'times', ...rules })
  expectClose(jvp((a) => times(a, y), x, x)[1], T.mul(x, y))
  expectClose(vmap((row) => times(row, T.tensor([1, 2, 3])))(x), T.mul(x, T.tensor([1, 2, 3])))
  expect(Object.values(rules).map(({ mock }) => mock.calls.length)).toEqual([2, 0, 1, 1])
  expect(rules.batch.mock.calls[0][1]).toEqual([true, false])
})

test('a rule may be differentiable again in only some arguments', () => {
  const times = primitive({
    name: 'times',
    twice: [true, false],
    forward: (a, b) => T.mul(T.square(a), b),
    backward: (g, { args: [a, b], needed }) => [
      needed[0] ? T.mul(T.mul(g, 2), T.mul(a, b)) : 0,
      needed[1] ? T.mul(g, T.square(a)) : 0,
    ],
  })
  const second = (key) => grad((a) => T.sum(vjp(([p, q]) => times(p, q), [a, y])[1](T.onesLike(x))[key]))(x)
  expectClose(second(0), T.mul(y, 2))
  expect(() => second(1)).toThrow(/times: second derivatives are not available/)
})

test.each([
  [{ backward: (g) => g }, grad, /odd: backward must return a list/],
  [{ backward: () => [1] }, grad, /odd: a rule must give a tensor, 0 or undefined, got 1/],
  [{ forward: () => 1, backward: () => [] }, grad, /odd: forward must return tensors or Points, got 1/],
  [{ batch: ([a]) => T.sum(a) }, vmap, /odd: its batch rule must give the shapes \[4\]/],
])('mistake %# in a primitive is explained', (definition, transform, message) =>
  expect(() => transform(primitive({ name: 'odd', forward: (a) => T.sum(a), ...definition }))(x)).toThrow(
    message,
  ),
)
