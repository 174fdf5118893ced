import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import type { DeviceName } from '../protocol.js'

const [GEODESICS, LENGTH, ROUNDS] = [65_536, 0.5, 3]

let gpu: Promise<T.GpuDevice | undefined> = Promise.resolve(undefined)

/** Opens the GPU, unless it is open already. Calls wait for each other, so that they share one device. */
export const liveGpu = (): Promise<T.GpuDevice> => {
  const opened = gpu.then(async (old) => (old?.isOpen() ? old : Mesh.orThrow(await T.openGpu()())))
  gpu = opened.catch(() => undefined)
  return opened
}

export const deviceNamed = async (name: DeviceName): Promise<T.Device> => (name === 'cpu' ? T.cpu : liveGpu())

export const rendererOf = (device: T.Device): string =>
  device.kind === 'gpu'
    ? device.renderer
    : `WebAssembly on ${T.getThreads()} thread${T.getThreads() > 1 ? 's' : ''}`

/** The time includes transfers to and from the device. The first round compiles the kernels, so the quickest round counts. */
export const millisecondsToTrace = (mesh: Mesh.Mesh, device: T.Device): number => {
  const starts = G.sample(mesh, GEODESICS, { seed: 1 })
  const v = T.mul(G.randomDirections(starts, { seed: 2 }), LENGTH)
  const rounds = Array.from({ length: ROUNDS }, () => {
    const [points, copy] = [G.concat([starts]), T.tensor(T.toArray(v), v.shape)]
    const start = performance.now()
    T.toArray(G.positions(G.exp(points, T.to(copy, device))))
    return performance.now() - start
  })
  return Math.min(...rounds)
}
