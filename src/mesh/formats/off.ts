import { countsFault, Growing, indexFault, padToTriangle, type Polygons } from './reader.js'
import { Scanner } from './scanner.js'

/** The letters before OFF announce texture coordinates, colours and normals, which follow the position. */
export const OFF_KEYWORD = /^(st)?c?n?(4?n?)off(?=\d|$)/
/** "0 0 0" and a line break. */
const SHORTEST_LINE = 6

const readCounts = (scanner: Scanner): [number, number] => {
  scanner.findWord()
  const start = scanner.at
  const keyword = OFF_KEYWORD.exec(scanner.word())
  if (keyword?.[2]) throw scanner.refusal('only three-dimensional OFF can be read')
  scanner.at = start + (keyword?.[0].length ?? 0)
  scanner.findWord()
  const counts = scanner.at
  if (scanner.word() === 'binary') throw scanner.refusal('binary OFF cannot be read; save it as text')
  scanner.at = counts
  const [vertices, faces] = [scanner.count('the number of vertices'), scanner.count('the number of faces')]
  if ((vertices + faces) * SHORTEST_LINE > scanner.bytes.length) {
    throw scanner.refusal(
      `the header claims ${vertices} vertices and ${faces} faces, more than ${scanner.bytes.length} bytes can hold`,
    )
  }
  const fault = countsFault(vertices, faces)
  if (fault) throw scanner.refusal(fault)
  return [vertices, faces]
}

export const readOff = (bytes: Uint8Array): Polygons => {
  const scanner = new Scanner(bytes)
  const [vertexCount, faceCount] = readCounts(scanner)
  const nextLine = (kind: string, index: number, count: number): void => {
    scanner.skipLine()
    if (!scanner.findWord()) throw scanner.refusal(`the file is cut off after ${index} of ${count} ${kind}`)
  }
  const positions = new Float64Array(3 * vertexCount)
  for (let vertex = 0; vertex < vertexCount; vertex++) {
    nextLine('vertices', vertex, vertexCount)
    for (let axis = 0; axis < 3; axis++) positions[3 * vertex + axis] = scanner.coordinate()
  }
  const [corners, sizes] = [new Growing(Int32Array), new Int32Array(faceCount)]
  for (let face = 0; face < faceCount; face++) {
    nextLine('faces', face, faceCount)
    const size = scanner.count('the size of a face')
    if (size === 0) throw scanner.refusal('a face has no vertices')
    for (let corner = 0; corner < size; corner++) {
      const index = scanner.integer('a vertex index')
      if (index < 0 || index >= vertexCount) throw scanner.refusal(indexFault(index, vertexCount))
      corners.push(index)
    }
    sizes[face] = padToTriangle(corners, size)
  }
  scanner.skipLine()
  // Some writers list the edges after the faces, two numbers a line.
  if (scanner.findWord() && scanner.word() && scanner.word() && scanner.word() && scanner.word()) {
    throw scanner.refusal(`there is more than the ${faceCount} faces that the header claims`)
  }
  return { positions, corners: corners.done(), sizes }
}
