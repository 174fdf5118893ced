export enum Block {
  /** The filters' gradient is added up over this many vertices at a time. */
  Vertices = 16,
}
