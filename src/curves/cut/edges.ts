/** The edges that are cut, each with the numbers of the paths that run along it. */
export class CutEdges {
  /** By the vertex that the paths leave, and then by the one that they reach. */
  readonly #paths = new Map<number, Map<number, readonly number[]>>()

  /** The paths that run from a to b. */
  along(a: number, b: number): readonly number[] {
    return this.#paths.get(a)?.get(b) ?? []
  }

  /** Whether a path runs either way. */
  has(a: number, b: number): boolean {
    return Boolean(this.#paths.get(a)?.has(b) || this.#paths.get(b)?.has(a))
  }

  add(a: number, b: number, paths: readonly number[]): void {
    const leaving = this.#paths.get(a) ?? new Map<number, readonly number[]>()
    this.#paths.set(a, leaving.set(b, leaving.has(b) ? [...new Set([...this.along(a, b), ...paths])] : paths))
  }

  /** Makes the paths between a and b go by way of another vertex. */
  divert(a: number, b: number, via: number): void {
    for (const from of [a, b]) {
      const to = a + b - from
      const paths = this.along(from, to)
      if (!this.#paths.get(from)?.delete(to)) continue
      this.add(from, via, paths)
      this.add(via, to, paths)
    }
  }

  forEach(visit: (a: number, b: number, paths: readonly number[]) => void): void {
    this.#paths.forEach((leaving, a) => leaving.forEach((paths, b) => visit(a, b, paths)))
  }
}
