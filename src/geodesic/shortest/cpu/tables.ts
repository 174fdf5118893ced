// A mesh's tables in Wasm memory. `assembly/records.ts` describes them.
import { derived } from '../../../mesh/derived.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { normalsOf } from '../../../mesh/normals.js'
import { curvaturesOf } from '../../../mesh/smooth/curvature.js'
import { fansOf } from '../../../mesh/topology/fans.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { sideOf, surfaceOf } from '../../../mesh/topology/surface.js'
import { cached } from '../../../tensor/cached.js'
import { heap, resident, scratch, write } from '../../../tensor/wasm/memory.js'
import { exportsOf } from '../../../tensor/wasm/program.js'
import { localPositions } from '../../points/mesh-tensors.js'
import { Bytes } from './constants.js'
import { program } from './program.generated.js'

/** The meshes whose room for curvatures has been filled since their tables were last built. */
const withCurvatures = new WeakSet<Mesh>()

/** The mesh itself is the key of the tracer's tables. */
const keyOf = cached(() => ({}))

const fillFaces = (mesh: Mesh, facesAt: number, normalsAt: number): void => {
  const { faceCount, twins, sources } = surfaceOf(mesh)
  const { fanOf } = fansOf(mesh)
  const { normals } = normalsOf(mesh)
  const { flipped, components } = orientationOf(mesh)
  const { i32, f64 } = heap()
  for (let face = 0; face < faceCount; face++) {
    const words = (facesAt + face * Bytes.Face) / 4
    const source = sources[face] >> 1,
      side = sideOf(sources[face], flipped)
    for (let k = 0; k < 3; k++) {
      i32[words + 8 * k + 6] = twins[3 * face + k]
      i32[words + 8 * k + 7] = fanOf[3 * face + k]
      f64[normalsAt / 8 + 3 * face + k] = side * normals[3 * source + k]
    }
    i32[words + 30] = sources[face]
    i32[words + 31] = components[source]
  }
}

const fillVertices = (mesh: Mesh, address: number): void => {
  const [{ corners }, { firstCorners }, positions] = [surfaceOf(mesh), fansOf(mesh), localPositions(mesh)]
  const { f64 } = heap()
  f64.fill(0, address / 8, (address + firstCorners.length * Bytes.Vertex) / 8)
  for (let fan = 0; fan < firstCorners.length; fan++)
    for (let axis = 0; axis < 3; axis++)
      f64[(address + fan * Bytes.Vertex) / 8 + axis] = positions[3 * corners[firstCorners[fan]] + axis]
}

/** The address of the tables' header. It starts an operation. */
export const tablesOf = (mesh: Mesh, wantsCurvatures: boolean): number => {
  const { faceCount, entries } = surfaceOf(mesh)
  const fans = fansOf(mesh)
  const [vertexCount, partCount] = [fans.firstCorners.length, orientationOf(mesh).isOneSided.length]
  const sizes = [
    faceCount * Bytes.Face,
    vertexCount * Bytes.Vertex,
    entries.byteLength,
    24 * faceCount,
    partCount * Bytes.Part,
    24 * faceCount,
  ].map((bytes) => Math.ceil(bytes / 64) * 64)
  // A half-edge finds its face by the low bits of its address.
  const addressesFrom = (header: number): number[] => {
    let end = Math.ceil((header + Bytes.Header) / Bytes.Face) * Bytes.Face
    return sizes.map((bytes) => (end += bytes) - bytes)
  }
  const total = sizes.reduce((sum, bytes) => sum + bytes, Bytes.Header + Bytes.Face)

  const header = resident(keyOf(mesh), total, (start) => {
    withCurvatures.delete(mesh)
    const tallies = scratch(Bytes.Tally * partCount)
    const addresses = addressesFrom(start)
    heap().i32.set([faceCount, vertexCount, partCount, ...addresses, 0, 0, 0, 0, 0], start / 4)
    fillFaces(mesh, addresses[0], addresses[3])
    fillVertices(mesh, addresses[1])
    write(addresses[2], entries)
    exportsOf(program).buildTables(start, tallies)
  })
  if (wantsCurvatures && !withCurvatures.has(mesh)) {
    const { atCorners, onEdges } = curvaturesOf(mesh)
    write(addressesFrom(header)[5], atCorners)
    write(addressesFrom(header)[5] + atCorners.byteLength, onEdges)
    withCurvatures.add(mesh)
  }
  return header
}

/** For each part, whether the default search hands all of it over to the exact one. */
export const exactPartsOf: (mesh: Mesh) => readonly boolean[] = derived((mesh) => {
  const tables = tablesOf(mesh, false)
  return orientationOf(mesh).isOneSided.map((_, part) => exportsOf(program).isAllExact(tables, part) !== 0)
})
