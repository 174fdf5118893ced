import { Growing, padToTriangle, Refusal, type Polygons } from './reader.js'
import { Scanner } from './scanner.js'

/** Statements with numbers that mean nothing to the surface, but that may have swallowed one that does. */
const SKIPPED = new Set(['vt', 'vn', 'vp', 'l', 'p'])
/** What a vertex or a face looks like when its spaces are lost or are other signs. Skipping it would misread. */
const GARBLED = /^(["']?[vf][^a-z_]|[-+.\d])/

/** Moves to a statement's last line. A name may end in a backslash too, so a vertex or a face never continues one. */
const skipStatement = (scanner: Scanner): void => {
  for (let { at, line } = scanner; scanner.hasWord(); { at, line } = scanner) {
    const isContinued = scanner.line > line
    if (/^[vf]$/.test(scanner.word()) && isContinued) return void Object.assign(scanner, { at, line })
  }
}

/** Only `v` and `f` count, so the surface does not fall apart where textures or normals have seams. */
export const readObj = (bytes: Uint8Array): Polygons => {
  const scanner = new Scanner(bytes)
  const [positions, corners, sizes] = [
    new Growing(Float64Array),
    new Growing(Int32Array),
    new Growing(Int32Array),
  ]
  // A face may name a vertex that comes later.
  let highest = { index: 0, line: 0 }

  const readFace = (): void => {
    const before = corners.length
    while (scanner.hasWord()) {
      const given = scanner.integer('a vertex index', true)
      const index = given < 0 ? positions.length / 3 + 1 + given : given
      if (index < 1)
        throw scanner.refusal(
          `the vertex index ${given} is out of range: OBJ counts from 1, and ${positions.length / 3} vertices precede`,
        )
      if (index > highest.index) highest = { index, line: scanner.line }
      corners.push(index - 1)
    }
    const size = corners.length - before
    if (size === 0 || (size < 3 && scanner.at === bytes.length))
      throw scanner.refusal(`a face needs 3 or more vertices, and this has ${size}`)
    sizes.push(padToTriangle(corners, size))
  }

  for (; scanner.findWord(); scanner.skipLine()) {
    const keyword = scanner.word()
    if (keyword === 'v') for (let axis = 0; axis < 3; axis++) positions.push(scanner.coordinate())
    else if (keyword === 'f' || keyword === 'fo') readFace()
    else if (GARBLED.test(keyword))
      throw scanner.refusal(`${JSON.stringify(keyword.slice(0, 40))} is not an OBJ statement`)
    if (keyword === 'v' || SKIPPED.has(keyword)) {
      while (scanner.hasWord())
        if (/^[vf]$/.test(scanner.word())) throw scanner.refusal('two statements share the line')
    } else skipStatement(scanner)
  }
  if (highest.index > positions.length / 3) {
    throw new Refusal(
      `line ${highest.line}: the vertex index ${highest.index} is out of range: the vertices are 1 to ${positions.length / 3}`,
    )
  }
  return { positions: positions.done(), corners: corners.done(), sizes: sizes.done() }
}
