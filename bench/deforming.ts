import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { milliseconds, printTable, race, times } from './measure.js'
import type { Setting } from './setting.js'
import { standardMeshes, standardWorkload } from './workload.js'

const FEW = 16

const rowOf = ([name, mesh]: [string, Mesh.Mesh]): string[] => {
  const vertices = G.vertexPositions(mesh)
  const [few, all] = [standardWorkload(mesh, FEW), standardWorkload(mesh)]
  const [deformed, rebuilt] = race(
    [() => G.deform(mesh, vertices), () => Mesh.orThrow(Mesh.fromArrays(mesh))].map(
      (make) => () => G.exp(G.points(make(), few.points.faces, few.points.barycentric), few.v),
    ),
    15,
  )
  const loss = (x: T.Tensor): T.Tensor =>
    T.sum(G.positions(G.exp(G.on(G.deform(mesh, x), all.points), all.v)))
  const [forward, both] = race([() => G.exp(all.points, all.v), () => grad(loss)(vertices)])
  return [
    name,
    milliseconds(deformed),
    milliseconds(rebuilt),
    times(rebuilt / deformed),
    milliseconds(both),
    times(both / forward),
  ]
}

export const deforming = async ({ threadCounts }: Setting): Promise<void> => {
  T.setThreads(1)
  printTable(
    `Deforming and tracing ${FEW} rays, and the standard workload's gradient in the vertices, on one thread`,
    ['mesh', 'deformed, ms', 'built anew, ms', 'speed-up', 'gradient, ms', 'in forward passes'],
    standardMeshes().map(rowOf),
  )
  const start = performance.now()
  await import('../examples/lens.js')
  console.log(`That lens took ${milliseconds((performance.now() - start) / 1000)} ms.`)
  T.setThreads(Math.max(...threadCounts))
}
