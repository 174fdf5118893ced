// A mesh's tables in Wasm memory. `assembly/records.ts` describes them.
import { cornerCurvatures } from '../../../mesh/curvature.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { normalsOf } from '../../../mesh/normals.js'
import { collapsedCorners, isCollapsed } from '../../../mesh/topology/collapse.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { sideOf, surfaceOf } from '../../../mesh/topology/surface.js'
import { heap, resident, write } from '../../../tensor/wasm/memory.js'
import { exportsOf } from '../../../tensor/wasm/program.js'
import { localPositions } from '../../points/mesh-tensors.js'
import { Bytes } from '../constants.js'
import { program } from './program.generated.js'

/** The meshes whose room for curvatures has been filled since their tables were last built. */
const withCurvatures = new WeakSet<Mesh>()

const fillCurvatures = (mesh: Mesh, address: number): void => {
  const curvatures = cornerCurvatures(mesh)
  const { f32 } = heap()
  for (let face = 0, at = address / 4; 3 * face < curvatures.length; face++)
    for (let k = 0; k < 4; k++) f32[at++] = curvatures[3 * face + (k % 3)] / 4
  withCurvatures.add(mesh)
}

/** The addresses of the crossings, faces, entries, positions and curvatures. It starts an operation. */
export const tablesOf = (mesh: Mesh, wantsCurvatures: boolean): number[] => {
  const surface = surfaceOf(mesh)
  const { faceCount, corners, twins, sources, entries } = surface
  const facesAt = faceCount * Bytes.Crossings
  const curvaturesAt = facesAt + faceCount * Bytes.Face
  const positionsAt = curvaturesAt + faceCount * Bytes.Curvatures
  const entriesAt = positionsAt + mesh.positions.byteLength

  const address = resident(surface, entriesAt + entries.byteLength, (start) => {
    withCurvatures.delete(mesh)
    const { normals } = normalsOf(mesh)
    const { flipped } = orientationOf(mesh)
    const joined = collapsedCorners(mesh)
    const hasCollapsed = joined !== mesh.faces
    write(start + positionsAt, localPositions(mesh))
    write(start + entriesAt, entries)
    const { i32, f64 } = heap()
    for (let face = 0; face < faceCount; face++) {
      const source = sources[face] >> 1
      const side = sideOf(sources[face], flipped)
      const record = start + facesAt + face * Bytes.Face
      const reals = record / 8,
        words = record / 4
      const exits = (start + face * Bytes.Crossings) / 4 + 12
      for (let k = 0; k < 3; k++) {
        f64[reals + k] = side * normals[3 * source + k]
        i32[words + 6 + k] = corners[3 * face + k]
        i32[exits + ((k + 2) % 3)] = twins[3 * face + k]
      }
      i32[exits + 3] = i32[exits]
      i32[words + 9] = sources[face]
      f64[reals + 5] = hasCollapsed && isCollapsed(joined, source) ? 0 : 1
    }
    exportsOf(program).buildTables(start, start + facesAt, start + positionsAt, faceCount)
  })
  if (wantsCurvatures && !withCurvatures.has(mesh)) fillCurvatures(mesh, address + curvaturesAt)
  return [
    address,
    address + facesAt,
    address + entriesAt,
    address + positionsAt,
    wantsCurvatures ? address + curvaturesAt : 0,
  ]
}
