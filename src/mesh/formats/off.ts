import { asShares, type Attribute, type Attributes } from '../attributes/attribute.js'
import { countsFault, Growing, indexFault, padToTriangle, type Polygons } from './reader.js'
import { Scanner } from './scanner.js'

/** The letters before OFF announce texture coordinates, colours and normals, which follow the position. */
export const OFF_KEYWORD = /^(st)?c?n?(4?n?)off(?=\d|$)/
/** "0 0 0" and a line break. */
const SHORTEST_LINE = 6

const readCounts = (scanner: Scanner): [vertices: number, faces: number, keyword: string] => {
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
  return [vertices, faces, keyword?.[0] ?? '']
}

const restOfLine = (scanner: Scanner): number[] => {
  const numbers: number[] = []
  while (scanner.hasWord()) numbers.push(scanner.looseNumber())
  return numbers
}

/** What follows the positions and the corners: a normal, a colour and then texture coordinates, or a face's colour. */
class Extras {
  private readonly found = new Map<string, Attribute>()

  constructor(private readonly counts: Record<'vertex' | 'face', number>) {}

  keep(name: string, by: 'vertex' | 'face', row: number, numbers: readonly number[], size: number): void {
    if (numbers.length < size) return
    if (!this.found.has(name))
      this.found.set(name, { by, size, values: new Float64Array(size * this.counts[by]).fill(NaN) })
    this.found.get(name)?.values.set(numbers.slice(0, size), size * row)
  }

  readonly attributes = (): Attributes =>
    Object.fromEntries(
      [...this.found].map(([name, own]) => [
        name,
        /color/i.test(name) ? { ...own, values: asShares(own.values) } : own,
      ]),
    )
}

export const readOff = (bytes: Uint8Array): Polygons => {
  const scanner = new Scanner(bytes)
  const [vertexCount, faceCount, keyword] = readCounts(scanner)
  const extras = new Extras({ vertex: vertexCount, face: faceCount })
  const nextLine = (kind: string, index: number, count: number): void => {
    scanner.skipLine()
    if (!scanner.findWord()) throw scanner.refusal(`the file is cut off after ${index} of ${count} ${kind}`)
  }
  const positions = new Float64Array(3 * vertexCount)
  for (let vertex = 0; vertex < vertexCount; vertex++) {
    nextLine('vertices', vertex, vertexCount)
    for (let axis = 0; axis < 3; axis++) positions[3 * vertex + axis] = scanner.coordinate()
    if (!scanner.hasWord()) continue
    const rest = restOfLine(scanner)
    if (keyword.includes('n')) extras.keep('normal', 'vertex', vertex, rest.splice(0, 3), 3)
    if (keyword.startsWith('st')) extras.keep('uv', 'vertex', vertex, rest.splice(-2), 2)
    if (keyword.includes('c')) extras.keep('color', 'vertex', vertex, rest, 3)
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
    if (scanner.hasWord())
      extras.keep(keyword.includes('c') ? 'faceColor' : 'color', 'face', face, restOfLine(scanner), 3)
  }
  scanner.skipLine()
  // Some writers list the edges after the faces, two numbers a line.
  if (scanner.findWord() && scanner.word() && scanner.word() && scanner.word() && scanner.word()) {
    throw scanner.refusal(`there is more than the ${faceCount} faces that the header claims`)
  }
  return { positions, corners: corners.done(), sizes, attributes: extras.attributes }
}
