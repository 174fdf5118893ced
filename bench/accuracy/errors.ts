// Medians of the errors of Exp and of its gradients, over random geodesics and random cotangents.
import { vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { median } from '../measure.js'
import { standardWorkload, type Workload } from '../workload.js'
import type { Surface } from './surfaces.js'

export interface Agreement {
  readonly error: number
  readonly cosine: number
}

export type Agreements = Record<keyof Workload, Agreement>

const COUNT = 2000

const middle = (x: T.Tensor): number => median(T.toArray(x))
const inFrame = (w: T.Tensor, axes: readonly T.Tensor[]): T.Tensor =>
  T.stack(
    axes.map((axis) => T.dot(w, axis)),
    1,
  )
const frame = (along: T.Tensor, normal: T.Tensor): T.Tensor[] => [along, T.cross(normal, along)]
const combined = (coordinates: T.Tensor, axes: T.Tensor[]): T.Tensor =>
  T.sum(T.mul(T.expandDims(coordinates, 2), T.stack(axes, 1)), 1)

const agreement = (found: T.Tensor, wanted: T.Tensor): Agreement => ({
  error: middle(T.div(T.norm(T.sub(found, wanted)), T.norm(wanted))),
  cosine: middle(T.dot(T.normalize(found), T.normalize(wanted))),
})

export const geodesicsOn = (
  { mesh, lengths: [min, max] }: Pick<Surface, 'mesh' | 'lengths'>,
  count = COUNT,
): Workload => {
  const points = G.sample(mesh, count, { seed: 1 })
  return {
    points,
    v: T.mul(G.randomDirections(points, { seed: 2 }), T.randomUniform([count, 1], { seed: 3, min, max })),
  }
}

/** Our gradients for the cotangents `g`, with both in the (along, across) frames of their ends. */
const gradientsInFrames = (
  geodesics: Workload,
  g: T.Tensor,
  options: G.ExpOptions,
): Record<keyof Workload, T.Tensor> => {
  const { end, direction } = G.trace(geodesics.points, geodesics.v, options)
  const [, pullback] = vjp(({ points, v }: Workload) => G.positions(G.exp(points, v, options)), geodesics)
  const { points, v } = pullback(combined(g, frame(direction, G.normals(end))))
  const start = frame(T.normalize(geodesics.v), G.normals(geodesics.points))
  return { points: inFrame(points, start), v: inFrame(v, start) }
}

/** The distance between our end and the smooth surface's. */
export const forwardError = (surface: Surface, options: G.ExpOptions = {}): number => {
  const { points, v } = geodesicsOn(surface)
  return middle(
    T.norm(T.sub(G.positions(G.exp(points, v, options)), surface.exp(G.positions(points), v).end)),
  )
}

/** Against the smooth surface. Each side uses its own frames, so the tilt of a flat face is not counted. */
export const againstSurface = (surface: Surface, options: G.ExpOptions): Agreements => {
  const geodesics = geodesicsOn(surface)
  const g = T.randomNormal([COUNT, 2], { seed: 4 })
  const found = gradientsInFrames(geodesics, g, options)
  const starts = G.positions(geodesics.points)
  const { end, direction, jacobianP, jacobianV } = surface.exp(starts, geodesics.v)
  const normals = surface.normalsAt(starts)
  const start = frame(T.normalize(T.cross(T.cross(normals, geodesics.v), normals)), normals)
  const cotangent = T.expandDims(combined(g, frame(direction, surface.normalsAt(end))), 2)
  const wanted = (jacobian: T.Tensor): T.Tensor => inFrame(T.sum(T.mul(cotangent, jacobian), 1), start)
  return { points: agreement(found.points, wanted(jacobianP)), v: agreement(found.v, wanted(jacobianV)) }
}

/** Against central differences on the geodesics `same`, which may be on another mesh of the surface. */
const againstSteps = (
  geodesics: Workload,
  same: Workload,
  step: number,
  options: G.ExpOptions,
): Agreements => {
  const { points, v } = same
  const g = T.randomNormal([COUNT, 2], { seed: 4 })
  const found = gradientsInFrames(geodesics, g, options)
  const { end, direction } = G.trace(points, v)
  const cotangent = combined(g, frame(direction, G.normals(end)))
  const wanted = (nudged: (by: T.Tensor) => G.Points): T.Tensor => {
    const slopes = frame(T.normalize(v), G.normals(points)).map((axis) => {
      const [ahead, behind] = [step, -step].map((signed) => G.positions(nudged(T.mul(axis, signed))))
      return T.div(T.dot(cotangent, T.sub(ahead, behind)), 2 * step)
    })
    return T.stack(slopes, 1)
  }
  const moved = (by: T.Tensor): G.Points => {
    const trace = G.trace(points, by)
    return G.exp(trace.end, G.transport(trace, v))
  }
  return {
    points: agreement(found.points, wanted(moved)),
    v: agreement(
      found.v,
      wanted((by) => G.exp(points, T.add(v, by))),
    ),
  }
}

/** Against central differences of half the mean edge, on the standard workload. */
export const againstDifferences = (mesh: Mesh.Mesh, options: G.ExpOptions): Agreements => {
  const geodesics = standardWorkload(mesh, COUNT)
  return againstSteps(geodesics, geodesics, Mesh.meanEdgeLength(mesh) / 2, options)
}

/** Against central differences of 0.05 on a far finer mesh of the same solid, for lengths from 1 to 6. */
export const againstFiner = (mesh: Mesh.Mesh, fine: Mesh.Mesh, options: G.ExpOptions): Agreements => {
  const geodesics = geodesicsOn({ mesh, lengths: [1, 6] })
  const points = G.closest(fine, G.positions(geodesics.points))
  const v = T.mul(T.normalize(G.project(points, geodesics.v)), T.expandDims(T.norm(geodesics.v), 1))
  return againstSteps(geodesics, { points, v }, 0.05, options)
}
