// Shared with the AssemblyScript tracer, so this file holds nothing but enums.

/** The first three are results. The others are states on the way. */
export enum Code {
  Done,
  Boundary,
  MaxSteps,
  Walking,
  /** The vector is NaN or infinite. */
  Invalid,
  /** On the GPU: at a boundary edge, and about to slide. */
  Blocked,
  /** On the GPU: a case that is left to the CPU. */
  Rare,
}

export enum Limit {
  /** Rays are walked two to a SIMD vector, and this many pairs take turns, to hide memory's latency. */
  Pairs = 16,
  /** The crossings of a mesh up to this size mostly stay in a core's own cache. */
  CachedFaces = 20000,
  RaysPerTask = 512,
  RaysPerPull = 512,
  SortBuckets = 4096,
}

export enum Crease {
  /** A geodesic counts as crossing a crease at an angle whose sine is at least one over this. */
  MostGrazing = 20,
}

/** Sizes in bytes of the CPU tracer's records. */
export enum Bytes {
  Crossings = 64,
  Face = 48,
  Curvatures = 16,
  Ray = 128,
  Pair = 144,
  /** The Jacobi fields of two pairs. */
  Quad = 160,
  /** All the pairs that take turns, with their fields. */
  Lanes = Limit.Pairs * (Pair + Quad / 2),
  PathPoint = 32,
  Note = 48,
}
