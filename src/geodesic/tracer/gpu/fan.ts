// The faces around a vertex. A direction there is an outgoing half-edge and an angle anticlockwise of it.
import { Code } from '../constants.js'
import { placeOnEdge } from './progress.js'
import { edgeLength, next, PI, previous } from './records.js'

/** Larger fans are left to the CPU. */
const MOST_SPOKES = 64

export const ALL_ROUND = -2

const sweep = (way: string, spoke: string, angle: string, last: string): string => `
  const ${way}First = ${spoke};
  let ${way} = ${way}First;
  for (let ${way}Turn = 0; ${way}Turn < ${MOST_SPOKES}; ${way}Turn++) {
    const ${way}Edge = texel(edges, ${way});
    const ${way}Exits = texel(crossings, ${way === 'clockwise' ? next(way) : way});
    const ${way}Beyond = ${way}Exits[3];
    ${angle} += ${way}Edge[3];
    if (${way}Beyond < 0) { ${last} = ${way}; break; }
    ${way} = ${way === 'clockwise' ? next(`${way}Beyond`) : `${way}Beyond`};
    if (${way} === ${way}First) { ${last} = ${ALL_ROUND}; break; }
  }`

/** Adds the corners from `spoke` on to the variable `angle`. Sets `last` to the spoke before the boundary, or to `ALL_ROUND`. */
export const sweepAnticlockwise = (spoke: string, angle: string, last: string): string =>
  sweep('anticlockwise', spoke, angle, last)

/** The same the other way, with the corner of `spoke` itself. */
export const sweepClockwise = (spoke: string, angle: string, last: string): string =>
  sweep('clockwise', spoke, angle, last)

/** Sends the ray out of the vertex at `x`, `angle` anticlockwise of `spoke`. Both are variables. */
export const leaveVertex = (x: string): string => `
  let opening = 0;
  code = ${Code.Rare};
  for (let fanTurn = 0; fanTurn < ${MOST_SPOKES}; fanTurn++) {
    const spokeEdge = texel(edges, spoke);
    const spokeExits = texel(crossings, spoke);
    opening = spokeEdge[3];
    if (angle <= opening || spokeExits[3] < 0) { code = ${Code.Walking}; break; }
    angle -= opening;
    spoke = spokeExits[3];
  }
  angle = Math.min(Math.max(angle, 0), opening);
  let entered = 0;
  edge = spoke;
  if (2 * angle < opening) {
    edge = ${previous('spoke')};
    entered = 1;
    angle += ${PI} - opening;
  }
  const entryEdge = texel(edges, edge);
  const entryLength = ${edgeLength('entryEdge')};
  ${placeOnEdge('entryLength', 'entered', 'angle', x)}`
