// Which meshes the default scene shows, and where.
import { Refusal } from '../reader.js'
import { valuesOf, type Source } from './accessors.js'
import { composed, IDENTITY, product, type Matrix } from './matrices.js'
import { entryOf, type Gltf, type Node } from './schema.js'

export interface Placement {
  readonly mesh: number
  /** Of the morph targets. */
  readonly weights: readonly number[]
  /** A copy of the mesh stands at each. */
  readonly matrices: readonly Matrix[]
  /** For a skin, the matrix of each joint. The node's own transform then does not count. */
  readonly joints?: readonly Matrix[]
}

/** Each node's matrix in the world, and the nodes that have no parent. */
const hierarchyOf = ({ nodes = [] }: Gltf): { worlds: Matrix[]; roots: number[] } => {
  const parents = new Map<number, number>()
  nodes.forEach(({ children = [] }, index) => {
    for (const child of children) {
      entryOf(nodes, child, 'node', `node ${index}`)
      if (parents.has(child)) throw new Refusal(`node ${child} has two parents`)
      parents.set(child, index)
    }
  })
  const roots = [...nodes.keys()].filter((index) => !parents.has(index))
  const [worlds, reached] = [new Array<Matrix>(nodes.length), roots.slice()]
  for (const index of reached) {
    const { matrix, translation, rotation, scale, children = [] } = nodes[index]
    const own = matrix ?? composed(translation, rotation, scale)
    worlds[index] = parents.has(index) ? product(worlds[parents.get(index) as number], own) : own
    for (const child of children) reached.push(child)
  }
  if (reached.length < nodes.length) throw new Refusal('the nodes form a cycle')
  return { worlds, roots }
}

const jointsOf = (source: Source, skin: number, worlds: readonly Matrix[], owner: string): Matrix[] => {
  const { joints, inverseBindMatrices } = entryOf(source.gltf.skins, skin, 'skin', owner)
  const what = `the inverse bind matrices of skin ${skin}`
  const inverses =
    inverseBindMatrices === undefined ? undefined : valuesOf(source, inverseBindMatrices, 'MAT4', what)
  if (inverses && inverses.length < 16 * joints.length) throw new Refusal(`${what} are fewer than its joints`)
  return joints.map((joint, i) =>
    product(
      entryOf(worlds, joint, 'node', `skin ${skin}`),
      inverses?.subarray(16 * i, 16 * i + 16) ?? IDENTITY,
    ),
  )
}

const instancesOf = (source: Source, { extensions }: Node, world: Matrix, owner: string): Matrix[] => {
  const attributes = extensions?.EXT_mesh_gpu_instancing?.attributes ?? {}
  const parts = ['TRANSLATION', 'ROTATION', 'SCALE'].map((name) => {
    if (attributes[name] === undefined) return undefined
    const width = name === 'ROTATION' ? 4 : 3
    const values = valuesOf(source, attributes[name], `VEC${width}`, `${name} of ${owner}`)
    return { count: values.length / width, at: (i: number) => values.subarray(width * i, width * (i + 1)) }
  })
  const counts = new Set(parts.flatMap((part) => part?.count ?? []))
  if (counts.size > 1) throw new Refusal(`the instances of ${owner} have attributes of different lengths`)
  return Array.from({ length: [...counts][0] ?? 1 }, (_, i) =>
    product(world, composed(parts[0]?.at(i), parts[1]?.at(i), parts[2]?.at(i))),
  )
}

/** Depth first. A file with no scene shows all its nodes, and one with no nodes all its meshes. */
export const placementsOf = (source: Source): Placement[] => {
  const { meshes = [], nodes = [], scenes = [], scene } = source.gltf
  if (nodes.length === 0)
    return meshes.map(({ weights = [] }, mesh) => ({ mesh, weights, matrices: [IDENTITY] }))
  const { worlds, roots } = hierarchyOf(source.gltf)
  const shown = scene === undefined ? scenes[0] : entryOf(scenes, scene, 'scene', 'the file')
  const waiting = [...new Set(shown ? shown.nodes : roots)].reverse()
  const placements: Placement[] = []
  for (let index = waiting.pop(); index !== undefined; index = waiting.pop()) {
    const [node, owner] = [entryOf(nodes, index, 'node', 'the scene'), `node ${index}`]
    if (node.extensions?.KHR_node_visibility?.visible === false) continue
    for (const child of node.children?.toReversed() ?? []) waiting.push(child)
    if (node.mesh === undefined) continue
    const { weights = [] } = entryOf(meshes, node.mesh, 'mesh', owner)
    placements.push({
      mesh: node.mesh,
      weights: node.weights ?? weights,
      matrices: instancesOf(source, node, worlds[index], owner),
      joints: node.skin === undefined ? undefined : jointsOf(source, node.skin, worlds, owner),
    })
  }
  return placements
}
