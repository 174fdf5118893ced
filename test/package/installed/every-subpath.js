// A user's program for Node. Its arguments are mesh files. It has no top-level await, so that it can be bundled as CommonJS.
import * as Mesh from 'geotape/mesh'
import { loadCheckpoint, readMesh, saveCheckpoint } from 'geotape/node'
import * as T from 'geotape/tensor'
import process from 'node:process'
import { isNear, portableSubpaths, sampleWork } from './portable.js'

const main = async () => {
  let workers = 0
  process.on('worker', () => workers++)
  const [work, areas] = [sampleWork(), []]
  for (const path of process.argv.slice(2)) areas.push(Mesh.area(Mesh.orThrow(await readMesh(path)())))
  await saveCheckpoint('saved', { x: T.tensor([3, 4]) })()
  const node = isNear(T.sum(Mesh.orThrow(await loadCheckpoint('saved')()).tree.x), 7)
  const works = { ...(await portableSubpaths(process.env.GPU_MODE ?? 'webasm')), node }
  process.stdout.write(JSON.stringify({ areas, works, workers, ...work }))
}
main()
