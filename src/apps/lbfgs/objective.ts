import { isFollowed, jit, stopGradient, vjp } from '../../autodiff/index.js'
import { describeValue } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'

/** The result of an objective that computes its own gradient. */
export interface Evaluation {
  /** The objective's value, as a number or a scalar tensor. */
  readonly value: T.Operand
  /** The gradient, of shape `[n, 3]`. The optimizer projects it onto the points' tangent planes. */
  readonly gradient: T.Tensor
  /**
   * An estimate of the objective's second derivative at each point, of shape `[n]`, which is used as a diagonal preconditioner: the
   * gradient is divided by it. A point whose `curvature` is never positive does not move.
   * @defaultValue No preconditioner.
   */
  readonly curvature?: T.Tensor
}

/**
 * A function of Points to minimise. It returns a scalar tensor, which the optimizer differentiates. Or it supplies its own `[n, 3]`
 * gradient, in an {@link Evaluation} or in the pair `[value, gradient]` that `valueAndGrad` returns.
 */
export type Objective = (
  points: G.Points,
) => T.Tensor | Evaluation | readonly [value: T.Operand, gradient: T.Tensor]

/** One evaluation of an objective. */
export interface Sample {
  readonly points: G.Points
  readonly value: number
  /** Says which point's gradient is not finite, if that is why the value is NaN. */
  readonly fault: string | undefined
  readonly gradient: T.Tensor
  /** The inverse curvatures, as a column. */
  readonly scales: T.Tensor | undefined
  /** Projects vectors onto the directions in which the points are free to move. */
  readonly allowed: (vectors: T.Tensor) => T.Tensor
}

/** A point within this many mean edge lengths of the boundary counts as on it. */
const TOUCHING = 1e-4

/** A point that the gradient presses against a boundary can only move along it. */
const freedomOf = (points: G.Points, gradient: T.Tensor): Sample['allowed'] => {
  if (Mesh.topology(points.mesh).boundaryEdges === 0) return (vectors) => vectors
  const probe = T.mul(T.normalize(gradient), -TOUCHING * Mesh.meanEdgeLength(points.mesh))
  const { end, status } = G.trace(points, probe)
  if (!status.includes('boundary')) return (vectors) => vectors
  const isPressed = T.tensor(
    Int32Array.from(status, (state) => Number(state === 'boundary')),
    [points.count, 1],
  )
  const slid = G.trace(end, probe, { boundary: 'slide' })
  const moves = T.sub(G.positions(slid.end), G.positions(end))
  const along = T.mul(
    T.normalize(G.project(points, moves)),
    T.greater(T.norm(moves, { keepdims: true }), T.mul(T.norm(probe, { keepdims: true }), 0.5)),
  )
  return (vectors) => T.where(isPressed, T.mul(along, T.expandDims(T.dot(along, vectors), 1)), vectors)
}

const evaluationOf = (operation: string, objective: Objective, points: G.Points): Partial<Evaluation> => {
  const [result, pullback] = vjp((at: G.Points) => {
    const returned = objective(at)
    if (
      typeof returned === 'number' ||
      (T.isTensor(returned) && returned.size === 1 && !isFollowed(returned))
    )
      throw new TypeError(
        `${operation}: the objective's value has no gradient: it must be a tensor made from its argument by differentiable operations`,
      )
    return returned
  }, points)
  if (T.isTensor(result)) return { value: result, gradient: pullback(T.onesLike(result)) }
  return Array.isArray(result) ? { value: result[0], gradient: result[1] } : ((result as Evaluation) ?? {})
}

const isAllFinite = jit((x: T.Tensor) => T.all(T.isFinite(x)))

/** Evaluates the objective. If the gradient is not finite, the value is set to NaN, so that a line search backtracks. */
export const sampleAt = (operation: string, objective: Objective, points: G.Points): Sample => {
  const { value, gradient, curvature } = stopGradient({ ...evaluationOf(operation, objective, points) })
  if (typeof value !== 'number' && !(T.isTensor(value) && value.size === 1))
    throw new TypeError(
      `${operation}: the objective must return a scalar tensor, [value, gradient] or { value, gradient }; its value is ${describeValue(value)}`,
    )
  if (!T.isTensor(gradient) || String(gradient.shape) !== `${points.count},3`)
    throw new TypeError(
      `${operation}: the gradient must be a tensor of shape [${points.count}, 3], got ${describeValue(gradient)}`,
    )
  if (curvature && !(T.isTensor(curvature) && String(curvature.shape) === `${points.count}`))
    throw new TypeError(
      `${operation}: the curvature must be a tensor of shape [${points.count}], got ${describeValue(curvature)}`,
    )
  const isFinite = T.toNumber(isAllFinite(gradient)) === 1
  const tangent = isFinite ? G.project(points, gradient) : T.zerosLike(gradient)
  const allowed = freedomOf(points, tangent)
  return {
    points,
    value: !isFinite ? NaN : typeof value === 'number' ? value : T.toNumber(value),
    fault: isFinite
      ? undefined
      : `the gradient of point ${T.toNumber(T.argmin(T.all(T.isFinite(gradient), 1)))} is not finite`,
    gradient: allowed(tangent),
    scales: curvature && T.expandDims(T.where(T.greater(curvature, 0), T.reciprocal(curvature), 0), 1),
    allowed,
  }
}

export const scaled = ({ scales }: Sample, v: T.Tensor): T.Tensor => (scales ? T.mul(v, scales) : v)
