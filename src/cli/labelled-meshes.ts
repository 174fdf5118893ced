// A folder of labelled meshes: train/ and test/ hold meshes, seg/ their labels, and sseg/ any soft labels by edge.
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join, parse } from 'node:path'
import { countsOf, faceLabels, isLabel, type Element } from '../apps/segmentation/labels.js'
import type { Example } from '../apps/segmentation/train.js'
import type { Mesh } from '../mesh/index.js'
import { extensionOf, type CommonOptions } from './arguments.js'
import { asInput, loadMesh, loadTable } from './files.js'
import { wholeOf, type Block } from './table/read.js'

export interface NamedExample extends Example {
  readonly name: string
}

const MESH_ENDINGS = ['.obj', '.ply', '.off', '.stl', '.gltf', '.glb']
const ANY: readonly Element[] = ['face', 'vertex', 'edge']
/** Where an ending allows several, the number of labels tells which. */
const LABEL_ENDINGS: Record<string, readonly Element[]> = {
  '.eseg': ['edge'],
  '.fseg': ['face'],
  '.vseg': ['vertex'],
  '.seg': ANY,
  '.txt': ANY,
  '.csv': ANY,
}

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory()

/** Without the hidden files that macOS leaves beside copies. */
const filesIn = (folder: string, endings: readonly string[]): string[] =>
  (isFolder(folder) ? readdirSync(folder) : [])
    .filter((file) => !file.startsWith('.') && endings.includes(extensionOf(file)))
    .sort()
    .map((file) => join(folder, file))

const readTable = async (path: string, columns: readonly string[]): Promise<Block> =>
  wholeOf(await loadTable(path, [columns]))

const readLabels = async (path: string, mesh: Mesh, meshPath: string): Promise<Int32Array> => {
  const { values, lines } = await readTable(path, ['label'])
  const odd = values.findIndex((value) => !isLabel(value))
  if (odd >= 0)
    throw new Error(`${path}: line ${lines[odd]}: a label must be a whole number, but this is ${values[odd]}`)
  const [counts, allowed] = [countsOf(mesh), LABEL_ENDINGS[extensionOf(path)]]
  const by = allowed.find((element) => counts[element] === values.length)
  if (by) return faceLabels(mesh, values, by)
  const plurals = { face: 'triangles', vertex: 'vertices', edge: 'edges' }
  throw new Error(
    `${path}: it has ${values.length} labels, but ${meshPath} has ${allowed.map((element) => `${counts[element]} ${plurals[element]}`).join(', ')}`,
  )
}

/** All meshes of one part, with their labels by face. The first fault ends it. */
export const readExamples = async (
  folder: string,
  part: 'train' | 'test',
  options: CommonOptions = {},
): Promise<NamedExample[]> => {
  const paths = filesIn(join(folder, part), MESH_ENDINGS)
  if (paths.length === 0)
    throw new Error(
      `${join(folder, part)}: ${isFolder(join(folder, part)) ? 'it holds no mesh files' : 'no such folder'}`,
    )
  const endings = Object.keys(LABEL_ENDINGS)
  const labelFiles = [join(folder, 'seg'), join(folder, part)].flatMap((place) => filesIn(place, endings))
  // The parts that are not read now are no less the user's data.
  for (const place of ['train', 'test', 'seg', 'sseg'])
    filesIn(join(folder, place), [...MESH_ENDINGS, ...endings, '.seseg']).forEach(asInput)
  const examples: NamedExample[] = []
  for (const path of paths) {
    const { name } = parse(path)
    const found = labelFiles.filter((file) => parse(file).name === name)
    if (found.length === 0)
      throw new Error(`${path} has no labels: expected ${join(folder, 'seg', name)}${endings.join(' or ')}`)
    if (found.length > 1) throw new Error(`${path} has more than one file of labels: ${found.join(' and ')}`)
    const mesh = await loadMesh(path, options)
    examples.push({ name, mesh, labels: await readLabels(found[0], mesh, path) })
  }
  return examples
}

/** [edges, classes], row by row, or nothing if the mesh has no soft labels. */
export const readSoftLabels = async (
  folder: string,
  { name, mesh }: NamedExample,
  classes: readonly number[],
): Promise<Float64Array | undefined> => {
  const path = filesIn(join(folder, 'sseg'), ['.seseg']).find((file) => parse(file).name === name)
  if (!path) return undefined
  const { values, lines } = await readTable(
    path,
    classes.map((label) => `class${label}`),
  )
  const { edge: edges } = countsOf(mesh)
  if (lines.length !== edges)
    throw new Error(`${path}: it has ${lines.length} rows, but the mesh has ${edges} edges`)
  return values
}
