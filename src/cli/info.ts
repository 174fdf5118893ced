import type { Command } from 'commander'
import * as Mesh from '../mesh/index.js'
import { MESH_FILE, meshCommand, type CommonOptions } from './arguments.js'
import { loadMesh } from './files.js'

const short = (value: number): number => Number(value.toPrecision(6))

const info = async (path: string, options: CommonOptions): Promise<void> => {
  const mesh = await loadMesh(path, options)
  const { min, max } = Mesh.bounds(mesh)
  const facts = {
    vertices: mesh.vertexCount,
    faces: mesh.faceCount,
    ...Mesh.topology(mesh),
    area: Mesh.area(mesh),
    meanEdgeLength: Mesh.meanEdgeLength(mesh),
  }
  const attributes = Object.entries(mesh.attributes).map(([name, { by, size }]) => ({ name, by, size }))
  if (options.json)
    return console.log(
      JSON.stringify({ ...facts, bounds: { min, max }, unit: mesh.unit, attributes, repairs: mesh.repairs }),
    )

  const rows = [
    ['vertices', facts.vertices],
    ['faces', facts.faces],
    ['edges', facts.edges],
    ['components', facts.components],
    [
      'boundary',
      facts.boundaryLoops === 0
        ? 'none'
        : `${facts.boundaryEdges} edges in ${facts.boundaryLoops} loop${facts.boundaryLoops > 1 ? 's' : ''}`,
    ],
    ['orientable', facts.orientable ? `yes, of genus ${facts.genus}` : 'no'],
    ['Euler number', facts.eulerCharacteristic],
    ['area', short(facts.area)],
    ['mean edge', short(facts.meanEdgeLength)],
    ['bounds', `${min.map(short).join(', ')} to ${max.map(short).join(', ')}`],
    ...(mesh.unit ? [['unit', mesh.unit]] : []),
    ...attributes.map(({ name, by, size }, i) => [
      i === 0 ? 'attributes' : '',
      `${JSON.stringify(name)}: ${size} by ${by}`,
    ]),
    ...(mesh.repairs.length > 0 ? mesh.repairs.map(({ message }) => message) : ['none']).map((text, i) => [
      i === 0 ? 'repairs' : '',
      text,
    ]),
  ]
  for (const [name, value] of rows) console.log(`${String(name).padEnd(14)}${value}`)
}

export const addInfo = (program: Command): Command =>
  meshCommand(program, 'info', "print a mesh's counts, topology, attributes and repairs")
    .argument('<mesh>', MESH_FILE)
    .action(info)
