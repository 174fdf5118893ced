// A folder of labelled meshes. Either train/ and test/ hold the meshes, or train.txt and test.txt list their names.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join, parse } from 'node:path'
import type { Example } from '../apps/segmentation/examples.js'
import { countOf, faceLabels, isLabel, type Element } from '../apps/segmentation/labels.js'
import { utf16Of } from '../mesh/formats/encodings/unicode.js'
import type { Mesh } from '../mesh/index.js'
import { extensionOf, type CommonOptions } from './arguments.js'
import { asInput, loadMesh, loadTable } from './files.js'
import { wholeOf, type Block } from './table/read.js'

export interface Labelled {
  readonly name: string
  readonly load: () => Promise<Required<Example>>
}

const MESH_ENDINGS = ['.obj', '.ply', '.off', '.stl', '.gltf', '.glb']
/** These count only where there are none of the others, since a folder often has results in such files beside its meshes. */
const OTHER_ENDINGS = ['.vtk', '.vtp', '.vtu', '.gii', '.3mf', '.gz']
const LABEL_FOLDERS = ['seg', 'labels']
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

const withoutGzip = (path: string): string => path.replace(/\.gz$/i, '')
const stemOf = (path: string): string => parse(withoutGzip(path)).name

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory()

/** Without the hidden files that macOS leaves beside copies. */
const filesIn = (folder: string, endings: readonly string[]): string[] =>
  (isFolder(folder) ? readdirSync(folder) : [])
    .filter((file) => !file.startsWith('.') && endings.includes(extensionOf(file)))
    .sort()
    .map((file) => join(folder, file))

const meshesIn = (folder: string): string[] => {
  const usual = filesIn(folder, MESH_ENDINGS)
  const isMesh = (path: string): boolean =>
    [...MESH_ENDINGS, ...OTHER_ENDINGS].includes(extensionOf(withoutGzip(path)))
  return usual.length > 0 ? usual : filesIn(folder, OTHER_ENDINGS).filter(isMesh)
}

const byName = (paths: readonly string[]): Map<string, string[]> => {
  const found = new Map<string, string[]>()
  for (const path of paths) found.set(stemOf(path), [...(found.get(stemOf(path)) ?? []), path])
  return found
}

const readTable = async (path: string, columns: readonly string[]): Promise<Block> =>
  wholeOf(await loadTable(path, [columns]))

const readLabels = async (path: string, mesh: Mesh, meshPath: string): Promise<Required<Example>> => {
  const { values, lines } = await readTable(path, ['label'])
  const odd = values.findIndex((value) => !isLabel(value))
  if (odd >= 0)
    throw new Error(`${path}: line ${lines[odd]}: a label must be a whole number, but this is ${values[odd]}`)
  const allowed = LABEL_ENDINGS[extensionOf(path)]
  const by = allowed.find((element) => countOf(mesh, element) === values.length)
  if (by === 'edge') return { mesh, labels: faceLabels(mesh, values, by), by: 'face' }
  if (by) return { mesh, labels: Int32Array.from(values), by }
  const plurals = { face: 'triangles', vertex: 'vertices', edge: 'edges' }
  throw new Error(
    `${path}: it has ${values.length} labels, but ${meshPath} has ${allowed.map((element) => `${countOf(mesh, element)} ${plurals[element]}`).join(', ')}`,
  )
}

/** The meshes that a list names, with or without their endings, in the folder or any folder just below it. */
const listedMeshes = (list: string, places: readonly string[]): string[] => {
  const [bytes, all] = [readFileSync(asInput(list)), byName(places.flatMap(meshesIn))]
  const lines = new TextDecoder(utf16Of(bytes) ?? 'utf-8').decode(bytes).split(/\r\n?|\n/)
  const paths = lines.flatMap((line, row) => {
    const name = join('/', line.trim().replaceAll('\\', '/'))
    if (!line.trim() || line.startsWith('#')) return []
    const found = [...new Set([stemOf(name), parse(name).base])]
      .flatMap((stem) => all.get(stem) ?? [])
      .filter((path) =>
        [path, join(parse(path).dir, stemOf(path))].some((own) => join('/', own).endsWith(name)),
      )
    if (found.length === 1) return found
    throw new Error(
      `${list}: line ${row + 1}: ${found.length > 0 ? `it could be ${found.join(' or ')}` : `there is no mesh called ${line.trim()}`}`,
    )
  })
  if (paths.length === 0) throw new Error(`${list}: it names no meshes`)
  return paths
}

/** The meshes of one part, each of which has been found to have a file of labels. None is read yet. */
export const findLabelled = (
  folder: string,
  part: 'train' | 'test',
  options: CommonOptions = {},
): Labelled[] => {
  const [own, list, endings] = [join(folder, part), join(folder, `${part}.txt`), Object.keys(LABEL_ENDINGS)]
  const places = [folder, ...(isFolder(folder) ? readdirSync(folder) : []).map((name) => join(folder, name))]
  const inOwn = meshesIn(own)
  if (inOwn.length === 0 && !existsSync(list))
    throw new Error(
      `${own}: ${isFolder(own) ? 'it holds no mesh files' : 'no such folder'}, and there is no ${list}`,
    )
  const paths = inOwn.length > 0 ? inOwn : listedMeshes(list, places)
  const labelPlaces = [
    ...LABEL_FOLDERS.map((name) => join(folder, name)),
    ...paths.map((path) => parse(path).dir),
  ]
  const labelFiles = byName([...new Set(labelPlaces)].flatMap((place) => filesIn(place, endings)))
  // The parts that are not read now are no less the user's data.
  const data = [...labelPlaces, ...['train', 'test', 'sseg'].map((name) => join(folder, name))]
  for (const place of new Set(data))
    [...meshesIn(place), ...filesIn(place, [...endings, '.seseg'])].forEach(asInput)
  for (const name of ['train.txt', 'test.txt']) asInput(join(folder, name))

  return paths.map((path) => {
    const [name, { dir }] = [stemOf(path), parse(path)]
    const homes = [dir, ...LABEL_FOLDERS.map((home) => join(folder, home))]
    const named = (labelFiles.get(name) ?? []).filter((file) => homes.includes(parse(file).dir))
    const isSpare = (file: string): boolean => parse(file).dir === join(folder, 'labels')
    const found = named.every(isSpare) ? named : named.filter((file) => !isSpare(file))
    if (found.length === 0)
      throw new Error(
        `${path} has no labels: expected ${join(folder, 'seg', name)}${endings.join(' or ')}, or the same in ${join(folder, 'labels')}`,
      )
    if (found.length > 1) throw new Error(`${path} has more than one file of labels: ${found.join(' and ')}`)
    return { name, load: async () => readLabels(found[0], await loadMesh(path, options), path) }
  })
}

/** [edges, classes], row by row, or nothing if the mesh has no soft labels. */
export const readSoftLabels = async (
  folder: string,
  name: string,
  mesh: Mesh,
  classes: readonly number[],
): Promise<Float64Array | undefined> => {
  const path = filesIn(join(folder, 'sseg'), ['.seseg']).find((file) => parse(file).name === name)
  if (!path) return undefined
  const { values, lines } = await readTable(
    path,
    classes.map((label) => `class${label}`),
  )
  const edges = countOf(mesh, 'edge')
  if (lines.length !== edges)
    throw new Error(`${path}: it has ${lines.length} rows, but the mesh has ${edges} edges`)
  return values
}
