/** What a gradient is compared with, and how closely. */
export interface CheckOptions {
  /**
   * `'exact'` (the default) tests the composition and its primitives against tiny differences. `'smooth'` tests the gradient
   * of the loss's own schemes against differences about an edge wide.
   */
  readonly against?: 'exact' | 'smooth'
  /** With 2, the second derivative is checked as well, against differences of the first. It needs `against: 'exact'`. */
  readonly order?: 1 | 2
  /**
   * The step of the central differences. By default a millionth of each input's size, or of an edge for Points. With a step of
   * your own, the loss keeps its own schemes.
   */
  readonly step?: number
  /** The error allowed, relative to the largest slope of the same input: 1e-5 by default, and 1e-3 in f32. For `'smooth'`, 0.05 of the median slope. */
  readonly tolerance?: number
  /** An input with more coordinates than this (64) is checked along this many random directions. For `'smooth'`, the most trials. */
  readonly directions?: number
}
