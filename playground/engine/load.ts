// Opens a mesh, finds its seams, and makes the copy that the scenes compute on.
import bunny from 'bunny'
import * as Mesh from 'geotape/mesh'
import type { Loaded, Opening } from '../protocol.js'
import { lengthText, numberText } from './units.js'

/** The diagonal of the copy's bounding box, for which the camera and the scenes' constants are made. */
const DIAGONAL = 2.6
/** Cells and paint are shown at vertices, so coarse meshes are subdivided. That leaves their shape as it is. */
const FEWEST_FACES = 8000
/** Welding joins vertices within this fraction of the mesh's size, which allows for coordinates written with six digits. */
const WELD = 1e-6

const SHAPES = {
  bunny: () => Mesh.orThrow(Mesh.fromArrays({ positions: bunny.positions, faces: bunny.cells })),
  torus: () => Mesh.torus({ segments: [120, 48] }),
  mobius: () => Mesh.mobius({ segments: [200, 24] }),
}

const read = async (file: File): Promise<Mesh.Mesh> =>
  Mesh.orThrow(await Mesh.load(await file.arrayBuffer())())

/** Returns the mesh with its seams closed, and the number of boundary edges that are gone. */
const withoutSeams = (mesh: Mesh.Mesh): { closed: Mesh.Mesh; seamEdges: number } => {
  const before = Mesh.topology(mesh).boundaryEdges
  const welded = before > 0 ? Mesh.fromArrays(mesh, { weld: WELD }) : undefined
  const closed = welded?._tag === 'Right' ? welded.right : mesh
  return { closed, seamEdges: Math.max(before - Mesh.topology(closed).boundaryEdges, 0) }
}

const sidesOf = (mesh: Mesh.Mesh): number[] => {
  const { min, max } = Mesh.bounds(mesh)
  return [0, 1, 2].map((axis) => max[axis] - min[axis])
}

export const load = async ({ source, weld }: Opening): Promise<Loaded & { mesh: Mesh.Mesh }> => {
  const original = typeof source === 'string' ? SHAPES[source]() : await read(source)
  const { closed, seamEdges } = withoutSeams(original)
  const given = weld ? closed : original
  const { centre, diagonal } = Mesh.bounds(given)
  const units = { scale: diagonal / DIAGONAL, name: given.unit }
  const positions = given.positions.map((x, i) => (x - centre[i % 3]) / units.scale)
  let mesh = Mesh.orThrow(Mesh.fromArrays({ positions, faces: given.faces }))
  while (mesh.faceCount < FEWEST_FACES) mesh = Mesh.subdivide(mesh)

  const [width, height, depth] = sidesOf(given)
  const subdivided =
    mesh.faceCount > given.faceCount ? `, subdivided to ${mesh.faceCount.toLocaleString('en')}` : ''
  const facts = [
    `${given.faceCount.toLocaleString('en')} faces${subdivided}.`,
    `Size: ${numberText(width)} × ${numberText(height)} × ${lengthText(depth, { ...units, scale: 1 })}.`,
    ...(typeof source === 'string' ? [] : ["All lengths are in the file's own units."]),
    ...given.repairs.map(({ message }) => message),
  ]
  const surface = { positions: mesh.positions, faces: mesh.faces }
  return { mesh, model: { surface, units }, facts: facts.join('\n'), seamEdges }
}
