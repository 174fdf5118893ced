/** The edges that are cut, each with the numbers of the paths that run along it. */
export class CutEdges {
  /** By the vertex that the paths leave. Few leave any one, so a list is quicker than a map. */
  readonly #leaving: ({ readonly to: number; readonly paths: readonly number[] }[] | undefined)[]

  /** It grows if there come to be more vertices than this. */
  constructor(vertexCount: number) {
    this.#leaving = new Array(vertexCount)
  }

  /** The paths that run from a to b, if any do. */
  along(a: number, b: number): readonly number[] | undefined {
    return this.#leaving[a]?.find(({ to }) => to === b)?.paths
  }

  /** Whether a path runs either way. */
  has(a: number, b: number): boolean {
    return (this.along(a, b) ?? this.along(b, a)) !== undefined
  }

  add(a: number, b: number, paths: readonly number[]): void {
    const earlier = this.#remove(a, b)
    const edge = { to: b, paths: earlier ? [...new Set([...earlier, ...paths])] : paths }
    if (this.#leaving[a]) this.#leaving[a].push(edge)
    else this.#leaving[a] = [edge]
  }

  /** Makes the paths between a and b go by way of another vertex. */
  divert(a: number, b: number, via: number): void {
    for (const from of [a, b]) {
      const to = a + b - from
      const paths = this.#remove(from, to)
      if (!paths) continue
      this.add(from, via, paths)
      this.add(via, to, paths)
    }
  }

  forEach(visit: (a: number, b: number, paths: readonly number[]) => void): void {
    this.#leaving.forEach((edges, a) => edges?.forEach(({ to, paths }) => visit(a, to, paths)))
  }

  #remove(a: number, b: number): readonly number[] | undefined {
    const paths = this.along(a, b)
    if (paths) this.#leaving[a] = this.#leaving[a]?.filter(({ to }) => to !== b)
    return paths
  }
}
