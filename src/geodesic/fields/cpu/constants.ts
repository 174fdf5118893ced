// Shared with the AssemblyScript, so this file holds nothing but enums.

/** The parts of a mesh on which a field is found by the exact method, and not by a front. */
export enum Exact {
  Nowhere,
  WhereCoarse,
  Everywhere,
}

export enum Bytes {
  Source = 128,
  /** Four slots of a stencil, and their ways. */
  Block = 64,
  Ways = 16,
  Side = 64,
}

export enum Limit {
  /** The corners of a stencil, unless its vertex has more neighbours. Room is made for a multiple of this. */
  Slots = 12,
}

/** A row of input for a source: its two ends as three weights and a face each. A point has the same end twice. */
export enum SourceColumn {
  from = 0,
  to = 4,
  All = 8,
}

/** What is read at a target for which a search between the two points is needed instead. */
export enum Reading {
  NeedsSearch = -1,
}
