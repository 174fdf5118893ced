// The exact derivative of the discrete map. The polyhedron unfolds flat round a geodesic, so its Jacobi fields are straight
// lines that only a boundary changes.
import * as F from '../../../tensor/kernel/formula.js'
import type { Change, Reading, Scheme } from './scheme.js'

/** Measures by the tracer's `fields` and `detours`. `limit` gives the factor by which to cut a slope down, if there is a limit. */
export const fromFields = (limit?: (slope: F.Term) => F.Term): Scheme['measure'] => {
  const cut = (leading: F.Term, slopes: F.Vector): F.Vector =>
    limit ? F.scaled(slopes, limit(leading)) : slopes

  const free: Reading = (_, fields) => {
    const [shifted, swung] = [0, 1].map((i): Change => {
      const [across, turn] = cut(fields[i], [fields[i], fields[2 + i]])
      return [0, across, turn, 0]
    })
    return { lengthened: [1, 0], shifted, swung }
  }

  const heldUp: Reading = (isStopped, fields, [shiftLead, turnLead, trackX, trackY]) => {
    const [shifted, swung] = [shiftLead, turnLead].map((ahead, i): Change => {
      const [across, turn] = cut(fields[i], [fields[i], fields[2 + i]])
      // An end that was stopped follows its edge as the ray moves across, and a lead only gets it there sooner.
      const exact = F.select(trackY, F.div(F.mul(fields[i], trackX), trackY), 0)
      const [[drift], [lead]] = [cut(exact, [exact]), cut(ahead, [ahead])]
      return [
        F.select(isStopped, drift, F.mul(lead, trackX)),
        F.select(isStopped, across, F.add(across, F.mul(lead, trackY))),
        turn,
        F.select(isStopped, F.sub(drift, lead), 0),
      ]
    })
    return { lengthened: [trackX, trackY], shifted, swung }
  }

  return ({ ends: { fields, detours } }) => {
    if (!fields) throw new Error('exp: the geodesics were traced without their Jacobi fields')
    return detours ? [heldUp, fields, detours] : [free, fields]
  }
}

export const polyhedral: Scheme = { isSmooth: () => false, fields: () => 'flat', measure: fromFields() }
