// What a ray does at a vertex at its start. One that meets a vertex on its way is left to the CPU.
import { Code } from '../constants.js'
import { ALL_ROUND, leaveVertex, sweepAnticlockwise } from './fan.js'
import { PI } from './records.js'

/** A direction into the face is kept. The rest of the face's plane is spread evenly over the rest of the fan. */
export const startAtVertex = `
  let spoke = edge;
  let angle = angleOf(-ey, ex);
  if (angle < 0) angle += ${2 * PI};
  const own = texel(edges, spoke);
  let total = 0, ending = ${ALL_ROUND};
  if (angle > own[3]) {
    ending = -1;
    ${sweepAnticlockwise('spoke', 'total', 'ending')}
    spread = (total - own[3]) / (${2 * PI} - own[3]);
    angle = own[3] + (angle - own[3]) * spread;
  }
  ${leaveVertex('-distance')}
  if (ending !== ${ALL_ROUND}) code = ${Code.Rare};`
