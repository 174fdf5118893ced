// Hessian-vector products through Exp, transport and interpolation, against differences on the smooth surface.
import { grad, jvp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import type { Mesh } from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { median, race } from '../measure.js'
import { STANDARD_COUNT, type Workload } from '../workload.js'
import { geodesicsOn } from './errors.js'
import type { Surface } from './surfaces.js'

/** What a loss reads: the geodesic's end, a vector that it transports, or a function that is sampled at the vertices. */
export type Reading = 'end' | 'transport' | 'interpolate'

const COUNT = 500
const STEP = 1e-2
/** About ten of a fine solid's sides. */
const SOLID_STEP = 0.03

const wave = (x: T.Tensor): T.Tensor => T.sin(T.dot(x, T.tensor([2, 1, -1])))
const times = (w: T.Tensor, factors: T.Tensor): T.Tensor => T.mul(w, T.expandDims(factors, 1))
const inPlane = (w: T.Tensor, normals: T.Tensor): T.Tensor => T.sub(w, times(normals, T.dot(w, normals)))

/** Parallel transport on the smooth surface keeps a vector's coordinates along, across and out. */
const transported = (surface: Surface, p: T.Tensor, v: T.Tensor, w: T.Tensor): T.Tensor => {
  const { end, direction } = surface.exp(p, v)
  const [from, to] = [surface.normalsAt(p), surface.normalsAt(end)]
  const along = T.normalize(inPlane(v, from))
  const pairs = [
    [along, direction],
    [T.cross(from, along), T.cross(to, direction)],
    [from, to],
  ]
  return pairs.map(([before, after]) => times(after, T.dot(w, before))).reduce((a, b) => T.add(a, b))
}

/** The median relative error of the product in the variables that `keys` name, for a random direction in them. */
export const productError = (
  surface: Surface,
  reading: Reading,
  keys: readonly (keyof Workload)[],
  options: G.ExpOptions,
): number => {
  const given = geodesicsOn(surface, COUNT)
  const [g, w, ...random] = [4, 5, 6, 7].map((seed) => T.randomNormal(given.v.shape, { seed }))
  const values = wave(G.vertexPositions(surface.mesh))
  const ours = ({ points, v }: Workload): T.Tensor => {
    if (reading === 'interpolate') return G.interpolate(points, values)
    if (reading === 'end') return T.dot(g, G.positions(G.exp(points, v, options)))
    return T.dot(g, G.transport(G.trace(points, v, options), w))
  }
  const u = keys.map((_, i) => G.project(given.points, random[i]))
  const loss = (x: Workload[keyof Workload][]): T.Tensor =>
    T.sum(ours({ ...given, ...Object.fromEntries(keys.map((key, i) => [key, x[i]])) }))
  const variables = keys.map((key) => given[key])
  const found = jvp(grad(loss), variables, u)[1]

  // The start moves along geodesics, so that its differences give the covariant Hessian.
  const [starts, normals] = [G.positions(given.points), surface.normalsAt(G.positions(given.points))]
  const smooth = (moves: T.Tensor[]): T.Tensor => {
    const [ofStart, ofV] = (['points', 'v'] as const).map((key) => moves[keys.indexOf(key)] ?? T.zerosLike(g))
    const [p, v] = [surface.exp(starts, ofStart).end, T.add(inPlane(given.v, normals), inPlane(ofV, normals))]
    if (reading === 'interpolate') return wave(p)
    return T.dot(g, reading === 'end' ? surface.exp(p, v).end : transported(surface, p, v, w))
  }
  const axes = T.unstack(G.frames(given.points), 1)
  const pairs = keys.flatMap((_, i) =>
    axes.map((axis) => {
      const corner = (a: number, b: number): T.Tensor => {
        const moves = u.map((part, k) => T.add(T.mul(part, a * STEP), T.mul(axis, k === i ? b * STEP : 0)))
        return T.mul(smooth(moves), (a * b) / (4 * STEP ** 2))
      }
      return [
        T.dot(found[i], axis),
        T.sum(T.stack([corner(1, 1), corner(1, -1), corner(-1, 1), corner(-1, -1)]), 0),
      ]
    }),
  )
  const [own, wanted] = [0, 1].map((side) =>
    T.stack(
      pairs.map((pair) => pair[side]),
      1,
    ),
  )
  return median(T.toArray(T.div(T.norm(T.sub(own, wanted)), T.norm(wanted))))
}

/** The median error in the vectors on a coarse solid, against differences of the gradient on a finer one. Products near zero are left out. */
export const errorOnSolid = (mesh: Mesh, fine: Mesh): number => {
  const { points, v } = geodesicsOn({ mesh, lengths: [0.5, 3] }, COUNT)
  const [g, u] = [T.randomNormal(v.shape, { seed: 4 }), G.randomDirections(points, { seed: 5 })]
  const [coarse, smooth] = [points, G.closest(fine, G.positions(points))].map((starts) =>
    grad((w: T.Tensor) => T.sum(T.mul(g, G.positions(G.exp(starts, w, { gradient: 'jacobi' }))))),
  )
  const [before, after] = [-SOLID_STEP, SOLID_STEP].map((step) => smooth(T.add(v, T.mul(u, step))))
  const wanted = T.div(T.sub(after, before), 2 * SOLID_STEP)
  const [gaps, sizes] = [T.sub(jvp(coarse, v, u)[1], wanted), wanted].map((x) => T.toArray(T.norm(x)))
  return median(gaps.map((gap, i) => gap / sizes[i]).filter((_, i) => sizes[i] > 0.1))
}

/** A product as a multiple of the gradient: in the vectors, and in both them and the points. On one thread. */
export const productCosts = (surface: Surface): number[] => {
  T.setThreads(1)
  const given = geodesicsOn(surface, STANDARD_COUNT)
  const [g, u] = [4, 5].map((seed) => G.randomDirections(given.points, { seed }))
  const loss = ({ points, v }: Workload): T.Tensor =>
    T.sum(T.mul(g, G.positions(G.exp(points, v, { gradient: 'jacobi' }))))
  const [inBoth, inVectors] = [grad(loss), grad((v: T.Tensor) => loss({ ...given, v }))]
  const seconds = race([
    () => inVectors(given.v),
    () => jvp(inVectors, given.v, u),
    () => inBoth(given),
    () => jvp(inBoth, given, { points: u, v: u }),
  ])
  return [seconds[1] / seconds[0], seconds[3] / seconds[2]]
}
