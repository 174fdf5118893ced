// Each warning is given once a process, so these tests listen where it is asked for.
import { grad, jit, jvp, vmap } from 'geotape/autodiff'
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'
import { expect, test, vi } from 'vitest'
import { warnOnce } from '../../src/input/options.js'
import { composed, general, noise, weighed, withEigenvalues } from '../../props/linalg/dense-matrices.js'

vi.mock('../../src/input/options.js', async (original) => ({ ...(await original()), warnOnce: vi.fn() }))

const warningsOf = (run) => {
  warnOnce.mockClear()
  run()
  return warnOnce.mock.calls.join('\n')
}

const [repeated, apart] = [
  [1, 1, 2],
  [1, 1.5, 2],
].map((values) => withEigenvalues([], T.tensor(values), 1))
const deficient = general([], 4, 3, T.tensor([2, 1, 0]), 1)
const column = (q, i) => T.gather(q, [i], -1)
const least = (a) => column(L.eigh(a).values, 0)
const squares = (a) => T.sum(T.square(L.eigh(a).values))
const entryByHand = (f) => (a) => {
  const { values, vectors } = L.eigh(a)
  return T.gather(column(composed(vectors, f(values)), 0), [1])
}

test.each([
  ['one of two equal eigenvalues', least, repeated, 'eigh'],
  ['the same in f32', least, T.cast(repeated, 'f32'), 'eigh'],
  ['one of their vectors', (a) => weighed(column(L.eigh(a).vectors, 0)), repeated, 'eigh'],
  ['V exp(Λ) Vᵀ by hand', entryByHand(T.exp), repeated, 'eigh'],
  [
    'the same a few roundings from a repeat',
    entryByHand(T.exp),
    withEigenvalues([], T.tensor([1, 1 + 3e-14, 2]), 1),
    'eigh',
  ],
  ['the same where the slopes happen to be equal', entryByHand(T.exp), T.eye(3), 'eigh'],
  ['the same where every cotangent is zero', entryByHand(T.log), T.eye(3), 'eigh'],
  ['one of two equal singular values', (a) => column(L.svd(a).s, 2), repeated, 'svd'],
  ['one of their vectors', (a) => weighed(column(L.svd(a).v, 2)), repeated, 'svd'],
  ['the nuclear norm at a value of zero', (a) => T.sum(L.svd(a).s), deficient, 'svd'],
  ['the long vector of a value of zero', (a) => weighed(column(L.svd(a).u, 2)), deficient, 'svd'],
])('the gradient of %s is warned of', (_, loss, a, name) =>
  expect(warningsOf(() => grad(loss)(a))).toMatch(new RegExp(`^${name}: .* no gradient there`)),
)

test.each([
  [
    'the value and vector that are apart from a repeated pair',
    (a) => weighed(Object.values(L.eigh(a)).map((x) => column(x, 2))),
    repeated,
  ],
  [
    'a symmetric function at its minimum',
    (a) => T.sum(T.square(T.sub(L.eigh(a).values, 3))),
    withEigenvalues([], T.full([4], 3), 2),
  ],
  ['the squares of singular values that are zero', (a) => T.sum(T.square(L.svd(a).s)), deficient],
  ['a null vector', (a) => weighed(column(L.svd(a).v, 2)), deficient],
])('the gradient of %s is right, with no warning', (_, loss, a) => {
  const step = T.mul(noise(a.shape, 3), 1e-6)
  const change = T.toNumber(T.sub(loss(T.add(a, step)), loss(T.sub(a, step)))) / 2
  expect(
    warningsOf(() => expect(T.toNumber(T.sum(T.mul(grad(loss)(a), step)))).toBeCloseTo(change, 12)),
  ).toBe('')
})

test('the warning depends on the values of each call, under jit and vmap too', () => {
  const pair = (a) => T.stack([apart, a])
  for (const f of [
    jit(grad(least)),
    grad(jit(least)),
    (a) => vmap(grad(least))(pair(a)),
    (a) => grad((x) => T.sum(vmap(least)(x)))(pair(a)),
  ]) {
    expect(warningsOf(() => f(apart))).toBe('')
    expect(warningsOf(() => f(repeated))).toMatch('no gradient there')
  }
})

test('forward and second derivatives at repeated values are warned of', () => {
  const ways = [
    ['forward derivative', (a) => jvp(least, a, apart)],
    ['second derivative', (a) => jvp(grad(squares), a, apart)],
    ['second derivative', grad((a) => weighed(grad(squares)(a)))],
    ['second derivative', grad((a) => weighed(grad((x) => T.sum(L.svd(x).s))(a)))],
  ]
  for (const [words, f] of ways) {
    expect(warningsOf(() => f(apart))).toBe('')
    expect(warningsOf(() => f(repeated))).toMatch(words)
  }
})

test('a third derivative of matrixFunction is refused', () => {
  const slope = (f) => (a) => weighed(grad(f)(a))
  expect(() => slope(slope(slope((a) => weighed(L.matrixFunction(a, T.exp)))))(apart)).toThrow(
    'matrixFunction: third derivatives',
  )
})
