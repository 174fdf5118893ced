// Shared with the AssemblyScript, so this file holds nothing but enums.

/** How a task ended. All but the first ask for it to be run again. */
export enum Outcome {
  Done,
  Waiting,
  NeedsGraph,
  NeedsRoom,
}

/** The bends at which a path stays put as its ends move. */
export enum Pins {
  None,
  Boundary,
  All,
}

/** Sizes in bytes of the records in the tables. */
export enum Bytes {
  Header = 128,
  Face = 128,
  Edge = 32,
  Vertex = 40,
  Part = 24,
  Tally = 88,
  Arc = 8,
  Landmarks = 32,
}

export enum Limit {
  /** On average. Equilateral faces have three. */
  ArcsPerCorner = 8,
}

/** The columns of a pair's row of results. A job asks for all those before one of the capitalised names. */
export enum Column {
  length = 0,
  Directions = 1,
  startAlong = 1,
  endAlong = 4,
  Frames = 7,
  startNormal = 7,
  endNormal = 10,
  carriedAlong = 13,
  slopes = 16,
  All = 21,
}

/** The columns of the row for a point on the way. */
export enum StopColumn {
  weights = 0,
  face = 3,
  along = 4,
  normal = 7,
  shares = 10,
  All = 13,
}

/** The columns of the row for a window in a face: its root, the distance to the root, and unit vectors along its two sides. */
export enum WedgeColumn {
  x,
  y,
  rootDistance,
  leftX,
  leftY,
  rightX,
  rightY,
  face,
  /** In a list of one face's rows, this links them instead. */
  next = face,
  All,
}
