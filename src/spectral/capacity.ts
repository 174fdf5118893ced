// Throws early for a mesh that is too large for the solvers. The estimate is far quicker than letting a solver find out.
import { checkMemory, LimitError, showBytes } from '../input/limits.js'
import { derived } from '../mesh/derived.js'
import { next, previous, type Mesh } from '../mesh/mesh.js'
import { groupedBy } from '../tensor/ops/sparse.js'
import { heap } from '../tensor/wasm/memory.js'
import { MOST_ENTRIES } from '../linalg/sparse/cholesky.js'

/** A factor has about this many entries a vertex for each doubling of the mesh's width; from 4.8 to 6.5 were seen. */
const FILL = 5.4
/** For each eigenpair Lanczos keeps up to five vectors of f64. */
const VECTORS_PER_MODE = 5
const MOST_BYTES = 2 ** 32

/** The vertices of each connected part, and its width: how many lie at each depth of a search from one of its ends. */
const partsOf = derived(({ faces, vertexCount }: Mesh): { size: number; width: number }[] => {
  const { starts, columns: corners } = groupedBy(faces, vertexCount)
  const [queue, depths] = [new Int32Array(vertexCount), new Int32Array(vertexCount)]
  const search = (seed: number): number => {
    let size = 0
    depths[(queue[size++] = seed)] = 1
    for (let head = 0; head < size; head++) {
      const vertex = queue[head]
      for (let at = 2 * starts[vertex]; at < 2 * starts[vertex + 1]; at++) {
        const other = faces[at % 2 ? next(corners[at >> 1]) : previous(corners[at >> 1])]
        if (depths[other] === 0) depths[(queue[size++] = other)] = depths[vertex] + 1
      }
    }
    return size
  }
  const parts = []
  for (let seed = 0; seed < vertexCount; seed++) {
    if (depths[seed] > 0) continue
    const size = search(seed)
    for (let i = 0; i < size; i++) depths[queue[i]] = 0
    search(queue[size - 1])
    parts.push({ size, width: size / depths[queue[size - 1]] })
  }
  return parts
})

/** `copies` is the size of the operation's factors, in those of the Laplacian. */
export const checkFactors = (operation: string, mesh: Mesh, copies: number): void => {
  const fillOf = (size: number, width: number): number => copies * FILL * size * Math.log2(width)
  if (fillOf(mesh.vertexCount, mesh.vertexCount) <= MOST_ENTRIES) return
  const entries = partsOf(mesh).reduce((sum, { size, width }) => sum + fillOf(size, width), 0)
  if (entries > MOST_ENTRIES)
    throw new LimitError(
      `${operation}: ${mesh.vertexCount} vertices need sparse factors of about ${Math.round(entries / 1e6)} million entries, beyond the limit of ${MOST_ENTRIES / 1e6} million`,
    )
}

export const checkModes = (operation: string, mesh: Mesh, count: number): void => {
  checkFactors(operation, mesh, 1)
  const bytesOf = (size: number): number => 8 * size * Math.min(VECTORS_PER_MODE * count, size)
  if (bytesOf(mesh.vertexCount) <= MOST_BYTES) return
  const largest = partsOf(mesh).reduce((most, { size }) => Math.max(most, size), 0)
  if (bytesOf(largest) > MOST_BYTES)
    throw new LimitError(
      `${operation}: ${count} eigenpairs on ${largest} vertices need ${showBytes(bytesOf(largest))}, beyond the limit of 4 GiB; ask for at most ${Math.floor(MOST_BYTES / (8 * VECTORS_PER_MODE * largest))}`,
    )
}

/** Lanczos never stops with fewer vectors than this for each mode. */
const FEWEST_VECTORS_PER_MODE = 3

/** Throws if memory cannot hold `count` modes: their table, and for a connected mesh their vectors and the Lanczos basis too. */
export const checkRoomForModes = (mesh: Mesh, parts: readonly Int32Array[], count: number): void => {
  const size = parts.length === 1 ? parts[0].length : 0
  const basis = 8 * size * Math.min(FEWEST_VECTORS_PER_MODE * count, size)
  // The basis is in WebAssembly's memory, which may have grown already.
  const growth = Math.max(basis - heap().u8.length, 0)
  checkMemory('eigenpairs', count, 'modes', 8 * (mesh.vertexCount + size) + growth / count)
}
