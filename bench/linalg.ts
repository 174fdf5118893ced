// Dense linear algebra beside jax-js on its Wasm backend, LAPACK compiled to Wasm, and ml-matrix. Each call ends with its results
// in arrays, and the libraries must agree before they are timed.
import * as jax from '@jax-js/jax'
import { grad, treeLeaves } from 'geotape/autodiff'
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'
import { EVD, Matrix, SVD } from 'ml-matrix'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { milliseconds, printTable, race, secondsOf, times } from './measure.js'
import type { Setting } from './setting.js'

const np = jax.numpy
type JaxArray = jax.numpy.Array
/** Its first array is the one that is compared. */
type Call = () => ArrayLike<number>[]

const inJax = (x: T.Tensor): JaxArray =>
  np.array(T.toArray(x) as Float32Array<ArrayBuffer>, {
    shape: [...x.shape],
    dtype: x.dtype === 'f32' ? np.float32 : np.float64,
  })
const fromJax = (results: JaxArray | JaxArray[]): ArrayLike<number>[] =>
  [results].flat().map((y) => y.dataSync())

const positiveOf = (x: T.Tensor): T.Tensor => {
  const n = x.shape[x.shape.length - 1]
  return T.cast(T.add(T.div(T.matmul(x, x, { transposeB: true }), n), T.eye(n)), x.dtype)
}

/** A rival whose first call takes more seconds than this is not called again. */
const PATIENCE = 3

/** The milliseconds of each of our calls and of each rival's fastest, and then our speed-ups over the fastest rival. */
const contest = (name: string, ours: readonly Call[], rivals: readonly Call[][]): string[] => {
  const [wanted, seconds] = [T.tensor(Float64Array.from(ours[0]()[0])), new Map<Call, number>()]
  for (const call of rivals.flat()) {
    let found: ArrayLike<number> = []
    seconds.set(
      call,
      secondsOf(() => ([found] = call())),
    )
    if (
      !(T.toNumber(T.div(T.norm(T.sub(wanted, T.tensor(Float64Array.from(found)))), T.norm(wanted))) < 1e-2)
    )
      throw new Error(`${name}: the libraries disagree`)
  }
  const secondsFor = (call: Call): number => seconds.get(call) as number
  const raced = [...ours, ...rivals.flat().filter((call) => secondsFor(call) < PATIENCE)]
  const warmUps = Math.min(...seconds.values()) < 0.2 ? 10 : 2
  race(raced, 7, warmUps).forEach((median, i) => seconds.set(raced[i], median))
  const [own, theirs] = [ours.map(secondsFor), rivals.map((calls) => Math.min(...calls.map(secondsFor)))]
  return [...[...own, ...theirs].map(milliseconds), own.map((x) => times(Math.min(...theirs) / x)).join(', ')]
}

const onThreads = (call: Call, { threadCounts }: Setting): Call[] =>
  threadCounts.map((count) => () => (T.setThreads(count), call()))
const ourColumns = ({ threadCounts }: Setting): string[] =>
  threadCounts.map((count) => `geotape on ${count}, ms`)
const nameOf = ([count, n]: readonly number[]): string => `${count.toLocaleString('en')} of ${n}`

const systemRows = ([count, n]: readonly number[], setting: Setting): string[][] => {
  const random = (columns: number, seed: number): T.Tensor =>
    T.randomNormal([...(count > 1 ? [count] : []), n, columns], { seed, dtype: 'f32' })
  const [general, positive] = [[random(n, 1), random(1, 2)], [positiveOf(random(n, 1))]]
  const [solve, cholesky] = [
    ([a, b]: T.Tensor[]): T.Tensor => L.solve(a, b),
    ([a]: T.Tensor[]): T.Tensor => L.cholesky(a),
  ]
  const [jaxSolve, jaxCholesky] = [
    ([a, b]: JaxArray[]): JaxArray => np.linalg.solve(a, b),
    ([a]: JaxArray[]): JaxArray => np.linalg.cholesky(a),
  ]
  const contests: [
    string,
    T.Tensor[],
    (x: T.Tensor[]) => T.Tensor | T.Tensor[],
    (x: JaxArray[]) => JaxArray | JaxArray[],
  ][] = [
    ['solve', general, solve, jaxSolve],
    [
      'gradient of solve',
      general,
      grad((x: T.Tensor[]) => T.sum(solve(x))),
      jax.grad((x: JaxArray[]) => jaxSolve(x).sum()),
    ],
    ['cholesky', positive, cholesky, jaxCholesky],
    [
      'gradient of cholesky',
      positive,
      grad((x: T.Tensor[]) => T.sum(cholesky(x))),
      jax.grad((x: JaxArray[]) => jaxCholesky(x).sum()),
    ],
  ]
  return contests.map(([name, inputs, ours, theirs]) => {
    const theirInputs = inputs.map(inJax)
    // Its `jit` throws on a triangular solve, which all but one of these have.
    const forms = theirs === jaxCholesky ? [theirs, jax.jit(theirs) as typeof theirs] : [theirs]
    const own = onThreads(() => treeLeaves(ours(inputs)).map(T.toArray), setting)
    const rival = forms.map((f) => () => fromJax(f(theirInputs.map((x) => x.ref))))
    return [name, nameOf([count, n]), ...contest(name, own, [rival])]
  })
}

/** What is used of an Emscripten module. */
type Lapack = { HEAPF64: Float64Array; HEAP32: Int32Array } & Record<
  `_${string}`,
  (...addresses: number[]) => number
>

/** The package's own loader would fetch its binary. Its memory is fixed at 16 MiB, so the stack is made small. */
const loadLapack = (): Lapack => {
  const read = (file: string): Buffer<ArrayBuffer> =>
    readFileSync(createRequire(import.meta.url).resolve(`emlapack/${file}`))
  const instantiateWasm = (
    imports: WebAssembly.Imports,
    receive: (instance: WebAssembly.Instance) => void,
  ): unknown => {
    const instance = new WebAssembly.Instance(new WebAssembly.Module(read('emlapack.wasm')), imports)
    receive(instance)
    return instance.exports
  }
  const module = { ENVIRONMENT: 'WEB', TOTAL_STACK: 2 ** 17, printErr: () => undefined, instantiateWasm }
  new Function('Module', 'module', read('wasm.js').toString())(module, {})
  return module as unknown as Lapack
}

/** Calls of LAPACK's divide-and-conquer drivers, and of `dsyevr`, on each matrix in turn. Their work space is made beforehand. */
const lapackCalls = (a: T.Tensor, operation: 'eigh' | 'svd'): Call[] => {
  const [lapack, [count, n], entries] = [loadLapack(), a.shape, T.toArray(a)]
  const word = (value: number | string): number => {
    const address = lapack._malloc(8)
    lapack.HEAP32[address / 4] = typeof value === 'string' ? value.charCodeAt(0) : value
    return address
  }
  const workSize = 4 * n * n + 100 * n
  const [matrix, values, u, v, work, indices, support] = [n * n, n, n * n, n * n, workSize, 10 * n, n].map(
    (size) => lapack._malloc(8 * size),
  )
  const [side, room, indexRoom, status, zero, found] = [n, workSize, 20 * n, 0, 0, 0].map(word)
  const [all, thin, upper, vectors] = [...'ASUV'].map(word)
  const tolerance = lapack._malloc(8)
  lapack.HEAPF64[tolerance / 8] = 0
  const calling =
    (results: number[], routine: string, ...args: number[]): Call =>
    () => {
      const outputs = [n, ...results.map(() => n * n)].map((size) => new Float64Array(count * size))
      for (let item = 0; item < count; item++) {
        lapack.HEAPF64.set(entries.subarray(item * n * n, (item + 1) * n * n), matrix / 8)
        lapack[`_${routine}_`](...args, status)
        for (const [i, address] of [values, ...results].entries()) {
          const size = outputs[i].length / count
          outputs[i].set(lapack.HEAPF64.subarray(address / 8, address / 8 + size), item * size)
        }
      }
      return outputs
    }
  const given = [side, matrix, side]
  return operation === 'svd'
    ? [calling([u, v], 'dgesdd', thin, side, ...given, values, u, side, v, side, work, room, indices)]
    : [
        calling([matrix], 'dsyevd', vectors, upper, ...given, values, work, room, indices, indexRoom),
        calling(
          [u],
          'dsyevr',
          vectors,
          all,
          upper,
          ...given,
          tolerance,
          tolerance,
          zero,
          zero,
          tolerance,
          found,
          values,
          u,
          side,
          support,
          work,
          room,
          indices,
          indexRoom,
        ),
      ]
}

const decompositionRow = (
  [count, n]: readonly number[],
  operation: 'eigh' | 'svd',
  setting: Setting,
): string[] => {
  const [x, isEigh] = [T.randomNormal([count, n, n], { seed: 1 }), operation === 'eigh']
  const a = isEigh ? T.add(x, T.transpose(x, [0, 2, 1])) : x
  const [inTheirs, matrices] = [inJax(a), T.unstack(a).map((own) => Matrix.from1DArray(n, n, T.toArray(own)))]
  const ours = onThreads(() => {
    if (isEigh) return treeLeaves(L.eigh(a)).map(T.toArray)
    const { u, s, v } = L.svd(a)
    return [s, u, v].map(T.toArray)
  }, setting)
  const rivals: Call[][] = [
    lapackCalls(a, operation),
    [
      () => [
        matrices.flatMap((own) =>
          isEigh ? new EVD(own, { assumeSymmetric: true }).realEigenvalues : new SVD(own).diagonal,
        ),
      ],
    ],
    [
      () => {
        if (isEigh) return fromJax(np.linalg.eigh(inTheirs.ref))
        const [u, s, v] = np.linalg.svd(inTheirs.ref, { fullMatrices: false })
        return fromJax([s, u, v])
      },
    ],
  ]
  // jax-js takes most of a minute or more for the large matrix.
  const cells = contest(operation, ours, n > 100 ? rivals.slice(0, -1) : rivals)
  return [operation, nameOf([count, n]), ...(n > 100 ? cells.toSpliced(-1, 0, '') : cells)]
}

export const linalg = async (setting: Setting): Promise<void> => {
  // jax-js asks whether an f64 array is one of these, which Node 20 does not have.
  if (!('Float16Array' in globalThis)) Object.assign(globalThis, { Float16Array: Uint16Array })
  await jax.init('wasm')
  jax.defaultDevice('wasm')
  const [large, middling, many] = [
    [1, 512],
    [1, 64],
    [10_000, 3],
  ]
  printTable(
    "Systems in f32, which is jax-js's default and its faster dtype",
    ['operation', 'matrices', ...ourColumns(setting), 'jax-js, ms', 'speed-up'],
    [large, many].flatMap((size) => systemRows(size, setting)),
  )
  printTable(
    'Decompositions in f64, with their vectors',
    [
      'operation',
      'matrices',
      ...ourColumns(setting),
      'emlapack, ms',
      'ml-matrix, ms',
      'jax-js, ms',
      'speed-up over the fastest',
    ],
    (['eigh', 'svd'] as const).flatMap((operation) =>
      [large, middling, many].map((size) => decompositionRow(size, operation, setting)),
    ),
  )
}
