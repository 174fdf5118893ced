/** The options of `checkGradient`: what the gradient is compared with, and how closely. */
export interface CheckOptions {
  /**
   * `'exact'` tests the composition and its primitives against differences with a tiny step. `'smooth'` tests the gradient of the
   * function's own schemes against differences that are about one edge wide.
   * @defaultValue `'exact'`
   */
  readonly against?: 'exact' | 'smooth'
  /**
   * With 2, the second derivative is also checked, against differences of the gradient. That needs `against: 'exact'`.
   * @defaultValue `1`
   */
  readonly order?: 1 | 2
  /**
   * The step of the central differences. If you give one, geodesics keep the schemes that the function names.
   * @defaultValue A millionth of each tensor's largest magnitude, or of the mean edge length for Points; more for a function that stays
   * in `f32`. For `'smooth'`, the step that moves the geodesics' ends by about one edge.
   */
  readonly step?: number
  /**
   * The error that is allowed, relative to the largest derivative in the same input, or for `'smooth'` to the median derivative.
   * @defaultValue `1e-5`, or `1e-3` if the input or the function uses `f32`; `0.05` for `'smooth'`
   */
  readonly tolerance?: number
  /**
   * An input with more coordinates than this is checked along this many random directions, and not coordinate by coordinate. For
   * `'smooth'`, it is the largest number of trials per input.
   * @defaultValue `64`
   */
  readonly directions?: number
}
