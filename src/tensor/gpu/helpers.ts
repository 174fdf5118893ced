// Functions that kernels may call. GL's own trigonometry can be wrong in the fourth digit, and GLSL leaves its other functions
// undefined outside their domains, so these stand in for them. Compilers take x != x to be false, so NaN is found by `isNan`.

const SOURCES = [
  // On GL, `gl/natives.ts` replaces these three.
  `function infinite(side) { return side / Math.abs(0 * side); }`,
  `function invalid(x) { return Math.sqrt(-1 - Math.abs(x)); }`,
  `function isNan(x) { if (x < 1 || x > 0) return 0; return 1; }`,
  // A fused kernel calls these hundreds of times. They choose between finished values, because some compilers choke on so many branches.
  `function unlessNan(x, value) { const found = isNan(x); return found > 0 ? x : value; }`,
  `function productOrZero(a, b) {
    const product = a * b, zero = 0, kept = b !== 0 ? product : zero;
    return a !== 0 ? kept : zero;
  }`,
  `function quotientOrZero(a, b) {
    const ratio = a / b, zero = 0, most = infinite(1), kept = Math.abs(b) !== most ? ratio : zero;
    return a !== 0 ? kept : zero;
  }`,
  `function smaller(a, b) { return unlessNan(b, b < a ? b : a); }`,
  `function larger(a, b) { return unlessNan(b, b > a ? b : a); }`,
  `function squareRoot(x) { const root = Math.sqrt(x), none = invalid(x); return x < 0 ? none : root; }`,
  `function exponential(x) {
    const grown = Math.exp(Math.max(x, -104)), most = infinite(1);
    return unlessNan(x, x > 88.72283 ? most : grown);
  }`,
  `function logarithm(x) {
    const found = Math.log(x), none = invalid(x), most = infinite(1), least = infinite(-1);
    const above = x === most ? x : found, below = x < 0 ? none : least;
    return unlessNan(x, x > 0 ? above : below);
  }`,
  `function quotient(a, b) {
    const guess = Math.floor(a / b);
    const rest = a - guess * b;
    const less = guess - 1, more = guess + 1, raised = rest >= b ? more : guess;
    return rest < 0 ? less : raised;
  }`,
  `function laneOf(lane, red, green, blue, alpha) {
    const early = lane < 1 ? red : green, late = lane < 3 ? blue : alpha;
    return lane < 2 ? early : late;
  }`,
  `function isNegative(x) { if (Math.min(x, 1 / x) < 0) return 1; return 0; }`,
  `function isOdd(n) { return n - 2 * Math.floor(0.5 * n); }`,
  `function nearestWhole(x) {
    const below = Math.floor(x);
    if (x - below > 0.5) return below + 1;
    if (x - below === 0.5) return below + isOdd(below);
    return below;
  }`,
  `function power(a, b) {
    if (b === 0) return 1;
    if (isNan(a) + isNan(b) > 0) return invalid(a);
    const size = Math.abs(a);
    let magnitude = 0;
    if (size === 0 || size === infinite(1) || Math.abs(b) === infinite(1)) {
      if (size === 1) return invalid(a);
      if ((size - 1) * b > 0) magnitude = infinite(1);
    } else if (a < 0 && Math.floor(b) !== b) return invalid(a);
    else magnitude = Math.pow(size, b);
    if (isNegative(a) > 0 && isOdd(b) === 1) return -magnitude;
    return magnitude;
  }`,
  `function expMinusOne(x) {
    if (Math.abs(x) > 0.3) return exponential(x) - 1;
    return x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6 * (1 + x / 7))))));
  }`,
  `function logOnePlus(x) {
    if (Math.abs(x) > 0.25) return logarithm(1 + x);
    const s = x / (2 + x);
    return 2 * s * (1 + s * s * (1 / 3 + s * s * (0.2 + s * s / 7)));
  }`,
  `function hyperbolicTangent(x) {
    let doubled = 2 * x;
    if (Math.abs(x) > 10) doubled = 20 * Math.sign(x);
    const grown = expMinusOne(doubled);
    return grown / (grown + 2);
  }`,
  `function shiftedSine(x, quarters) {
    if (isNan(x) > 0 || Math.abs(x) === infinite(1)) return invalid(x);
    const turns = Math.floor(x * 0.6366197723675814 + 0.5);
    const r = Math.min(Math.max((x - turns * 1.5703125) - turns * 0.0004838267948966, -0.9), 0.9);
    const q = r * r;
    let wave = r * (1 - q / 6 * (1 - q / 20 * (1 - q / 42 * (1 - q / 72))));
    if (isOdd(turns + quarters) > 0) wave = 1 - q / 2 * (1 - q / 12 * (1 - q / 30 * (1 - q / 56 * (1 - q / 90))));
    return wave * (1 - 2 * isOdd(Math.floor(0.5 * (turns + quarters))));
  }`,
  `function sine(x) { return shiftedSine(x, 0); }`,
  `function cosine(x) { return shiftedSine(x, 1); }`,
  `function angleOf(y, x) {
    if (isNan(x) + isNan(y) > 0) return invalid(x);
    const isSteep = Math.abs(y) > Math.abs(x);
    let t = Math.abs(y / x);
    if (isSteep) t = Math.abs(x / y);
    if (y === 0) t = 0;
    else if (Math.abs(x) === Math.abs(y)) t = 1;
    let angle = 0;
    if (t > 0.4142) { t = (t - 1) / (t + 1); angle = 0.7853981633974483; }
    const q = t * t;
    angle += t * (1 - q * (1 / 3 - q * (0.2 - q * (1 / 7 - q * (1 / 9 - q * (1 / 11 - q * (1 / 13 - q / 15)))))));
    if (isSteep) angle = 1.5707963267948966 - angle;
    if (isNegative(x) > 0) angle = 3.141592653589793 - angle;
    if (isNegative(y) > 0) return -angle;
    return angle;
  }`,
]

export interface Helper {
  readonly name: string
  readonly source: string
  readonly arity: number
  readonly givesTexel?: boolean
}

const HELPERS: readonly Helper[] = SOURCES.map((source) => {
  const [name, parameters] = source.slice('function '.length).split(/[()]/)
  return { name, source, arity: parameters.split(',').length }
})

/** The helpers that `source` calls, directly or not. Each calls only those listed before it. */
export const helpersFor = (source: string): Helper[] =>
  HELPERS.reduceRight<Helper[]>((needed, helper) => {
    const isCalled = [source, ...needed.map((other) => other.source)].some((text) =>
      text.includes(`${helper.name}(`),
    )
    return isCalled ? [helper, ...needed] : needed
  }, [])
