import { treeLeaves, vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as L from 'geotape/linalg'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { median, milliseconds, printTable, secondsOf, times } from './measure.js'
import { runScipy } from './scipy.js'
import type { Setting } from './setting.js'
import { standardMeshes } from './workload.js'

const COUNT = 129

/** Both sides use all cores. Our time starts from the bare mesh, and SciPy's from its assembled matrices. */
const againstScipy = (): void => {
  const rows = standardMeshes().map(([name, { positions, faces }]) => {
    const mesh = Mesh.orThrow(Mesh.fromArrays({ positions, faces }))
    const values = (): T.Tensor => S.eigenpairs(mesh, COUNT, { laplacian: 'cotangent' }).values
    const seconds = secondsOf(values)
    const other = runScipy('spectrum', { positions, faces, count: [COUNT] })
    if (!other) return [name, milliseconds(seconds), 'no SciPy', '', '']
    const gap = T.max(T.abs(T.sub(T.slice(T.div(values(), T.tensor(other.result)), 1), 1)))
    return [
      name,
      milliseconds(seconds),
      milliseconds(other.seconds),
      times(seconds / other.seconds),
      T.toNumber(gap).toExponential(0),
    ]
  })
  printTable(
    `${COUNT} eigenpairs`,
    ['mesh', 'geotape, ms', 'eigsh, ms', "of eigsh's time", 'largest relative gap'],
    rows,
  )
}

const ROUNDS = 7

/** The median of each of the times that a round gives, after one round of warming up. */
const medians = (round: (number: number) => number[]): number[] => {
  const rounds = Array.from({ length: ROUNDS + 1 }, (_, number) => round(number)).slice(1)
  return rounds[0].map((_, i) => median(rounds.map((seconds) => seconds[i])))
}

/** The seconds of `f` under a tape, and of its backward pass with the result read. */
const bothPasses = <X>(f: (x: X) => T.Tensor, x: X): number[] => {
  let pullback: (g: T.Tensor) => unknown
  const forward = secondsOf(() => ([, pullback] = vjp((own) => T.sum(T.square(f(own))), x)))
  return [forward, secondsOf(() => treeLeaves(pullback(T.tensor(1))).map(T.toArray))]
}

/** The factorisation is a solve with new values, less one with the same values again. The gradient is in the values and in b. */
const ofSolves = (mesh: Mesh.Mesh): string[] => {
  const { matrix, mass } = S.laplacian(mesh)
  const [rows, columns] = [matrix.pattern.rows, matrix.pattern.columns].map((own) =>
    T.toArray(T.concat([own, T.arange(mass.size)])),
  )
  const solve = ([values, b]: T.Tensor[]): T.Tensor =>
    L.solve(T.sparse({ shape: matrix.shape, rows, columns, values }), b)
  const [fresh, again, backward] = medians((round) => {
    const x = [T.concat([matrix.values, T.mul(mass, 1 + round)]), T.randomNormal(mass.shape, { seed: round })]
    return [secondsOf(() => solve(x)), secondsOf(() => solve(x)), bothPasses(solve, x)[1]]
  })
  return [...[fresh - again, again, backward].map(milliseconds), times(backward / (fresh - again))]
}

const MODES = 32

/** The gradient is the backward pass, and all that the tape adds to the forward one once the eigenpairs are known. */
const ofEigenpairs = (
  mesh: Mesh.Mesh,
  laplacian: 'robust' | 'cotangent',
  part: 'values' | 'vectors',
): string[] => {
  const [finding, gradient] = medians((round) => {
    const surface = G.deform(mesh, T.mul(G.vertexPositions(mesh), 1 + round / 100))
    const f = (own: Mesh.Mesh): T.Tensor => S.eigenpairs(own, MODES, { laplacian })[part]
    const seconds = secondsOf(() => f(surface))
    const [forward, backward] = bothPasses(f, surface)
    return [seconds, forward + backward]
  })
  return [part, laplacian, milliseconds(finding), milliseconds(gradient), times(gradient / finding)]
}

export const spectrum = ({ threadCounts }: Setting): void => {
  T.setThreads(Math.max(...threadCounts))
  const [[name, mesh]] = standardMeshes()
  printTable(
    `A sparse solve on ${name}`,
    ['factorisation, ms', 'solve with that factor, ms', 'gradient, ms', 'of the factorisation'],
    [ofSolves(mesh)],
  )
  printTable(
    `${MODES} eigenpairs of ${name}`,
    ['loss on', 'Laplacian', 'finding them, ms', 'gradient in the vertices, ms', 'of finding them'],
    [
      ofEigenpairs(mesh, 'robust', 'values'),
      ofEigenpairs(mesh, 'cotangent', 'values'),
      ofEigenpairs(mesh, 'robust', 'vectors'),
    ],
  )
  againstScipy()
}
