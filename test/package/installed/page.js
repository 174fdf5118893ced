// A user's page, which does what `every-subpath.js` does in Node.
import * as Mesh from 'geotape/mesh'
import { portableSubpaths, sampleWork } from './portable.js'

globalThis.run = async (files) => {
  const [work, areas] = [sampleWork(), []]
  for (const bytes of files) areas.push(Mesh.area(Mesh.orThrow(await Mesh.load(Uint8Array.from(bytes))())))
  return { areas, works: await portableSubpaths('webgl2'), ...work }
}
