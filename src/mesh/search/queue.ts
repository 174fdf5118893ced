/** A binary heap of vertices by distance. A vertex may be in it several times. */
export class Queue {
  size = 0
  /** The distance with which the vertex last taken was put in. */
  distance = 0
  private distances = new Float64Array(256)
  private vertices = new Int32Array(256)

  put(vertex: number, distance: number): void {
    if (this.size === this.vertices.length) this.grow()
    const { distances, vertices } = this
    let at = this.size++
    for (
      let parent = (at - 1) >> 1;
      at > 0 && distances[parent] > distance;
      at = parent, parent = (at - 1) >> 1
    ) {
      distances[at] = distances[parent]
      vertices[at] = vertices[parent]
    }
    distances[at] = distance
    vertices[at] = vertex
  }

  takeNearest(): number {
    const { distances, vertices } = this
    const nearest = vertices[0]
    this.distance = distances[0]
    const last = --this.size
    let at = 0
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      child += Number(distances[child + 1] < distances[child])
      if (distances[child] >= distances[last]) break
      distances[at] = distances[child]
      vertices[at] = vertices[child]
    }
    distances[at] = distances[last]
    vertices[at] = vertices[last]
    return nearest
  }

  private grow(): void {
    const { distances, vertices, size } = this
    this.distances = new Float64Array(2 * size)
    this.vertices = new Int32Array(2 * size)
    this.distances.set(distances)
    this.vertices.set(vertices)
  }
}
