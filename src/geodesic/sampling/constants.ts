// The layout of a box. The build writes an enum's values into the code, which the hot loops need.

/** `bound` is a distance to the nearest sample that none of the box's points exceeds. */
export enum Real {
  left,
  right,
  bottom,
  top,
  bound,
  All,
}

/** The box's face, the first of its two halves or 0, and the start of its list of wedges or 0. */
export enum Word {
  face,
  halves,
  wedges,
  All,
}
