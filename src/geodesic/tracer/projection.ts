// Projection integration, the paper's other Exp map: step along the tangent, fall back onto the surface,
// and turn the direction as the normal turned. It runs on the CPU, whatever the device of its inputs.
import { meanEdgeLength } from '../../mesh/measure.js'
import { next, type Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { ClosestPoint } from '../../mesh/search/closest.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { dot, minus, norm, plus, rowOf, scaled, unit } from '../../mesh/vectors.js'
import * as T from '../../tensor/index.js'
import { valuesOf, wrap } from '../../tensor/tensor.js'
import { localOrigin } from '../points/mesh-tensors.js'
import { Code } from './constants.js'
import { traceOnCpu } from './cpu/trace.js'
import type { Ends, Rays, WalkSettings } from './rays.js'

type Vector = number[]

interface Walker {
  face: number
  weights: Vector
  position: Vector
  along: Vector
  normal: Vector
  travelled: number
}

/** A step that gains less than this fraction of its length is stuck, at a boundary or a sharp crease. */
const STUCK = 1e-3

const positionOf = ({ positions, faces }: Mesh, face: number, [a, b, c]: Vector): Vector => {
  const corner = (k: number): Vector => rowOf(positions, faces[3 * face + k])
  return plus(plus(scaled(corner(0), a), corner(1), b), corner(2), c)
}

/** Turns a tangent by the smallest rotation that takes one normal to the other. */
const turned = (along: Vector, from: Vector, to: Vector): Vector => {
  const rotated = plus(along, plus(from, to), -dot(along, to) / Math.max(1 + dot(from, to), 1e-9))
  return unit(plus(rotated, to, -dot(rotated, to)))
}

const integrator = (
  mesh: Mesh,
  { slides, maxSteps }: WalkSettings,
  stepSize: number,
): ((walker: Walker, length: number) => Code) => {
  const search = new ClosestPoint(mesh)
  const { normals } = normalsOf(mesh)
  const { twins } = adjacencyOf(mesh)
  const isOneSided = orientationOf(mesh).isOneSided.includes(true)
  return (walker, length) => {
    for (let steps = 0; walker.travelled < length; steps++) {
      if (steps >= maxSteps) return Code.MaxSteps
      const stride = Math.min(stepSize, length - walker.travelled)
      const aim = plus(walker.position, walker.along, stride)
      search.find(aim[0], aim[1], aim[2], walker.face)
      const [face, weights] = [search.face, rowOf(search.weights, 0)]
      const position = positionOf(mesh, face, weights)
      const gain = norm(minus(position, walker.position))
      const outward = rowOf(normals, face)
      const normal = scaled(outward, isOneSided && dot(outward, walker.normal) < 0 ? -1 : 1)
      const along = turned(walker.along, walker.normal, normal)
      Object.assign(walker, { face, weights, position, along, normal, travelled: walker.travelled + gain })

      const isOnBoundary = weights.some((weight, k) => weight === 0 && twins[next(3 * face + k)] < 0)
      if (isOnBoundary && !slides && dot(minus(aim, position), along) > 1e-9 * stepSize) return Code.Boundary
      if (stride < stepSize) break
      if (gain < STUCK * stride) return isOnBoundary ? Code.Boundary : Code.MaxSteps
    }
    walker.travelled = length
    return Code.Done
  }
}

export const traceByProjection = (
  rays: Rays,
  settings: WalkSettings,
  stepSize = meanEdgeLength(rays.mesh) / 2,
): Ends => {
  const { mesh, dtype } = rays
  // A trace of no steps checks the vectors and gives each ray's first frame.
  const launched = traceOnCpu({ ...rays, dtype: 'f64' }, { slides: false, maxSteps: 0 }, { frames: 'both' })
  const { startAlong, startNormal } = launched.frames
  const [faces, weights, vectors] = [rays.faces, rays.weights, rays.vectors].map(valuesOf)
  const [alongs, normals] = [startAlong, startNormal].map(valuesOf)
  const integrate = integrator(mesh, settings, stepSize)
  const codes = new Int32Array(faces.length)
  const walkers = Array.from(faces, (face, i) => {
    const [start, along, normal] = [weights, alongs, normals].map((values) => rowOf(values, i))
    const position = positionOf(mesh, face, start)
    const walker = { face, weights: start, position, along, normal, travelled: 0 }
    codes[i] = integrate(walker, Math.max(dot(rowOf(vectors, i), walker.along), 0))
    return walker
  })

  const placed = (x: T.Tensor): T.Tensor =>
    T.to(x.dtype === 'i32' ? x : T.cast(x, dtype), rays.vectors.device)
  const rows = (vectorOf: (walker: Walker) => Vector): T.Tensor =>
    placed(wrap(Float64Array.from(walkers.flatMap(vectorOf)), [walkers.length, 3]))
  const origin: Vector = [...(localOrigin(mesh) ?? [0, 0, 0])]
  return {
    faces: placed(wrap(Int32Array.from(walkers, ({ face }) => face))),
    weights: rows((walker) => walker.weights),
    offsets: rows(({ position }) => minus(position, origin)),
    lengths: placed(wrap(Float64Array.from(walkers, ({ travelled }) => travelled))),
    codes: placed(wrap(codes)),
    frames: {
      startAlong: placed(startAlong),
      startNormal: placed(startNormal),
      endAlong: rows(({ along }) => along),
      endNormal: rows(({ normal }) => normal),
    },
    finishedOnCpu:
      rays.vectors.device.kind === 'gpu' ? T.ones([walkers.length], { dtype: 'i32' }) : undefined,
  }
}
