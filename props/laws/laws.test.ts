// The laws of differentiation that docs/gradients.md states, on random programs. `warnings.inner.test.ts` and `history/` have the others.
import fc from 'fast-check'
import * as apps from 'geotape/apps'
import { grad, jit, jvp, treeLeaves, valueAndGrad, vjp, vmap } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as L from 'geotape/linalg'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { beforeEach, describe, expect, test, vi } from 'vitest'
import { stepwise } from '../tensor/operations.js'
import { differentiable, noise, notDifferentiable, summary, trainFlow } from './operations.js'
import { expectAlike, programs, scenes } from './programs.js'
import { inputsOf, lossOf, resultsOf, run, stateOf } from './states.js'

await trainFlow()

// Some programs use `ep`, or an operation that gives the vertices nothing. The laws hold for those too.
beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}))

const added = (a, b) => treeLeaves(a).map((x, i) => T.add(x, treeLeaves(b)[i]))
const inner = (a, b) => treeLeaves(a).reduce((sum, x, i) => T.add(sum, T.sum(T.mul(x, treeLeaves(b)[i]))), 0)

const LAWS = {
  'the gradient of a sum is the sum of the gradients, and unused code changes nothing': (
    scene,
    program,
    other,
  ) => {
    const [x, f, g] = [inputsOf(scene), lossOf(scene, program), lossOf(scene, other)]
    const alone = grad(f)(x)
    expectAlike(grad((y) => T.add(f(y), g(y)))(x), added(alone, grad(g)(x)))
    expectAlike(grad((y) => (g(y), f(y)))(x), alone)
    expectAlike(valueAndGrad((y) => [f(y), g(y)], { aux: true })(x)[1], alone)
  },

  'the pullback of a chain is one pullback after the other': (scene, program, other) => {
    const [first, second] = [
      (x) => run(program, stateOf(scene, x)),
      (state) => summary(resultsOf(run(other, state))),
    ]
    const [middle, pull] = vjp(first, inputsOf(scene))
    expectAlike(pull(grad(second)(middle)), grad((x) => second(first(x)))(inputsOf(scene)))
  },

  'the gradient in one input is the same with and without the others': (scene, program) => {
    const [x, f] = [inputsOf(scene), lossOf(scene, program)]
    const apart = Object.keys(x).map((key) => grad((own) => f({ ...x, [key]: own }))(x[key]))
    expectAlike(apart, grad(f)(x))
  },

  'jit equals the plain function': (scene, program) => {
    const f = lossOf(scene, program)
    const ofState = (state) => resultsOf(run(program, state))
    const [outside, inside, onState] = [jit(valueAndGrad(f)), valueAndGrad(jit(f)), jit(ofState)]
    // The second call has other values than were recorded.
    for (const x of [inputsOf(scene), inputsOf(scene, 10)]) {
      const wanted = valueAndGrad(f)(x)
      for (const compiled of [outside, inside]) expectAlike(compiled(x), wanted)
      expectAlike(onState(stateOf(scene, x)), ofState(stateOf(scene, x)))
    }
  },

  'vmap equals a loop': (scene, program) => {
    const [x, f] = [inputsOf(scene), lossOf(scene, program)]
    const key = scene.seed % 3 ? 'v' : 'vertices'
    const batch = { ...x, [key]: T.stack([x[key], inputsOf(scene, 10)[key]]) }
    const looped = (g) => (rows) => T.stack(T.unstack(rows).map((row) => g(row)))
    const [values, slopes, total] = [
      (map) => (y) => map((row) => f({ ...y, [key]: row }))(y[key]),
      (map) => (y) => map(grad((row) => f({ ...y, [key]: row })))(y[key]),
      (map) => grad((y) => summary(values(map)(y))),
    ]
    for (const form of [values, slopes, total]) expectAlike(form(vmap)(batch), form(looped)(batch))
  },

  'jvp is the transpose of vjp': (scene, program) => {
    const [x, f] = [inputsOf(scene), (y) => resultsOf(run(program, stateOf(scene, y)))]
    const tangent = Object.fromEntries(
      Object.keys(x).map((key, i) => [key, noise(treeLeaves(x[key])[0].shape, i)]),
    )
    const [y, change] = jvp(f, x, tangent)
    const cotangent = y.map(({ shape }, i) => noise(shape, 9 + i))
    expectAlike(inner(change, cotangent), inner(vjp(f, x)[1](cotangent), tangent), 1e-4)
  },
}

describe.each(Object.entries(LAWS))('%s', (_, law) => {
  test('in random programs', () =>
    fc.assert(fc.property(scenes, programs(), programs(), law), { numRuns: 20 }))

  test('in programs round each operation in turn', { tags: 'slow', timeout: 600_000 }, () => {
    for (const [seed, name] of Object.keys(differentiable).entries())
      fc.assert(fc.property(scenes, programs(name), programs(), law), {
        numRuns: name.startsWith('T.') ? 1 : 3,
        seed: fc.readConfigureGlobal().seed + seed,
      })
  })
})

test('every export is in the list, or has nothing to differentiate', () => {
  const { AGC, MeshFlow, Segmentation, ...optimizers } = apps
  const exported = Object.entries({
    T,
    L,
    G,
    S,
    C,
    NN,
    AGC,
    MeshFlow,
    Segmentation,
    apps: optimizers,
  }).flatMap(([prefix, library]) => Object.keys(library).map((name) => `${prefix}.${name}`))
  const others = {
    T: `${Object.keys(stepwise).join(' ')} cpu bestDevice openGpu getThreads setThreads isTensor tensor toArray toNumber arange eye
      full linspace ones zeros sparse randomNormal randomPermutation randomUniform splitSeed`,
    G: 'patches pathsToObj',
    C: 'toSvg',
    NN: 'adam sgd assign cosineSchedule decodeCheckpoint encodeCheckpoint initDense initMlp',
    AGC: 'initLayer rays',
    MeshFlow: 'decode encode eigenfunctionTarget presets sample train',
    Segmentation: 'decode encode faceLabels predict presets radii train',
  }
  const excused = Object.entries(others).flatMap(([prefix, names]) =>
    names.split(/\s+/).map((name) => `${prefix}.${name}`),
  )
  expect([...Object.keys(differentiable), ...Object.keys(notDifferentiable), ...excused].sort()).toEqual(
    exported.sort(),
  )
})
