// Placing and stopping a ray.

/** Puts the ray at `x`, on the point `fraction` along `edge`, heading `angle` anticlockwise of it. */
export const placeOnEdge = (length: string, fraction: string, angle: string, x: string): string => `
  ex = ${length} * cosine(${angle});
  ey = -${length} * sine(${angle});
  ax = ${x} - ${fraction} * ex;
  ay = -${fraction} * ey;`

/** Ends a ray early, where it meets its half-edge, by moving the origin back there. It shortens `distance`. */
export const stopAt = `
  let fraction = 0;
  if (Math.abs(ey) > 0) fraction = Math.min(Math.max(-ay / ey, 0), 1);
  distance = Math.max(distance + ax + fraction * ex, 0);
  ax = -fraction * ex;
  ay = -fraction * ey;`
