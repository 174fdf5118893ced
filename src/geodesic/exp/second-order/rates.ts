// The derivatives of a geodesic's Jacobi fields as its start or its vector moves along the geodesic. They follow from the Jacobi equation.
import type { Terms } from '../../../autodiff/kernel.js'
import * as F from '../../../tensor/kernel/formula.js'
import type { Tensor } from '../../../tensor/tensor.js'
import { linesOf } from '../../points/tangent.js'
import type { Geodesics } from '../rule.js'
import { isHeld, type Rates } from './differences.js'

/** The Gaussian curvature, from a matrix of `bendingAt`. Taking it from there keeps the Hessian symmetric. */
const curvatureOf = (bending: F.Vector | undefined, normal: F.Vector): F.Term => {
  const rows = bending && linesOf(bending, false)
  return rows
    ? F.dot(
        [0, 1, 2].map((k) => F.dot(normal.slice(0, 3), F.cross(rows[(k + 1) % 3], rows[(k + 2) % 3]))),
        normal,
      )
    : 0
}

/**
 * The rows of the slopes, and all their rates. With y″ + K·y = 0 solved by a and b, the fields are a, b / L, a′ and (b′ − 1) / L.
 * A geodesic that is shorter than `span` gets those of one of that length.
 */
export const withRates = (
  geodesics: Terms<Geodesics & { readonly v: Tensor }>,
  measured: Terms<Rates>,
  span: F.Term,
): [F.Term[][], (F.Vector[] | undefined)[]] => {
  const { frames, slopes, startBending, endBending } = geodesics
  const none = slopes.flat().map(() => 0)
  const rates = measured.map((own) => own?.map((rate) => rate ?? none))
  if (!startBending) return [[...slopes], rates]
  const [first, last] = [
    curvatureOf(startBending, frames.startNormal),
    curvatureOf(endBending, frames.endNormal),
  ]
  const [isShort, bend] = [F.less(F.dot(geodesics.v, frames.startAlong), span), F.neg(F.mul(last, span))]
  const fields = [1, 1, bend, F.mul(0.5, bend)].map((limit, k) => F.select(isShort, limit, slopes[0][k]))
  const [a, b, aTurn, bTurn] = fields
  const perLength = (x: F.Term): F.Term => F.div(x, span)
  const along = [
    [
      F.add(aTurn, F.mul(first, F.mul(b, span))),
      F.add(bTurn, perLength(F.sub(1, a))),
      F.sub(F.mul(first, F.add(1, F.mul(bTurn, span))), F.mul(last, a)),
      F.neg(F.add(F.mul(last, b), perLength(aTurn))),
    ],
    [
      aTurn,
      F.add(bTurn, perLength(F.sub(1, b))),
      F.neg(F.mul(last, a)),
      F.neg(F.add(F.mul(last, b), perLength(bTurn))),
    ],
  ]
  const withAlong = ([held, across]: F.Vector[], which: number): F.Vector[] => [
    held.map((rate, k) => F.select(isHeld(geodesics), rate, along[which][k] ?? 0)),
    across,
  ]
  return [[fields, ...slopes.slice(1)], rates.map((own, which) => own && withAlong(own, which))]
}
