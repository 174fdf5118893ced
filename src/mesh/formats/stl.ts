import { coordinateFault } from '../limits.js'
import { countsFault, Growing, Refusal, viewOf, type Polygons } from './reader.js'
import { Scanner } from './scanner.js'
import { roundingOf, weldedCorners } from './seams.js'

const HEADER_BYTES = 84
const TRIANGLE_BYTES = 50

const claimedTriangles = (bytes: Uint8Array): number => viewOf(bytes).getUint32(HEADER_BYTES - 4, true)

/** Binary STL has no signature, and often starts with "solid" as the text kind does. Its length tells. */
export const hasBinaryStlLength = (bytes: Uint8Array): boolean =>
  bytes.length >= HEADER_BYTES && bytes.length === HEADER_BYTES + TRIANGLE_BYTES * claimedTriangles(bytes)

const welded = (positions: Float64Array, sizes?: Int32Array): Polygons => {
  if (positions.length === 0) throw new Refusal('the mesh is empty: it has no triangles')
  const corners = new Int32Array(positions.length / 3).map((_, corner) => corner)
  return weldedCorners({ positions, corners, sizes }, roundingOf(positions))
}

export const readBinaryStl = (bytes: Uint8Array): Polygons => {
  if (bytes.length < HEADER_BYTES)
    throw new Refusal(`the file is cut off at byte ${bytes.length}, within the header`)
  const count = claimedTriangles(bytes)
  const room = Math.floor((bytes.length - HEADER_BYTES) / TRIANGLE_BYTES)
  const isPadding =
    count < room && bytes.subarray(HEADER_BYTES + TRIANGLE_BYTES * count).every((byte) => byte <= 32)
  if (count !== room && !isPadding) {
    throw new Refusal(
      `byte 80: the header claims ${count} triangles, but the file holds ${room}${count > room ? ': it may be cut off' : ''}`,
    )
  }
  const fault = countsFault(0, count)
  if (fault) throw new Refusal(`byte 80: ${fault}`)
  const view = viewOf(bytes)
  const positions = new Float64Array(9 * count)
  for (let i = 0; i < positions.length; i++) {
    const at = HEADER_BYTES + TRIANGLE_BYTES * Math.floor(i / 9) + 12 + 4 * (i % 9)
    const wrong = coordinateFault((positions[i] = view.getFloat32(at, true)))
    if (wrong) throw new Refusal(`byte ${at}: triangle ${Math.floor(i / 9)} ${wrong}`)
  }
  return welded(positions)
}

export const readTextStl = (bytes: Uint8Array): Polygons => {
  const scanner = new Scanner(bytes)
  const [positions, sizes] = [new Growing(Float64Array), new Growing(Int32Array)]
  let [size, isInSolid] = [0, false]
  while (scanner.findWord()) {
    let keyword = scanner.word()
    if (keyword === 'end') keyword += scanner.word()
    if (keyword === 'vertex') {
      for (let axis = 0; axis < 3; axis++) positions.push(scanner.coordinate())
      size++
    } else if (keyword === 'endloop') {
      if (size < 3) throw scanner.refusal(`a facet needs 3 vertices, and this has ${size}`)
      sizes.push(size)
      size = 0
    } else if (size > 0)
      throw scanner.refusal(`expected vertex or endloop, but found ${JSON.stringify(keyword.slice(0, 40))}`)
    else if (keyword === 'solid' || keyword === 'endsolid') {
      isInSolid = keyword === 'solid'
      scanner.skipLine()
    }
  }
  if (isInSolid || size > 0) throw scanner.refusal('the file is cut off: it ends without endsolid')
  return welded(positions.done(), sizes.done())
}
