// The test cases on which `deviceReport` compares a GPU with the CPU.
import { mapTree, treeLeaves, vjp } from '../../autodiff/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'

export interface Case {
  readonly name: string
  readonly inputs: readonly T.Tensor[]
  readonly run: (...inputs: T.Tensor[]) => T.Tensor[]
  /** Relative to the CPU's value, or to one if that is less. */
  readonly tolerance?: number
  /** The share of values that may be further off. */
  readonly strays?: number
}

type Operation = (...inputs: T.Tensor[]) => T.Tensor

const SPECIAL = [NaN, Infinity, -Infinity, 0, -0, 1, -1, 0.5, 1.5, 2.5, -2.5, 3, -3, 30, 100, -120]
const UNARY = `neg abs sign square sqrt rsqrt reciprocal floor ceil round exp expm1 log log1p sin cos tan asin acos atan sinh cosh
  tanh relu elu gelu sigmoid softplus isFinite logicalNot`
const BINARY = 'add sub mul div pow mod minimum maximum atan2 less lessEqual equal notEqual logicalAnd'
const OVER_AXES = 'sum mean max min prod std norm logsumexp argmax argmin cumsum softmax'

const named = (names: string): [string, Operation][] =>
  names.split(/\s+/).map((name) => [name, (T as unknown as Record<string, Operation>)[name]])

const random = (shape: T.Shape, seed: number): T.Tensor =>
  T.randomUniform(shape, { seed, min: 0.1, max: 0.9, dtype: 'f32' })

const withGradient =
  (f: Operation): Case['run'] =>
  (...inputs) => {
    const [y, pullback] = vjp((xs: T.Tensor[]) => f(...xs), inputs)
    return treeLeaves([y, pullback(mapTree((part) => random(part.shape, 9), y))])
  }

/** On ordinary values with its gradient, and on special ones without. */
const both = (name: string, f: Operation, ordinary: T.Tensor[], special: T.Tensor[]): Case[] => [
  { name, inputs: ordinary, run: withGradient(f) },
  { name: `${name}, special values`, inputs: special, run: (...inputs) => [f(...inputs)] },
]

const tensorCases = (): Case[] => {
  const [a, b, wide] = [random([8, 12], 1), random([8, 12], 2), random([3, 200], 3)]
  const special = T.tensor(Float32Array.from(SPECIAL))
  const pairs = [T.expandDims(special, 1), special].map(T.broadcastTo([SPECIAL.length, SPECIAL.length]))
  const rows = T.stack([T.onesLike(special), special, T.mul(T.onesLike(special), 2)], 1)
  const others: Record<string, Operation> = {
    matmul: (x, y) => T.matmul(x, y, { transposeB: true }),
    'matmul, odd sizes': (x, y) => T.matmul(T.slice(x, 1), T.slice(y, 1, [null, 5]), { transposeA: true }),
    broadcasting: (x, y) => T.mul(T.expandDims(x, 1), y),
    layout: (x, y) => T.transpose(T.concat([T.flip(x, 0), T.pad(y, [[1, 2]])])),
    gather: (x, y) => T.mul(T.gather(x, [7, 0, 0, 3, 3, 3, 1, 2]), y),
    where: (x, y) => T.where(T.less(x, y), x, T.neg(y)),
  }
  return [
    ...named(UNARY).flatMap(([name, f]) => both(name, f, [a], [special])),
    ...named(BINARY).flatMap(([name, f]) => both(name, f, [a, b], pairs)),
    ...named(OVER_AXES).flatMap(([name, f]) => both(name, (x) => f(x, 1 as never), [wide], [rows])),
    ...Object.entries(others).map(([name, f]) => ({ name, inputs: [a, b], run: withGradient(f) })),
  ]
}

const geodesicCases = (): Case[] =>
  Object.entries({ torus: Mesh.torus(), 'Möbius strip': Mesh.mobius() }).flatMap(([shape, mesh]) => {
    const starts = G.sample(mesh, 500, { seed: 1, dtype: 'f32' })
    const inputs = [T.mul(G.randomDirections(starts, { seed: 2 }), 0.8)]
    return (['ep', 'gfd', 'jacobi', 'polyhedral'] as const).map((gradient) => ({
      name: `exp on a ${shape}, ${gradient}`,
      inputs,
      run: withGradient((v) => G.positions(G.exp(starts, v, { gradient, boundary: 'slide' }))),
      // In f32 a rare ray passes a vertex on the other side.
      tolerance: 2e-3,
      strays: 0.01,
    }))
  })

export const comparedCases = (): Case[] => [...tensorCases(), ...geodesicCases()]

export const timedCases = (): Case[] => {
  const starts = G.sample(Mesh.torus(), 65_536, { seed: 1, dtype: 'f32' })
  return [
    {
      name: 'a product of 256 × 512 × 512',
      inputs: [random([256, 512], 1), random([512, 512], 2)],
      run: (a, b) => [T.matmul(a, b)],
    },
    { name: 'a million sines, summed', inputs: [random([1e6], 3)], run: (x) => [T.sum(T.sin(x))] },
    {
      name: '65,536 geodesics',
      inputs: [G.randomDirections(starts, { seed: 2 })],
      run: (v) => [G.positions(G.exp(starts, v))],
    },
  ]
}
