// Pieces of text that the tracer's kernels share. Between kernels a ray is two texels, `poses` and
// `tallies`, which hold what `Ray` holds on the CPU. A ray that has stopped early is where the x axis
// meets its half-edge.
import { Code } from '../constants.js'

export const PI = Math.PI
/** Larger fans are left to the CPU. */
export const MOST_SPOKES = 64

export const READ_STATE = `
  const pose = texel(poses, item);
  const tally = texel(tallies, item);
  let edge = pose[0], ex = pose[1], ey = pose[2], ax = pose[3];
  let ay = tally[0], code = tally[1], steps = tally[2];
  const tolerance = tally[3];`

export const STATE = [
  ['edge', 'ex', 'ey', 'ax'],
  ['ay', 'code', 'steps', 'tolerance'],
]

const cornerOf = (edge: string): string => `(${edge} - 3 * quotient(${edge}, 3))`
export const next = (edge: string): string => `(${edge} + 1 - 3 * Math.floor(0.5 * ${cornerOf(edge)}))`
export const previous = (edge: string): string => `(${edge} + 2 - 3 * Math.ceil(0.5 * ${cornerOf(edge)}))`

export const lengthOf = (v: string): string =>
  `Math.sqrt(${v}[0] * ${v}[0] + ${v}[1] * ${v}[1] + ${v}[2] * ${v}[2])`

/** Puts the ray at `x`, on the point `fraction` along `edge`, heading `angle` anticlockwise of it. */
export const placeOnEdge = (length: string, fraction: string, angle: string, x: string): string => `
  ex = ${length} * cosine(${angle});
  ey = -${length} * sine(${angle});
  ax = ${x} - ${fraction} * ex;
  ay = -${fraction} * ey;`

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
  const entryLength = ${lengthOf('entryEdge')};
  ${placeOnEdge('entryLength', 'entered', 'angle', x)}`
