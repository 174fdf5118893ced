/** A record's fields. `Slope` has three numbers: the slope of d²/2, where d is the distance to the seed. */
export enum Field {
  Next,
  /** The seed's place in the order in which the fronts were spread. */
  Turn,
  Square,
  Slope,
  Count = 6,
}

/** For each vertex, a list of records of the seeds that are nearly its nearest, the last turn first. */
export class Arrivals {
  /** Where each vertex's first record starts, or -1. */
  readonly heads: Int32Array
  records: Float64Array
  private end = 0

  constructor(
    vertexCount: number,
    /** By turn. */
    readonly seeds: readonly number[],
  ) {
    this.heads = new Int32Array(vertexCount).fill(-1)
    this.records = new Float64Array(2 * Field.Count * vertexCount)
  }

  add(vertex: number, turn: number, square: number, slope: ArrayLike<number>): void {
    if (this.end === this.records.length) {
      const full = this.records
      ;(this.records = new Float64Array(2 * full.length)).set(full)
    }
    const { records, end } = this
    records[end + Field.Next] = this.heads[vertex]
    records[end + Field.Turn] = turn
    records[end + Field.Square] = square
    for (let axis = 0; axis < 3; axis++) records[end + Field.Slope + axis] = slope[axis]
    this.heads[vertex] = end
    this.end += Field.Count
  }

  /** Whether the seeds so far leave any of an edge to one that is at these squared distances from its ends. */
  leavesRoom(a: number, b: number, squareA: number, squareB: number): boolean {
    const { heads, records } = this
    let low = 0,
      high = 1
    for (let atA = heads[a], atB = heads[b]; atA >= 0; atA = records[atA + Field.Next]) {
      const turn = records[atA + Field.Turn]
      while (atB >= 0 && records[atB + Field.Turn] > turn) atB = records[atB + Field.Next]
      if (atB < 0 || records[atB + Field.Turn] < turn) continue
      const leadA = records[atA + Field.Square] - squareA,
        leadB = records[atB + Field.Square] - squareB
      if (leadA < 0 && leadB < 0) return false
      if (leadA < 0) low = Math.max(low, leadA / (leadA - leadB))
      if (leadB < 0) high = Math.min(high, leadA / (leadA - leadB))
      if (low > high) return false
    }
    return true
  }
}
