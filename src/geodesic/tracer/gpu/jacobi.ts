// The pieces of text that carry the Jacobi fields of `cpu/assembly/jacobi.ts` through the kernels.
import type { Kernel } from '../../../tensor/gpu/kernel.js'
import { Code } from '../constants.js'
import { READ_STATE } from './records.js'

/** Keeps a field from overflowing float32 where the curvature is wild. */
const LARGEST = 1e12
const FIELDS = ['shift', 'shiftRate', 'turned', 'turnRate']

export const startFields: Kernel = {
  tables: ['alongs'],
  numbers: [],
  body: 'const along = texel(alongs, item);',
  results: [['1', '0', '0', '1 / Math.max(along[3], 1e-18)']],
}

/** The rows of `Ends.jacobi`. `stops` is 1 if rays stop at the first boundary that they meet. */
export const finishFields: Kernel = {
  tables: ['poses', 'tallies', 'fields', 'alongs'],
  numbers: ['stops'],
  body: `${READ_STATE}
    const carried = texel(fields, item);
    const along = texel(alongs, item);
    let turned = carried[2], slope = 0;
    if (along[3] === 0) turned = 1;
    if (stops > 0 && code === ${Code.Boundary} && ey > 0) slope = ex / ey;`,
  results: [['carried[0]', 'turned', 'slope', 'code']],
}

/** One leapfrog step of the given length, with the curvature at its middle. */
export const advanceFields = (length: string, curvature: string): string => `
  const halfStep = 0.5 * (${length});
  const kick = 2 * halfStep * (${curvature});
  shift = Math.min(Math.max(shift + shiftRate * halfStep, -${LARGEST}), ${LARGEST});
  turned = Math.min(Math.max(turned + turnRate * halfStep, -${LARGEST}), ${LARGEST});
  shiftRate -= kick * shift;
  turnRate -= kick * turned;
  shift += shiftRate * halfStep;
  turned += turnRate * halfStep;`

/** A kernel with and without the fields. `build` puts the text that advances them in its place. */
export const withAndWithoutFields = (
  build: (advance: string) => Kernel,
  advance: string,
): { plain: Kernel; jacobi: Kernel } => {
  const { tables, numbers, body, results } = build(advance)
  const read = `
    const carried = texel(fields, item);
    const launched = texel(alongs, item);
    let ${FIELDS.map((name, i) => `${name} = carried[${i}]`).join(', ')};`
  return {
    plain: build(''),
    jacobi: {
      tables: [...tables, 'fields', 'alongs', 'curvatures'],
      numbers,
      body: read + body,
      results: [...results, FIELDS],
    },
  }
}
