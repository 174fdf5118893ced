import type { Kernel } from '../../../tensor/gpu/kernel.js'
import { Code, Crease } from '../constants.js'
import { advanceFields, withFields } from './jacobi.js'
import { next, previous, READ_STATE, STATE } from './records.js'

/** Drivers end a loop silently at some limit, so longer rays are resumed in further passes. */
const STEPS_PER_PASS = 2048

// The ray's way through this face, from edge to edge, is cut to the part between its start and its end. A ray that has come
// in across a crease, and not from its start or from a vertex, first gets that crease's kick.
const ADVANCE = `
  const corners = texel(curvatures, edge);
  if (corners[3] !== 0 && steps >= 1 && ay > 0 && ay + ey < 0) {
    const creaseKick = corners[3] / Math.max(-ey, Math.sqrt(ex * ex + ey * ey) / ${Crease.MostGrazing});
    shiftRate -= creaseKick * shift;
    turnRate -= creaseKick * turned;
  }
  const entryAlong = ay > 0 ? ay / Math.max(-ey, ay) : 0 * ay;
  const exitAlong = nextAy > 0 ? nextAy / Math.max(-nextEy, nextAy) : 0 * ay;
  const entryX = ax + entryAlong * ex, exitX = nextAx + exitAlong * nextEx;
  const entryCurvature = corners[0] + entryAlong * (corners[1] - corners[0]);
  const exitStart = isAbove ? corners[2] : corners[0], exitEnd = isAbove ? corners[1] : corners[2];
  const exitCurvature = exitStart + exitAlong * (exitEnd - exitStart);
  const fromX = Math.max(entryX, -launched[3]), toX = Math.min(exitX, 0);
  const middle = Math.min(Math.max((0.5 * (fromX + toX) - entryX) / Math.max(exitX - entryX, tolerance), 0), 1);
  ${advanceFields('Math.max(toX - fromX, 0)', 'entryCurvature + middle * (exitCurvature - entryCurvature)')}`

/** One thread a geodesic, one texel a triangle. */
const build = (advance: string): Kernel => ({
  tables: ['poses', 'tallies', 'crossings'],
  numbers: ['maxSteps', 'codeAtBoundary'],
  body: `${READ_STATE}
    if (code === ${Code.Walking}) {
      let cx = 0, cy = 0, nextAx = 0, nextAy = 0, nextEx = 0, nextEy = 0, beyond = 0;
      let isPlain = true;
      for (let turn = 0; turn < ${STEPS_PER_PASS}; turn++) {
        const crossing = texel(crossings, edge);
        const wx = crossing[0] * ex - crossing[1] * ey, wy = crossing[0] * ey + crossing[1] * ex;
        cx = ax + wx;
        cy = ay + wy;
        const isAbove = cy > 0;
        nextAx = isAbove ? cx : ax;
        nextAy = isAbove ? cy : ay;
        nextEx = isAbove ? ex - wx : wx;
        nextEy = isAbove ? ey - wy : wy;
        beyond = isAbove ? crossing[2] : crossing[3];
        isPlain = Math.abs(cy) > tolerance && nextEy * nextAx > nextEx * nextAy && beyond >= 0 && steps < maxSteps;
        ${advance}
        if (!isPlain) break;
        edge = beyond; ax = nextAx; ay = nextAy; ex = nextEx; ey = nextEy;
        steps += 1;
      }
      if (!isPlain) {
        code = ${Code.Done};
        if (Math.abs(cy) <= tolerance) {
          if (cx < tolerance) code = ${Code.Rare};
        } else if (nextEy * nextAx > nextEx * nextAy && (beyond >= 0 || nextAx - nextAy / nextEy * nextEx < -tolerance)) {
          code = ${Code.MaxSteps};
          if (beyond < 0) code = codeAtBoundary;
          if (cy > 0) edge = ${next('edge')};
          else edge = ${previous('edge')};
          ax = nextAx + nextEx; ay = nextAy + nextEy; ex = -nextEx; ey = -nextEy;
        }
      }
    }`,
  results: STATE,
  turns: () => STEPS_PER_PASS,
})

export const walk = { plain: build(''), withFields: withFields(build(ADVANCE)) }
