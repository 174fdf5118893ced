// Exp on two smooth surfaces, with its derivatives, to measure meshes and gradient schemes against.
import { primitive } from '../autodiff/primitive.js'
import { named } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import * as T from '../tensor/index.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { asTensor, valuesOf, wrap } from '../tensor/tensor.js'

/** The exponential map of a smooth surface for n geodesics, with its Jacobians. All tensors are in `f64`, on the CPU. */
export interface ReferenceExp {
  /** The positions at which the geodesics end, of shape `[n, 3]`. */
  readonly end: T.Tensor
  /** The unit tangent directions at the ends, of shape `[n, 3]`. */
  readonly direction: T.Tensor
  /**
   * The Jacobians in the vectors, of shape `[n, 3, 3]`. Entry `[k, i, j]` is the derivative of coordinate i of end k in coordinate j of
   * vector k.
   */
  readonly jacobianV: T.Tensor
  /** The Jacobians in the start points, laid out like `jacobianV`. Each vector is carried by parallel transport as its start point moves. */
  readonly jacobianP: T.Tensor
}

/**
 * Follows geodesics from their starts. It returns their ends, the directions and normals there, and the values of the two Jacobi fields:
 * `shift` for a sideways move of the start, and `turn` for a rotation of the direction.
 */
type Follow = (
  along: T.Tensor,
  length: T.Tensor,
) => { end: T.Tensor; direction: T.Tensor; normal: T.Tensor; shift: T.Tensor; turn: T.Tensor }

const inDoubles = (operation: string, p: T.Tensor, v: T.Tensor): T.Tensor[] => {
  const [first, second] = [p, v].map((x) => asTensor(operation, x).shape)
  if (first.length === 2 && first[1] === 3 && sameShape(first, second))
    return [p, v].map((x) => T.cast(T.to(x, T.cpu), 'f64'))
  throw new RangeError(
    `${operation}: expected positions and vectors of shape [n, 3], got ${showShape(first)} and ${showShape(second)}`,
  )
}

const lengthsOf = (x: T.Tensor): T.Tensor => T.norm(x, { keepdims: true })
const outer = (a: T.Tensor, b: T.Tensor): T.Tensor => T.mul(T.expandDims(a, 2), T.expandDims(b, 1))

const referenceExp = (normal: T.Tensor, v: T.Tensor, follow: Follow): ReferenceExp => {
  const tangential = (w: T.Tensor): T.Tensor => T.cross(T.cross(normal, w), normal)
  const length = lengthsOf(tangential(v))
  // A vector of no length gets any direction.
  const along = T.normalize(tangential(T.where(length, v, T.randomNormal(v.shape, { seed: 0 }))))
  const { end, direction, shift, turn, normal: endNormal } = follow(along, length)
  const jacobian = (field: T.Tensor): T.Tensor =>
    T.add(outer(direction, along), outer(T.mul(field, T.cross(endNormal, direction)), T.cross(normal, along)))
  return {
    end,
    direction,
    jacobianV: jacobian(T.where(length, T.div(turn, length), 1)),
    jacobianP: jacobian(shift),
  }
}

/**
 * The exponential map of the smooth sphere about the origin, in closed form, with its Jacobians. Use it as a reference for meshes and
 * gradient schemes.
 *
 * `positions` and `vectors` are `[n, 3]`. The positions are projected onto the sphere, and the vectors onto its tangent planes.
 * `options.radius` defaults to 1.
 * @gradient Passes to `positions` and `vectors`.
 * @throws If `positions` and `vectors` are not both `[n, 3]`.
 * @example sphereExp(T.tensor([[1, 0, 0]]), T.tensor([[0, 0.5, 0]])).end // cos 0.5, sin 0.5, 0
 */
export const sphereExp = /* @__PURE__ */ named(
  'sphereExp',
  (
    positions: T.Tensor,
    vectors: T.Tensor,
    options: {
      /**
       * The radius of the sphere.
       * @defaultValue `1`
       */
      readonly radius?: number
    } = {},
  ): ReferenceExp => {
    const { radius = 1 } = warnOfUnknown('sphereExp', options, ['radius'])
    const [p, v] = inDoubles('sphereExp', positions, vectors)
    const start = T.normalize(p)
    return referenceExp(start, v, (along, length) => {
      const [cos, sin] = [T.cos, T.sin].map((wave) => wave(T.div(length, radius)))
      const normal = T.add(T.mul(cos, start), T.mul(sin, along))
      return {
        end: T.mul(normal, radius),
        direction: T.sub(T.mul(cos, along), T.mul(sin, start)),
        normal,
        shift: cos,
        turn: T.mul(sin, radius),
      }
    })
  },
)

/** Runge–Kutta steps for each radius of the tube travelled, which leave an error near 1e-9. */
const STEPS_PER_TUBE = 64

const rungeKutta = (
  start: number[],
  length: number,
  steps: number,
  slope: (state: number[]) => number[],
): number[] => {
  const h = length / steps
  let state = start
  const ahead = (rates: number[], by: number): number[] =>
    slope(state.map((value, i) => value + by * rates[i]))
  for (let step = 0; step < steps; step++) {
    const first = slope(state)
    const second = ahead(first, h / 2)
    const third = ahead(second, h / 2)
    const fourth = ahead(third, h)
    state = state.map((value, i) => value + (h / 6) * (first[i] + 2 * second[i] + 2 * third[i] + fourth[i]))
  }
  return state
}

const integrated = (
  positions: T.Tensor,
  vectors: T.Tensor,
  options: { readonly radius?: number; readonly tube?: number } = {},
): ReferenceExp => {
  const { radius = 1, tube = 0.4 * radius } = warnOfUnknown('torusExp', options, ['radius', 'tube'])
  const [p, v] = inDoubles('torusExp', positions, vectors)
  /** Unit vectors away from the axis, round it, round the tube, and out of the surface. */
  const axesAt = (around: T.Tensor, up: T.Tensor): T.Tensor[] => {
    const [outward, z] = [
      T.concat([T.cos(around), T.sin(around), T.zerosLike(around)], 1),
      T.tensor([0, 0, 1]),
    ]
    const normal = T.add(T.mul(T.cos(up), outward), T.mul(T.sin(up), z))
    return [outward, T.cross(z, outward), T.cross(normal, T.cross(z, outward)), normal]
  }
  // The state is the two angles, the heading from the way round the axis, and two Jacobi fields with their rates.
  const slope = ([, up, heading, shift, shiftRate, turn, turnRate]: number[]): number[] => {
    const reach = radius + tube * Math.cos(up)
    const curvature = Math.cos(up) / (tube * reach)
    const aroundRate = Math.cos(heading) / reach
    return [
      aroundRate,
      Math.sin(heading) / tube,
      -Math.sin(up) * aroundRate,
      shiftRate,
      -curvature * shift,
      turnRate,
      -curvature * turn,
    ]
  }

  const [x, y, z] = T.split(p, 3, 1)
  const angles = [T.atan2(y, x), T.atan2(z, T.sub(lengthsOf(T.concat([x, y], 1)), radius))]
  const [, east, north, startNormal] = axesAt(angles[0], angles[1])
  return referenceExp(startNormal, v, (along, length) => {
    const starts = [...angles, T.atan2(T.dot(along, north), T.dot(along, east))].map(valuesOf)
    const ends = [...valuesOf(length)].flatMap((distance, i) =>
      rungeKutta(
        [...starts.map((values) => values[i]), 1, 0, 0, 1],
        distance,
        Math.ceil((STEPS_PER_TUBE * distance) / tube),
        slope,
      ),
    )
    const [around, up, heading, shift, , turn] = T.split(
      wrap(Float64Array.from(ends), [length.size, 7]),
      7,
      1,
    )
    const [outward, endEast, endNorth, normal] = axesAt(around, up)
    const direction = T.add(T.mul(T.cos(heading), endEast), T.mul(T.sin(heading), endNorth))
    return { end: T.add(T.mul(outward, radius), T.mul(normal, tube)), direction, normal, shift, turn }
  })
}

/**
 * The exponential map of the smooth torus that `Mesh.torus` approximates, with its Jacobians. The geodesic and Jacobi equations are
 * integrated by the fourth-order Runge–Kutta method.
 *
 * `positions` and `vectors` are `[n, 3]`. The positions are projected onto the torus, whose axis is z, and the vectors onto its tangent
 * planes.
 * @gradient None, with a warning. Use the Jacobians in the result.
 * @throws If `positions` and `vectors` are not both `[n, 3]`.
 * @example torusExp(T.tensor([[1.4, 0, 0]]), T.tensor([[0, 0.5, 0.2]])).jacobianV
 */
export const torusExp: (
  positions: T.Tensor,
  vectors: T.Tensor,
  options?: {
    /**
     * The distance from the axis to the centre of the tube.
     * @defaultValue `1`
     */
    readonly radius?: number
    /**
     * The radius of the tube.
     * @defaultValue `0.4 * radius`
     */
    readonly tube?: number
  },
) => ReferenceExp = /* @__PURE__ */ primitive({
  name: 'torusExp',
  inline: true,
  forward: /* @__PURE__ */ named('torusExp', integrated),
})
