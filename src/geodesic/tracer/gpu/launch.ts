import type { Kernel } from '../../../tensor/gpu/kernel.js'
import { Code } from '../constants.js'
import { startingFields } from './jacobi.js'
import { MAY_CHANGE_FACE, STATE } from './records.js'
import { startAtVertex } from './vertex.js'

/** A ray within this fraction of its start face from a vertex is left to the CPU: float32 cannot tell its side. */
const CLOSENESS = 2e-5
/** A start within this fraction is at the vertex, as it is on the CPU. */
const AT_VERTEX = 1e-6

/** Unfolds each ray's start face. Its other results are the unit direction with the length, and the normal with `spread`. */
const plain: Kernel = {
  tables: ['faces', 'weights', 'vectors', 'entries', 'crossings', 'edges', 'planes', 'anchors'],
  numbers: ['count'],
  body: `
    const ray = Math.min(item, count - 1);
    const given = at(faces, ray);
    const entry = at(entries, given);
    const face = Math.max(entry, 0);
    const normal = texel(planes, face);
    const anchor = texel(anchors, face);
    const first = texel(edges, 3 * face);
    const last = texel(edges, 3 * face + 2);
    const tolerance = ${CLOSENESS} * anchor[3];
    const nx = normal[0], ny = normal[1], nz = normal[2];

    let dx = at(vectors, 3 * ray), dy = at(vectors, 3 * ray + 1), dz = at(vectors, 3 * ray + 2);
    const lift = dx * nx + dy * ny + dz * nz;
    const isFinite = Math.abs(dx) + Math.abs(dy) + Math.abs(dz) < 1e18;
    dx -= lift * nx; dy -= lift * ny; dz -= lift * nz;
    let distance = Math.sqrt(dx * dx + dy * dy + dz * dz);
    if (distance <= 1e-6 * Math.abs(lift) + 1e-18) {
      distance = 0;
      if (Math.abs(nx) > 0.7) { dx = -ny * nx; dy = 1 - ny * ny; dz = -ny * nz; }
      else { dx = 1 - nx * nx; dy = -nx * ny; dz = -nx * nz; }
    }
    const inverse = 1 / Math.sqrt(dx * dx + dy * dy + dz * dz);
    dx *= inverse; dy *= inverse; dz *= inverse;
    const cx = ny * dz - nz * dy, cy = nz * dx - nx * dz, cz = nx * dy - ny * dx;

    const swap = isOdd(normal[3]);
    const w1 = at(weights, 3 * ray + 1 + swap), w2 = at(weights, 3 * ray + 2 - swap);
    const ux = first[0] * dx + first[1] * dy + first[2] * dz, uy = first[0] * cx + first[1] * cy + first[2] * cz;
    const vx = -(last[0] * dx + last[1] * dy + last[2] * dz), vy = -(last[0] * cx + last[1] * cy + last[2] * cz);
    const x0 = -(w1 * ux + w2 * vx), y0 = -(w1 * uy + w2 * vy);
    const x1 = x0 + ux, y1 = y0 + uy, x2 = x0 + vx, y2 = y0 + vy;

    const near = ${AT_VERTEX} * anchor[3];
    let vertex = -1;
    if (Math.max(Math.abs(x2), Math.abs(y2)) <= near) vertex = 2;
    if (Math.max(Math.abs(x1), Math.abs(y1)) <= near) vertex = 1;
    if (Math.max(Math.abs(x0), Math.abs(y0)) <= near) vertex = 0;
    let corner = 2;
    if (y1 > 0 && y2 < 0) corner = 1;
    if (y0 > 0 && y1 < 0) corner = 0;
    if (vertex >= 0) corner = vertex;

    let edge = 3 * face + corner, ax = x2, ay = y2, ex = -vx, ey = -vy;
    if (corner === 1) { ax = x1; ay = y1; ex = vx - ux; ey = vy - uy; }
    if (corner === 0) { ax = x0; ay = y0; ex = ux; ey = uy; }
    ax -= distance;
    let code = ${Code.Walking}, steps = 0, spread = 1;

    if (distance === 0) code = ${Code.Done};
    else if (vertex >= 0) { ${startAtVertex} }
    else if (Math.min(Math.abs(y0), Math.min(Math.abs(y1), Math.abs(y2))) <= tolerance) code = ${Code.Rare};
    if (entry < 0 || !isFinite) code = ${Code.Rare};
    const least = Math.min(at(weights, 3 * ray), Math.min(w1, w2));
    if (least <= ${2 * AT_VERTEX} && (Math.abs(lift) > 1e-6 * distance || code === ${Code.Rare})) steps = ${MAY_CHANGE_FACE};`,
  results: [...STATE, ['dx', 'dy', 'dz', 'distance'], ['nx', 'ny', 'nz', 'spread']],
}

export const launch = { plain, withFields: startingFields(plain) }
