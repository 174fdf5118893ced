// The default search's graph and landmarks in Wasm memory. They are built when a search first needs them.
import { originalOf, topological } from '../../../mesh/derived.js'
import { squaredDistance } from '../../../mesh/measure.js'
import { next, type Mesh } from '../../../mesh/mesh.js'
import { fansOf } from '../../../mesh/topology/fans.js'
import { surfaceOf } from '../../../mesh/topology/surface.js'
import { cached } from '../../../tensor/cached.js'
import { alsoResident, heap, read, write } from '../../../tensor/wasm/memory.js'
import { Bytes, Limit } from './constants.js'
import { program } from './program.generated.js'
import { runJob, type Job } from './run.js'
import { tablesOf } from './tables.js'

/** The places among the words of the tables' header: the graph's four addresses, of which the landmarks' is last, and its flag. */
const [ADDRESSES, LANDMARKS, HAS_GRAPH] = [9, 12, 13]
/** Landmarks are borrowed while the most shrunken edge is within this factor of the mean. Past that they guide a search too little. */
const EVEN = 0.8

const keyOf = cached(() => ({}))

const makeRoom = (mesh: Mesh, tables: number): void => {
  const vertexCount = fansOf(mesh).firstCorners.length
  const arcCount = 3 * surfaceOf(mesh).faceCount * Limit.ArcsPerCorner + vertexCount
  const sizes = [
    4 * (vertexCount + 1),
    arcCount * Bytes.Arc,
    4 * arcCount,
    vertexCount * Bytes.Landmarks,
  ].map((bytes) => Math.ceil(bytes / 64) * 64)
  const total = sizes.reduce((sum, bytes) => sum + bytes)
  let end = alsoResident(keyOf(mesh), total, () => (heap().i32[tables / 4 + HAS_GRAPH] = 0))
  heap().i32.set(
    sizes.map((bytes) => (end += bytes) - bytes),
    tables / 4 + ADDRESSES,
  )
}

const landmarksOf = topological((mesh) => {
  const tables = tablesOf(mesh, false)
  makeRoom(mesh, tables)
  runJob(mesh, {
    program,
    entry: 'graphTask',
    tables,
    radius: 0,
    tasks: 1,
    largestGroup: 0,
    inParallel: false,
    words: [],
  })
  const landmarks = new Float32Array((fansOf(mesh).firstCorners.length * Bytes.Landmarks) / 4)
  read(heap().i32[tables / 4 + LANDMARKS] >>> 0, landmarks)
  return landmarks
})

/** The least factor by which an edge has changed from the original mesh's, if that is near the mean factor, and otherwise 0. */
const shrinkageOf = cached((mesh: Mesh) => {
  const [{ faces, positions }, before] = [mesh, originalOf(mesh).positions]
  let [least, sum, count] = [Infinity, 0, 0]
  for (let h = 0; h < faces.length; h++) {
    const ratio =
      squaredDistance(positions, faces[h], faces[next(h)]) / squaredDistance(before, faces[h], faces[next(h)])
    if (!(ratio < Infinity)) continue
    least = Math.min(least, ratio)
    sum += ratio
    count++
  }
  return least > (EVEN ** 2 * sum) / count ? Math.sqrt(least) : 0
})

/**
 * The tables, with room for the graph. A deformed mesh borrows its original's distances to the landmarks, and scales them so that
 * they stay lower bounds. It starts an operation.
 */
export const tablesWithGraph = (
  mesh: Mesh,
  wantsCurvatures: boolean,
): Pick<Job, 'tables' | 'fillLandmarks'> => {
  const scale = originalOf(mesh) === mesh ? 0 : shrinkageOf(mesh)
  const borrowed = scale > 0 ? landmarksOf(mesh) : undefined
  const tables = tablesOf(mesh, wantsCurvatures)
  makeRoom(mesh, tables)
  const address = heap().i32[tables / 4 + LANDMARKS] >>> 0
  return {
    tables,
    fillLandmarks:
      borrowed &&
      ((): void =>
        write(
          address,
          borrowed.map((own) => own * scale),
        )),
  }
}
