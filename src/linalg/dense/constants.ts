// Constants that the TypeScript drivers and the AssemblyScript kernels share.

/** One pass over a batch. `assembly/index.ts` says which arrays each uses. */
export enum Stage {
  StartLU,
  PanelLU,
  UpdateLU,
  StartCholesky,
  PanelCholesky,
  UpdateCholesky,
  Substitute,
  Load,
  PanelLQ,
  UpdateLQ,
  FinishLQ,
  TridiagonalRow,
  TridiagonalUpdate,
  BidiagonalColumn,
  BidiagonalUpdate,
  FormRows,
  FormSquare,
  TridiagonalQR,
  BidiagonalQR,
  FinishEigh,
  FinishSvd,
}

/** What is wrong with one matrix of a batch. */
export enum Fault {
  None,
  NotFinite,
  Singular,
  NotPositive,
  NotConverged,
}

/** How `Stage.Substitute` reads its matrix, as bits. With both triangles it is an LU factorisation. */
export enum Form {
  Lower = 1,
  Upper = 2,
  Transposed = 4,
  UnitDiagonal = 8,
}

export enum Block {
  /** So many columns are factorised without a matrix product. It is a whole number of strips. */
  PanelColumns = 8,
  /** So many rows meet a reflector while it is in the first cache. */
  ReflectedRows = 4,
}
