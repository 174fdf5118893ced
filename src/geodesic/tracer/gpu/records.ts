// What the kernels keep of a ray, as pieces of text. Between kernels a ray is two texels, `poses` and
// `tallies`, which hold what `Ray` holds on the CPU. A ray that has stopped early is where the x axis
// meets its half-edge.

export const PI = Math.PI

/** A ray's steps count from this fraction if its start may belong in another face. The tallies are read back in any case. */
export const MAY_CHANGE_FACE = 0.5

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

/** Of a half-edge's texel. */
export const edgeLength = (v: string): string =>
  `Math.sqrt(${v}[0] * ${v}[0] + ${v}[1] * ${v}[1] + ${v}[2] * ${v}[2])`
