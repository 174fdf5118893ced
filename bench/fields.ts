import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { median, milliseconds, printTable, race, secondsOf, times } from './measure.js'
import { runPeer, Task } from './peer.js'
import type { Setting } from './setting.js'
import { paperMesh, standardMeshes } from './workload.js'

const [SOURCES, ROUNDS, MATRIX] = [20, 9, 500]

const meshes = (): [string, Mesh.Mesh][] => {
  const own = ['spot', 'armadillo', 'scorpion'].flatMap((name): [string, Mesh.Mesh][] => {
    const mesh = paperMesh(name)
    return mesh ? [[name, mesh]] : []
  })
  return own.length > 0 ? own : standardMeshes()
}

const meanError = (found: T.Tensor, exact: T.Tensor): string =>
  `${(100 * T.toNumber(T.div(T.mean(T.abs(T.sub(found, exact))), T.mean(exact)))).toFixed(2)}%`

/** Both libraries start from the same vertices, one call for each, and take turns. */
const speedRow = ({ peer }: Setting, name: string, mesh: Mesh.Mesh): string[] => {
  const vertices = Array.from(G.sample(mesh, SOURCES, { seed: 1 }).faces, (face) => mesh.faces[3 * face])
  const [points, apart] = [
    G.atVertices(mesh, vertices),
    vertices.map((vertex) => G.atVertices(mesh, [vertex])),
  ]
  const all = (): unknown => apart.map((source) => G.distanceField(source))
  race([all], 1, 5)
  const rounds = Array.from({ length: ROUNDS }, () => {
    const fresh = G.atVertices(Mesh.orThrow(Mesh.fromArrays(mesh)), [vertices[0]])
    const others = peer
      ? [Task.FastMarching, Task.Heat].map((task) =>
          runPeer(peer, { points, v: T.zeros([SOURCES, 3]) }, task, 1),
        )
      : []
    return { ours: race([all], 1, 1)[0], first: secondsOf(() => G.distanceField(fresh)), others }
  })
  const middle = (of: (round: (typeof rounds)[number]) => number): number => median(rounds.map(of))
  const [found, exact] = [false, true].map((own) => G.distanceField(points, { each: true, exact: own }))
  return [
    name,
    milliseconds(middle(({ ours }) => ours) / SOURCES),
    meanError(found, exact),
    milliseconds(middle(({ first }) => first)),
    ...[0, 1].flatMap((i) =>
      peer
        ? [
            times(middle(({ ours, others }) => others[i].traceSeconds / ours)),
            milliseconds(middle(({ others }) => others[i].prepareSeconds)),
          ]
        : ['', ''],
    ),
  ]
}

/** Each is in units of the field from one point. */
const costRow = (name: string, mesh: Mesh.Mesh): string[] => {
  const [source, far] = [1, 2].map((seed) => G.sample(mesh, 1, { seed }))
  const path = G.shortest(source, far, { paths: true }).paths as G.Path[]
  const near = G.distanceField(source)
  const region = G.atVertices(mesh, T.slice(T.argsort(near), 0, mesh.vertexCount >> 2))
  const scattered = G.sample(mesh, mesh.vertexCount >> 2, { seed: 3 })
  const [moving, speed] = [G.deform(mesh, G.vertexPositions(mesh)), T.ones([mesh.faceCount])]
  const total = (sources: G.Sources, options?: G.FieldOptions): T.Tensor =>
    T.sum(G.distanceField(sources, options))
  const [one, ...others] = race(
    [
      () => total(source),
      ...[path, region, scattered].map((sources) => () => total(sources)),
      () => total(source, { speed }),
      () => grad((own: G.Points) => total(own))(source),
      () => grad((own: Mesh.Mesh) => total(G.on(own, source)))(moving),
      () => grad((own: T.Tensor) => total(source, { speed: own }))(speed),
    ],
    15,
  )
  return [name, ...others.map((own, i) => times(own / (i === others.length - 1 ? others[3] : one)))]
}

const threadRow = ({ threadCounts }: Setting, mesh: Mesh.Mesh): string[] => {
  const points = G.sample(mesh, Math.ceil(1e6 / mesh.vertexCount), { seed: 1 })
  const seconds = race(
    threadCounts.map((threads) => () => (T.setThreads(threads), G.distanceField(points, { each: true }))),
  )
  T.setThreads(1)
  return [times(seconds[0] / seconds[seconds.length - 1])]
}

const pairRow = ([name, mesh]: [string, Mesh.Mesh]): string[] => {
  const [a, b] = [1, 2].map((seed) => G.sample(mesh, MATRIX, { seed }))
  const matrices: T.Tensor[] = []
  const [read, searched] = [true, false].map((approximate) =>
    secondsOf(() => matrices.push(G.distances(a, b, { approximate }))),
  )
  const route = G.shortest(a, b)
  const [search, along] = race([() => G.shortest(a, b), () => G.along(route, 0.5)])
  return [
    name,
    milliseconds(read),
    times(searched / read),
    meanError(matrices[0], matrices[1]),
    times(along / search),
  ]
}

export const fields = (setting: Setting): void => {
  const all = meshes()
  T.setThreads(1)
  printTable(
    'One distance field on one thread, and the speed-up over the peer',
    [
      'mesh',
      'ms',
      'mean error',
      'prepare, ms',
      'over fast marching',
      'its prepare, ms',
      'over the heat method',
      'its prepare, ms',
    ],
    all.map(([name, mesh]) => speedRow(setting, name, mesh)),
  )
  printTable(
    'The cost of other fields, and of forward plus backward, in forward passes',
    [
      'mesh',
      'a path',
      'a region',
      'scattered',
      'speeds',
      'in the source',
      'in the vertices',
      'in the speeds',
      'each, all threads',
    ],
    all.map(([name, mesh]) => [...costRow(name, mesh), ...threadRow(setting, mesh)]),
  )
  printTable(
    `${MATRIX} by ${MATRIX} approximate distances against the default's, and along against shortest`,
    ['mesh', 'ms', 'speed-up', 'mean error', 'along'],
    all.filter(([, mesh]) => mesh.faceCount < 50_000).map(pairRow),
  )
  T.setThreads(Math.max(...setting.threadCounts))
}
