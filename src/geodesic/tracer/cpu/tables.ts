// A mesh's tables in Wasm memory. `assembly/records.ts` describes them.
import { next, type Mesh } from '../../../mesh/mesh.js'
import { mostNoiseOf, normalsOf } from '../../../mesh/normals.js'
import { curvaturesOf } from '../../../mesh/smooth/curvature.js'
import { collapsedCorners, isCollapsed } from '../../../mesh/topology/collapse.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { sideOf, surfaceOf } from '../../../mesh/topology/surface.js'
import { heap, resetScratch, resident, stage, write } from '../../../tensor/wasm/memory.js'
import { exportsOf } from '../../../tensor/wasm/program.js'
import { localPositions } from '../../points/mesh-tensors.js'
import { Bytes } from '../constants.js'
import { program } from './program.generated.js'

const LINKED_AT_ONCE = 8192

/** The meshes whose room for curvatures has been filled since their tables were last built. */
const withCurvatures = new WeakSet<Mesh>()

const fillCurvatures = (mesh: Mesh, address: number): void => {
  const [{ atCorners, onEdges }, { twins, faceCount }, { f32, i32 }] = [
    curvaturesOf(mesh),
    surfaceOf(mesh),
    heap(),
  ]
  const isCrease = (h: number): boolean =>
    twins[h] >= 0 &&
    (onEdges[h] !== 0 ||
      atCorners[h] !== atCorners[next(twins[h])] ||
      atCorners[next(h)] !== atCorners[twins[h]])
  for (let face = 0, at = address / 4; face < faceCount; face++)
    for (let k = 0; k < 4; k++, at++) {
      const h = 3 * face + (k % 3)
      f32[at] = atCorners[h] / 4
      i32[at] = (i32[at] & ~1) | Number(isCrease(h))
      f32[at + 4 * faceCount] = onEdges[h]
    }
  withCurvatures.add(mesh)
}

/** Gives the faces of no area the normals that they borrow, and marks those that no ray can leave. */
const mendFlatFaces = (mesh: Mesh, address: number): void => {
  const [{ normals }, { flipped }, joined] = [normalsOf(mesh), orientationOf(mesh), collapsedCorners(mesh)]
  const { f64 } = heap()
  surfaceOf(mesh).sources.forEach((source, face) => {
    const reals = (address + face * Bytes.Face) / 8
    for (let k = 0; k < 3; k++) f64[reals + k] = sideOf(source, flipped) * normals[3 * (source >> 1) + k]
    if (isCollapsed(joined, source >> 1)) f64[reals + 5] = 0
  })
}

/** The addresses of the crossings, faces, entries, positions, and the curvatures at corners and on edges. It starts an operation. */
export const tablesOf = (mesh: Mesh, wantsCurvatures: boolean): number[] => {
  const { faceCount, corners, twins, sources, entries } = surfaceOf(mesh)
  const facesAt = faceCount * Bytes.Crossings
  const curvaturesAt = facesAt + faceCount * Bytes.Face
  const positionsAt = curvaturesAt + 2 * faceCount * Bytes.Curvatures
  const entriesAt = positionsAt + mesh.positions.byteLength

  const fill = (start: number): void => {
    withCurvatures.delete(mesh)
    write(start + positionsAt, localPositions(mesh))
    write(start + entriesAt, entries)
    const { linkFaces, measureFaces } = exportsOf(program)
    for (let first = 0; first < faceCount; first += LINKED_AT_ONCE) {
      const last = Math.min(first + LINKED_AT_ONCE, faceCount)
      const parts = [
        corners.subarray(3 * first, 3 * last),
        twins.subarray(3 * first, 3 * last),
        sources.subarray(first, last),
      ]
      resetScratch()
      linkFaces(start, start + facesAt, start + positionsAt, first, last, ...parts.map(stage))
    }
    if (!measureFaces(start, start + facesAt, faceCount, mostNoiseOf(mesh)))
      mendFlatFaces(mesh, start + facesAt)
  }
  const address = resident(mesh, entriesAt + entries.byteLength, fill)
  if (wantsCurvatures && !withCurvatures.has(mesh)) fillCurvatures(mesh, address + curvaturesAt)
  const always = [0, facesAt, entriesAt, positionsAt].map((offset) => address + offset)
  return [
    ...always,
    wantsCurvatures ? address + curvaturesAt : 0,
    address + curvaturesAt + faceCount * Bytes.Curvatures,
  ]
}
