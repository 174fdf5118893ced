/** How a matrix product is cut up. Shared with the AssemblyScript kernel. */
export enum Tile {
  Rows = 4,
  /** Two SIMD vectors. */
  RowBytes = 32,
  PanelsPerBlock = 16,
  /** How much of the inner axis one pass covers, so that a panel of B stays in the first cache. */
  Depth = 512,
  /** The same two for the product that skips zeros. */
  ThinRowBytes = 128,
  ThinDepth = 192,
  /** A sparse product adds up this many columns at a time. */
  SparseColumns = 256,
}
