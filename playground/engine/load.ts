import bunny from 'bunny'
import * as Mesh from 'geotape/mesh'
import type { Source } from '../protocol.js'

const DIAGONAL = 2.6
/** Cells and paint are shown at vertices, so coarse meshes are subdivided. That leaves their shape as it is. */
const FEWEST_FACES = 8000

const SHAPES = {
  bunny: () => Mesh.orThrow(Mesh.fromArrays({ positions: bunny.positions, faces: bunny.cells })),
  torus: () => Mesh.torus({ segments: [120, 48] }),
  mobius: () => Mesh.mobius({ segments: [200, 24] }),
}

const read = async (file: File): Promise<Mesh.Mesh> => {
  const parsed = await Mesh.load(await file.arrayBuffer())()
  if (parsed._tag === 'Left') throw new Error(`${file.name}: ${parsed.left.message}`)
  return parsed.right
}

export const load = async (source: Source): Promise<{ mesh: Mesh.Mesh; facts: string }> => {
  const given = typeof source === 'string' ? SHAPES[source]() : await read(source)
  const { centre, diagonal } = Mesh.bounds(given)
  const positions = given.positions.map((x, i) => ((x - centre[i % 3]) * DIAGONAL) / diagonal)
  let mesh = Mesh.orThrow(Mesh.fromArrays({ positions, faces: given.faces }))
  while (mesh.faceCount < FEWEST_FACES) mesh = Mesh.subdivide(mesh)
  const name = typeof source === 'string' ? '' : `${source.name}: `
  const subdivided =
    mesh.faceCount > given.faceCount ? `, subdivided to ${mesh.faceCount.toLocaleString('en')}` : ''
  const counts = `${name}${given.faceCount.toLocaleString('en')} faces${subdivided}`
  return { mesh, facts: [counts, ...given.repairs.map(({ message }) => message)].join('\n') }
}
